//! The keys: which models have each, and how its value is read and shown.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::{BadSettings, Entry, I2cCard, InterfaceOrder, Settings};
use crate::card::memory::I2c;
use crate::port::Address;
use crate::reader::model::{Model, StripeRead};
use crate::words::{self, Word, choose, duration, either, nearest, same_word, words};

/// What the driver's own timers may be set to.
const TIMER_SECONDS: RangeInclusive<u32> = 1..=86_400;

#[derive(Clone, Copy, PartialEq)]
struct AutoAccept(bool);

words! {
    InterfaceOrder {
        "contact-first" => Self::ContactFirst, "contactless-first" => Self::ContactlessFirst,
        "contact" => Self::Contact, "contactless" => Self::Contactless,
    }
    AutoAccept { "auto" => Self(true), "automatic" => Self(true), "manual" => Self(false) }
}

struct Key {
    name: &'static str,
    /// Whether the key means anything to a model. If not, it is passed over at the top of the file.
    applies: fn(&Model) -> bool,
    /// Stores a value, or says what the model allows.
    read: fn(&mut Settings, &Model, &str) -> Result<(), String>,
    show: fn(&Settings) -> String,
}

/// Makes the table from rows of `name, applies, field = read, show`.
macro_rules! keys {
    ($($name:literal, $applies:expr, $field:ident = $read:expr, $show:expr;)*) => {
        const KEYS: &[Key] = &[$(Key {
            name: $name,
            applies: $applies,
            read: |settings, model, text| {
                let read: fn(&Model, &str) -> Result<_, String> = $read;
                read(model, text).map(|value| settings.$field = value)
            },
            show: |settings| $show(settings.$field.clone()).to_string(),
        }),*];
    };
}

keys! {
    "baud", |_| true, baud = baud, u32::from;
    "rf", |model| model.antenna, rf = |model, text| switch(text, model.antenna).map(Some), word_or("auto");
    "sams", |model| model.sams > 0, sams = sams, |sams: Option<u8>| sams.map_or("auto".into(), |n| n.to_string());
    "interface", |model| model.antenna, interface = interface, Word::word;
    "standard", |_| true, standard = |model, text| choose(text, model.standards), Word::word;
    "voltage", |model| model.voltages.len() > 1, voltage = |model, text| choose(text, model.voltages), Word::word;
    "accept", |_| true, auto_accept = accept, |auto| AutoAccept(auto).word();
    "return_after", |model| model.motor, return_after = |model, text| timer(text, model.motor), seconds_or("off");
    "capture_after", |model| model.motor, capture_after = capture_after, seconds_or("off");
    "timeout", |_| true, timeout = timeout, seconds_or("auto");
    "stripe", |_| true, stripe = stripe, Word::word;
    "power_failure", |model| !model.power_failure.is_empty(), power_failure = power_failure, word_or("none");
    "i2c", |model| model.i2c, i2c = i2c, i2c_word;
    "mifare_4k_keys", |model| model.stores_keys, mifare_4k_keys = |model, text| switch(text, model.stores_keys), Word::word;
    "raw", |_| true, raw = |_, text| switch(text, true), Word::word;
    "encrypt", |model| model.encrypts, encrypt = |model, text| switch(text, model.encrypts), Word::word;
    "trace", |_| true, trace = trace, |path: Option<std::path::PathBuf>| path.unwrap_or("off".into()).to_string_lossy().into_owned();
}

fn word_or<T: Word>(unset: &'static str) -> impl Fn(Option<T>) -> &'static str {
    move |value| value.map_or(unset, Word::word)
}

fn seconds_or(unset: &'static str) -> impl Fn(Option<Duration>) -> String {
    move |time| time.map_or(unset.into(), |time| time.as_secs().to_string())
}

/// A zero is not taken for "off", since it could as well mean "at once".
fn is_off(text: &str) -> bool {
    text != "0" && (bool::from_word(text) == Some(false) || ["never", "none"].iter().any(|word| same_word(word, text)))
}

fn switch(text: &str, possible: bool) -> Result<bool, String> {
    choose(text, if possible { &[false, true] } else { &[false] })
}

fn baud(model: &Model, text: &str) -> Result<u32, String> {
    words::number(text).filter(|baud| model.bauds.contains(baud)).ok_or_else(|| either(model.bauds))
}

fn sams(model: &Model, text: &str) -> Result<Option<u8>, String> {
    let count = if is_off(text) { Some(0) } else { words::number(text).and_then(|count| u8::try_from(count).ok()) };
    count.filter(|&count| count <= model.sams).map(Some).ok_or_else(|| either(0..=model.sams))
}

fn interface(model: &Model, text: &str) -> Result<InterfaceOrder, String> {
    let contact_only = vec![InterfaceOrder::ContactFirst, InterfaceOrder::Contact];
    choose(text, &if model.antenna { InterfaceOrder::all() } else { contact_only })
}

fn accept(_: &Model, text: &str) -> Result<bool, String> {
    choose(text, &AutoAccept::all()).map(|AutoAccept(auto)| auto)
}

fn seconds_in(text: &str, range: &RangeInclusive<u32>) -> Result<Option<Duration>, String> {
    let seconds = words::seconds(text).filter(|seconds| range.contains(seconds));
    seconds.map(duration).map(Some).ok_or_else(|| format!("{} to {} seconds", range.start(), range.end()))
}

fn timer(text: &str, motor: bool) -> Result<Option<Duration>, String> {
    match (is_off(text), motor) {
        (true, _) => Ok(None),
        (false, true) => seconds_in(text, &TIMER_SECONDS).map_err(|range| format!("off, or {range}")),
        (false, false) => Err("only off, as it has no motor".into()),
    }
}

fn capture_after(model: &Model, text: &str) -> Result<Option<Duration>, String> {
    let listed = words::seconds(text).is_some_and(|seconds| model.capture_times.contains(&seconds));
    if model.capture_times.is_empty() || listed || is_off(text) {
        return timer(text, model.motor);
    }
    let mut times = model.capture_times.to_vec();
    times.sort_unstable();
    Err(format!("off, or {} seconds", either(times)))
}

fn timeout(model: &Model, text: &str) -> Result<Option<Duration>, String> {
    seconds_in(text, &model.timeouts)
}

fn stripe(model: &Model, text: &str) -> Result<StripeRead, String> {
    match bool::from_word(text) {
        Some(true) => Ok(StripeRead::Insertion),
        Some(false) => Ok(StripeRead::Off),
        None => choose(text, model.stripe_reads),
    }
}

fn power_failure(model: &Model, text: &str) -> Result<Option<super::PowerFailure>, String> {
    if model.power_failure.is_empty() {
        return Err("no such setting".into());
    }
    choose(text, model.power_failure).map(Some)
}

fn i2c(model: &Model, text: &str) -> Result<I2cCard, String> {
    if is_off(text) {
        return Ok(I2cCard::Never);
    }
    if !model.i2c {
        return Err("no I2C chips".into());
    }
    choose(text.to_lowercase().trim_start_matches("at"), &I2c::all())
        .map(I2cCard::Known)
        .map_err(|chips| format!("auto, off, {chips}"))
}

fn i2c_word(card: I2cCard) -> &'static str {
    match card {
        I2cCard::Any => "auto",
        I2cCard::Never => "off",
        I2cCard::Known(chip) => chip.word(),
    }
}

fn trace(_: &Model, text: &str) -> Result<Option<std::path::PathBuf>, String> {
    match text {
        _ if is_off(text) => Ok(None),
        _ if text.starts_with('/') => Ok(Some(text.into())),
        _ => Err("off, or a file's whole path".into()),
    }
}

/// Whether `text` names a key.
pub(super) fn is_key(text: &str) -> bool {
    KEYS.iter().any(|key| same_word(key.name, text))
}

fn key_of(entry: &Entry) -> Result<&'static Key, BadSettings> {
    KEYS.iter().find(|key| same_word(key.name, &entry.key)).ok_or_else(|| {
        let names = || KEYS.iter().map(|key| key.name);
        let guess = nearest(&entry.key, names());
        entry.origin.complain(format!(
            "unknown key {:?}; did you mean {guess:?}? A key is {}",
            entry.key,
            either(names())
        ))
    })
}

/// Checks that an entry's key exists.
pub(super) fn check_key(entry: &Entry) -> Result<(), BadSettings> {
    key_of(entry).map(|_| ())
}

impl Settings {
    /// The settings that `entries` give a model. Of those for one key, the last counts.
    pub(super) fn resolve(model: &Model, address: &Address, entries: &[&Entry]) -> Result<Self, BadSettings> {
        let last_for = |name: &str| entries.iter().rev().find(|entry| same_word(name, &entry.key));
        entries.iter().try_for_each(|entry| check_key(entry))?;

        let mut settings = Self::defaults(model);
        for key in KEYS {
            let Some(Entry { value, origin, .. }) = last_for(key.name) else { continue };
            let is_default = same_word(value, &(key.show)(&settings));
            if is_default || (origin.is_shared() && !(key.applies)(model)) {
                continue;
            }
            (key.read)(&mut settings, model, value).map_err(|allowed| {
                origin.complain(format!("{} cannot be {value:?}; the {} allows {allowed}", key.name, model.name))
            })?;
        }

        if matches!(address, Address::Serial(_)) {
            settings.rf.get_or_insert(false);
            settings.sams.get_or_insert(0);
        }
        match last_for("interface") {
            Some(entry) if settings.interface.needs_antenna() && settings.rf == Some(false) => {
                Err(entry.origin.complain(format!("interface={} needs rf=on", settings.interface.word())))
            }
            _ => Ok(settings),
        }
    }

    /// Each key that the model has, and its value. Written back, they give the same settings.
    pub fn list(&self, model: &Model) -> Vec<(&'static str, String)> {
        KEYS.iter().filter(|key| (key.applies)(model)).map(|key| (key.name, (key.show)(self))).collect()
    }
}
