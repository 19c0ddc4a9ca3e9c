//! I2C chips. They cannot tell their size without being written to, so a setting or the program has to.

use ifd_kiosk_api::{Class, Result, Secret};
use ifd_kiosk_card::acs::{ChipType, Command};
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::memory::I2c;
use ifd_kiosk_readers::Reader;
use ifd_kiosk_readers::abilities::I2cCards;

use super::{Failure, Outcome, check_range, done, ignore_card_refusal, into_response};
use crate::kiosk::optional::require;

/// The largest chip with one-byte addresses. Reading a larger one that way does it no harm; the reverse could write.
const LARGEST_SMALL: I2c = I2c::C16;

/// An I2C chip.
pub struct I2cChip {
    /// What the `i2c` setting says.
    expected: Option<I2c>,
    /// What a program has selected.
    selected: Option<I2c>,
    /// What it answers as, while nobody has said what it is.
    guess: I2c,
    page: usize,
}

impl I2cChip {
    pub fn find(reader: &mut dyn Reader, expected: Option<I2c>) -> Result<Self> {
        let mut chip = Self { expected, selected: None, guess: LARGEST_SMALL, page: I2c::SMALLEST_PAGE };
        match chip.activate(reader) {
            // A small chip would have answered, so long addresses can do no harm.
            Err(error) if error.class() == Class::Chip && expected.is_none() => chip.guess = I2c::C512,
            result => return result.map(|()| chip),
        }
        chip.activate(reader).map(|()| chip)
    }

    fn told(&self) -> Option<I2c> {
        self.selected.or(self.expected)
    }

    fn chip(&self, cards: &dyn I2cCards) -> I2c {
        self.told().unwrap_or(self.guess).min(cards.largest())
    }

    pub fn activate(&self, reader: &mut dyn Reader) -> Result<()> {
        let cards = require(reader.i2c())?;
        cards.activate(self.chip(cards))
    }

    /// Answers a class-FF command.
    pub fn respond(&mut self, reader: &mut dyn Reader, command: &[u8]) -> Result<Secret> {
        into_response(self.run(reader, command))
    }

    fn run(&mut self, reader: &mut dyn Reader, command: &[u8]) -> Outcome {
        let cards = require(reader.i2c())?;
        match Command::parse(command)? {
            Command::Select(ChipType::SmallI2c) => self.select(cards, LARGEST_SMALL),
            Command::Select(ChipType::LargeI2c) => self.select(cards, I2c::C512),
            Command::PageSize(page) => {
                self.page = page;
                done()
            }
            Command::Read(address, wanted) => {
                let length = wanted.within(address.into(), self.chip(cards).size())?;
                Ok(Status::OK.after(&cards.read(address, length, self.page)?))
            }
            // With the wrong length of address, the data would land somewhere else.
            Command::Write(..) if self.told().is_none() => Err(Status::CONDITIONS_NOT_MET.into()),
            Command::Write(address, data) => self.write(cards, address, data),
            _ => Err(Status::UNSUPPORTED.into()),
        }
    }

    /// A program names only the length of the addresses. The setting, if it agrees, also knows the size.
    fn select(&mut self, cards: &mut dyn I2cCards, largest: I2c) -> Outcome {
        let agrees = |expected: &I2c| expected.has_long_addresses() == largest.has_long_addresses();
        let chip = self.expected.filter(agrees).unwrap_or(largest).min(cards.largest());
        match cards.activate(chip) {
            Ok(()) => {
                (self.selected, self.page) = (Some(chip), I2c::SMALLEST_PAGE);
                done()
            }
            Err(error) if error.is_refusal() => {
                cards.activate(self.chip(cards)).map_err(Failure::Error)?;
                Err(Status::UNSUPPORTED.into())
            }
            Err(error) => Err(Failure::Error(error)),
        }
    }

    /// A write that crosses the end of a page would wrap around to its start.
    fn write(&self, cards: &mut dyn I2cCards, address: u16, data: &[u8]) -> Outcome {
        check_range(address, data.len(), self.chip(cards).size())?;
        let (first, rest) = data.split_at((self.page - usize::from(address) % self.page).min(data.len()));
        let mut next = address;
        for piece in [first].into_iter().chain(rest.chunks(self.page)) {
            ignore_card_refusal(cards.write(next, piece))?;
            next = next.wrapping_add(piece.len() as u16);
        }
        if *cards.read(address, data.len(), self.page)? == *data { done() } else { Err(Status::MEMORY_FAILURE.into()) }
    }
}
