//! How each type of value is read and written. A function that reads one says, if it fails, what the model allows.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use ifd_kiosk_api::fields::Kind;
use ifd_kiosk_api::words::{self, Word, choose, duration, either, same_word};
use ifd_kiosk_api::{PowerFailure, impl_words};
use ifd_kiosk_card::memory::I2c;
use ifd_kiosk_readers::{I2cCard, Model, Standard, StripeRead, Voltage};

/// What the driver's own timers may be set to.
const TIMER_SECONDS: RangeInclusive<u32> = 1..=86_400;

/// The order in which a card's interfaces are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceOrder {
    ContactFirst,
    ContactlessFirst,
    Contact,
    Contactless,
}

impl InterfaceOrder {
    /// Whether it makes no sense without a contactless slot.
    pub fn needs_antenna(self) -> bool {
        matches!(self, Self::Contactless | Self::ContactlessFirst)
    }
}

/// When cards are let in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accept {
    /// Whenever the reader is empty.
    Auto,
    /// One for each `accept` operation.
    Manual,
}

impl_words! {
    InterfaceOrder {
        "contact-first" => Self::ContactFirst, "contactless-first" => Self::ContactlessFirst,
        "contact" => Self::Contact, "contactless" => Self::Contactless,
    }
    Accept { "auto" => Self::Auto, "automatic" => Self::Auto, "manual" => Self::Manual }
}

/// A type that a setting can have.
pub trait Value {
    /// Its type in the reply to the `settings` operation.
    const KIND: Kind;

    /// Its text, or `None` if it is not set.
    fn text(&self) -> Option<String>;
}

impl<T: Value> Value for Option<T> {
    const KIND: Kind = T::KIND;

    fn text(&self) -> Option<String> {
        self.as_ref()?.text()
    }
}

/// Implements [`Value`] from rows of `types: kind, text`.
macro_rules! values {
    ($($($type:ty),+: $kind:ident, $text:expr;)*) => {
        $($(impl Value for $type {
            const KIND: Kind = Kind::$kind;

            fn text(&self) -> Option<String> {
                let text: fn(&Self) -> String = $text;
                Some(text(self))
            }
        })+)*
    };
}

values! {
    u8, u32: Number, ToString::to_string;
    Duration: Number, |time| time.as_secs().to_string();
    bool: Switch, |on| on.word().into();
    Accept, InterfaceOrder, PowerFailure, Standard, StripeRead, Voltage: Text, |value| value.word().into();
    PathBuf: Text, |path| path.to_string_lossy().into_owned();
    I2cCard: Text, |card| match card {
        I2cCard::Any => "auto",
        I2cCard::Never => "off",
        I2cCard::Known(chip) => chip.word(),
    }.into();
}

/// A zero is not taken for "off", since it could as well mean "at once".
fn is_off(text: &str) -> bool {
    text != "0" && (bool::from_word(text) == Some(false) || ["never", "none"].iter().any(|word| same_word(word, text)))
}

pub fn switch(text: &str, possible: bool) -> Result<bool, String> {
    choose(text, if possible { &[false, true] } else { &[false] })
}

pub fn baud(model: &Model, text: &str) -> Result<u32, String> {
    words::number(text).filter(|baud| model.bauds.contains(baud)).ok_or_else(|| either(model.bauds))
}

pub fn sams(model: &Model, text: &str) -> Result<Option<u8>, String> {
    let count = if is_off(text) { Some(0) } else { words::number(text).and_then(|count| u8::try_from(count).ok()) };
    count.filter(|&count| count <= model.sams).map(Some).ok_or_else(|| either(0..=model.sams))
}

pub fn interface(model: &Model, text: &str) -> Result<InterfaceOrder, String> {
    let contact_only = vec![InterfaceOrder::ContactFirst, InterfaceOrder::Contact];
    choose(text, &if model.antenna { InterfaceOrder::all() } else { contact_only })
}

fn seconds_in(text: &str, range: &RangeInclusive<u32>) -> Result<Option<Duration>, String> {
    let seconds = words::seconds(text).filter(|seconds| range.contains(seconds));
    seconds.map(duration).map(Some).ok_or_else(|| format!("{} to {} seconds", range.start(), range.end()))
}

pub fn timer(text: &str, motor: bool) -> Result<Option<Duration>, String> {
    match (is_off(text), motor) {
        (true, _) => Ok(None),
        (false, true) => seconds_in(text, &TIMER_SECONDS).map_err(|range| format!("off, or {range}")),
        (false, false) => Err("only off, as it has no motor".into()),
    }
}

pub fn capture_after(model: &Model, text: &str) -> Result<Option<Duration>, String> {
    let listed = words::seconds(text).is_some_and(|seconds| model.capture_times.contains(&seconds));
    if model.capture_times.is_empty() || listed || is_off(text) {
        return timer(text, model.motor);
    }
    let mut times = model.capture_times.to_vec();
    times.sort_unstable();
    Err(format!("off, or {} seconds", either(times)))
}

pub fn timeout(model: &Model, text: &str) -> Result<Option<Duration>, String> {
    seconds_in(text, &model.timeouts)
}

pub fn stripe(model: &Model, text: &str) -> Result<StripeRead, String> {
    match bool::from_word(text) {
        Some(true) => Ok(StripeRead::Insertion),
        Some(false) => Ok(StripeRead::Off),
        None => choose(text, model.stripe_reads),
    }
}

pub fn power_failure(model: &Model, text: &str) -> Result<Option<PowerFailure>, String> {
    if model.power_failure.is_empty() {
        return Err("no such setting".into());
    }
    choose(text, model.power_failure).map(Some)
}

pub fn i2c(model: &Model, text: &str) -> Result<I2cCard, String> {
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

pub fn trace(_: &Model, text: &str) -> Result<Option<PathBuf>, String> {
    match text {
        _ if is_off(text) => Ok(None),
        _ if text.starts_with('/') => Ok(Some(text.into())),
        _ => Err("off, or a file's whole path".into()),
    }
}
