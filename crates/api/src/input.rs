//! Reading an operation's input: fields of `name=value`, with white space between them.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::error::{Cause, Error, Result};
use crate::secret::Secret;
use crate::values::{DateTime, RetryCounts, Signal, Sound};
use crate::words::{self, Word, choose, either};

/// Room for the longest vendor command, in hexadecimal.
pub const MAX_INPUT: usize = 8192;
const MAX_FIELDS: usize = 8;
const HOLD_SECONDS: RangeInclusive<u32> = 0..=86_400;
const SIGNAL_MILLISECONDS: RangeInclusive<u32> = 1..=60_000;
const DEFAULT_BEEP: Duration = Duration::from_millis(200);

fn bad(detail: String) -> Error {
    Cause::BadRequest.because(detail)
}

/// Reads a value, or says what is allowed. Messages never repeat the input, which may be card data.
pub trait Read<T>: Fn(&str) -> Result<T, String> {}
impl<T, F: Fn(&str) -> Result<T, String>> Read<T> for F {}

/// The fields that have not been read yet, and the names that were asked for.
pub struct Fields<'a> {
    unread: Vec<(&'a str, &'a str)>,
    known: Vec<&'static str>,
}

impl<'a> Fields<'a> {
    pub fn split(input: &'a [u8]) -> Result<Self> {
        if input.len() > MAX_INPUT {
            return Err(bad(format!("the input is longer than {MAX_INPUT} bytes")));
        }
        let malformed = || bad("the input must be text of the form name=value".into());
        // A C program may well count the terminator.
        let text = std::str::from_utf8(input.strip_suffix(b"\0").unwrap_or(input)).map_err(|_| malformed())?;
        let fields = text.split_whitespace().take(MAX_FIELDS).map(|field| field.split_once('=').ok_or_else(malformed));
        Ok(Self { unread: fields.collect::<Result<_>>()?, known: Vec::new() })
    }

    pub fn optional<T>(&mut self, name: &'static str, read: impl Read<T>) -> Result<Option<T>> {
        self.known.push(name);
        let Some(index) = self.unread.iter().position(|(given, _)| *given == name) else { return Ok(None) };
        let (_, value) = self.unread.remove(index);
        read(value).map(Some).map_err(|allowed| bad(format!("{name} must be {allowed}")))
    }

    pub fn required<T>(&mut self, name: &'static str, read: impl Read<T>) -> Result<T> {
        self.optional(name, &read)?.ok_or_else(|| {
            let allowed = read("").err().unwrap_or_default();
            bad(format!("{name} is needed: {allowed}"))
        })
    }

    /// Fails if a field is left over. `operation` is the name for the message.
    pub fn finish(self, operation: &str) -> Result<()> {
        match (self.unread.is_empty(), self.known.is_empty()) {
            (true, _) => Ok(()),
            (false, true) => Err(bad(format!("{operation} takes no input"))),
            (false, false) => Err(bad(format!("{operation} takes only {}, once", either(self.known)))),
        }
    }
}

pub fn word<T: Word>(text: &str) -> Result<T, String> {
    choose(text, &T::all())
}

fn within(range: RangeInclusive<u32>) -> impl Read<u32> {
    move |text: &str| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("{} to {}", range.start(), range.end()))
    }
}

fn byte(text: &str) -> Result<u8, String> {
    text.parse().map_err(|_| format!("0 to {}", u8::MAX))
}

fn milliseconds(text: &str) -> Result<Duration, String> {
    within(SIGNAL_MILLISECONDS)(text).map(|count| Duration::from_millis(count.into()))
}

pub fn hex(text: &str) -> Result<Secret, String> {
    let digit = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    let byte = |pair: &[u8]| match *pair {
        [high, low] => Some(digit(high)? << 4 | digit(low)?),
        _ => None,
    };
    let mut bytes = Secret::default();
    let read = text.as_bytes().chunks(2).try_for_each(|pair| byte(pair).map(|byte| bytes.append(&[byte])));
    read.filter(|()| !text.is_empty()).map(|()| bytes).ok_or_else(|| "pairs of hexadecimal digits".into())
}

pub fn hold_time(fields: &mut Fields) -> Result<Duration> {
    fields.required("seconds", within(HOLD_SECONDS)).map(words::duration)
}

pub fn retry_counts(fields: &mut Fields) -> Result<RetryCounts> {
    Ok(RetryCounts { moves: fields.optional("moves", byte)?, activations: fields.optional("activations", byte)? })
}

pub fn signal(fields: &mut Fields) -> Result<Signal> {
    match (fields.required("show", word)?, fields.optional("blink_ms", milliseconds)?) {
        (signal, None) => Ok(signal),
        (Signal::Steady(colour), Some(time)) => Ok(Signal::Blinking(colour, time)),
        (_, Some(_)) => Err(bad("only a colour can blink".into())),
    }
}

pub fn sound(fields: &mut Fields) -> Result<Sound> {
    let count = fields.optional("beeps", |text: &str| match text {
        "endless" => Ok(None),
        _ => byte(text).map(Some).map_err(|allowed| format!("{allowed}, or endless")),
    })?;
    let on = fields.optional("on_ms", milliseconds)?.unwrap_or(DEFAULT_BEEP);
    let off = fields.optional("off_ms", milliseconds)?.unwrap_or(on);
    Ok(match count.unwrap_or(Some(1)) {
        Some(0) => Sound::Off,
        count => Sound::Beeps { count: count.unwrap_or(0), on, off },
    })
}

pub fn date_time(text: &str) -> Result<DateTime, String> {
    let parse = || {
        let (date, time) = text.split_once('T')?;
        let [year, month, day] = date.split('-').collect::<Vec<_>>().try_into().ok()?;
        let [hour, minute, second] = time.split(':').collect::<Vec<_>>().try_into().ok()?;
        let below = |text: &str, limit: u8| text.parse().ok().filter(|&number: &u8| number < limit);
        let year: u16 = year.parse().ok()?;
        let month = below(month, 13).filter(|&month| month > 0)?;
        let day = below(day, days_in(year, month) + 1).filter(|&day| day > 0)?;
        Some(DateTime {
            year,
            month,
            day,
            hour: below(hour, 24)?,
            minute: below(minute, 60)?,
            second: below(second, 60)?,
        })
    };
    parse().ok_or_else(|| "a real date and time, as in 2026-01-31T23:59:00".into())
}

fn days_in(year: u16, month: u8) -> u8 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_dates() {
        assert!(date_time("2028-02-29T23:59:59").is_ok());
        for text in ["2027-02-29T00:00:00", "2027-04-31T00:00:00", "2027-00-01T00:00:00", "2027-01-01T24:00:00", "2027"]
        {
            assert!(date_time(text).is_err(), "{text}");
        }
    }
}
