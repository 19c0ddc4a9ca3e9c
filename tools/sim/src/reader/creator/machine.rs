//! The state that both models keep. What can be done with it is in `mechanism.rs`, `chip.rs`, `field.rs` and
//! `memory.rs`.

use std::collections::BTreeMap;

use super::active::{Field, Memory, Session};
use super::options::Options;
use super::stripe::Buffer;
use super::text::{self, Code, Command, Outcome};
use crate::card::Card;
use crate::reader::{Fitted, Report};
use crate::world::{Entry, Slot, World};

pub struct Machine {
    pub fitted: Fitted,
    pub options: Options,
    pub ram: Ram,
    pub counts: Counts,
    /// The chip that the latest command exchanged an APDU with.
    pub talking_to: Option<Slot>,
}

/// What a power cut wipes.
#[derive(Default)]
pub struct Ram {
    pub initialised: bool,
    /// The error that status requests repeat until it is cleared.
    pub fault: Option<Code>,
    /// Entry permission at the front.
    pub front: Option<Admit>,
    pub rear: bool,
    /// Whether the card at the gate was sent back for having no stripe.
    pub rejected: bool,
    pub stripe: Buffer,
    pub light: Option<String>,
    /// The processors that are active at the contacts and in the SAM sockets.
    pub sessions: BTreeMap<Slot, Session>,
    pub memory: Option<Memory>,
    pub field: Option<Field>,
    pub selected_sam: usize,
}

/// Which cards the front lets in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Admit {
    Any,
    Striped,
}

/// The counters, which outlast a power cut.
#[derive(Default)]
pub struct Counts {
    pub shutter: u32,
    pub heads: u32,
    pub contacts: u32,
    pub passes: u32,
    pub captures: u32,
}

impl Machine {
    pub fn new(fitted: &Fitted) -> Self {
        let (options, ram, counts) = Default::default();
        Self { fitted: fitted.clone(), options, ram, counts, talking_to: None }
    }

    /// Switches off whatever is active on a slot.
    pub fn deactivate(&mut self, slot: Slot, world: &mut World) {
        self.ram.sessions.remove(&slot);
        match slot {
            Slot::Contact => self.ram.memory = None,
            Slot::Contactless => self.ram.field = None,
            Slot::Sam(_) => {}
        }
        match (slot, card(slot, world)) {
            (Slot::Contactless, Some(Card { contactless: Some(chip), .. })) => chip.power_off(),
            (Slot::Contactless, _) | (_, None) => {}
            (_, Some(card)) => card.power_off_contact(),
        }
    }

    /// Switches every chip off and wipes the RAM.
    pub fn forget(&mut self, world: &mut World) {
        let sams = (0..self.fitted.sams).map(Slot::Sam);
        for slot in sams.chain([Slot::Contact, Slot::Contactless]) {
            self.deactivate(slot, world);
        }
        self.ram = Ram::default();
    }

    /// What Initialize does besides moving the card. Neither manual says what becomes of an active SAM; it is
    /// switched off here, as the harder case for a host.
    pub fn initialise(&mut self, world: &mut World) {
        let fault = self.ram.fault.filter(|code| matches!(*code, Code::POWER_DOWN | Code::DSR_OFF));
        self.forget(world);
        self.ram.initialised = true;
        self.ram.fault = fault;
    }

    /// Refuses while an error lasts.
    pub fn ready(&self) -> Result<(), Code> {
        self.ram.fault.map_or(Ok(()), Err)
    }

    /// Reads or sets a wear counter; `C A1h` is the same on both models (NU01 5.22, V4 3.14).
    pub fn wear(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        const WIDTH: usize = 8;
        if !matches!(command.pm, b'0' | b'1') {
            return Err(Code::PARAMETER.into());
        }
        let (count, value) = match command.data {
            [b'0', value @ ..] => (&mut self.counts.shutter, value),
            [b'1', value @ ..] => (&mut self.counts.heads, value),
            [b'2', value @ ..] => (&mut self.counts.contacts, value),
            _ => return Err(Code::DATA.into()),
        };
        if command.pm == b'0' && value.is_empty() {
            return text::reply(text::digits(*count, WIDTH));
        } else if command.pm == b'0' {
            return Err(Code::DATA.into());
        }
        *count = text::number(value, WIDTH)?;
        world.record(Entry::Flash("wear_counter".into()));
        text::done()
    }

    pub fn report(&self) -> Report {
        let ram = &self.ram;
        let mut report = Report {
            entry: (ram.front.is_some() || ram.rear) && ram.fault.is_none(),
            chip_power: ram.sessions.contains_key(&Slot::Contact) || ram.memory.is_some() || ram.field.is_some(),
            light: ram.light.clone(),
            ..Report::default()
        };
        report.details.extend([
            ("initialised".into(), ram.initialised.into()),
            ("error".into(), ram.fault.map(|code| code.to_string()).into()),
            ("selected_sam".into(), (ram.selected_sam + 1).into()),
            ("stripe_held".into(), ram.stripe.holds_data().into()),
            ("captures".into(), self.counts.captures.into()),
        ]);
        report
    }
}

/// The card that a slot leads to.
pub fn card(slot: Slot, world: &mut World) -> Option<&mut Card> {
    match slot {
        Slot::Sam(socket) => world.sams.get_mut(socket)?.as_mut(),
        Slot::Contact | Slot::Contactless => world.card_mut(),
    }
}
