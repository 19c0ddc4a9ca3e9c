//! Reading requests.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::Operation;
use crate::error::{Cause, Error, Result};
use crate::reader::abilities::{Colour, DateTime, Inlet, Part, PowerFailure, RetryCounts, Signal, Sound};
use crate::secret::Secret;
use crate::words::{self, Word, choose, either, words};

/// Room for the longest vendor command, in hexadecimal.
const MAX_INPUT: usize = 8192;
const MAX_FIELDS: usize = 8;
const HOLD_SECONDS: RangeInclusive<u32> = 0..=86_400;
const SIGNAL_MILLISECONDS: RangeInclusive<u32> = 1..=60_000;
const DEFAULT_BEEP: Duration = Duration::from_millis(200);

/// One of a card's two interfaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    Contact,
    Contactless,
}

words! {
    Interface { "contact" => Self::Contact, "contactless" => Self::Contactless }
    Signal {
        "off" => Self::Off, "auto" => Self::Automatic,
        "green" => Self::Steady(Colour::Green), "red" => Self::Steady(Colour::Red), "orange" => Self::Steady(Colour::Orange),
    }
}

/// An operation with its arguments. Where they are optional and name a value, leaving them out only reads it.
#[derive(Debug, PartialEq, Eq)]
pub enum Request {
    Capture,
    Eject,
    Accept(Option<Inlet>),
    Operations,
    Status,
    Info,
    Settings,
    StopAccepting,
    Hold(Duration),
    TakeBack,
    Lock(bool),
    Reset,
    Switch(Interface),
    Stripe,
    StripeBits,
    Light(Signal),
    Buzzer(Sound),
    CaptureCount,
    ResetCount,
    Counters,
    SensorLevels,
    ErrorLog,
    Clean(Part),
    Clock(Option<DateTime>),
    UserData(Option<Secret>),
    Retries(RetryCounts),
    PowerFailure(Option<PowerFailure>),
    Raw(Secret),
}

impl Request {
    /// Reads an operation's input: fields of `name=value`, with white space between them.
    pub fn parse(operation: Operation, input: &[u8]) -> Result<Self> {
        let mut fields = Fields::split(input)?;
        let request = match operation {
            Operation::Capture => Self::Capture,
            Operation::Eject => Self::Eject,
            Operation::Accept => Self::Accept(fields.optional("from", word)?),
            Operation::Operations => Self::Operations,
            Operation::Status => Self::Status,
            Operation::Info => Self::Info,
            Operation::Settings => Self::Settings,
            Operation::StopAccepting => Self::StopAccepting,
            Operation::Hold => Self::Hold(words::duration(fields.required("seconds", within(HOLD_SECONDS))?)),
            Operation::TakeBack => Self::TakeBack,
            Operation::Lock => Self::Lock(true),
            Operation::Unlock => Self::Lock(false),
            Operation::Reset => Self::Reset,
            Operation::Switch => Self::Switch(fields.required("to", word)?),
            Operation::Stripe => Self::Stripe,
            Operation::StripeBits => Self::StripeBits,
            Operation::Light => Self::Light(signal(&mut fields)?),
            Operation::Buzzer => Self::Buzzer(sound(&mut fields)?),
            Operation::CaptureCount => Self::CaptureCount,
            Operation::ResetCount => Self::ResetCount,
            Operation::Counters => Self::Counters,
            Operation::SensorLevels => Self::SensorLevels,
            Operation::ErrorLog => Self::ErrorLog,
            Operation::Clean => Self::Clean(fields.optional("part", word)?.unwrap_or(Part::Path)),
            Operation::Clock => Self::Clock(fields.optional("time", date_time)?),
            Operation::UserData => Self::UserData(fields.optional("data", hex)?),
            Operation::Retries => Self::Retries(RetryCounts {
                moves: fields.optional("moves", byte)?,
                activations: fields.optional("activations", byte)?,
            }),
            Operation::PowerFailure => Self::PowerFailure(fields.optional("action", word)?),
            Operation::Raw => Self::Raw(fields.required("command", hex)?),
        };
        fields.finish(operation).map(|()| request)
    }
}

fn bad(detail: String) -> Error {
    Cause::BadRequest.because(detail)
}

/// Reads a value, or says what is allowed. Messages never repeat the input, which may be card data.
trait Read<T>: Fn(&str) -> Result<T, String> {}
impl<T, F: Fn(&str) -> Result<T, String>> Read<T> for F {}

/// The fields that have not been read yet, and the names that were asked for.
struct Fields<'a> {
    unread: Vec<(&'a str, &'a str)>,
    known: Vec<&'static str>,
}

impl<'a> Fields<'a> {
    fn split(input: &'a [u8]) -> Result<Self> {
        if input.len() > MAX_INPUT {
            return Err(bad(format!("the input is longer than {MAX_INPUT} bytes")));
        }
        let malformed = || bad("the input must be text of the form name=value".into());
        // A C program may well count the terminator.
        let text = std::str::from_utf8(input.strip_suffix(b"\0").unwrap_or(input)).map_err(|_| malformed())?;
        let fields = text.split_whitespace().take(MAX_FIELDS).map(|field| field.split_once('=').ok_or_else(malformed));
        Ok(Self { unread: fields.collect::<Result<_>>()?, known: Vec::new() })
    }

    fn optional<T>(&mut self, name: &'static str, read: impl Read<T>) -> Result<Option<T>> {
        self.known.push(name);
        let Some(index) = self.unread.iter().position(|(given, _)| *given == name) else { return Ok(None) };
        let (_, value) = self.unread.remove(index);
        read(value).map(Some).map_err(|allowed| bad(format!("{name} must be {allowed}")))
    }

    fn required<T>(&mut self, name: &'static str, read: impl Read<T>) -> Result<T> {
        self.optional(name, &read)?.ok_or_else(|| {
            let allowed = read("").err().unwrap_or_default();
            bad(format!("{name} is needed: {allowed}"))
        })
    }

    fn finish(self, operation: Operation) -> Result<()> {
        match (self.unread.is_empty(), self.known.is_empty()) {
            (true, _) => Ok(()),
            (false, true) => Err(bad(format!("{} takes no input", operation.name()))),
            (false, false) => Err(bad(format!("{} takes only {}, once", operation.name(), either(self.known)))),
        }
    }
}

fn word<T: Word>(text: &str) -> Result<T, String> {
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

fn hex(text: &str) -> Result<Secret, String> {
    let digit = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    let byte = |pair: &[u8]| match *pair {
        [high, low] => Some(digit(high)? << 4 | digit(low)?),
        _ => None,
    };
    let mut bytes = Secret::default();
    let read = text.as_bytes().chunks(2).try_for_each(|pair| byte(pair).map(|byte| bytes.append(&[byte])));
    read.filter(|()| !text.is_empty()).map(|()| bytes).ok_or_else(|| "pairs of hexadecimal digits".into())
}

fn signal(fields: &mut Fields) -> Result<Signal> {
    match (fields.required("show", word)?, fields.optional("blink_ms", milliseconds)?) {
        (signal, None) => Ok(signal),
        (Signal::Steady(colour), Some(time)) => Ok(Signal::Blinking(colour, time)),
        (_, Some(_)) => Err(bad("only a colour can blink".into())),
    }
}

fn sound(fields: &mut Fields) -> Result<Sound> {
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

fn date_time(text: &str) -> Result<DateTime, String> {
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

    fn parse(operation: Operation, input: &str) -> Result<Request, String> {
        Request::parse(operation, input.as_bytes()).map_err(|error| error.detail.into_owned())
    }

    #[test]
    fn arguments() {
        let half = Duration::from_millis(500);
        for (operation, input, expected) in [
            (Operation::Accept, "", Request::Accept(None)),
            (Operation::Accept, "from=rear\0", Request::Accept(Some(Inlet::Rear))),
            (Operation::Light, "blink_ms=500\nshow=red\n", Request::Light(Signal::Blinking(Colour::Red, half))),
            (Operation::Buzzer, "beeps=0", Request::Buzzer(Sound::Off)),
            (
                Operation::Buzzer,
                "beeps=endless on_ms=500",
                Request::Buzzer(Sound::Beeps { count: 0, on: half, off: half }),
            ),
            (Operation::Raw, "command=43a0", Request::Raw(vec![0x43, 0xA0].into())),
        ] {
            assert_eq!(parse(operation, input), Ok(expected));
        }
    }

    #[test]
    fn bad_input_says_what_is_allowed() {
        for (operation, input, expected) in [
            (Operation::Eject, "now=yes", "eject takes no input"),
            (Operation::Hold, "", "seconds is needed: 0 to 86400"),
            (Operation::Hold, "seconds=1 seconds=2", "hold takes only seconds, once"),
            (Operation::Hold, "60", "the input must be text of the form name=value"),
            (Operation::Light, "show=blue", "show must be off, auto, green, red or orange"),
            (Operation::Raw, "command=431", "command must be pairs of hexadecimal digits"),
            (Operation::Raw, &"x".repeat(MAX_INPUT + 1), "the input is longer than 8192 bytes"),
        ] {
            assert_eq!(parse(operation, input).unwrap_err(), expected);
        }
    }

    #[test]
    fn only_real_dates() {
        assert!(date_time("2028-02-29T23:59:59").is_ok());
        for text in ["2027-02-29T00:00:00", "2027-04-31T00:00:00", "2027-00-01T00:00:00", "2027-01-01T24:00:00", "2027"]
        {
            assert!(date_time(text).is_err(), "{text}");
        }
    }
}
