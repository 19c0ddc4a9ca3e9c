//! A simulated reader, the driver and pcscd, joined up.

use std::{process::Command, sync::Arc};

use pcsc::State;

use crate::{
    Ability, Background, Connection, Model, Outcome, Pcscd, PcscdSetup, Sim, Slot, built, run, vicc, wait_for,
    wait_until,
};

/// `SCARD_CTL_CODE` numbers.
pub const CAPTURE: u32 = 4;
pub const EJECT: u32 = 6;
pub const ACCEPT: u32 = 7;

/// How to start a [`Kiosk`].
#[derive(Clone, Debug)]
pub struct KioskSetup {
    model: Model,
    options: Vec<String>,
    sim_flags: Vec<String>,
    sim_commands: Vec<String>,
}

impl KioskSetup {
    /// Adds to the device name, as in `rf=on` or `sams=2:return_after=off`.
    pub fn option(mut self, options: &str) -> Self {
        self.options.extend(options.split(':').filter(|option| !option.is_empty()).map(String::from));
        self
    }

    /// Adds flags for the simulator, as in `--sam 1=t0 --off`.
    pub fn sim_flags(mut self, flags: &str) -> Self {
        self.sim_flags.extend(flags.split_whitespace().map(String::from));
        self
    }

    /// Adds a command that the simulator gets before pcscd starts, as in `mute`.
    pub fn sim_command(mut self, command: &str) -> Self {
        self.sim_commands.push(command.into());
        self
    }

    /// Starts everything. The driver may still be setting the reader up when this returns.
    #[track_caller]
    pub fn start(self) -> Kiosk {
        self.start_with(Pcscd::setup())
    }

    /// [`Self::start`] with pcscd's own flags, environment or other readers.
    #[track_caller]
    pub fn start_with(self, pcscd: PcscdSetup) -> Kiosk {
        Kiosk::several([self], pcscd).remove(0)
    }

    #[track_caller]
    fn start_sim(&self) -> Sim {
        let sim = Sim::start(self.model, &self.sim_flags.iter().map(String::as_str).collect::<Vec<_>>());
        for command in &self.sim_commands {
            sim.send(command);
        }
        sim
    }
}

/// One simulated reader as programs see it through pcscd.
#[derive(Debug)]
pub struct Kiosk {
    pub pcscd: Arc<Pcscd>,
    pub sim: Sim,
    /// The friendly name: `Kiosk A`, then `Kiosk B` and so on.
    pub name: String,
    has_contactless: bool,
}

impl Kiosk {
    /// A reader with default settings.
    #[track_caller]
    pub fn start(model: Model) -> Self {
        Self::setup(model).start()
    }

    pub fn setup(model: Model) -> KioskSetup {
        KioskSetup { model, options: Vec::new(), sim_flags: Vec::new(), sim_commands: Vec::new() }
    }

    /// Several readers in one pcscd, which has room for 16 slots in all.
    #[track_caller]
    pub fn several(setups: impl IntoIterator<Item = KioskSetup>, mut pcscd: PcscdSetup) -> Vec<Self> {
        let mut readers = Vec::new();
        for (setup, letter) in setups.into_iter().zip('A'..) {
            let (sim, name) = (setup.start_sim(), format!("Kiosk {letter}"));
            let device = [&[format!("{}:{}", sim.model, sim.port.display())], &setup.options[..]].concat();
            pcscd = pcscd.reader(&name, &device.join(":"));
            readers.push((sim, name, setup.options.iter().any(|option| option == "rf=on")));
        }
        let pcscd = Arc::new(pcscd.start());
        let kiosk = |(sim, name, has_contactless)| Self { pcscd: pcscd.clone(), sim, name, has_contactless };
        readers.into_iter().map(kiosk).collect()
    }

    /// Contact, contactless if `rf=on`, the SAMs, and the control slot.
    #[track_caller]
    pub fn slots(&self) -> Vec<Slot> {
        let slots = self.pcscd.slots(&self.name);
        assert!(!slots.is_empty(), "pcscd has no reader named {}", self.name);
        slots
    }

    #[track_caller]
    pub fn contact(&self) -> Slot {
        self.slots().remove(0)
    }

    #[track_caller]
    pub fn contactless(&self) -> Slot {
        assert!(self.has_contactless, "the contactless slot needs the option rf=on");
        self.slots().remove(1)
    }

    /// A SAM's slot; sockets are numbered from 1.
    #[track_caller]
    pub fn sam(&self, socket: usize) -> Slot {
        let (mut slots, index) = (self.slots(), usize::from(self.has_contactless) + socket);
        assert!(socket > 0 && index + 1 < slots.len(), "there is no slot for SAM {socket}: see the option sams=N");
        slots.remove(index)
    }

    #[track_caller]
    pub fn control_slot(&self) -> Slot {
        self.slots().pop().unwrap()
    }

    /// Sends `SCARD_CTL_CODE(code)` on the control slot. A refusal comes back as data.
    #[track_caller]
    pub fn control(&self, code: u32, input: &[u8]) -> Vec<u8> {
        self.control_slot().control(code, input)
    }

    /// Brings a card to the reader and does not wait for pcscd. A reader with a stacker gets it there, and is asked to
    /// accept until the card has left the stacker, since it may not be ready at first.
    #[track_caller]
    pub fn offer(&self, card: &str) {
        if !self.sim.model.has(Ability::Stacker) {
            self.sim.send(&format!("offer '{card}'"));
            return;
        }
        self.sim.send(&format!("load --replace '{card}'"));
        wait_until("the card to leave the stacker", || {
            self.control(ACCEPT, &[]);
            self.sim.state()["stacker"] == 0
        });
    }

    /// Brings a card to the reader, waits until pcscd shows it, mute or not, and gives the slot that it is in.
    #[track_caller]
    pub fn insert(&self, card: &str) -> Slot {
        self.offer(card);
        let slots = self.card_slots();
        wait_for("the card to show", || slots.iter().find(|slot| slot.state().contains(State::PRESENT)).cloned())
    }

    /// Inserts vicc's ISO 7816 card, which answers until the result is dropped.
    #[track_caller]
    pub fn insert_vicc(&self) -> Background {
        const PORT: u16 = 35963;
        let card = format!("vpcd:{PORT}");
        // Naming the card opens its port even though there is no such socket, so vicc can dial in its own time.
        let _ = self.sim.try_send(&format!("sam 0 {card}"));
        let vicc = vicc(PORT);
        self.insert(&card).wait_present();
        vicc
    }

    /// Inserts a card and connects to it.
    #[track_caller]
    pub fn connect(&self, card: &str) -> Connection {
        self.insert(card).connect()
    }

    /// Asks for the card back, and waits until it can be taken and pcscd shows it gone.
    #[track_caller]
    pub fn eject(&self) {
        self.control(EJECT, &[]);
        self.sim.wait(self.sim.handed_back());
        self.wait_absent();
    }

    /// The cardholder takes the card.
    #[track_caller]
    pub fn take(&self) {
        self.sim.send("take");
        self.wait_absent();
    }

    /// Ends a visit: [`Self::eject`], then [`Self::take`].
    #[track_caller]
    pub fn hand_back(&self) {
        self.eject();
        self.take();
    }

    /// Waits until neither the contact nor the contactless slot shows a card.
    #[track_caller]
    pub fn wait_absent(&self) {
        for slot in self.card_slots() {
            slot.wait_absent();
        }
    }

    /// Runs kioskcard to its end.
    #[track_caller]
    pub fn kioskcard(&self, arguments: &[&str]) -> Outcome {
        run(Command::new(built("kioskcard")).args(arguments))
    }

    #[track_caller]
    fn card_slots(&self) -> Vec<Slot> {
        self.slots().into_iter().take(1 + usize::from(self.has_contactless)).collect()
    }
}
