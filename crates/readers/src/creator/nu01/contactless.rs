//! The NU01's antenna (section 5.20).

use std::time::Duration;

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret, unless_refused};
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::mifare::{BLOCK_LEN, Block, Key, KeyType, PAGE_LEN, ValueChange};

use super::chain;
use super::manual::*;
use super::state::Nu01;
use crate::abilities::{Contactless, Transparent};
use crate::creator::activation;
use crate::creator::controller::Chip;
use crate::creator::text::Op;

pub const MAX_LEVEL_3_FRAME: usize = 1024;

/// Assumed: activation tries its three types in turn, `0` is none, and `A` or else `M` finds a MIFARE card.
const ANY_CARD: &[u8] = b"ABM";
const LEVEL_3_ONLY: &[u8] = b"M00";

/// Assumed: the manual has lost this function. It takes `A` or `B` and the sector.
const AUTHENTICATE: u8 = b'A';
const READ: u8 = b'R';
const WRITE: u8 = b'W';
const INCREMENT: u8 = b'I';
const DECREMENT: u8 = b'D';
const MIFARE_OK: u8 = 0x00;

/// Keys from this sector on go to the processor's flash, which survives about 100 writes.
const FIRST_SECTOR_IN_FLASH: u8 = 16;

impl Nu01 {
    /// Only the type test is said to carry a card to the antenna (section 5.21), so it is run if none answers.
    /// Its verdict does not count: it knows fewer cards than the activation does.
    fn find_card(&mut self, types: &[u8]) -> Result<Picc> {
        match self.activate_as(types) {
            Err(error) if error.class() == Class::Chip => {
                unless_refused(self.controller.execute(TEST_CONTACTLESS, &[]))?.ok_or(error)?;
                self.activate_as(types)
            }
            found => found,
        }
    }

    fn activate_as(&mut self, types: &[u8]) -> Result<Picc> {
        let reply = self.controller.switch_on(Chip::Contactless, FIELD_ON, types);
        self.controller.off_unless(Chip::Contactless, reply.and_then(|reply| activation::from_nu01(reply.data())))
    }

    /// Runs a MIFARE function, and returns what follows its status byte.
    fn mifare(&mut self, op: Op, request: &[&[u8]]) -> Result<Secret> {
        match self.controller.run(op, &Secret::concat(request))?.data() {
            [MIFARE_OK, data @ ..] => Ok(data.into()),
            [status, ..] => Err(Cause::CardRefused.because(format!("MIFARE status {status:02X}"))),
            [] => Err(Cause::BadReply.because("the MIFARE status is missing")),
        }
    }

    fn load_key(&mut self, sector: u8, key_type: KeyType, key: &Key) -> Result<()> {
        if sector >= FIRST_SECTOR_IN_FLASH && !self.controller.options.mifare_4k_keys {
            return Err(
                Cause::Unsupported.because("keys for sectors 16 to 39 wear this reader out; see mifare_4k_keys")
            );
        }
        if !self.keys.take(sector, key_type, key) {
            self.mifare(MIFARE.harmless(), &[&[LOAD_KEY, key_letter(key_type), sector], key.as_slice()])?;
        }
        self.keys.insert(sector, key_type, key);
        Ok(())
    }

    fn read_16_bytes(&mut self, first: u8) -> Result<Secret> {
        let content = self.mifare(MIFARE.harmless(), &[&[READ, first]])?;
        if content.len() == BLOCK_LEN { Ok(content) } else { Err(Cause::BadReply.because("a read is not 16 bytes")) }
    }

    fn transfer(&mut self, function: u8, source: Block, target: Block, amount: u32) -> Result<()> {
        self.mifare(MIFARE, &[&[function, source.0, target.0], &amount.to_be_bytes()]).map(drop)
    }
}

/// The reader may itself turn down a page past the sixteenth (section 5.20.4.2).
fn no_such_page(error: Error) -> Error {
    error.reinterpret(Cause::Rejected, Cause::CardRefused)
}

fn key_letter(key_type: KeyType) -> u8 {
    if key_type == KeyType::A { b'A' } else { b'B' }
}

impl Contactless for Nu01 {
    fn activate(&mut self) -> Result<Picc> {
        self.find_card(ANY_CARD)
    }

    fn deactivate(&mut self) -> Result<()> {
        self.controller.switch_off(Chip::Contactless)
    }

    fn exchange(&mut self, command: &[u8]) -> Result<Secret> {
        chain::RF.exchange(&mut self.controller, command)
    }

    fn authenticate(&mut self, sector: u8, key_type: KeyType, key: &Key) -> Result<()> {
        self.load_key(sector, key_type, key)?;
        self.mifare(MIFARE.harmless(), &[&[AUTHENTICATE, key_letter(key_type), sector]]).map(drop)
    }

    fn read_block(&mut self, block: Block) -> Result<Secret> {
        self.read_16_bytes(block.0)
    }

    fn write_block(&mut self, block: Block, content: &[u8; BLOCK_LEN]) -> Result<()> {
        self.mifare(MIFARE, &[&[WRITE, block.0], content]).map(drop)
    }

    fn change_value(&mut self, block: Block, change: ValueChange) -> Result<()> {
        match change {
            ValueChange::Add(amount) => self.transfer(INCREMENT, block, block, amount),
            ValueChange::Subtract(amount) => self.transfer(DECREMENT, block, block, amount),
        }
    }

    /// Subtracting nothing takes the same right as the card's own copy command.
    fn copy_value(&mut self, source: Block, target: Block) -> Result<()> {
        self.transfer(DECREMENT, source, target, 0)
    }

    fn read_pages(&mut self, first: u8) -> Result<Secret> {
        self.read_16_bytes(first).map_err(no_such_page)
    }

    fn write_page(&mut self, page: u8, content: &[u8; PAGE_LEN]) -> Result<()> {
        self.mifare(MIFARE, &[&[WRITE, page], content]).map(drop).map_err(no_such_page)
    }
}

impl Transparent for Nu01 {
    fn activate_level_3(&mut self) -> Result<Picc> {
        self.find_card(LEVEL_3_ONLY)
    }

    fn set_wait(&mut self, wait: Duration) -> Result<()> {
        let millis = u16::try_from(wait.as_millis()).map_err(|_| Cause::BadRequest.because("wait 65535 ms at most"))?;
        self.controller.execute(LEVEL_3_TIMEOUT, &millis.to_be_bytes())
    }

    fn transceive(&mut self, frame: &[u8]) -> Result<Secret> {
        if !(1..=MAX_LEVEL_3_FRAME).contains(&frame.len()) {
            return Err(Cause::BadRequest.because("a frame has 1 to 1024 bytes"));
        }
        match self.controller.run(LEVEL_3_EXCHANGE, frame)?.data() {
            [] => Err(Cause::ChipMute.into()),
            answer => Ok(answer.into()),
        }
    }
}
