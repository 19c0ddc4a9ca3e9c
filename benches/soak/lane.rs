//! One reader, with its cardholders and the programs on its slots.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use pcsc::State;
use rig::{ACCEPT, Ability, Connection, EJECT, Kiosk, KioskSetup, Model, Slot, wait_until};

use crate::ledger::Ledger;
use crate::program::{Chip, Program};
use crate::tally::Tally;

const STATUS: u32 = 3501;
/// How often the operator's program asks for the status.
const STATUS_EVERY: Duration = Duration::from_millis(500);
/// Where there is a SAM, one APDU in this many goes to it.
const SAM_SHARE: u64 = 4;
const SAM_IDENTITY: &str = "sam";

pub struct Lane {
    pub kiosk: Kiosk,
    contact: Slot,
    contactless: Option<Slot>,
    control: Slot,
    sam: Option<Chip>,
    random: Rng,
    /// The first event in the journal that has not been audited.
    next_event: u64,
}

impl Lane {
    /// The five models then take 15 of a pcscd's 16 slots.
    pub fn setup(model: Model) -> KioskSetup {
        let mut setup = Kiosk::setup(model).option("timeout=6:return_after=off:capture_after=off");
        if model.has(Ability::Antenna) {
            setup = setup.option("rf=on");
        }
        if model.has(Ability::Sam) {
            setup = setup.option("sams=1").sim_flags(&format!("--sam 1=t1,id={SAM_IDENTITY}"));
        }
        setup
    }

    /// Starts the faults, which hit `percent` of the link's units.
    pub fn new(kiosk: Kiosk, percent: f64, mut random: Rng) -> Self {
        let model = kiosk.sim.model;
        kiosk.sim.send(&format!("fault-rate {percent}% --seed {}", random.u32(..)));
        let sam = model.has(Ability::Sam).then(|| Chip {
            slot: kiosk.sam(1),
            journal_name: "sam1",
            identity: SAM_IDENTITY.into(),
            takes_long_apdus: model.has(Ability::ExtendedApdus),
            counter: 0..=0,
        });
        let contactless = model.has(Ability::Antenna).then(|| kiosk.contactless());
        Self { contact: kiosk.contact(), contactless, control: kiosk.control_slot(), sam, random, next_event: 0, kiosk }
    }

    /// One card's visit, in which up to `apdus` APDUs are answered.
    pub fn visit(&mut self, apdus: u64) -> Tally {
        let (description, mut chip) = self.pick_card();
        let mut sam = self.sam.take();
        let sam_quota = if sam.is_some() { apdus / SAM_SHARE } else { 0 };
        let mut on_card = Program::new(&mut chip, self.random.fork());
        let mut on_sam = sam.as_mut().map(|sam| Program::new(sam, self.random.fork()));

        let over = AtomicBool::new(false);
        let served = thread::scope(|scope| {
            let operator = scope.spawn(|| self.watch_status(&over));
            let _dismiss = Dismiss(&over, operator.thread().clone());
            let control = self.control.direct();
            self.bring(&description, &control);
            if let Some(on_sam) = &mut on_sam {
                let thread = thread::Builder::new().name(format!("{} SAM", self.kiosk.sim.model));
                thread.spawn_scoped(scope, || on_sam.work(sam_quota, || true)).unwrap();
            }
            let served = on_card.work(apdus - sam_quota, || self.may_show());
            self.hand_back(&control);
            served
        });

        let (mut ledger, mut tally) = (on_card.ledger, on_card.tally);
        if let Some(on_sam) = on_sam {
            ledger.merge(on_sam.ledger);
            tally = tally + on_sam.tally;
        }
        self.sam = sam;
        Tally { cards: served.into(), turned_away: (!served).into(), faults: self.audit(ledger), ..tally }
    }

    fn pick_card(&mut self) -> (String, Chip) {
        let (part, slot, journal_name) = match (self.random.u8(..4), &self.contactless) {
            (0, Some(contactless)) => ("typea", contactless, "contactless"),
            (0 | 1, _) => ("t0", &self.contact, "contact"),
            _ => ("t1", &self.contact, "contact"),
        };
        let identity = format!("{:08x}", self.random.u32(..));
        let takes_long_apdus = part != "t0" && self.kiosk.sim.model.has(Ability::ExtendedApdus);
        let description = format!("{part}+stripe,id={identity}");
        (description, Chip { slot: slot.clone(), journal_name, identity, takes_long_apdus, counter: 0..=0 })
    }

    fn watch_status(&self, over: &AtomicBool) {
        let control = self.control.direct();
        while !over.load(Ordering::SeqCst) {
            let status = control.control(STATUS, &[]);
            assert!(status.starts_with(b"card="), "the status is {}", String::from_utf8_lossy(&status));
            thread::park_timeout(STATUS_EVERY);
        }
    }

    fn bring(&self, card: &str, control: &Connection) {
        let sim = &self.kiosk.sim;
        if !sim.model.has(Ability::Stacker) {
            sim.send(&format!("offer {card}"));
            return;
        }
        sim.send(&format!("load {card}"));
        wait_until("the card to leave the stacker", || {
            control.control(ACCEPT, &[]);
            sim.state()["stacker"] == 0
        });
    }

    /// Whether the card may yet show in its slot. If it never does, the visit counts as hung.
    fn may_show(&self) -> bool {
        self.kiosk.sim.state()["card"] != "gate" && !self.contact.state().contains(State::MUTE)
    }

    /// Asks for the card until the driver says that it is back. It must then be in reach.
    fn hand_back(&self, control: &Connection) {
        wait_until("the card to be handed back", || control.control(EJECT, &[]).is_empty());
        self.kiosk.sim.send("take");
        // A card that is swapped between two polls looks like one that was never taken.
        wait_until("the reader to be empty", || control.control(STATUS, &[]).starts_with(b"card=none"));
        self.contactless.iter().chain([&self.contact]).for_each(Slot::wait_absent);
    }

    /// Checks the journal since the last visit, and gives the number of faults in it.
    fn audit(&mut self, ledger: Ledger) -> u64 {
        let answer = self.kiosk.sim.send(&format!("journal --since {}", self.next_event));
        let events = answer["events"].as_array().unwrap();
        let next_event = answer["next"].as_u64().unwrap();
        assert_eq!(events.len() as u64, next_event - self.next_event, "the journal overflowed: use more cards");
        self.next_event = next_event;
        ledger.audit(events);
        let count = |kind: &str| events.iter().filter(|event| event["event"] == kind).count() as u64;
        assert_eq!((count("capture"), count("thrown_out")), (0, 0), "a card was binned or thrown out");
        count("fault")
    }
}

/// Ends the operator's program, also when the visit fails.
struct Dismiss<'a>(&'a AtomicBool, thread::Thread);

impl Drop for Dismiss<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::SeqCst);
        self.1.unpark();
    }
}
