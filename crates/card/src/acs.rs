//! The class-FF commands for memory chips, in the dialect of ACS readers.

use super::apdu::{Apdu, Status};
use super::memory::Sle;

const PAGE_SIZE: u8 = 0x01;
const PRESENT_CODE: u8 = 0x20;
const SELECT: u8 = 0xA4;
/// Part 3 reads and updates with the same two instructions.
pub const READ: u8 = 0xB0;
const READ_COUNTER: u8 = 0xB1;
const READ_PROTECTION: u8 = 0xB2;
pub const WRITE: u8 = 0xD0;
const PROTECT: u8 = 0xD1;
const CHANGE_CODE: u8 = 0xD2;
/// What OMNIKEY programs write with.
pub const UPDATE: u8 = 0xD6;

/// A type of chip, as a program names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChipType {
    /// Up to 16 kbit.
    SmallI2c,
    LargeI2c,
    Sle(Sle),
}

/// How much a command asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Exactly(usize),
    /// An Le of zero: all that there is, up to this much.
    UpTo(usize),
}

impl Wanted {
    /// The Le of a command that has one and no data.
    pub fn of(apdu: &Apdu) -> Result<Self, Status> {
        let all = if apdu.extended { super::apdu::MAX_EXTENDED_LE } else { super::apdu::MAX_SHORT_LE };
        match apdu.expected.filter(|_| apdu.data.is_empty()) {
            Some(length) if length == all => Ok(Self::UpTo(all)),
            Some(length) => Ok(Self::Exactly(length)),
            None => Err(Status::WRONG_LENGTH),
        }
    }

    /// How many bytes to read from `start`, in a memory of `size`.
    pub fn within(self, start: usize, size: usize) -> Result<usize, Status> {
        match (self, size.saturating_sub(start)) {
            (Self::UpTo(most), left @ 1..) => Ok(most.min(left)),
            (Self::Exactly(length), left) if length <= left => Ok(length),
            _ => Err(Status::NO_SUCH_ADDRESS),
        }
    }
}

/// A command for a memory chip. Addresses and the length of a code are still to be checked against the chip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Command<'a> {
    Select(ChipType),
    PageSize(usize),
    Read(u16, Wanted),
    Write(u16, &'a [u8]),
    PresentCode(&'a [u8]),
    ChangeCode(&'a [u8]),
    ReadCounter(Wanted),
    ReadProtection(u16, Wanted),
    Protect(u16, &'a [u8]),
}

impl<'a> Command<'a> {
    /// Reads a class-FF command, or gives the status word for what is wrong with it.
    pub fn parse(command: &'a [u8]) -> Result<Self, Status> {
        let apdu = Apdu::parse(command).ok_or(Status::WRONG_LENGTH)?;
        let address = apdu.parameters();
        let data = || Some(apdu.data).filter(|data| !data.is_empty()).ok_or(Status::WRONG_LENGTH);
        let byte = || <[u8; 1]>::try_from(apdu.data).map(|[byte]| byte).map_err(|_| Status::WRONG_LENGTH);
        match (apdu.instruction, address) {
            (SELECT, 0) => match byte()? {
                0x01 => Ok(ChipType::SmallI2c),
                0x02 => Ok(ChipType::LargeI2c),
                0x05 => Ok(ChipType::Sle(Sle::Sle4428)),
                0x06 => Ok(ChipType::Sle(Sle::Sle4442)),
                _ => Err(Status::UNSUPPORTED),
            }
            .map(Self::Select),
            (PAGE_SIZE, 0) => match byte()? {
                power @ 3..=7 => Ok(Self::PageSize(1 << power)),
                _ => Err(Status::BAD_DATA),
            },
            (READ, _) => Ok(Self::Read(address, Wanted::of(&apdu)?)),
            (WRITE | UPDATE, _) => Ok(Self::Write(address, data()?)),
            (PRESENT_CODE, 0) => Ok(Self::PresentCode(data()?)),
            (CHANGE_CODE, 1) => Ok(Self::ChangeCode(data()?)),
            (READ_COUNTER, 0) => Ok(Self::ReadCounter(Wanted::of(&apdu)?)),
            (READ_PROTECTION, _) => Ok(Self::ReadProtection(address, Wanted::of(&apdu)?)),
            (PROTECT, _) => Ok(Self::Protect(address, data()?)),
            (SELECT | PAGE_SIZE | PRESENT_CODE | CHANGE_CODE | READ_COUNTER, _) => Err(Status::BAD_PARAMETERS),
            _ => Err(Status::UNSUPPORTED),
        }
    }
}
