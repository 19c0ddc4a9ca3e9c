//! MIFARE Classic and Ultralight.

use ifd_kiosk_api::{Cause, Class, Result, Secret};
use ifd_kiosk_card::acs::Wanted;
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::mifare::{BLOCK_LEN, Block, Key, KeyType, Mifare, PAGE_LEN, value_in};
use ifd_kiosk_card::part3::ValueStep;
use ifd_kiosk_readers::Reader;
use ifd_kiosk_readers::abilities::Contactless;

use super::contactless::ContactlessChip;
use super::{Outcome, done, fit};
use crate::kiosk::optional::require;

/// A contactless card, taken as a MIFARE. Every command is unsupported on any other card.
pub struct MifareCard<'a> {
    chip: &'a mut ContactlessChip,
    reader: &'a mut dyn Reader,
}

impl<'a> MifareCard<'a> {
    pub fn new(chip: &'a mut ContactlessChip, reader: &'a mut dyn Reader) -> Self {
        Self { chip, reader }
    }

    /// Checks a block's or a page's number against the card.
    fn locate(&self, number: u16) -> Result<(Mifare, Block), Status> {
        let card = self.chip.picc().mifare().ok_or(Status::UNSUPPORTED)?;
        let number = u8::try_from(number).ok().filter(|_| number < card.blocks());
        Ok((card, Block(number.ok_or(Status::NO_SUCH_ADDRESS)?)))
    }

    fn classic_block(&self, number: u16) -> Result<Block, Status> {
        match self.locate(number)? {
            (Mifare::Ultralight, _) => Err(Status::UNSUPPORTED),
            (_, block) => Ok(block),
        }
    }

    fn check_open(&self, block: Block) -> Result<(), Status> {
        if self.chip.is_open(block.sector()) { Ok(()) } else { Err(Status::NOT_AUTHENTICATED) }
    }

    /// A block that may hold a value, in the open sector.
    fn value_block(&self, number: u16) -> Result<Block, Status> {
        let block = self.classic_block(number)?;
        if block.is_trailer() {
            return Err(Status::INCOMPATIBLE);
        }
        self.check_open(block).map(|()| block)
    }

    /// Sends one command. A card that turns it down may do so by silence, and then halts.
    fn ask<T>(&mut self, refused: Status, command: impl FnOnce(&mut dyn Contactless) -> Result<T>) -> Outcome<T> {
        self.chip.wake(self.reader)?;
        command(require(self.reader.contactless())?).map_err(|error| {
            if error.cause == Cause::CardRefused || error.class() == Class::Chip {
                self.chip.note_halted();
                return refused.into();
            }
            error.into()
        })
    }

    pub fn authenticate(&mut self, block: u16, key_type: KeyType, key: Option<&Key>) -> Outcome {
        let sector = self.classic_block(block)?.sector();
        let key = key.ok_or(Status::NO_SUCH_KEY)?;
        self.ask(Status::FAILED, |card| card.authenticate(sector, key_type, key))?;
        self.chip.note_authenticated(sector);
        done()
    }

    /// `count` blocks from `first`, if they all lie in its sector.
    fn run_of(first: Block, count: usize) -> Option<Vec<Block>> {
        let blocks: Vec<Block> = (first.0..=u8::MAX).map(Block).take(count).collect();
        (blocks.len() == count && blocks.iter().all(|block| block.sector() == first.sector())).then_some(blocks)
    }

    pub fn read(&mut self, number: u16, wanted: Wanted) -> Outcome {
        let (card, first) = self.locate(number)?;
        if card == Mifare::Ultralight {
            let pages = self.ask(Status::NO_SUCH_ADDRESS, |card| card.read_pages(first.0))?;
            let part = if let Wanted::Exactly(length) = wanted { pages.get(..length) } else { None };
            return fit(part.unwrap_or(&pages), wanted);
        }
        self.check_open(first)?;
        let several = match wanted {
            Wanted::Exactly(length) if length % BLOCK_LEN == 0 => Self::run_of(first, length / BLOCK_LEN),
            _ => None,
        };
        let mut content = Secret::default();
        for block in several.unwrap_or_else(|| vec![first]) {
            content.append(&self.ask(Status::NOT_AUTHENTICATED, |card| card.read_block(block))?);
        }
        fit(&content, wanted)
    }

    pub fn write(&mut self, number: u16, data: &[u8]) -> Outcome {
        let (card, first) = self.locate(number)?;
        if card == Mifare::Ultralight {
            // OMNIKEY programs pad the page to a block's length.
            let page = match data.split_first_chunk::<PAGE_LEN>() {
                Some((page, padding)) if padding.is_empty() || padding == [0; BLOCK_LEN - PAGE_LEN] => page,
                _ => return Err(Status::WRONG_LENGTH.into()),
            };
            self.ask(Status::MEMORY_FAILURE, |card| card.write_page(first.0, page))?;
            return done();
        }
        // A trailer must be written on its own: data that spills into one locks the sector for good.
        let blocks = Self::run_of(first, data.len() / BLOCK_LEN)
            .filter(|blocks| blocks.len() == 1 || !blocks.iter().any(|block| block.is_trailer()))
            .filter(|_| data.len() % BLOCK_LEN == 0)
            .ok_or(Status::WRONG_LENGTH)?;
        self.check_open(first)?;
        for (block, content) in blocks.into_iter().zip(data.chunks(BLOCK_LEN).filter_map(<[u8]>::first_chunk)) {
            self.ask(Status::MEMORY_FAILURE, |card| card.write_block(block, content))?;
        }
        done()
    }

    pub fn read_value(&mut self, number: u16) -> Outcome {
        let block = self.value_block(number)?;
        let content = self.ask(Status::NOT_AUTHENTICATED, |card| card.read_block(block))?;
        Ok(Status::OK.after(&value_in(&content).ok_or(Status::INCOMPATIBLE)?.to_be_bytes()))
    }

    pub fn value(&mut self, number: u16, step: ValueStep) -> Outcome {
        let block = self.value_block(number)?;
        if let ValueStep::CopyTo(target) = step {
            self.value_block(target.into())?;
        }
        self.ask(Status::MEMORY_FAILURE, |card| match step {
            ValueStep::Store(value) => card.write_block(block, &block.holding(value)),
            ValueStep::Change(change) => card.change_value(block, change),
            ValueStep::CopyTo(target) => card.copy_value(block, Block(target)),
        })?;
        done()
    }
}
