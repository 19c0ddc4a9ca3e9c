//! Memory cards, which both readers drive through commands shaped like APDUs (NU01 5.18 and 5.19, V4 3.10 and 3.11).

use std::ops::Range;

use super::active::{I2cType, Memory, Standard};
use super::machine::Machine;
use super::text::{Code, Command, Outcome, reply};
use crate::card::{Card, I2c, Protocol, Sle, Voltage};
use crate::reader::Model;
use crate::world::{Entry, Position, Slot, World};

pub const READ: u8 = 0xB0;
pub const WRITE: u8 = 0xD0;
const VERIFY: u8 = 0x20;
const CHANGE_CODE: u8 = 0x24;

/// What the automatic check finds at the contacts.
pub enum Found {
    Cpu(Protocol),
    Sle4442,
    Sle4428,
    I2c(I2cType),
    Nothing,
}

/// Why a command ends in another status word than 90 00. The NU01's manual lists none, and gets the V4's.
#[derive(Clone, Copy)]
pub enum Failure {
    Failed,
    WrongCode,
    Locked,
    Address,
    Length,
}

pub type Access = Result<Vec<u8>, Failure>;

/// The data, then the status word.
pub fn with_status(access: Access) -> Vec<u8> {
    match access {
        Ok(data) => [&data[..], &[0x90, 0x00]].concat(),
        Err(Failure::Failed) => vec![0x6F, 0x00],
        Err(Failure::WrongCode) => vec![0x6F, 0x01],
        Err(Failure::Locked) => vec![0x6F, 0x02],
        Err(Failure::Address) => vec![0x6B, 0x00],
        Err(Failure::Length) => vec![0x67, 0x00],
    }
}

/// No data if all went well.
pub fn verdict(good: bool) -> Access {
    if good { Ok(Vec::new()) } else { Err(Failure::Failed) }
}

/// `00 ins p1 p2 length data`, where a length of 0 means 256.
pub struct Request<'a> {
    pub ins: u8,
    pub p1: u8,
    pub p2: u8,
    pub length: usize,
    pub data: &'a [u8],
}

impl<'a> Request<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Code> {
        let &[0, ins, p1, p2, length, ref data @ ..] = bytes else { return Err(Code::DATA) };
        let length = if length == 0 { 256 } else { length.into() };
        let expected = if ins == READ { 0 } else { length };
        if data.len() == expected { Ok(Self { ins, p1, p2, length, data }) } else { Err(Code::DATA) }
    }

    pub fn address(&self) -> u16 {
        u16::from_be_bytes([self.p1, self.p2])
    }

    /// The cells that the request names, from `start` in an area of `size`.
    pub fn span(&self, start: usize, size: usize) -> Result<Range<usize>, Failure> {
        match start + self.length {
            _ if start >= size => Err(Failure::Address),
            end if end > size => Err(Failure::Length),
            end => Ok(start..end),
        }
    }
}

impl Machine {
    /// Puts the supply on the contacts afresh, for a memory chip.
    pub fn power_memory(&mut self, world: &mut World) -> Result<(), Code> {
        self.require(Position::Contacts, world)?;
        self.deactivate(Slot::Contact, world);
        world.record(Entry::Reset { slot: Slot::Contact, warm: false });
        Ok(())
    }

    pub fn memory(&self) -> Result<Memory, Code> {
        self.ready()?;
        self.ram.memory.ok_or(Code::NOT_ACTIVE)
    }

    /// Resets an SLE chip, which the reader knows by the first two bytes of its answer.
    fn activate_sle(&mut self, world: &mut World) -> Result<[u8; 4], Code> {
        self.power_memory(world)?;
        let atr = sle(world).map(Sle::reset).ok_or(Code::NO_ATR)?;
        self.ram.memory = match atr {
            [0xA2, 0x13, ..] => Some(Memory::Sle4442),
            [0x92, 0x23, ..] => Some(Memory::Sle4428),
            _ => None,
        };
        self.ram.memory.map(|_| atr).ok_or(Code::NO_ATR)
    }

    /// The SLE command, which has the same pm on both models. Both manuals lost the table of its status: here it is
    /// `idle`, plus 1 for a 4442 or 2 for a 4428.
    pub fn sle(&mut self, command: Command<'_>, idle: u8, world: &mut World) -> Outcome {
        let slot = self.contact_slot()?;
        match (command.pm, command.data) {
            (b'0', []) => reply(self.activate_sle(world)?),
            (b'1', []) => self.switch_off(slot, world),
            (b'2', []) => reply([match self.ram.memory {
                Some(Memory::Sle4442) => idle + 1,
                Some(Memory::Sle4428) => idle + 2,
                _ => idle,
            }]),
            (b'3' | b'4', data) => reply(self.access_sle(command.pm, data, world)?),
            (b'0'..=b'2', _) => Err(Code::DATA.into()),
            _ => Err(Code::PARAMETER.into()),
        }
    }

    /// Runs pm `3`, for a 4442, or pm `4`, for a 4428.
    fn access_sle(&mut self, pm: u8, bytes: &[u8], world: &mut World) -> Result<Vec<u8>, Code> {
        let request = Request::parse(bytes)?;
        let (memory, model) = (self.memory()?, self.fitted.model);
        let hides_counter = self.options.hides_counter && model == Model::Crt310nu;
        let access = match (pm, memory, sle(world)) {
            (b'3', Memory::Sle4442, Some(chip)) => sle4442(chip, &request, model, hides_counter),
            (b'4', Memory::Sle4428, Some(chip)) => sle4428(chip, &request, model),
            _ => return Err(Code::WRONG_CHIP),
        };
        // The V4's table for the 4442 has two words the other way round (3.10.4).
        let swapped = model == Model::Crt310v4 && memory == Memory::Sle4442;
        Ok(with_status(access.ok_or(Code::DATA)?.map_err(|failure| match failure {
            Failure::Address if swapped => Failure::Length,
            Failure::Length if swapped => Failure::Address,
            other => other,
        })))
    }

    /// Finds what kind of chip is under the contacts, and leaves it switched off.
    pub fn check_contacts(&mut self, world: &mut World) -> Found {
        let found = if let Ok(atr) = self.activate(Slot::Contact, &[Voltage::V5], Standard::Iso, world) {
            Found::Cpu(atr.first_protocol())
        } else if self.activate_sle(world).is_ok() {
            if self.ram.memory == Some(Memory::Sle4442) { Found::Sle4442 } else { Found::Sle4428 }
        } else {
            i2c(world).map(measure).map_or(Found::Nothing, Found::I2c)
        };
        self.deactivate(Slot::Contact, world);
        found
    }
}

pub fn i2c(world: &mut World) -> Option<&mut I2c> {
    world.card_mut().and_then(Card::i2c)
}

fn sle(world: &mut World) -> Option<&mut Sle> {
    world.card_mut().and_then(Card::sle)
}

/// Finds an I2C chip's size. Only a write can tell it, so a byte is changed and put back, and the card counts that.
pub fn measure(chip: &mut I2c) -> I2cType {
    let addressing = chip.addressing();
    for byte in chip.read(addressing, 0, 1).unwrap_or_default() {
        chip.write(addressing, 0, &[!byte]);
        chip.write(addressing, 0, &[byte]);
    }
    I2cType((chip.size() / 64).ilog2().min(9) as u8)
}

/// `None` for a function that the reader does not have.
fn sle4442(chip: &mut Sle, request: &Request<'_>, model: Model, hides_counter: bool) -> Option<Access> {
    const MAIN: u8 = 0;
    const PROTECTION: u8 = 1;
    const SECURITY: u8 = 2;
    let span = |size| request.span(request.p2.into(), size);
    let data = request.data;
    Some(match (request.ins, request.p1) {
        (READ, MAIN) => span(256).map(|cells| read(chip, cells)),
        (READ, PROTECTION) => span(4).map(|bytes| chip.protection_bits()[bytes].to_vec()),
        (READ, SECURITY) if hides_counter && !chip.is_open() => span(4).map(|cells| vec![0; cells.len()]),
        (READ, SECURITY) => span(4).map(|cells| cells.map(|cell| chip.read_security(cell)).collect()),
        // This is the one SLE write that the V4's manual does not say is read back.
        (WRITE, MAIN) => span(256).and_then(|cells| verdict(write(chip, cells, data) || model == Model::Crt310v4)),
        (WRITE, PROTECTION) => span(32).and_then(|cells| verdict(protect(chip, cells, data))),
        (WRITE, SECURITY) => span(4).and_then(|cells| verdict(write_security(chip, cells, data))),
        (VERIFY, 3) if request.p2 == 1 && data.len() == 3 => present(chip, data),
        _ => return None,
    })
}

fn sle4428(chip: &mut Sle, request: &Request<'_>, model: Model) -> Option<Access> {
    let span = |size| request.span((request.address() & 0x0FFF).into(), size);
    let (data, nu01) = (request.data, model == Model::Crt310nu);
    let change_code_at = if nu01 { 0x0100 } else { 0x0000 };
    Some(match (request.ins, request.p1 >> 4) {
        (READ, 0) => span(1024).map(|cells| read(chip, cells)),
        (READ, 1) => span(128).map(|bytes| chip.protection_bits()[bytes].to_vec()),
        (WRITE, 0) => span(1024).and_then(|cells| verdict(write(chip, cells, data))),
        (WRITE, 1) if nu01 => {
            span(1024).and_then(|cells| verdict(write(chip, cells.clone(), data) && protect(chip, cells, data)))
        }
        (WRITE, 2) => span(1024).and_then(|cells| verdict(protect(chip, cells, data))),
        (VERIFY, 0) if request.address() == 0 && data.len() == 2 => present(chip, data),
        (CHANGE_CODE, 0) if request.address() == change_code_at && data.len() == 2 => {
            verdict(write_security(chip, 1..3, data))
        }
        _ => return None,
    })
}

fn read(chip: &Sle, cells: Range<usize>) -> Vec<u8> {
    cells.map(|cell| chip.read(cell)).collect()
}

/// True if the data reads back.
fn write(chip: &mut Sle, cells: Range<usize>, data: &[u8]) -> bool {
    cells.clone().zip(data).for_each(|(cell, &byte)| chip.write(cell, byte));
    read(chip, cells) == data
}

fn write_security(chip: &mut Sle, cells: Range<usize>, data: &[u8]) -> bool {
    cells.clone().zip(data).for_each(|(cell, &byte)| chip.write_security(cell, byte));
    cells.map(|cell| chip.read_security(cell)).eq(data.iter().copied())
}

/// Begins only if every cell holds what the host expects.
fn protect(chip: &mut Sle, mut cells: Range<usize>, data: &[u8]) -> bool {
    if read(chip, cells.clone()) != data {
        return false;
    }
    cells.clone().zip(data).for_each(|(cell, &byte)| chip.protect(cell, byte));
    cells.all(|cell| chip.is_protected(cell))
}

fn present(chip: &mut Sle, code: &[u8]) -> Access {
    if chip.present_code(code) {
        Ok(Vec::new())
    } else if chip.read_security(0) == 0 {
        Err(Failure::Locked)
    } else {
        Err(Failure::WrongCode)
    }
}
