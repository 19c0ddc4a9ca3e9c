//! The arguments and results of calls, as a trace writes them. Released words never change.

use std::time::Duration;

use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Colour, DateTime, Inlet, Part, PowerFailure, Result, RetryCounts, Secret, Signal, Sound, Stock};
use ifd_kiosk_card::apdu::{Apdu, HEADER_LEN};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::memory::{I2c, Sle};
use ifd_kiosk_card::mifare::{Block, Key, KeyType, ValueChange};

use super::masked::Masked;
use crate::abilities::*;
use crate::{Fitted, Identity, Position, Sensor, Socket};

/// An argument, as one word. Card data is masked in it, and read back as zeros.
pub trait Argument<'a> {
    type Owned;

    fn write(&self) -> String;
    fn read(word: &str) -> Option<Self::Owned>;
    fn lend(owned: &'a Self::Owned) -> Self;
}

/// Makes arguments of types that are passed by value, from rows of `type: write, read`.
macro_rules! arguments {
    ($($kind:ty: $write:expr, $read:expr;)*) => {
        $(impl Argument<'_> for $kind {
            type Owned = Self;

            fn write(&self) -> String {
                let write: fn(Self) -> String = $write;
                write(*self)
            }

            fn read(word: &str) -> Option<Self> {
                let read: fn(&str) -> Option<Self> = $read;
                read(word)
            }

            fn lend(owned: &Self) -> Self {
                *owned
            }
        })*
    };
}

fn word(value: impl Word) -> String {
    value.word().into()
}

/// The one of `values` that is written as `word`.
fn among<'a, T: Argument<'a>>(values: impl IntoIterator<Item = T>, word: &str) -> Option<T> {
    values.into_iter().find(|value| value.write() == word)
}

/// Numbers with commas between them.
fn numbers<const N: usize>(word: &str) -> Option<[u16; N]> {
    word.split(',').map(|number| number.parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

arguments! {
    u8: |number| number.to_string(), |word| word.parse().ok();
    u16: |number| number.to_string(), |word| word.parse().ok();
    usize: |number| number.to_string(), |word| word.parse::<u32>().ok()?.try_into().ok();
    bool: word, Word::from_word;
    Inlet: word, Word::from_word;
    I2c: word, Word::from_word;
    Part: word, Word::from_word;
    PowerFailure: word, Word::from_word;
    Block: |block| block.0.to_string(), |word| word.parse().ok().map(Block);
    Duration: |time| format!("{}ms", time.as_millis()),
        |word| word.strip_suffix("ms")?.parse().ok().map(Duration::from_millis);
    Protocol: |protocol| if protocol == Protocol::T0 { "t0" } else { "t1" }.into(),
        |word| among([Protocol::T0, Protocol::T1], word);
    KeyType: |key| if key == KeyType::A { "a" } else { "b" }.into(), |word| among([KeyType::A, KeyType::B], word);
    Sle: |chip| if chip == Sle::Sle4442 { "sle4442" } else { "sle4428" }.into(),
        |word| among([Sle::Sle4442, Sle::Sle4428], word);
    ValueChange: |change| if matches!(change, ValueChange::Add(_)) { "add" } else { "subtract" }.into(),
        |word| among([ValueChange::Add(0), ValueChange::Subtract(0)], word);
    Socket: |socket| match socket {
        Socket::Card => "card".into(),
        Socket::Sam(index) => format!("sam{}", u16::from(index) + 1),
    }, |word| among((0..=u8::MAX).map(Socket::Sam).chain([Socket::Card]), word);
    Signal: |signal| match signal {
        Signal::Off => "off".into(),
        Signal::Automatic => "auto".into(),
        Signal::Steady(colour) => word(colour),
        Signal::Blinking(colour, time) => format!("{},{}", word(colour), time.write()),
    }, |word| match word.split_once(',') {
        Some((colour, time)) => Some(Signal::Blinking(Colour::from_word(colour)?, Duration::read(time)?)),
        None => Colour::from_word(word).map(Signal::Steady).or_else(|| among([Signal::Off, Signal::Automatic], word)),
    };
    Sound: |sound| match sound {
        Sound::Off => "off".into(),
        Sound::Beeps { count, on, off } => format!("{count},{},{}", on.write(), off.write()),
    }, |word| match *word.split(',').collect::<Vec<_>>() {
        [count, on, off] => {
            Some(Sound::Beeps { count: u8::read(count)?, on: Duration::read(on)?, off: Duration::read(off)? })
        }
        _ => among([Sound::Off], word),
    };
    DateTime: |DateTime { year, month, day, hour, minute, second }| {
        format!("{year},{month},{day},{hour},{minute},{second}")
    }, |word| {
        let [year, rest @ ..] = numbers::<6>(word)?;
        let [month, day, hour, minute, second] = rest.map(|number| u8::try_from(number).unwrap_or(u8::MAX));
        Some(DateTime { year, month, day, hour, minute, second })
    };
    RetryCounts: |RetryCounts { moves, activations }| {
        [moves, activations].map(|count| count.map_or("-".into(), |count| count.write())).join(",")
    }, |word| {
        let (moves, activations) = word.split_once(',')?;
        Some(RetryCounts { moves: u8::read(moves), activations: u8::read(activations) })
    };
}

impl<'a> Argument<'a> for &'a [u8] {
    type Owned = Vec<u8>;

    fn write(&self) -> String {
        Masked::hidden(self.len()).to_string()
    }

    fn read(word: &str) -> Option<Vec<u8>> {
        Some(word.parse::<Masked>().ok()?.fill(0))
    }

    fn lend(owned: &'a Vec<u8>) -> Self {
        owned
    }
}

impl<'a, const N: usize> Argument<'a> for &'a [u8; N] {
    type Owned = [u8; N];

    fn write(&self) -> String {
        self.as_slice().write()
    }

    fn read(word: &str) -> Option<[u8; N]> {
        <&[u8]>::read(word)?.try_into().ok()
    }

    fn lend(owned: &'a [u8; N]) -> Self {
        owned
    }
}

impl<'a> Argument<'a> for &'a Key {
    type Owned = Key;

    fn write(&self) -> String {
        self.as_slice().write()
    }

    fn read(word: &str) -> Option<Key> {
        <&[u8]>::read(word)?.try_into().ok().map(Key::new)
    }

    fn lend(owned: &'a Key) -> Self {
        owned
    }
}

/// Of a well-formed APDU, the class, the instruction, Lc and an extended Le: what decides how it travels.
pub fn outline(command: &[u8]) -> Masked {
    let Some(apdu) = Apdu::parse(command) else { return Masked::hidden(command.len()) };
    let lc_len = if apdu.extended { 3 } else { usize::from(!apdu.data.is_empty()) };
    let le_at = if apdu.extended { HEADER_LEN + lc_len + apdu.data.len() } else { command.len() };
    Masked::new(command, |index| index < 2 || (HEADER_LEN..HEADER_LEN + lc_len).contains(&index) || index >= le_at)
}

/// A result, as words that hold no card data. A replay must come to the same words.
pub trait Summary {
    fn summary(&self) -> String;
}

/// The line that ends a call.
pub fn outcome<T: Summary>(result: &Result<T>) -> String {
    let line = match result {
        Ok(value) => format!("ok {}", value.summary()),
        Err(error) => format!("fail {} {}", error.cause.name(), error.code.as_deref().unwrap_or_default()),
    };
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

macro_rules! summaries {
    ($($kind:ty: $summary:expr;)*) => {
        $(impl Summary for $kind {
            fn summary(&self) -> String {
                let summary: fn(&Self) -> String = $summary;
                summary(self)
            }
        })*
    };
}

fn list<T>(items: &[T], item: impl Fn(&T) -> String) -> String {
    items.iter().map(item).collect::<Vec<_>>().join(" ")
}

fn hex(bytes: &[u8]) -> String {
    list(bytes, |byte| format!("{byte:02X}")).replace(' ', "")
}

summaries! {
    (): |()| String::new();
    u32: u32::to_string;
    Secret: |bytes| (&bytes[..]).write();
    Vec<u8>: |bytes| bytes.as_slice().write();
    Atr: |atr| hex(atr);
    Protocol: |protocol| protocol.write();
    DateTime: |time| time.write();
    RetryCounts: |counts| counts.write();
    Stock: |&stock| word(stock);
    (Sle, [u8; 4]): |(chip, _)| chip.write();
    Picc: |card| format!("{} uid={}", hex(&card.atr()), card.uid().write());
    Identity: |identity| Masked::new(identity.firmware.as_bytes(), |_| true).to_string();
    Position: |position| match position {
        Position::Empty => "empty",
        Position::Gate => "gate",
        Position::Inside => "inside",
    }.into();
    Fitted: |Fitted { contacts, antenna, sams, tracks }| {
        let tracks = list(tracks, |track| track.name().into());
        format!("contacts={} antenna={} sams={sams} {tracks}", word(*contacts), word(*antenna))
    };
    Vec<Sensor>: |sensors| list(sensors, |sensor| format!("{}={}", sensor.name, word(sensor.active)));
    Vec<SensorLevel>: |levels| list(levels, |level| format!("{}={}mV", level.name, level.millivolts));
    Vec<(&'static str, u32)>: |counters| list(counters, |(name, count)| format!("{name}={count}"));
    Vec<String>: |entries| format!("entries={}", entries.len());
    Vec<TrackReading>: |readings| list(readings, |(track, reading)| {
        format!("{}={}", track.name(), reading.as_ref().map_or_else(|error| error.cause.name(), |_| "read"))
    });
}
