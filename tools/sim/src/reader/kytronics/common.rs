//! The manual's "Common" commands: status, settings and moves.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::{Clock, Error, Outcome};
use crate::world::{Entry, Length, Position, Time, World};

/// The modes of a setting.
const SET: u8 = 0x01;
const CHECK: u8 = 0x02;

const STACKER_GOOD: u8 = 0x01;
const STACKER_LOW: u8 = 0x02;
const STACKER_EMPTY: u8 = 0x03;

const BUZZ_ON: u8 = 0x01;
const BUZZ_OFF: u8 = 0x02;
const BUZZ_MS: RangeInclusive<u16> = 100..=10_000;

const STRIPE_MODULE: u8 = 0x01;
const CHIP_MODULE: u8 = 0x02;

/// `C16`. The drawings that place the sensors are lost, so all but "no card" is assumed.
pub fn sensors(position: Option<Position>) -> u8 {
    match position {
        None => 0x00,
        Some(Position::Gate) => 0x01,
        Some(Position::Contacts) => 0x18,
        Some(Position::Jammed) => 0x60,
        Some(Position::Inside | Position::Antenna | Position::Rear) => 0x0C,
    }
}

/// `C23` and `C24`: a stored byte that goes up to `most`.
pub fn setting(stored: &mut u8, name: &str, most: u8, data: &[u8], world: &mut World) -> Outcome {
    match *data {
        [CHECK] => Ok(vec![*stored]),
        [SET, value] if value <= most => {
            *stored = value;
            world.record(Entry::Flash(name.into()));
            Ok(Vec::new())
        }
        _ => Err(Error::Format),
    }
}

/// `C31`.
pub fn feed(data: &[u8], world: &mut World) -> Outcome {
    let to = module(data.strip_prefix(&[0]).ok_or(Error::Format)?)?;
    match world.position() {
        Some(Position::Jammed) => return Err(Error::Jam),
        None if world.transport.stacker.is_empty() => return Err(Error::StackerEmpty),
        _ => world.feed(Position::Inside)?,
    }
    bring(to, world)
}

/// `C32`.
pub fn move_card(data: &[u8], world: &mut World) -> Outcome {
    bring(module(data)?, world)
}

fn module(data: &[u8]) -> Result<Position, Error> {
    match *data {
        [STRIPE_MODULE] => Ok(Position::Inside),
        [CHIP_MODULE] => Ok(Position::Contacts),
        _ => Err(Error::Format),
    }
}

/// A card of the wrong length reaches no module; it can only be handed out or binned.
fn bring(to: Position, world: &mut World) -> Outcome {
    if world.length() != Length::Normal {
        return Err(Error::BadCard);
    }
    world.move_to(to)?;
    Ok(Vec::new())
}

/// `C13`. The stacker warns at `low` cards or fewer.
pub fn stacker(low: usize, world: &World) -> Vec<u8> {
    let status = match world.transport.stacker.len() {
        0 => STACKER_EMPTY,
        cards if cards <= low => STACKER_LOW,
        _ => STACKER_GOOD,
    };
    vec![status, 0]
}

/// `C21`.
pub fn clock(clock: &mut Option<Clock>, data: &[u8], now: Time) -> Outcome {
    match data {
        [CHECK] => Ok(clock.as_ref().ok_or(Error::Clock)?.read(now).to_vec()),
        [SET, bcd @ ..] => {
            let bcd = bcd.try_into().map_err(|_| Error::Format)?;
            *clock = Some(Clock::set(bcd, now).ok_or(Error::Clock)?);
            Ok(Vec::new())
        }
        _ => Err(Error::Format),
    }
}

/// `C26`. Returns the speed that the command asks for.
pub fn baud(speeds: &[u32], data: &[u8]) -> Result<u32, Error> {
    let &[code @ 1..=u8::MAX] = data else { return Err(Error::Format) };
    speeds.get(usize::from(code) - 1).copied().ok_or(Error::Format)
}

/// `C40`. A count of 0 sounds until it is switched off.
pub fn buzz(until: &mut Option<Time>, data: &[u8], now: Time) -> Outcome {
    *until = match *data {
        [BUZZ_OFF] => None,
        [BUZZ_ON, count @ 0..=100, on_high, on_low, off_high, off_low] => {
            let times = [[on_high, on_low], [off_high, off_low]].map(u16::from_be_bytes);
            if !times.iter().all(|time| BUZZ_MS.contains(time)) {
                return Err(Error::Format);
            }
            let period = Duration::from_millis(times.into_iter().map(u64::from).sum());
            Some(if count == 0 { Time::MAX } else { now + period * count.into() })
        }
        _ => return Err(Error::Format),
    };
    Ok(Vec::new())
}
