//! A reader's slots, and their order.

use std::fmt;

use ifd_kiosk_api::Interface;
use ifd_kiosk_card::atr::Atr;

/// What a slot shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Contact,
    Contactless,
    /// A SAM socket, counted from 0.
    Sam(u8),
    /// Nothing, ever. No program has reason to hold it, so operations always get through.
    Control,
}

impl From<Interface> for Slot {
    fn from(interface: Interface) -> Self {
        match interface {
            Interface::Contact => Self::Contact,
            Interface::Contactless => Self::Contactless,
        }
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Contact => f.write_str("contact"),
            Self::Contactless => f.write_str("contactless"),
            Self::Sam(socket) => write!(f, "sam{}", u16::from(*socket) + 1),
            Self::Control => f.write_str("control"),
        }
    }
}

/// Which slots a reader has. pcscd asks once, so it never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub rf: bool,
    pub sams: u8,
}

impl Layout {
    /// The slots, in the order of their numbers.
    pub fn slots(self) -> impl Iterator<Item = Slot> {
        let card = [Slot::Contact].into_iter().chain(self.rf.then_some(Slot::Contactless));
        card.chain((0..self.sams).map(Slot::Sam)).chain([Slot::Control])
    }

    /// A slot's number.
    pub fn number_of(self, slot: Slot) -> Option<usize> {
        self.slots().position(|other| other == slot)
    }
}

/// What the host is told about each slot. No call waits for the reader.
pub trait Slots: Send + Sync {
    /// Puts a card in a slot.
    fn show(&self, slot: Slot);

    /// Empties a slot. Programs see the removal even if a card is shown again at once.
    fn remove(&self, slot: Slot);

    /// Whether a slot holds a card that programs may use. A card that is shown after a removal counts only once the
    /// host has seen that removal.
    fn is_present(&self, slot: Slot) -> bool;

    /// Sets the ATR of a card that the host has powered, or with `None` notes that it is powered down.
    fn set_atr(&self, slot: Slot, atr: Option<Atr>);
}
