//! Contactless cards (5.20).

use std::time::Duration;

use super::exchange::{FETCH, T1, exchange};
use crate::card::{Classic, Contactless, Frame, KeyType, Refusal};
use crate::reader::creator::active::{Field, Level};
use crate::reader::creator::field::{Key, KeyStore, classic, contactless};
use crate::reader::creator::machine::Machine;
use crate::reader::creator::mechanism::Target;
use crate::reader::creator::text::{Code, Command, Outcome, done, reply};
use crate::world::{Position, World};

/// The keys of sectors from here up are in the processor's flash.
const FIRST_FLASH_SECTOR: u8 = 16;
/// The writes that one of those keys survives.
const FLASH_WRITES: u32 = 100;
const LONGEST_FRAME: usize = 1024;

/// The status that opens the reply to a MIFARE function (5.20.4.3).
#[derive(Clone, Copy)]
#[repr(u8)]
enum Status {
    Ok = 0x00,
    NoTag = 0xFF,
    WrongKey = 0xFC,
    Nak = 0xFA,
    NotAuthenticated = 0xF6,
    WriteRefused = 0xF1,
    NoValue = 0x84,
}

/// The state of the contactless module.
#[derive(Default)]
pub struct Radio {
    keys: KeyStore,
    /// How long a level 3 exchange waits for an answer.
    patience: Duration,
}

impl Radio {
    pub fn boot(&mut self) {
        self.patience = Duration::ZERO;
    }

    pub fn run(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        let slot = machine.field_slot()?;
        match (command.pm, command.data) {
            (b'0', order @ [_, _, _]) if order.iter().all(|letter| b"ABM0".contains(letter)) => {
                // No command moves a card to the antenna, so this one must. It does not lift the contacts.
                if world.position() == Some(Position::Inside) {
                    machine.ready().and_then(|()| machine.carry(Target::At(Position::Antenna), world))?;
                }
                reply(machine.activate_field(order, world)?)
            }
            // A reset of the module drops the field too.
            (b'1' | b'8', []) => machine.switch_off(slot, world),
            // The manual gives values for only the first of the two bytes.
            (b'2', []) => reply([if machine.ram.field.is_some() { 0x43 } else { 0x40 }, b'0']),
            (b'3', function) => self.mifare(function, machine, world),
            (T1..=FETCH, _) if machine.field()?.level == Level::Mifare => Err(Code::IMPOSSIBLE.into()),
            (T1..=FETCH, _) => exchange(slot, command, machine, world),
            (b'A', &[high, low]) => {
                self.patience = Duration::from_millis(u16::from_be_bytes([high, low]).into());
                done()
            }
            (b'B', frame) if (1..=LONGEST_FRAME).contains(&frame.len()) => self.level_3(frame, machine, world),
            (b'0'..=b'2' | b'8' | b'A' | b'B', _) => Err(Code::DATA.into()),
            _ => Err(Code::PARAMETER.into()),
        }
    }

    /// The reader adds and strips the CRC, and gives an answer of four bits as one byte.
    fn level_3(&self, frame: &[u8], machine: &mut Machine, world: &mut World) -> Outcome {
        mifare_field(machine)?;
        match contactless(world).and_then(|chip| chip.exchange(frame)) {
            Some(Frame::Data(data)) => reply(data),
            Some(Frame::Ack) => reply([0x0A]),
            Some(Frame::Nak(code)) => reply([code]),
            None => {
                world.spend(self.patience);
                Err(Code::CHIP_SILENT.into())
            }
        }
    }

    /// The manual lost the codes for loading a key and authenticating; `L` and `A` follow the pattern of the others.
    fn mifare(&mut self, function: &[u8], machine: &mut Machine, world: &mut World) -> Outcome {
        let result = match *function {
            [b'L', key, sector, ref secret @ ..] => {
                let secret = secret.try_into().map_err(|_| Code::DATA)?;
                self.load_key(sector, key_type(key)?, secret, world)?;
                Ok(Vec::new())
            }
            [b'A', key, sector] => {
                let (key, block) = (key_type(key)?, Classic::first_block(sector).ok_or(Code::DATA)?);
                authenticate(block, key, &self.keys.get(sector, key), mifare_field(machine)?, world)
            }
            _ => {
                let open_sector = mifare_field(machine)?.open_sector;
                let chip = contactless(world).ok_or(Code::NOT_ACTIVE)?;
                access(chip, function, open_sector).ok_or(Code::DATA)?
            }
        };
        match result {
            Ok(data) => reply([&[Status::Ok as u8][..], &data].concat()),
            Err(status) => reply([status as u8]),
        }
    }

    fn load_key(&mut self, sector: u8, key: KeyType, secret: Key, world: &mut World) -> Result<(), Code> {
        Classic::first_block(sector).ok_or(Code::DATA)?;
        if sector >= FIRST_FLASH_SECTOR && self.keys.writes(sector, key) >= FLASH_WRITES {
            world.breach(format!("a key of sector {sector} was loaded more than {FLASH_WRITES} times"));
            return Err(Code::FLASH);
        }
        self.keys.store(sector, key, secret, world);
        Ok(())
    }
}

fn mifare_field(machine: &mut Machine) -> Result<&mut Field, Code> {
    Some(machine.field()?).filter(|field| field.level == Level::Mifare).ok_or(Code::IMPOSSIBLE)
}

fn key_type(letter: u8) -> Result<KeyType, Code> {
    match letter {
        b'A' => Ok(KeyType::A),
        b'B' => Ok(KeyType::B),
        _ => Err(Code::DATA),
    }
}

fn authenticate(
    block: u8,
    key: KeyType,
    secret: &Key,
    field: &mut Field,
    world: &mut World,
) -> Result<Vec<u8>, Status> {
    let awake = contactless(world).is_some_and(|chip| chip.is_active());
    let result = classic(world).and_then(|chip| chip.authenticate(block, key, secret));
    field.open_sector = result.ok().map(|()| Classic::trailer_of(block));
    result.map(|()| Vec::new()).map_err(|_| if awake { Status::WrongKey } else { Status::NoTag })
}

/// Read, write, increment and decrement; `None` if the function is malformed.
fn access(chip: &mut Contactless, function: &[u8], open_sector: Option<u8>) -> Option<Result<Vec<u8>, Status>> {
    let &[code, block, ref rest @ ..] = function else { return None };
    let nothing = |()| Vec::new();
    let (result, authenticated) = if let Some(chip) = chip.ultralight() {
        let result = match (code, rest.len()) {
            (b'R', 0) => chip.read(block).map(Vec::from),
            (b'W', 4 | 16) => chip.write(block, *rest.first_chunk()?).map(nothing),
            _ => return None,
        };
        (result, true)
    } else if let Some(chip) = chip.classic() {
        let result = match (code, rest) {
            (b'R', []) => chip.read(block).map(Vec::from),
            (b'W', data) => chip.write(block, data.try_into().ok()?).map(nothing),
            (b'I' | b'D', &[target, ref amount @ ..]) => {
                let change = if code == b'I' { Classic::increment } else { Classic::decrement };
                let amount = i32::from_be_bytes(amount.try_into().ok()?);
                change(chip, block, amount).and_then(|()| chip.transfer(target)).map(nothing)
            }
            _ => return None,
        };
        (result, open_sector == Some(Classic::trailer_of(block)))
    } else {
        (Err(Refusal::Silent), false)
    };
    Some(result.map_err(|refusal| match (refusal, code) {
        (Refusal::Silent, _) => Status::NoTag,
        _ if !authenticated => Status::NotAuthenticated,
        (_, b'R') => Status::Nak,
        (_, b'W') => Status::WriteRefused,
        _ => Status::NoValue,
    }))
}
