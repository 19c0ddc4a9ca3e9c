//! SLE4432/42 and SLE4418/28.

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::acs::{ChipType, Command, Wanted};
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::atr::Atr;
use ifd_kiosk_card::memory::{SLE4428_COUNTER, Sle};
use ifd_kiosk_readers::Reader;
use ifd_kiosk_readers::abilities::SleCards;

use super::{Outcome, check_range, done, ignore_card_refusal, into_response};
use crate::kiosk::optional::require;

/// The error counter that is reported where a reader tells only that some try is left.
const ONE_TRY: u8 = 0x01;

/// An SLE chip that is on.
pub struct SleChip {
    chip: Sle,
    header: [u8; 4],
    /// Whether the right code has been presented since.
    unlocked: bool,
}

impl SleChip {
    pub fn activate(reader: &mut dyn Reader) -> Result<Self> {
        let (chip, header) = require(reader.sle())?.activate()?;
        Ok(Self { chip, header, unlocked: false })
    }

    pub fn name(&self) -> &'static str {
        match self.chip {
            Sle::Sle4442 => "sle4442",
            Sle::Sle4428 => "sle4428",
        }
    }

    pub fn atr(&self) -> Atr {
        Atr::for_memory_chip(self.header)
    }

    /// Answers a class-FF command.
    pub fn respond(&mut self, reader: &mut dyn Reader, command: &[u8]) -> Result<Secret> {
        into_response(self.run(reader, command))
    }

    fn run(&mut self, reader: &mut dyn Reader, command: &[u8]) -> Outcome {
        let command = Command::parse(command)?;
        if command == Command::Select(ChipType::Sle(self.chip)) {
            *self = Self::activate(reader).map_err(super::Failure::Error)?;
            return done();
        }
        let cards = require(reader.sle())?;
        match command {
            // Driving one chip with another's signals could write to it.
            Command::Select(_) | Command::PageSize(_) => Err(Status::UNSUPPORTED.into()),
            Command::Read(address, wanted) => {
                let length = wanted.within(address.into(), self.chip.size())?;
                Ok(Status::OK.after(&cards.read(self.chip, address, length)?))
            }
            Command::Write(address, data) => self.write(cards, address, data),
            Command::PresentCode(code) => self.present_code(cards, code),
            Command::ChangeCode(code) => self.change_code(cards, code),
            Command::ReadCounter(wanted) => {
                let length = 1 + self.chip.code_len();
                if matches!(wanted, Wanted::Exactly(other) if other != length) {
                    return Err(Status::exact_length(length as u8).into());
                }
                let (counter, code) = self.security(cards)?;
                // What a locked chip gives in place of its code differs from reader to reader.
                let code = if self.unlocked { code } else { vec![0; self.chip.code_len()].into() };
                Ok(Status::OK.after(&Secret::concat(&[&[counter], &code])))
            }
            Command::ReadProtection(address, wanted) => self.read_protection(cards, address.into(), wanted),
            Command::Protect(address, data) => self.protect(cards, address, data),
        }
    }

    /// The status for a write that did not take.
    fn not_written(&self) -> Outcome {
        Err(if self.unlocked { Status::MEMORY_FAILURE } else { Status::NOT_AUTHENTICATED }.into())
    }

    /// Whether `length` bytes from `address` reach the SLE4428's error counter or code.
    fn reaches_security(&self, address: u16, length: usize) -> bool {
        self.chip == Sle::Sle4428 && usize::from(address) + length > SLE4428_COUNTER.into()
    }

    fn write(&mut self, cards: &mut dyn SleCards, address: u16, data: &[u8]) -> Outcome {
        check_range(address, data.len(), self.chip.size())?;
        if self.reaches_security(address, data.len()) {
            // A stray write to the counter, or to half of the code, would ruin the card.
            let is_code = address == SLE4428_COUNTER + 1 && data.len() == self.chip.code_len();
            return if is_code { self.change_code(cards, data) } else { Err(Status::CONDITIONS_NOT_MET.into()) };
        }
        ignore_card_refusal(cards.write(self.chip, address, data))?;
        if *cards.read(self.chip, address, data.len())? == *data { done() } else { self.not_written() }
    }

    /// The error counter and the code.
    fn security(&self, cards: &mut dyn SleCards) -> Result<(u8, Secret)> {
        match *cards.read_security(self.chip)? {
            [counter, ref code @ ..] if code.len() == self.chip.code_len() => {
                Ok((counter & self.chip.full_counter(), code.into()))
            }
            _ => Err(Cause::BadReply.because("the security memory has the wrong length")),
        }
    }

    fn check_code(&self, code: &[u8]) -> Result<(), Status> {
        if code.len() == self.chip.code_len() { Ok(()) } else { Err(Status::WRONG_LENGTH) }
    }

    /// SW2 is the error counter, so `90 00` means locked for good.
    fn present_code(&mut self, cards: &mut dyn SleCards, code: &[u8]) -> Outcome {
        self.check_code(code)?;
        self.unlocked = false;
        let counter = match cards.present_code(self.chip, code) {
            Err(error) if error.cause == Cause::WrongCode => ONE_TRY,
            Err(error) if error.cause == Cause::CardLocked => 0,
            result => result.and_then(|()| self.security(cards))?.0,
        };
        self.unlocked = counter == self.chip.full_counter();
        Ok(Status(Status::OK.0 | u16::from(counter)).after(&[]))
    }

    fn change_code(&mut self, cards: &mut dyn SleCards, code: &[u8]) -> Outcome {
        self.check_code(code)?;
        if self.unlocked {
            ignore_card_refusal(cards.change_code(self.chip, code))?;
            if *self.security(cards)?.1 == *code {
                return done();
            }
        }
        self.not_written()
    }

    /// Gives the protection bits of the bytes from `address` on, eight to a byte, the first in the lowest bit.
    fn read_protection(&self, cards: &mut dyn SleCards, address: usize, wanted: Wanted) -> Outcome {
        let length = wanted.within(0, self.chip.protectable().saturating_sub(address).div_ceil(8))?;
        let bits = cards.read_protection(self.chip)?;
        let byte = |first: usize| (0..8).fold(0, |byte, bit| byte | u8::from(is_writable(&bits, first + bit)) << bit);
        Ok(Status::OK.after(&(0..length).map(|index| byte(address + 8 * index)).collect::<Vec<_>>()))
    }

    fn protect(&self, cards: &mut dyn SleCards, address: u16, data: &[u8]) -> Outcome {
        check_range(address, data.len(), self.chip.protectable())?;
        if self.reaches_security(address, data.len()) {
            return Err(Status::CONDITIONS_NOT_MET.into());
        }
        // The chip would protect the bytes that match and skip the others, and that cannot be undone.
        if *cards.read(self.chip, address, data.len())? != *data {
            return self.not_written();
        }
        ignore_card_refusal(cards.protect(self.chip, address, data))?;
        let bits = cards.read_protection(self.chip)?;
        let mut addresses = usize::from(address)..usize::from(address) + data.len();
        if addresses.any(|address| is_writable(&bits, address)) { self.not_written() } else { done() }
    }
}

fn is_writable(protection: &[u8], address: usize) -> bool {
    protection.get(address / 8).is_none_or(|byte| byte >> (address % 8) & 1 == 1)
}
