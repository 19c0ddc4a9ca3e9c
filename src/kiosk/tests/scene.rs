//! Plays pcscd, programs and the cardholder against the state machine, one step at a time, and checks the promises.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::Operation;
use ifd_kiosk_readers::Socket;
use ifd_kiosk_settings::{Accept, Device, SettingsFile};

use super::world::{Card, Deed, FakeReader, Mishap, Place, Supply};
use crate::ifd::Presence;
use crate::kiosk::connection::Connection;
use crate::kiosk::context::Context;
use crate::kiosk::operations::Call;
use crate::kiosk::{Layout, Slot};

pub const SAM: Slot = Slot::Sam(0);
pub const HOLD: Duration = Duration::from_secs(100);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// This many seconds pass, and the watcher runs.
    Tick(u64),
    /// One pass of pcscd's event thread.
    Notice(Slot),
    Connect(Slot),
    WarmReset(Slot),
    Transmit(Slot),
    /// The last program leaves, and pcscd powers the chip down.
    Leave(Slot),
    Control(Operation),
    Offer {
        has_chip: bool,
    },
    Take,
    /// A technician takes the card from wherever it is.
    Remove,
    PowerOff,
    PowerOn,
    Arm(Mishap, u8),
}

/// What pcscd believes of a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Belief {
    #[default]
    Absent,
    Unpowered,
    /// Programs rely on the state that the chip has had since this reset.
    Powered(Option<u32>),
}

pub struct Scene {
    pub reader: FakeReader,
    pub connection: Connection,
    presence: Arc<Presence>,
    context: Arc<Context>,
    beliefs: HashMap<Slot, Belief>,
    now: Instant,
    sent: u32,
    /// Since when a card has been at the gate.
    at_gate_since: Option<Instant>,
}

fn socket(slot: Slot) -> Socket {
    if let Slot::Sam(socket) = slot { Socket::Sam(socket) } else { Socket::Card }
}

impl Scene {
    pub fn new(device_name: &str) -> Self {
        let mut device = Device::parse(device_name, &SettingsFile::default()).unwrap();
        device.settings.sams = Some(1);
        let reader = FakeReader::default();
        reader.world().has_stacker = device.model.has_stacker();
        let presence = Arc::new(Presence::default());
        let context = Arc::new(Context::new(device, presence.clone()));
        let plugged_in = reader.clone();
        let connection = Connection::new(context.clone(), Box::new(move || Ok(Box::new(plugged_in.clone()))));
        Self {
            reader,
            connection,
            presence,
            context,
            beliefs: HashMap::new(),
            now: Instant::now(),
            sent: 0,
            at_gate_since: None,
        }
    }

    pub fn belief(&self, slot: Slot) -> Belief {
        self.beliefs.get(&slot).copied().unwrap_or_default()
    }

    pub fn place(&self) -> Option<Place> {
        self.reader.world().place()
    }

    /// Lets the watcher and the event threads catch up, with no time passing.
    pub fn settle(&mut self) {
        for _ in 0..4 {
            self.play(&[Step::Tick(0), Step::Notice(Slot::Contact), Step::Notice(SAM)]);
        }
    }

    pub fn play(&mut self, steps: &[Step]) {
        for &step in steps {
            let in_use = self.presence.atr(Slot::Contact).is_some();
            self.act(step);
            let deeds = std::mem::take(&mut self.reader.world().deeds);
            assert!(deeds.len() <= 1, "{step:?} led to {deeds:?}");
            for deed in deeds {
                assert!(self.is_allowed(deed, step, in_use), "{step:?} led to {deed:?}");
            }
            let at_gate = matches!(self.place(), Some(Place::Offered | Place::Returned));
            self.at_gate_since = at_gate.then(|| self.at_gate_since.unwrap_or(self.now));
        }
    }

    fn is_allowed(&self, deed: Deed, step: Step, in_use: bool) -> bool {
        let settings = &self.context.device.settings;
        match (deed, step) {
            (Deed::Fed, Step::Control(Operation::Accept))
            | (Deed::Ejected, Step::Control(Operation::Eject))
            | (Deed::Binned, Step::Control(Operation::Capture)) => true,
            (Deed::Fed, Step::Tick(_)) => settings.accept == Accept::Auto,
            (Deed::Ejected, Step::Tick(_)) => settings.return_after.is_some() && !in_use,
            (Deed::Binned, Step::Tick(_)) => settings
                .options
                .capture_after
                .zip(self.at_gate_since)
                .is_some_and(|(time, since)| self.now >= since + time),
            _ => false,
        }
    }

    fn act(&mut self, step: Step) {
        let powered = |slot| matches!(self.belief(slot), Belief::Powered(_));
        match step {
            Step::Tick(seconds) => {
                self.now += Duration::from_secs(seconds);
                self.connection.tick(self.now);
            }
            Step::Notice(slot) => self.notice(slot),
            Step::Connect(slot) if self.belief(slot) == Belief::Unpowered => self.power_up(slot, false),
            Step::WarmReset(slot) if powered(slot) => self.power_up(slot, true),
            Step::Transmit(slot) if powered(slot) => _ = self.transmit(slot),
            Step::Leave(slot) if powered(slot) => {
                self.beliefs.insert(slot, Belief::Unpowered);
                self.connection.serve(|online| online.session(slot)?.power_down()).ok();
            }
            Step::Connect(_) | Step::WarmReset(_) | Step::Transmit(_) | Step::Leave(_) => {}
            Step::Control(operation) => {
                let hold = format!("seconds={}", HOLD.as_secs());
                let input = if operation == Operation::Hold { hold.as_bytes() } else { &[] };
                let call = Call::new(&self.context, Layout { rf: false, sams: 1 }, Slot::Control, operation);
                call.run(&mut self.connection, input).ok();
            }
            step => self.act_on_world(step),
        }
    }

    fn act_on_world(&mut self, step: Step) {
        let world = &mut *self.reader.world();
        match step {
            Step::Offer { has_chip } if world.card.is_none() && !world.has_stacker => {
                world.card = Some(Card { place: Place::Offered, has_chip });
                world.pull_in();
            }
            Step::Take if world.place() != Some(Place::Inside) => world.put(None),
            Step::Remove => world.put(None),
            Step::PowerOff => world.cut_power(Supply::Off),
            Step::PowerOn if world.supply == Supply::Off => world.supply = Supply::Fresh,
            Step::Arm(mishap, after) => world.mishap = Some((mishap, after)),
            _ => {}
        }
    }

    fn notice(&mut self, slot: Slot) {
        let presence = &self.presence;
        presence.wait_for_change(slot, Duration::ZERO);
        match (presence.report_presence(slot, self.now), self.belief(slot)) {
            (false, _) => _ = self.beliefs.insert(slot, Belief::Absent),
            (true, Belief::Absent) => self.power_up(slot, false),
            (true, _) => {}
        }
    }

    fn power_up(&mut self, slot: Slot, warm: bool) {
        let present = self.presence.report_presence(slot, self.now);
        let belief = match present && self.connection.serve(|online| online.session(slot)?.power_up(warm)).is_ok() {
            true => Belief::Powered(*self.reader.world().session(socket(slot))),
            false => Belief::Unpowered,
        };
        self.beliefs.insert(slot, belief);
    }

    /// Sends an APDU like no other, and tells whether its response came.
    pub fn transmit(&mut self, slot: Slot) -> bool {
        self.sent += 1;
        let command = self.sent.to_be_bytes();
        let result = self.connection.serve(|online| online.transmit(slot, &command));
        let ran = std::mem::take(&mut self.reader.world().apdus);
        assert!(ran.len() <= 1, "an APDU ran {} times", ran.len());
        for (apdu, session) in &ran {
            assert_eq!(apdu, &command);
            assert_eq!(self.belief(slot), Belief::Powered(Some(*session)), "the chip is not as the program left it");
        }
        result.is_ok_and(|response| {
            assert_eq!((&*response, ran.len()), (&command[..], 1));
            true
        })
    }
}
