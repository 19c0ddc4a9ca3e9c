//! A reader's slots, and their order.

use std::fmt;

use ifd_kiosk_api::Interface;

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
