//! What a reader is told when it is attached.

use std::time::Duration;

use ifd_kiosk_api::{PowerFailure, impl_words};
use ifd_kiosk_card::memory::I2c;

/// How long to wait for a reply, unless [`Options::timeout`] or the reader's own limit says otherwise.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);

/// How a reader is to work. Each value is one that its model has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub standard: Standard,
    pub voltage: Voltage,
    /// How long a card that nobody takes waits at the gate before it is binned.
    pub capture_after: Option<Duration>,
    /// The longest wait for a reply. When it is set, the reader's own limit for the card follows it.
    pub timeout: Option<Duration>,
    pub stripe: StripeRead,
    /// `None` if the model has no choice.
    pub power_failure: Option<PowerFailure>,
    pub i2c: I2cCard,
    /// Whether keys for MIFARE sectors 16 to 39 may be loaded into memory that wears out.
    pub mifare_4k_keys: bool,
    pub encrypt: bool,
    /// Whether what the reader has stored is left as it is, whatever the other options say. Only a check sets it.
    pub keep_stored: bool,
}

impl Options {
    /// Whether the reader may have been reset before its driver starts, as a check's probe does to a fresh Omron.
    pub(crate) fn starts_after_probe(&self) -> bool {
        self.keep_stored
    }

    /// Whether the reader may find an I2C chip's size by a method that can write to the card. That takes a setting
    /// which says that the cards have such chips, and a check never does it.
    pub(crate) fn allows_i2c_write_probe(&self) -> bool {
        matches!(self.i2c, I2cCard::Known(_)) && !self.keep_stored
    }
}

/// The rules by which a CPU chip is started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    Iso,
    Emv,
    Moneo,
    Zka,
}

/// The supply of the card's chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voltage {
    /// The reader's own choice.
    Auto,
    /// 5 V.
    Five,
    /// 3 V, or 3 V first.
    Three,
}

/// When the stripe is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StripeRead {
    Insertion,
    Withdrawal,
    Off,
}

/// Which I2C chip to expect, when no program says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum I2cCard {
    Any,
    /// None is looked for.
    Never,
    Known(I2c),
}

impl_words! {
    Standard { "iso" => Self::Iso, "emv" => Self::Emv, "moneo" => Self::Moneo, "zka" => Self::Zka }
    Voltage { "auto" => Self::Auto, "5v" => Self::Five, "5" => Self::Five, "3v" => Self::Three, "3" => Self::Three }
    StripeRead { "insertion" => Self::Insertion, "withdrawal" => Self::Withdrawal, "off" => Self::Off }
}
