//! A contactless card in the field.

use std::cmp::Ordering;

use ifd_kiosk_api::{Result, Secret};
use ifd_kiosk_card::acs::Wanted;
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::atr::Atr;
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::mifare::Mifare;
use ifd_kiosk_card::part3::Command;
use ifd_kiosk_readers::Reader;

use super::{Failure, Keys, Outcome, done, into_response};
use crate::kiosk::station::able;

/// What the card will listen to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Attention {
    Selected,
    /// A Classic sector is open.
    Sector(u8),
    /// Nothing: a MIFARE halts after any error, and must be activated again.
    Halted,
}

/// A contactless card that has been activated.
pub struct RadioChip {
    pub(super) picc: Picc,
    pub(super) attention: Attention,
    /// Whether a program has asked for it to stop at level 3.
    held_at_level_3: bool,
}

impl RadioChip {
    pub fn activate(reader: &mut dyn Reader) -> Result<Self> {
        let picc = able(reader.contactless())?.activate()?;
        Ok(Self { picc, attention: Attention::Selected, held_at_level_3: false })
    }

    pub(super) fn activate_level_3(reader: &mut dyn Reader) -> Result<Self> {
        let picc = able(reader.transparent())?.activate_level_3()?;
        Ok(Self { picc, attention: Attention::Selected, held_at_level_3: true })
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

    /// Activates the card again if it has halted.
    pub(super) fn wake(&mut self, reader: &mut dyn Reader) -> Outcome<()> {
        if self.attention == Attention::Halted {
            let activate = if self.held_at_level_3 { Self::activate_level_3 } else { Self::activate };
            *self = activate(reader).map_err(Failure::Error)?;
        }
        Ok(())
    }

    /// Answers a class-FF command.
    pub fn respond(&mut self, reader: &mut dyn Reader, keys: &mut Keys, command: &[u8]) -> Result<Secret> {
        into_response(self.run(reader, keys, command))
    }

    fn run(&mut self, reader: &mut dyn Reader, keys: &mut Keys, command: &[u8]) -> Outcome {
        match Command::parse(command)? {
            Command::Uid(wanted) => fit(self.picc.uid(), wanted),
            Command::HistoricalBytes(wanted) => fit(self.picc.historical_bytes().ok_or(Status::UNSUPPORTED)?, wanted),
            Command::LoadKey(number, key) => {
                keys.load(number, key);
                done()
            }
            Command::Authenticate { block, key_type, key_number } => {
                self.authenticate(reader, block, key_type, keys.get(key_number))
            }
            Command::Read(block, wanted) => self.read(reader, block, wanted),
            Command::Write(block, data) => self.write(reader, block, data),
            Command::ReadValue(block) => self.read_value(reader, block),
            Command::Value(block, step) => self.value(reader, block, step),
            Command::Envelope(steps) => self.envelope(reader, steps),
        }
    }
}

/// Gives data of a fixed length to a command that may have asked for another.
pub(super) fn fit(data: &[u8], wanted: Wanted) -> Outcome {
    let Wanted::Exactly(length) = wanted else { return Ok(Status::OK.after(data)) };
    match length.cmp(&data.len()) {
        Ordering::Less => Err(Status::exact_length(data.len() as u8).into()),
        Ordering::Equal => Ok(Status::OK.after(data)),
        Ordering::Greater => Ok(Status::END_OF_DATA.after(data)),
    }
}
