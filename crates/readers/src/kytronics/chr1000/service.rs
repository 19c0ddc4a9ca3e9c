//! The stacker, the buzzer, the clock and the stored settings.

use std::ops::RangeInclusive;
use std::time::Duration;

use ifd_kiosk_api::{Cause, DateTime, Error, Result, RetryCounts, Sound, Stock};

use super::manual::{self, CHECK, Op, SET};
use super::state::{Chr1000, is_unsupported, unless_unreachable};
use super::tracker::Covered;
use crate::Sensor;
use crate::abilities::{Buzzer, Clock, Retries, Stacker};

const STACKER_GOOD: u8 = 1;
const STACKER_LOW: u8 = 2;
const STACKER_EMPTY: u8 = 3;

const BUZZ_ON: u8 = 1;
const BUZZ_OFF: u8 = 2;
const MOST_BEEPS: u8 = 100;
const BEEP_MILLISECONDS: RangeInclusive<u16> = 100..=10_000;

/// The capture time counts in steps of this many seconds. No steps means never.
const CAPTURE_STEP: u64 = 10;
const DEFAULT_CAPTURE_STEPS: u64 = 3;
const MOST_CAPTURE_STEPS: u64 = 6;
const MOST_RETRIES: u8 = 3;
const YEARS: RangeInclusive<u16> = 2000..=2099;

pub fn name_sensors(covered: Covered) -> Vec<Sensor> {
    let names = ["sen1", "sen2", "sen3", "sen4", "sen5", "sen6", "sen7", "sen8"];
    names
        .into_iter()
        .zip(0..)
        .map(|(name, bit)| Sensor { name, on_path: true, active: covered >> bit & 1 == 1 })
        .collect()
}

impl Chr1000 {
    /// Reads a text of any length, padded or not, if the reader has it.
    pub(super) fn read_text(&mut self, op: Op) -> Result<Option<String>> {
        let text = match self.run(op, &[]) {
            Err(error) if is_unsupported(&error) => return Ok(None),
            text => text?,
        };
        let shown = text.iter().map(|&byte| if byte.is_ascii_graphic() { char::from(byte) } else { ' ' });
        Ok(Some(shown.collect::<String>().trim().to_owned()))
    }

    fn read_setting(&mut self, op: Op) -> Result<u8> {
        setting_in(&self.run(op, &[CHECK])?).ok_or(Cause::BadReply.into())
    }

    /// Spares the flash memory a write that would change nothing, where the reader says what it has.
    /// Returns what it had.
    fn write_setting(&mut self, op: Op, value: u8) -> Result<Option<u8>> {
        let stored = unless_unreachable(self.run(op, &[CHECK]))?.ok().and_then(|reply| setting_in(&reply));
        if stored != Some(value) {
            self.run(op, &[SET, value])?;
        }
        Ok(stored)
    }

    /// Gives the reader `capture_after`, if it may lack it. If it is jammed or busy, that waits for the next eject.
    pub(super) fn apply_capture_time(&mut self) -> Result<()> {
        if !self.capture_time_due {
            return Ok(());
        }
        let steps = self.capture_after.unwrap_or_default().as_secs().div_ceil(CAPTURE_STEP).min(MOST_CAPTURE_STEPS);
        if !self.write_guard.allows(&manual::CAPTURE_TIME.code, &[SET, steps as u8]) {
            // The time is still read, so that a trace shows it.
            self.capture_time_due = false;
            return unless_unreachable(self.run(manual::CAPTURE_TIME, &[CHECK])).map(drop);
        }
        match unless_unreachable(self.write_setting(manual::CAPTURE_TIME, steps as u8))? {
            Err(error) if !is_unsupported(&error) && error.cause != Cause::Hardware => return Ok(()),
            // It would bin cards that the owner wants left alone, or the other way round.
            Err(error) if steps != DEFAULT_CAPTURE_STEPS => {
                return Err(Error {
                    code: error.code,
                    ..Cause::BadSetting.because("the reader refused capture_after")
                });
            }
            // The manual does not say that the time outlasts a power cut, and a short one goes unnoticed. So any but
            // the reader's own is checked before each eject, unless that would take a write each time.
            Ok(Some(_)) if steps != DEFAULT_CAPTURE_STEPS => {}
            _ => self.capture_time_due = false,
        }
        Ok(())
    }
}

/// Assumed: the reply is the value, with or without the mode before it or a zero after it.
fn setting_in(reply: &[u8]) -> Option<u8> {
    match *reply {
        [value] | [CHECK, value] | [value, 0] => Some(value),
        _ => None,
    }
}

impl Stacker for Chr1000 {
    fn stock(&mut self) -> Result<Stock> {
        let state = match self.run(manual::STACKER, &[]) {
            Err(error) if error.cause == Cause::StackerEmpty => return Ok(Stock::Empty),
            state => state?,
        };
        match *state {
            [STACKER_GOOD, ..] => Ok(Stock::Good),
            [STACKER_LOW, ..] => Ok(Stock::Low),
            [STACKER_EMPTY, ..] => Ok(Stock::Empty),
            _ => Err(Cause::BadReply.because("it names no state of the stacker")),
        }
    }
}

fn beep_time(time: Duration) -> Result<[u8; 2]> {
    let milliseconds = u16::try_from(time.as_millis()).ok().filter(|count| BEEP_MILLISECONDS.contains(count));
    milliseconds.map(u16::to_be_bytes).ok_or_else(|| Cause::BadRequest.because("beeps and pauses last 100 to 10000 ms"))
}

impl Buzzer for Chr1000 {
    fn sound(&mut self, sound: Sound) -> Result<()> {
        let data = match sound {
            Sound::Off => vec![BUZZ_OFF],
            Sound::Beeps { count: count @ ..=MOST_BEEPS, on, off } => {
                [[BUZZ_ON, count], beep_time(on)?, beep_time(off)?].concat()
            }
            Sound::Beeps { .. } => return Err(Cause::BadRequest.because("beeps must be 0 to 100, or endless")),
        };
        self.run(manual::BUZZ, &data).map(drop)
    }
}

fn exists(time: DateTime) -> bool {
    let days = match time.month {
        2 if time.year % 4 == 0 => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    };
    YEARS.contains(&time.year)
        && (1..=days).contains(&time.day)
        && time.hour < 24
        && time.minute < 60
        && time.second < 60
}

/// Reads seven pairs of decimal digits.
fn decode_time(pairs: [u8; 7]) -> Option<DateTime> {
    let [century, year, month, day, hour, minute, second] = pairs.map(|pair| (pair >> 4) * 10 + (pair & 0x0F));
    let time = DateTime { year: u16::from(century) * 100 + u16::from(year), month, day, hour, minute, second };
    (exists(time) && encode_time(time) == pairs).then_some(time)
}

fn encode_time(time: DateTime) -> [u8; 7] {
    [(time.year / 100) as u8, (time.year % 100) as u8, time.month, time.day, time.hour, time.minute, time.second]
        .map(|number| ((number / 10) << 4) | (number % 10))
}

impl Clock for Chr1000 {
    fn time(&mut self) -> Result<DateTime> {
        let pairs = *self.run(manual::CLOCK, &[CHECK])?.last_chunk().ok_or(Cause::BadReply)?;
        decode_time(pairs).ok_or(Cause::ClockWrong.into())
    }

    /// Assumed: the time follows the mode, in the form in which it is read.
    fn set_time(&mut self, time: DateTime) -> Result<()> {
        if !exists(time) {
            return Err(Cause::BadRequest.because("the clock takes real dates from 2000 to 2099"));
        }
        self.run(manual::CLOCK, &[&[SET][..], &encode_time(time)].concat()).map(drop)
    }
}

/// Assumed: the reader's retries cover only the mechanism, and never repeat a command to the chip.
impl Retries for Chr1000 {
    fn retry_counts(&mut self) -> Result<RetryCounts> {
        Ok(RetryCounts { moves: Some(self.read_setting(manual::RETRY_COUNT)?), activations: None })
    }

    fn set_retry_counts(&mut self, counts: RetryCounts) -> Result<()> {
        let refusal = |why| -> Error { Cause::BadRequest.because(why) };
        match counts {
            RetryCounts { activations: Some(_), .. } => Err(refusal("it has a retry count only for moves")),
            RetryCounts { moves: Some(count @ ..=MOST_RETRIES), .. } => {
                self.write_setting(manual::RETRY_COUNT, count).map(drop)
            }
            RetryCounts { moves: Some(_), .. } => Err(refusal("it tries a move again 0 to 3 times")),
            RetryCounts { moves: None, .. } => Ok(()),
        }
    }
}
