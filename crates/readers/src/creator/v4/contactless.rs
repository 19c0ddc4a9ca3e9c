//! The V4's antenna (section 3.12).

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::mifare::{BLOCK_LEN, Block, Key, KeyType, PAGE_LEN, ValueChange};

use super::manual::*;
use super::{V4, require_short};
use crate::abilities::Contactless;
use crate::creator::activation;
use crate::creator::controller::Chip;
use crate::creator::memory::{outcome, request};
use crate::creator::text::Op;

const A_THEN_B: &[u8] = b"AB";

const READ: u8 = 0xB0;
const WRITE: u8 = 0xD1;
const INCREMENT: u8 = 0xD3;
/// From a sibling: these two instructions, and that a value goes low byte first.
const DECREMENT: u8 = 0xD4;
const VERIFY_KEY: u8 = 0x20;

/// The reader calls each Ultralight page a sector of one block, and knows this many.
const PAGES: u8 = 16;
const PAGES_PER_READ: u8 = (BLOCK_LEN / PAGE_LEN) as u8;

fn address(block: Block) -> [u8; 2] {
    [block.sector(), block.index()]
}

impl V4 {
    /// Sends a MIFARE request that is answered by `length` bytes and a status word.
    fn mifare(&mut self, op: Op, request: &[u8], length: usize) -> Result<Secret> {
        outcome(self.controller.run(op, request)?.data(), length).map(Secret::from)
    }

    fn read_run_of_pages(&mut self, first: u8, count: u8) -> Result<Secret> {
        let count = usize::from(count);
        self.mifare(MIFARE.harmless(), &request(READ, [first, 0], count, &[]), count * PAGE_LEN)
    }
}

impl Contactless for V4 {
    fn activate(&mut self) -> Result<Picc> {
        let reply = self.controller.switch_on(Chip::Contactless, FIELD_ON, A_THEN_B);
        let picc = reply.and_then(|reply| activation::from_v4(reply.data()));
        self.type_b = matches!(picc, Ok(Picc::TypeB { .. }));
        self.controller.off_unless(Chip::Contactless, picc)
    }

    fn deactivate(&mut self) -> Result<()> {
        self.controller.switch_off(Chip::Contactless)
    }

    fn exchange(&mut self, command: &[u8]) -> Result<Secret> {
        require_short(command)?;
        let op = if self.type_b { TYPE_B_EXCHANGE } else { TYPE_A_EXCHANGE };
        Ok(self.controller.run(op, command)?.data().into())
    }

    fn authenticate(&mut self, sector: u8, key_type: KeyType, key: &Key) -> Result<()> {
        let verify = request(VERIFY_KEY, [u8::from(key_type == KeyType::B), sector], key.len(), key.as_slice());
        self.mifare(MIFARE.harmless(), &verify, 0).map(drop)
    }

    fn read_block(&mut self, block: Block) -> Result<Secret> {
        self.mifare(MIFARE.harmless(), &request(READ, address(block), 1, &[]), BLOCK_LEN)
    }

    fn write_block(&mut self, block: Block, content: &[u8; BLOCK_LEN]) -> Result<()> {
        if block.is_trailer() {
            return Err(Cause::Unsupported.because("it does not write a sector's trailer"));
        }
        self.mifare(MIFARE, &request(WRITE, address(block), 1, content), 0).map(drop)
    }

    fn change_value(&mut self, block: Block, change: ValueChange) -> Result<()> {
        let (instruction, amount) = match change {
            ValueChange::Add(amount) => (INCREMENT, amount.to_le_bytes()),
            ValueChange::Subtract(amount) => (DECREMENT, amount.to_le_bytes()),
        };
        self.mifare(MIFARE, &request(instruction, address(block), amount.len(), &amount), 0).map(drop)
    }

    fn read_pages(&mut self, first: u8) -> Result<Secret> {
        let before_end = if first < PAGES { PAGES_PER_READ.min(PAGES - first) } else { PAGES_PER_READ };
        let mut content = self.read_run_of_pages(first, before_end)?;
        if before_end < PAGES_PER_READ {
            content.append(&self.read_run_of_pages(0, PAGES_PER_READ - before_end)?);
        }
        Ok(content)
    }

    fn write_page(&mut self, page: u8, content: &[u8; PAGE_LEN]) -> Result<()> {
        self.mifare(MIFARE, &request(WRITE, [page, 0], 1, content), 0).map(drop)
    }
}
