//! Device names and settings.
//!
//! A value comes from the first of these that has it: the device name, the model's table in the settings file, the
//! top of that file, the model's default.

mod device;
mod file;
mod keys;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use crate::card::memory::I2c;
use crate::reader::model::{Model, PowerFailure, Standard, StripeRead, Voltage};
use crate::words::duration;

pub use device::Device;
pub use file::SettingsFile;

/// What is wrong with a device name or a setting, where it stands, and what is allowed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadSettings(String);

/// One `key = value`, as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Entry {
    key: String,
    value: String,
    origin: Origin,
}

/// Where an entry stands.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Origin {
    DeviceName,
    /// On this line of the file: in this model's table, or at the top.
    File {
        path: PathBuf,
        line: usize,
        table: Option<&'static str>,
    },
}

impl Origin {
    /// Whether an entry here speaks to every model, and so may not apply to one.
    fn is_shared(&self) -> bool {
        matches!(self, Self::File { table: None, .. })
    }

    fn complain(&self, problem: impl fmt::Display) -> BadSettings {
        let problem = one_line(&problem.to_string());
        BadSettings(match self {
            Self::DeviceName => format!("in the device name: {problem}"),
            Self::File { path, line, .. } => format!("{}, line {line}: {problem}", path.display()),
        })
    }
}

/// Makes a complaint fit for a log, whatever it quotes. Its two ends say what is wrong and what is allowed.
fn one_line(text: &str) -> String {
    const END: usize = 240;
    let shown = |letter: char| if letter.is_control() { char::REPLACEMENT_CHARACTER } else { letter };
    let mut letters: Vec<char> = text.chars().map(shown).collect();
    if letters.len() > 2 * END {
        letters.splice(END..letters.len() - END, "[...]".chars());
    }
    letters.into_iter().collect()
}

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

/// Which I2C chip to expect, when no program says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum I2cCard {
    Any,
    /// None is looked for.
    Never,
    Known(I2c),
}

/// The settings of one reader. Each value is one that its model has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub baud: u32,
    /// Whether there is a contactless slot. Unless it is set: over USB as the reader reports, and otherwise not.
    pub rf: Option<bool>,
    /// How many SAM slots there are. Unless it is set: over USB as the reader reports, and otherwise none.
    pub sams: Option<u8>,
    pub interface: InterfaceOrder,
    pub standard: Standard,
    pub voltage: Voltage,
    /// Whether cards are let in without a program asking.
    pub auto_accept: bool,
    pub return_after: Option<Duration>,
    pub capture_after: Option<Duration>,
    /// The longest wait for a reply. When it is set, the reader's own limit for the card follows it.
    pub timeout: Option<Duration>,
    pub stripe: StripeRead,
    /// `None` if the model has no choice.
    pub power_failure: Option<PowerFailure>,
    pub i2c: I2cCard,
    /// Whether keys for MIFARE sectors 16 to 39 may be loaded into memory that wears out.
    pub mifare_4k_keys: bool,
    pub raw: bool,
    pub encrypt: bool,
    /// Where to record the line.
    pub trace: Option<PathBuf>,
    /// Whether what the reader has stored is left as it is, whatever the other settings say. No key sets this.
    pub keep_stored: bool,
}

impl Settings {
    /// What a model runs with when nothing is set.
    pub fn defaults(model: &Model) -> Self {
        Self {
            baud: model.bauds.first().copied().unwrap_or(38_400),
            rf: None,
            sams: None,
            interface: InterfaceOrder::ContactFirst,
            standard: Standard::Iso,
            voltage: Voltage::Auto,
            auto_accept: !model.has_stacker(),
            return_after: (model.motor && !model.has_stacker()).then(|| duration(30)),
            capture_after: model.capture_times.first().copied().map(duration),
            timeout: None,
            stripe: StripeRead::Insertion,
            power_failure: model.power_failure.first().copied(),
            i2c: I2cCard::Any,
            mifare_4k_keys: false,
            raw: false,
            encrypt: false,
            trace: None,
            keep_stored: false,
        }
    }
}
