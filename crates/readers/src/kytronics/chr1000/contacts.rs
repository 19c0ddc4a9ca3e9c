//! What is known of the chip at the contacts.

use ifd_kiosk_api::{Cause, Result};
use ifd_kiosk_card::atr::Protocol;

use super::manual::Op;

/// Which chip is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Chip {
    #[default]
    None,
    Cpu(Protocol),
    /// A memory chip is on, or may be.
    Memory,
}

/// What is known of the card at the contacts.
#[derive(Default)]
pub struct Contacts {
    pub chip: Chip,
    /// Whether a memory chip may still be on from before the driver lost track of it.
    pub in_doubt: bool,
    /// The reset that this card last answered.
    pub answered: Option<Op>,
    /// From a sibling: replies may lack the length that the manual puts before chip data. An ATR shows whether they do.
    pub bare: bool,
}

impl Contacts {
    pub fn in_doubt() -> Self {
        Self { in_doubt: true, ..Self::default() }
    }

    /// The reader has no command for PPS, so the protocol is the one that the ATR leads to.
    pub fn protocol(&self) -> Result<Protocol> {
        match self.chip {
            Chip::Cpu(protocol) => Ok(protocol),
            Chip::None | Chip::Memory => Err(Cause::ChipInactive.into()),
        }
    }
}
