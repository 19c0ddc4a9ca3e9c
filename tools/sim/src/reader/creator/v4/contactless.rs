//! Contactless cards (3.12). The manual lost several layouts, which come from a sibling model.

use std::ops::RangeInclusive;

use super::contact::exchange;
use crate::card::{Classic, KeyType, Refusal, Ultralight};
use crate::reader::creator::active::{Field, Level};
use crate::reader::creator::field::{Key, KeyStore, TRANSPORT_KEY, contactless};
use crate::reader::creator::machine::Machine;
use crate::reader::creator::memory::{Access, Failure, with_status};
use crate::reader::creator::text::{Code, Command, Outcome, reply};
use crate::world::World;

const VERIFY: u8 = 0x20;
const VERIFY_STORED: u8 = 0x21;
const READ: u8 = 0xB0;
const READ_VALUE: u8 = 0xB1;
const STORE_KEY: u8 = 0xD0;
const WRITE: u8 = 0xD1;
const SET_VALUE: u8 = 0xD2;
const INCREMENT: u8 = 0xD3;
const DECREMENT: u8 = 0xD4;
const CHANGE_KEY_A: u8 = 0xD5;

/// The EEPROM has room for both keys of this many sectors.
const STORED_SECTORS: u8 = 16;
const ULTRALIGHT_PAGES: u8 = 16;
/// What changing key A leaves in the access bits.
const TRANSPORT_ACCESS: [u8; 4] = [0xFF, 0x07, 0x80, 0x69];

impl From<Refusal> for Failure {
    fn from(_: Refusal) -> Self {
        Self::Failed
    }
}

pub fn run(command: Command<'_>, keys: &mut KeyStore, machine: &mut Machine, world: &mut World) -> Outcome {
    let slot = machine.field_slot()?;
    match (command.pm, command.data) {
        (b'0', []) => reply(machine.activate_field(b"AB", world)?),
        (b'0', order @ [b'A' | b'B' | b'0', b'A' | b'B' | b'0']) => reply(machine.activate_field(order, world)?),
        (b'1', []) => machine.switch_off(slot, world),
        (b'2', []) => reply(machine.ram.field.as_ref().map_or(*b"00", Field::kind)),
        (b'3', &[0, STORE_KEY, key, sector, 6, ref secret @ ..]) => {
            let secret = secret.try_into().map_err(|_| Code::DATA)?;
            let stored = stored_key(key, sector).map(|key| keys.store(sector, key, secret, world));
            reply(with_status(stored.map(|()| Vec::new())))
        }
        (b'3', [0, function @ ..]) => {
            expect_level(Level::Mifare, machine)?;
            let chip = contactless(world).ok_or(Code::NOT_ACTIVE)?;
            let access = match chip.classic() {
                Some(chip) => classic(chip, function, keys),
                None => chip.ultralight().and_then(|chip| ultralight(chip, function)),
            };
            reply(with_status(access.ok_or(Code::DATA)?))
        }
        (b'4' | b'5', apdu) => {
            expect_level(if command.pm == b'4' { Level::TypeA } else { Level::TypeB }, machine)?;
            exchange(slot, apdu, machine, world)
        }
        (b'0'..=b'3', _) => Err(Code::DATA.into()),
        _ => Err(Code::PARAMETER.into()),
    }
}

fn expect_level(level: Level, machine: &mut Machine) -> Result<(), Code> {
    if machine.field()?.level == level { Ok(()) } else { Err(Code::WRONG_CHIP) }
}

/// `None` if the function is malformed. Values travel low byte first.
fn classic(chip: &mut Classic, function: &[u8], keys: &KeyStore) -> Option<Access> {
    Some(match *function {
        [VERIFY, key, sector, 6, ref secret @ ..] => verify(chip, key, sector, secret.try_into().ok()?),
        [VERIFY_STORED, key, sector] => {
            stored_key(key, sector).and_then(|stored| verify(chip, key, sector, keys.get(sector, stored)))
        }
        [CHANGE_KEY_A, 0, sector, 6, ref secret @ ..] => {
            let trailer = [secret, &TRANSPORT_ACCESS, &TRANSPORT_KEY].concat().try_into().ok()?;
            sector_blocks(chip, sector).and_then(|blocks| nothing(chip.write(*blocks.end(), &trailer)))
        }
        [READ, sector, block, count] => blocks(chip, sector, block, count)
            .and_then(|blocks| Ok(blocks.map(|block| chip.read(block)).collect::<Result<Vec<_>, _>>()?.concat())),
        [WRITE, sector, block, count, ref data @ ..] if data.len() == usize::from(count) * 16 => {
            data_blocks(chip, sector, block, count).and_then(|blocks| {
                let contents = data.chunks_exact(16).filter_map(<[u8]>::first_chunk);
                nothing(blocks.zip(contents).try_for_each(|(block, content)| chip.write(block, content)))
            })
        }
        [READ_VALUE, sector, block] => data_blocks(chip, sector, block, 1).and_then(|blocks| {
            Ok(Classic::value_of(&chip.read(*blocks.start())?).ok_or(Failure::Failed)?.to_le_bytes().into())
        }),
        [ins @ (SET_VALUE | INCREMENT | DECREMENT), sector, block, 4, ref value @ ..] => {
            let value = i32::from_le_bytes(value.try_into().ok()?);
            data_blocks(chip, sector, block, 1)
                .and_then(|blocks| nothing(change_value(chip, ins, *blocks.start(), value)))
        }
        _ => return None,
    })
}

fn change_value(chip: &mut Classic, ins: u8, block: u8, value: i32) -> Result<(), Refusal> {
    match ins {
        SET_VALUE => return chip.write(block, &Classic::value_block(value, block)),
        INCREMENT => chip.increment(block, value)?,
        _ => chip.decrement(block, value)?,
    }
    chip.transfer(block)
}

/// Each page counts as a sector with one block of four bytes.
fn ultralight(chip: &mut Ultralight, function: &[u8]) -> Option<Access> {
    let pages = |first: u8, block: u8, count: u8| match block {
        0 => run_of(&(0..=ULTRALIGHT_PAGES - 1), first, count),
        _ => Err(Failure::Address),
    };
    Some(match *function {
        [READ, first, block, count] => pages(first, block, count).and_then(|pages| {
            let contents = pages.map(|page| chip.read(page).map(|four_pages| four_pages[..4].to_vec()));
            Ok(contents.collect::<Result<Vec<_>, _>>()?.concat())
        }),
        [WRITE, first, block, count, ref data @ ..] if data.len() == usize::from(count) * 4 => {
            pages(first, block, count).and_then(|pages| {
                let contents = data.chunks_exact(4).filter_map(<[u8]>::first_chunk);
                nothing(pages.zip(contents).try_for_each(|(page, content)| chip.write(page, *content)))
            })
        }
        [VERIFY | VERIFY_STORED | READ_VALUE | SET_VALUE..=CHANGE_KEY_A, ..] => Err(Failure::Failed),
        _ => return None,
    })
}

fn verify(chip: &mut Classic, key: u8, sector: u8, secret: Key) -> Access {
    nothing(chip.authenticate(*sector_blocks(chip, sector)?.start(), key_type(key)?, &secret))
}

fn key_type(key: u8) -> Result<KeyType, Failure> {
    [KeyType::A, KeyType::B].get(usize::from(key)).copied().ok_or(Failure::Address)
}

fn stored_key(key: u8, sector: u8) -> Result<KeyType, Failure> {
    if sector < STORED_SECTORS { key_type(key) } else { Err(Failure::Address) }
}

fn sector_blocks(chip: &Classic, sector: u8) -> Result<RangeInclusive<u8>, Failure> {
    let first = Classic::first_block(sector).filter(|&first| usize::from(first) < chip.block_count());
    first.map(|first| first..=Classic::trailer_of(first)).ok_or(Failure::Address)
}

fn blocks(chip: &Classic, sector: u8, block: u8, count: u8) -> Result<RangeInclusive<u8>, Failure> {
    run_of(&sector_blocks(chip, sector)?, block, count)
}

/// Like [`blocks`], but the reader keeps the host off the trailer (3.12.10).
fn data_blocks(chip: &Classic, sector: u8, block: u8, count: u8) -> Result<RangeInclusive<u8>, Failure> {
    let sector = sector_blocks(chip, sector)?;
    run_of(&(*sector.start()..=sector.end() - 1), block, count)
}

/// `count` numbers, from `offset` into `all`.
fn run_of(all: &RangeInclusive<u8>, offset: u8, count: u8) -> Result<RangeInclusive<u8>, Failure> {
    let first = all.start().checked_add(offset).filter(|first| all.contains(first)).ok_or(Failure::Address)?;
    let last = count.checked_sub(1).and_then(|more| first.checked_add(more)).filter(|last| all.contains(last));
    Ok(first..=last.ok_or(Failure::Length)?)
}

fn nothing(result: Result<(), Refusal>) -> Access {
    result?;
    Ok(Vec::new())
}
