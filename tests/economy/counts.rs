//! What the driver asks of a reader, counted in the simulator's journal. `make bench` prints the same counts.

use std::thread;
use std::time::{Duration, Instant};

use pcsc::{Disposition, Protocols, ShareMode};
use rig::{Ability, Connection, Kiosk, Model, Sim, apdu};

/// APDUs flow for this long, which is time for several polls.
const FLOW: Duration = Duration::from_millis(600);
/// A poll that comes this long after an APDU is the program's doing: a busy machine has held it up.
const LULL: Duration = Duration::from_millis(100);
const STATUS: u32 = 3501;
const READ_MEMORY: &[u8] = &[0xFF, 0xB0, 0x00, 0x04, 0x04];

/// A stream of APDUs that each fit one frame.
#[derive(Debug)]
pub struct Flow {
    pub name: &'static str,
    pub apdus: usize,
    pub commands: usize,
}

/// Streams APDUs to each kind of chip that the model has.
pub fn flows(model: Model) -> Vec<Flow> {
    let mut setup = Kiosk::setup(model).option("return_after=off");
    let mut cards = vec![("t0", apdu::COUNT), ("t1", apdu::COUNT), ("sle4442", READ_MEMORY)];
    if model.has(Ability::Antenna) {
        setup = setup.option("rf=on");
        cards.extend([("typea", apdu::COUNT), ("ultralight", READ_MEMORY)]);
    }
    if model.has(Ability::Sam) {
        setup = setup.option("sams=1").sim_flags("--sam 1=t1");
    }
    let kiosk = setup.start();
    // Held from the start, so that pcscd does not power it down in the middle of a flow.
    let sam = model.has(Ability::Sam).then(|| kiosk.sam(1).connect());

    let mut flows = Vec::new();
    for (name, command) in cards {
        let card = kiosk.connect(name);
        flows.push(flow(&kiosk.sim, name, &[&card], command));
        if let (Some(sam), "t1") = (&sam, name) {
            flows.push(flow(&kiosk.sim, "SAM", &[sam], command));
            flows.push(flow(&kiosk.sim, "card and SAM in turn", &[&card, sam], command));
        }
        kiosk.hand_back();
    }
    flows
}

fn flow(sim: &Sim, name: &'static str, chips: &[&Connection], command: &[u8]) -> Flow {
    sim.send("journal clear");
    let (start, mut apdus) = (Instant::now(), 0);
    while start.elapsed() < FLOW || apdus < 10 {
        assert!(chips[apdus % chips.len()].transmit(command).ends_with(&[0x90, 0x00]), "{name} refused");
        apdus += 1;
        // The driver's own thread must have its chance.
        thread::sleep(Duration::from_millis(1));
    }

    let poll = sim.model.spec().codes.poll;
    let (mut commands, mut last_work) = (0, None);
    for event in sim.events("command") {
        let time = Duration::from_nanos(event["time_ns"].as_u64().unwrap());
        if event["code"] != poll {
            last_work = Some(time);
        }
        commands += usize::from(last_work.is_some_and(|last| time - last < LULL));
    }
    Flow { name, apdus, commands }
}

/// The work of the mechanism in one visit.
#[derive(Debug, PartialEq, Eq)]
pub struct Wear {
    pub moves: u64,
    pub presses: u64,
}

impl Wear {
    /// The least with which a card's stripe is read, its chip used, and the card handed back.
    pub fn least(model: Model) -> Self {
        let (moves, presses) = match model {
            // In, on to the contacts, and out. No entry command ends at the contacts.
            Model::Crt310v4 => (3, 1),
            // In and out. The simulator counts the one command that seats the card as the press.
            Model::Crt310nu | Model::V2bf => (2, 1),
            // The card's own push lands the contacts.
            Model::V4kf => (0, 0),
            // To the head, on to the contacts, and out.
            Model::Chr1000 => (3, 1),
        };
        Self { moves, presses }
    }

    /// A bank card's visit, in which pcscd powers it down by itself, and programs reset it and power it down.
    pub fn of_a_visit(model: Model) -> Self {
        let kiosk = Kiosk::setup(model).option("return_after=off").start();
        let slot = kiosk.insert("emv");
        rig::wait_until("pcscd to power the card down", || {
            String::from_utf8_lossy(&kiosk.control(STATUS, &[])).contains("powered=no")
        });
        let mut card = slot.connect();
        for disposition in [Disposition::ResetCard, Disposition::UnpowerCard] {
            card.transmit(apdu::COUNT);
            card.reconnect(ShareMode::Shared, Protocols::ANY, disposition).unwrap();
        }
        card.disconnect(Disposition::UnpowerCard).unwrap();
        assert_eq!(slot.connect().transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 3]));
        kiosk.hand_back();
        // On a reader with a lock the simulator counts the lock, which is shut only while the chip is on.
        let presses = if model.has(Ability::Lock) { 0 } else { kiosk.sim.counter("presses") };
        Self { moves: kiosk.sim.counter("moves"), presses }
    }
}
