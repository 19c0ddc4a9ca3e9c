//! The class-FF commands for contactless cards: PC/SC part 3, and the value commands of ACS and OMNIKEY readers.

use std::time::Duration;

use ifd_kiosk_api::Secret;

use super::acs::Wanted;
use super::apdu::{Apdu, Status};
use super::mifare::{Key, KeyType, ValueChange};

const LOAD_KEY: u8 = 0x82;
const AUTHENTICATE: u8 = 0x86;
const OLD_AUTHENTICATE: u8 = 0x88;
const READ: u8 = 0xB0;
const READ_VALUE: u8 = 0xB1;
const ENVELOPE: u8 = 0xC2;
const GET_DATA: u8 = 0xCA;
const INCREMENT: u8 = 0xD4;
const UPDATE: u8 = 0xD6;
const VALUE: u8 = 0xD7;
const DECREMENT: u8 = 0xD8;

/// Key numbers run from 0 to this, which is the session key of ACS readers.
pub const LAST_KEY: u8 = 0x20;
/// The two key structures for a card key in plain. OMNIKEY programs ask for the second, which means non-volatile.
const PLAIN_CARD_KEY: [u8; 2] = [0x00, 0x20];

/// An operation on a value block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueStep {
    Store(i32),
    Change(ValueChange),
    CopyTo(u8),
}

/// One data object of an envelope (the part 3 supplement and amendment).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step<'a> {
    StartSession,
    EndSession,
    FieldOff,
    FieldOn,
    Timer(Duration),
    /// Transmission flags that ask for nothing special.
    PlainFraming,
    Transceive(&'a [u8]),
    SwitchToLevel3,
    SwitchToLevel4,
    Value(u8, ValueChange),
}

/// A command for a contactless card. Blocks are still to be checked against the card.
#[derive(PartialEq, Eq)]
pub enum Command<'a> {
    Uid(Wanted),
    HistoricalBytes(Wanted),
    LoadKey(u8, Key),
    Authenticate {
        block: u16,
        key_type: KeyType,
        key_number: u8,
    },
    Read(u16, Wanted),
    Write(u16, &'a [u8]),
    ReadValue(u16),
    Value(u16, ValueStep),
    /// Steps, each of which may be faulty.
    Envelope(Vec<Result<Step<'a>, Status>>),
}

impl<'a> Command<'a> {
    /// Reads a class-FF command, or gives the status word for what is wrong with it.
    pub fn parse(command: &'a [u8]) -> Result<Self, Status> {
        // The old form is no valid APDU.
        if let [_, OLD_AUTHENTICATE, ref rest @ ..] = *command {
            return authenticate(rest);
        }
        let apdu = Apdu::parse(command).ok_or(Status::WRONG_LENGTH)?;
        let block = apdu.parameters();
        let amount = || apdu.data.try_into().map(i32::from_le_bytes).map_err(|_| Status::WRONG_LENGTH);
        match (apdu.instruction, apdu.p1, apdu.p2) {
            (GET_DATA, 0, 0) => Ok(Self::Uid(Wanted::of(&apdu)?)),
            (GET_DATA, 1, 0) => Ok(Self::HistoricalBytes(Wanted::of(&apdu)?)),
            (LOAD_KEY, structure, _) if !PLAIN_CARD_KEY.contains(&structure) => Err(Status::UNSUPPORTED),
            (LOAD_KEY, _, number) => {
                let key = Key::new(apdu.data.try_into().map_err(|_| Status::WRONG_LENGTH)?);
                Ok(Self::LoadKey(key_number(number)?, key))
            }
            (AUTHENTICATE, 0, 0) => match *apdu.data {
                [1, ref rest @ ..] => authenticate(rest),
                [_, _, _, _, _] => Err(Status::BAD_DATA),
                _ => Err(Status::WRONG_LENGTH),
            },
            (AUTHENTICATE, ..) => Err(Status::BAD_PARAMETERS),
            (READ, ..) => Ok(Self::Read(block, Wanted::of(&apdu)?)),
            (UPDATE, ..) if apdu.data.is_empty() => Err(Status::WRONG_LENGTH),
            (UPDATE, ..) => Ok(Self::Write(block, apdu.data)),
            (READ_VALUE, ..) => match Wanted::of(&apdu)? {
                Wanted::UpTo(_) | Wanted::Exactly(4) => Ok(Self::ReadValue(block)),
                Wanted::Exactly(_) => Err(Status::exact_length(4)),
            },
            (VALUE, ..) => Ok(Self::Value(block, acs_value(apdu.data)?)),
            (INCREMENT, ..) => Ok(Self::Value(block, ValueStep::Change(add(amount()?)?))),
            (DECREMENT, ..) => Ok(Self::Value(block, ValueStep::Change(subtract(amount()?)?))),
            (ENVELOPE, 0, function @ 0..=3) => {
                let objects = objects(apdu.data).filter(|objects| !objects.is_empty()).ok_or(Status::WRONG_LENGTH)?;
                Ok(Self::Envelope(objects.into_iter().map(|(tag, value)| step(function, tag, value)).collect()))
            }
            _ => Err(Status::UNSUPPORTED),
        }
    }
}

fn key_number(number: u8) -> Result<u8, Status> {
    if number <= LAST_KEY { Ok(number) } else { Err(Status::BAD_KEY_NUMBER) }
}

fn authenticate<'a>(fields: &[u8]) -> Result<Command<'a>, Status> {
    let &[high, low, key_type, number] = fields else { return Err(Status::WRONG_LENGTH) };
    let key_type = match key_type {
        0x60 => KeyType::A,
        0x61 => KeyType::B,
        _ => return Err(Status::BAD_KEY_TYPE),
    };
    Ok(Command::Authenticate { block: u16::from_be_bytes([high, low]), key_type, key_number: key_number(number)? })
}

/// The card ignores the sign of an amount, so a negative one has to become the opposite change. The lowest has none.
fn add(amount: i32) -> Result<ValueChange, Status> {
    let size = amount.checked_abs().ok_or(Status::BAD_DATA)?.unsigned_abs();
    Ok(if amount < 0 { ValueChange::Subtract(size) } else { ValueChange::Add(size) })
}

fn subtract(amount: i32) -> Result<ValueChange, Status> {
    let size = amount.checked_abs().ok_or(Status::BAD_DATA)?.unsigned_abs();
    Ok(if amount < 0 { ValueChange::Add(size) } else { ValueChange::Subtract(size) })
}

fn acs_value(data: &[u8]) -> Result<ValueStep, Status> {
    const STORE: u8 = 0;
    const ADD: u8 = 1;
    const SUBTRACT: u8 = 2;
    const COPY: u8 = 3;
    let (&operation, operand) = data.split_first().ok_or(Status::WRONG_LENGTH)?;
    let amount = || operand.try_into().map(i32::from_be_bytes).map_err(|_| Status::WRONG_LENGTH);
    match (operation, operand) {
        (STORE, _) => Ok(ValueStep::Store(amount()?)),
        (ADD, _) => Ok(ValueStep::Change(add(amount()?)?)),
        (SUBTRACT, _) => Ok(ValueStep::Change(subtract(amount()?)?)),
        (COPY, &[target]) => Ok(ValueStep::CopyTo(target)),
        (COPY, _) => Err(Status::WRONG_LENGTH),
        _ => Err(Status::BAD_DATA),
    }
}

fn step(function: u8, tag: u16, value: &[u8]) -> Result<Step<'_>, Status> {
    const SESSION: u8 = 0;
    const EXCHANGE: u8 = 1;
    const SWITCH: u8 = 2;
    const VALUES: u8 = 3;
    const TYPE_A: u8 = 0;
    match (function, tag, value) {
        (SESSION, 0x81, []) => Ok(Step::StartSession),
        (SESSION, 0x82, []) => Ok(Step::EndSession),
        (SESSION, 0x83, []) => Ok(Step::FieldOff),
        (SESSION, 0x84, []) => Ok(Step::FieldOn),
        (SESSION | EXCHANGE, 0x5F46, &[a, b, c, d]) => {
            Ok(Step::Timer(Duration::from_micros(u32::from_le_bytes([a, b, c, d]).into())))
        }
        (EXCHANGE, 0x90, [0, 0]) => Ok(Step::PlainFraming),
        (EXCHANGE, 0x95, [_, ..]) => Ok(Step::Transceive(value)),
        (SWITCH, 0x8F, [TYPE_A, 3]) => Ok(Step::SwitchToLevel3),
        (SWITCH, 0x8F, [TYPE_A, 4]) => Ok(Step::SwitchToLevel4),
        (VALUES, 0xA0 | 0xA1, &[0x80, 1, block, 0x81, 4, a, b, c, d]) => {
            let amount = i32::from_le_bytes([a, b, c, d]);
            Ok(Step::Value(block, if tag == 0xA0 { add(amount)? } else { subtract(amount)? }))
        }
        (VALUES, 0xA0 | 0xA1, _) => Err(Status::BAD_DATA),
        _ => Err(Status::UNSUPPORTED),
    }
}

/// Splits BER-TLV data into tags and values. A step is numbered with one byte, which bounds how many there can be.
fn objects(mut data: &[u8]) -> Option<Vec<(u16, &[u8])>> {
    const MORE_TAG: u8 = 0x1F;
    let mut objects = Vec::new();
    while !data.is_empty() {
        let (tag, rest) = match *data {
            [first, second, ref rest @ ..] if first & MORE_TAG == MORE_TAG => {
                (u16::from_be_bytes([first, second]), rest)
            }
            [first, ref rest @ ..] => (first.into(), rest),
            _ => return None,
        };
        let (length, rest) = match *rest {
            [length @ 0..=0x7F, ref rest @ ..] | [0x81, length, ref rest @ ..] => (length.into(), rest),
            [0x82, high, low, ref rest @ ..] => (u16::from_be_bytes([high, low]), rest),
            _ => return None,
        };
        let (value, rest) = rest.split_at_checked(length.into())?;
        objects.push((tag, value));
        data = rest;
    }
    (objects.len() <= u8::MAX.into()).then_some(objects)
}

/// A BER-TLV data object with a one-byte tag.
pub fn object(tag: u8, value: &[u8]) -> Secret {
    let length: &[u8] = match u16::try_from(value.len()).unwrap_or(u16::MAX).to_be_bytes() {
        [0, low @ 0..=0x7F] => &[low],
        [0, low] => &[0x81, low],
        [high, low] => &[0x82, high, low],
    };
    Secret::concat(&[&[tag], length, value])
}
