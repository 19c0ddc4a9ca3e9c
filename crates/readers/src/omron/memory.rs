//! Memory chips: SLE on both models, and I2C on the V2BF (V2BF section 7.65, V4KF section 8.66).

use ifd_kiosk_api::{Cause, Class, Result, Secret};
use ifd_kiosk_card::memory::{I2c, SLE4428_COUNTER, Sle};

use super::channel::out_of_turn;
use super::commands::{self as op, Op};
use super::contacts::Power;
use super::message::Reply;
use super::power::Seat;
use super::state::Omron;
use crate::abilities::{I2cCards, SleCards, confirm_wrong_code};

/// The reader's codes for the types of chip. Each is also the class of that chip's commands.
const TYPE_SLE4442: u8 = b'0';
const TYPE_SLE4428: u8 = b'2';
const TYPE_SHORT_I2C: u8 = b'4';
const TYPE_LONG_I2C: u8 = b'5';

const SLE4442_READ: u8 = 0x30;
const SLE4442_READ_SECURITY: u8 = 0x31;
const SLE4442_READ_PROTECTION: u8 = 0x34;
const SLE4442_WRITE: u8 = 0x38;
const SLE4442_WRITE_SECURITY: u8 = 0x39;
const SLE4442_PROTECT: u8 = 0x3C;
const SLE4428_READ_WITH_PROTECTION: u8 = 0x0C;
const SLE4428_READ: u8 = 0x0E;
const SLE4428_PROTECT: u8 = 0x30;
const SLE4428_WRITE: u8 = 0x33;
const PRESENT_CODE: u8 = 0xFF;
const I2C_WRITE: u8 = 0xA0;
const I2C_READ: u8 = 0xA1;

/// The address and length with which an SLE4442's security and protection memories are read.
const WHOLE: u16 = 0xFFFF;
const WHOLE_LEN: usize = 4;
/// Where the code is in an SLE4442's security memory.
const SLE4442_CODE: u16 = 1;
/// The most that one command reads or writes. The manuals are unclear on how to ask for 256.
const PIECE_LEN: usize = 255;
/// The most data in a reply. The V2BF's manual gives 512 for this command (section 7.65), but 320 for all (4.2.1).
const LONGEST_REPLY: usize = 320;

fn type_of(chip: Sle) -> u8 {
    for_chip(chip, TYPE_SLE4442, TYPE_SLE4428)
}

fn for_chip<T>(chip: Sle, sle4442: T, sle4428: T) -> T {
    if chip == Sle::Sle4442 { sle4442 } else { sle4428 }
}

/// The address and length of each command that a range takes.
fn pieces(address: u16, length: usize, most: usize) -> impl Iterator<Item = (u16, usize)> {
    (0..length).step_by(most).map(move |done| (address.wrapping_add(done as u16), most.min(length - done)))
}

impl<M> Omron<M>
where
    Self: Seat,
{
    /// Runs one command on the memory chip that is on.
    fn transfer(&mut self, op: Op, instruction: u8, address: u16, length: usize, data: &[u8]) -> Result<Reply> {
        let Power::Memory(class) = self.contacts.power else { return Err(Cause::ChipInactive.into()) };
        let [high, low] = address.to_be_bytes();
        let command = Secret::concat(&[&[class, instruction, high, low, length as u8], data]);
        self.channel.call(op, &command).map_err(out_of_turn(Cause::ChipInactive)).map_err(|error| match error.class() {
            Class::Chip => self.abandon_chip(error),
            _ => error,
        })
    }

    /// Reads `length` addresses, each of which gives `width` bytes.
    fn read_memory(&mut self, instruction: u8, address: u16, length: usize, width: usize) -> Result<Secret> {
        let mut content = Secret::default();
        for (address, length) in pieces(address, length, PIECE_LEN.min(LONGEST_REPLY / width)) {
            let reply = self.transfer(op::MEMORY_TRANSFER, instruction, address, length, &[])?;
            content.append(reply.field(0, length * width)?);
        }
        Ok(content)
    }

    fn write_memory(&mut self, instruction: u8, address: u16, data: &[u8]) -> Result<()> {
        pieces(address, data.len(), PIECE_LEN).zip(data.chunks(PIECE_LEN)).try_for_each(|((address, length), piece)| {
            self.transfer(op::MEMORY_TRANSFER, instruction, address, length, piece).map(drop)
        })
    }

    /// Switches the chip on as one kind of SLE, and returns the kind that its header names.
    fn probe_sle(&mut self, guess: Sle) -> Result<(Sle, [u8; 4])> {
        let reply = self.switch_on(Power::Memory(type_of(guess)), &[type_of(guess)])?;
        let header = *reply.data.first_chunk().ok_or(Cause::ChipMute)?;
        let chip = Sle::from_header(header).ok_or_else(|| Cause::ChipUnsupported.because("its header is no SLE's"))?;
        Ok((chip, header))
    }
}

impl<M> SleCards for Omron<M>
where
    Self: Seat,
{
    fn activate(&mut self) -> Result<(Sle, [u8; 4])> {
        self.activation(|this| {
            let guess = this.likely_sle;
            let other = for_chip(guess, Sle::Sle4428, Sle::Sle4442);
            let found = match this.probe_sle(guess) {
                Ok(found) if found.0 == guess => found,
                Err(error) if error.class() != Class::Chip => return Err(error),
                _ => Some(this.probe_sle(other)?).filter(|found| found.0 == other).ok_or(Cause::ChipUnsupported)?,
            };
            this.likely_sle = found.0;
            Ok(found)
        })
    }

    fn deactivate(&mut self) -> Result<()> {
        self.power_down()
    }

    fn read(&mut self, chip: Sle, address: u16, length: usize) -> Result<Secret> {
        self.read_memory(for_chip(chip, SLE4442_READ, SLE4428_READ), address, length, 1)
    }

    fn write(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()> {
        self.write_memory(for_chip(chip, SLE4442_WRITE, SLE4428_WRITE), address, data)
    }

    fn read_security(&mut self, chip: Sle) -> Result<Secret> {
        let (instruction, address) = for_chip(chip, (SLE4442_READ_SECURITY, WHOLE), (SLE4428_READ, SLE4428_COUNTER));
        self.read_memory(instruction, address, 1 + chip.code_len(), 1)
    }

    fn present_code(&mut self, chip: Sle, code: &[u8]) -> Result<()> {
        match self.transfer(op::MEMORY_PRESENT_CODE, PRESENT_CODE, 0, code.len(), code) {
            Err(error) if error.cause == Cause::WrongCode => confirm_wrong_code(self, chip),
            outcome => outcome.map(drop),
        }
    }

    fn change_code(&mut self, chip: Sle, code: &[u8]) -> Result<()> {
        let (instruction, address) =
            for_chip(chip, (SLE4442_WRITE_SECURITY, SLE4442_CODE), (SLE4428_WRITE, SLE4428_COUNTER + 1));
        self.write_memory(instruction, address, code)
    }

    fn read_protection(&mut self, chip: Sle) -> Result<Vec<u8>> {
        if chip == Sle::Sle4442 {
            return Ok(self.read_memory(SLE4442_READ_PROTECTION, WHOLE, WHOLE_LEN, 1)?.to_vec());
        }
        // Assumed: each byte of memory comes before the byte that holds its protection bit.
        let pairs = self.read_memory(SLE4428_READ_WITH_PROTECTION, 0, chip.protectable(), 2)?;
        let pack = |eight: &[u8]| eight.iter().skip(1).step_by(2).rev().fold(0, |bits, flag| (bits << 1) | (flag & 1));
        Ok(pairs.chunks(2 * 8).map(pack).collect())
    }

    fn protect(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()> {
        self.write_memory(for_chip(chip, SLE4442_PROTECT, SLE4428_PROTECT), address, data)
    }
}

impl<M> I2cCards for Omron<M>
where
    Self: Seat,
{
    fn largest(&self) -> I2c {
        I2c::C64
    }

    fn activate(&mut self, chip: I2c) -> Result<()> {
        if chip > self.largest() {
            return Err(Cause::Unsupported.because("the largest I2C chip that this reader can address is the 24C64"));
        }
        let code = if chip.has_long_addresses() { TYPE_LONG_I2C } else { TYPE_SHORT_I2C };
        self.activation(|this| {
            this.switch_on(Power::Memory(code), &[code])?;
            // Assumed: these chips have no answer to reset, so only a read shows whether one is there.
            this.read_memory(I2C_READ, 0, 1, 1).map(drop).map_err(|error| match error.class() {
                Class::Chip => Cause::ChipMute.into(),
                _ => error,
            })
        })
    }

    fn deactivate(&mut self) -> Result<()> {
        self.power_down()
    }

    fn read(&mut self, address: u16, length: usize, _: usize) -> Result<Secret> {
        self.read_memory(I2C_READ, address, length, 1)
    }

    fn write(&mut self, address: u16, data: &[u8]) -> Result<()> {
        self.write_memory(I2C_WRITE, address, data)
    }
}
