//! Memory chips. Both models take requests that look like APDUs, and answer with data and a status word.

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::memory::{I2c, SLE4428_COUNTER, Sle};

use super::controller::{Chip, Controller};
use super::text::Op;
use crate::Voltage;
use crate::abilities::SleCards;

/// The largest I2C chip that the manuals name.
pub const LARGEST_I2C: I2c = I2c::C256;
/// The most bytes in one request. A length byte of 0 for 256 is not defined for every chip.
pub const PIECE: usize = 128;

const CLASS: u8 = 0x00;
const VERIFY: u8 = 0x20;
const CHANGE_CODE: u8 = 0x24;
const READ: u8 = 0xB0;
const WRITE: u8 = 0xD0;

/// What is added to an address to reach the other parts of an SLE chip.
const SLE4442_PROTECTION: u16 = 0x0100;
const SLE4442_SECURITY: u16 = 0x0200;
const SLE4428_PROTECTION: u16 = 0x1000;
const SLE4428_COMPARE_AND_PROTECT: u16 = 0x2000;
/// P1 and P2 when an SLE4442's code is presented: its number of tries, and where the code starts.
const SLE4442_VERIFY: [u8; 2] = [3, 1];
/// The answers to a wrong code (V4 section 3.10.4). Assumed for the NU01, whose manual lists none.
const WRONG_CODE: Status = Status(0x6F01);
const LOCKED: Status = Status(0x6F02);

/// A request: class, instruction, two parameters, a length, and any data.
pub fn request(instruction: u8, [p1, p2]: [u8; 2], length: usize, data: &[u8]) -> Secret {
    Secret::concat(&[&[CLASS, instruction, p1, p2, length as u8], data])
}

/// The `length` bytes that a response should hold before its status word.
pub fn outcome(response: &[u8], length: usize) -> Result<&[u8]> {
    match Status::split(response) {
        Some((data, Status::OK)) if data.len() == length => Ok(data),
        // The manuals draw the reply to a read without its status word.
        _ if response.len() == length && length != size_of::<Status>() && length > 0 => Ok(response),
        Some(([], Status(status))) if Status(status) != Status::OK => {
            Err(Cause::CardRefused.because(format!("status {status:04X}")))
        }
        _ => Err(Cause::BadReply.because("the card's answer has the wrong length")),
    }
}

fn counter(chip: Sle, security: &[u8]) -> u8 {
    security.first().map_or(0, |byte| byte & chip.full_counter())
}

impl Controller {
    /// Reads in pieces that do not cross a multiple of `piece`.
    pub fn read_memory(&mut self, op: Op, address: u16, length: usize, piece: usize) -> Result<Secret> {
        let piece = piece.clamp(1, PIECE);
        let mut content = Secret::default();
        while content.len() < length {
            let from = address.wrapping_add(content.len() as u16);
            let count = (length - content.len()).min(piece - usize::from(from) % piece);
            let reply = self.run(op.harmless(), &request(READ, from.to_be_bytes(), count, &[]))?;
            content.append(outcome(reply.data(), count)?);
        }
        Ok(content)
    }

    pub fn write_memory(&mut self, op: Op, address: u16, data: &[u8]) -> Result<()> {
        data.chunks(PIECE).enumerate().try_for_each(|(index, piece)| {
            let to = address.wrapping_add((index * PIECE) as u16);
            self.instruct(op, &request(WRITE, to.to_be_bytes(), piece.len(), piece))
        })
    }

    /// Sends a request that is answered by a status word alone.
    pub fn instruct(&mut self, op: Op, request: &[u8]) -> Result<()> {
        outcome(self.run(op, request)?.data(), 0).map(drop)
    }

    /// The parameter that sets an I2C chip's supply.
    pub fn i2c_supply(&self) -> u8 {
        if self.options.voltage == Voltage::Three { b'1' } else { b'0' }
    }

    /// Switches an I2C chip on. It has no answer to reset, so only a read shows that there is one.
    pub fn activate_i2c(&mut self, on: Op, parameters: &[u8], read: Op) -> Result<()> {
        let result = self.switch_on(Chip::I2c, on, parameters).and_then(|_| {
            self.read_memory(read, 0, 1, PIECE)
                .map(drop)
                .map_err(|error| error.reinterpret(Cause::CardRefused, Cause::ChipMute))
        });
        self.off_unless(Chip::I2c, result)
    }

    fn sle_op(&self, chip: Sle) -> Op {
        match chip {
            Sle::Sle4442 => self.commands.sle.sle4442,
            Sle::Sle4428 => self.commands.sle.sle4428,
        }
    }
}

impl SleCards for Controller {
    fn activate(&mut self) -> Result<(Sle, [u8; 4])> {
        let result = self.switch_on(Chip::Sle, self.commands.sle.on, &[]).and_then(|reply| {
            let known = reply.data().first_chunk().and_then(|&header| Some((Sle::from_header(header)?, header)));
            known.ok_or_else(|| Cause::ChipMute.into())
        });
        self.off_unless(Chip::Sle, result)
    }

    fn deactivate(&mut self) -> Result<()> {
        self.switch_off(Chip::Sle)
    }

    fn read(&mut self, chip: Sle, address: u16, length: usize) -> Result<Secret> {
        self.read_memory(self.sle_op(chip), address, length, PIECE)
    }

    fn write(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()> {
        self.write_memory(self.sle_op(chip), address, data)
    }

    /// By section 5.18.4.3 the NU01 gives four zeros until an SLE4442 has had its code, as a locked chip does.
    /// So zeros count only once the reader has shown a counter with a try missing.
    fn read_security(&mut self, chip: Sle) -> Result<Secret> {
        if chip == Sle::Sle4428 {
            return self.read(chip, SLE4428_COUNTER, 1 + chip.code_len());
        }
        let security = self.read(chip, SLE4442_SECURITY, 1 + chip.code_len())?;
        match counter(chip, &security) {
            0 if !self.shows_counter => return Err(Cause::Unsupported.because("it does not show the error counter")),
            tries => self.shows_counter |= tries != chip.full_counter(),
        }
        Ok(security)
    }

    fn present_code(&mut self, chip: Sle, code: &[u8]) -> Result<()> {
        let parameters = if chip == Sle::Sle4442 { SLE4442_VERIFY } else { [0, 0] };
        let reply = self.run(self.sle_op(chip), &request(VERIFY, parameters, code.len(), code))?;
        let verdict = Status::split(reply.data()).map_or(Status::OK, |(_, status)| status);
        match self.read_security(chip) {
            // A chip that is open may keep its tries at a wrong code.
            Ok(security) if verdict != Status::OK && chip.has_every_try(&security) => Err(Cause::CardRefused.into()),
            Err(error) if error.cause == Cause::Unsupported => Err(match verdict {
                WRONG_CODE => Cause::WrongCode.into(),
                LOCKED => Cause::CardLocked.into(),
                _ => Cause::CardRefused.into(),
            }),
            other => other.map(drop),
        }
    }

    fn change_code(&mut self, chip: Sle, code: &[u8]) -> Result<()> {
        if chip == Sle::Sle4442 {
            return self.write(chip, SLE4442_SECURITY + 1, code);
        }
        let parameters = [self.commands.sle.change_code_p1, 0];
        self.instruct(self.sle_op(chip), &request(CHANGE_CODE, parameters, code.len(), code))
    }

    fn read_protection(&mut self, chip: Sle) -> Result<Vec<u8>> {
        let address = if chip == Sle::Sle4442 { SLE4442_PROTECTION } else { SLE4428_PROTECTION };
        Ok(self.read(chip, address, chip.protectable() / 8)?.to_vec())
    }

    fn protect(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()> {
        let part = if chip == Sle::Sle4442 { SLE4442_PROTECTION } else { SLE4428_COMPARE_AND_PROTECT };
        self.write(chip, part | address, data)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_word_is_never_taken_for_data() {
        assert_eq!(outcome(&[7, 7, 0x90, 0], 2), Ok(&[7, 7][..]));
        assert_eq!(outcome(&[7, 7, 7], 3), Ok(&[7, 7, 7][..]));
        assert_eq!(outcome(&[0x6F, 0], 2).unwrap_err().cause, Cause::CardRefused);
        assert_eq!(outcome(&[0x6F, 0], 0).unwrap_err().cause, Cause::CardRefused);
        assert_eq!(outcome(&[0x90, 0], 2).unwrap_err().cause, Cause::BadReply);
        assert_eq!(outcome(&[], 0).unwrap_err().cause, Cause::BadReply);
    }
}
