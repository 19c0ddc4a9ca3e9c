//! A contactless card in the field.

use ifd_kiosk_api::Result;
use ifd_kiosk_card::atr::Atr;
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::mifare::Mifare;
use ifd_kiosk_readers::Reader;

use super::{Failure, Outcome};
use crate::kiosk::optional::require;

/// What the card will listen to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Selected,
    /// A Classic sector is open.
    Sector(u8),
    /// Nothing: a MIFARE halts after any error, and must be activated again.
    Halted,
}

/// A contactless card that has been activated.
pub struct ContactlessChip {
    picc: Picc,
    state: State,
    /// Whether a program has asked for it to stop at level 3.
    held_at_level_3: bool,
}

impl ContactlessChip {
    pub fn activate(reader: &mut dyn Reader) -> Result<Self> {
        let picc = require(reader.contactless())?.activate()?;
        Ok(Self { picc, state: State::Selected, held_at_level_3: false })
    }

    pub(super) fn activate_level_3(reader: &mut dyn Reader) -> Result<Self> {
        let picc = require(reader.transparent())?.activate_level_3()?;
        Ok(Self { picc, state: State::Selected, held_at_level_3: true })
    }

    pub fn name(&self) -> &'static str {
        match (&self.picc, self.picc.mifare()) {
            (_, Some(Mifare::Mini)) => "mifare-mini",
            (_, Some(Mifare::Classic1k)) => "mifare-1k",
            (_, Some(Mifare::Classic4k)) => "mifare-4k",
            (_, Some(Mifare::Ultralight)) => "ultralight",
            (Picc::Storage { .. }, None) => "iso14443-3",
            (Picc::TypeA { .. }, None) => "iso14443-a",
            (Picc::TypeB { .. }, None) => "iso14443-b",
        }
    }

    pub fn atr(&self) -> Atr {
        self.picc.atr()
    }

    /// Whether it is at level 4.
    pub fn speaks_apdus(&self) -> bool {
        !matches!(self.picc, Picc::Storage { .. })
    }

    pub(super) fn picc(&self) -> &Picc {
        &self.picc
    }

    /// Whether this Classic sector is the one that was last authenticated.
    pub(super) fn is_open(&self, sector: u8) -> bool {
        self.state == State::Sector(sector)
    }

    pub(super) fn note_authenticated(&mut self, sector: u8) {
        self.state = State::Sector(sector);
    }

    pub(super) fn note_halted(&mut self) {
        self.state = State::Halted;
    }

    /// Activates the card again if it has halted.
    pub(super) fn wake(&mut self, reader: &mut dyn Reader) -> Outcome<()> {
        if self.state == State::Halted {
            let activate = if self.held_at_level_3 { Self::activate_level_3 } else { Self::activate };
            *self = activate(reader).map_err(Failure::Error)?;
        }
        Ok(())
    }
}
