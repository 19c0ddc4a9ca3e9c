//! Device names and settings.

use std::path::PathBuf;
use std::time::Duration;

use crate::card::memory::I2c;
use crate::reader::model::{Model, PowerFailure, Standard, StripeRead, Voltage};

/// The order in which a card's interfaces are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceOrder {
    ContactFirst,
    ContactlessFirst,
    Contact,
    Contactless,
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
    /// Which I2C chip to expect, when no program says.
    pub i2c: Option<I2c>,
    /// Whether keys for MIFARE sectors 16 to 39 may be loaded into memory that wears out.
    pub mifare_4k_keys: bool,
    pub raw: bool,
    pub encrypt: bool,
    /// Where to record the line.
    pub trace: Option<PathBuf>,
}

impl Settings {
    /// What a model runs with when nothing is set.
    pub fn defaults(model: &Model) -> Self {
        let seconds = |count: u32| Duration::from_secs(count.into());
        Self {
            baud: model.bauds.first().copied().unwrap_or(38_400),
            rf: None,
            sams: None,
            interface: InterfaceOrder::ContactFirst,
            standard: Standard::Iso,
            voltage: Voltage::Auto,
            auto_accept: !model.has_stacker(),
            return_after: (model.motor && !model.has_stacker()).then(|| seconds(30)),
            capture_after: model.capture_times.first().copied().map(seconds),
            timeout: None,
            stripe: StripeRead::Insertion,
            power_failure: model.power_failure.first().copied(),
            i2c: None,
            mifare_4k_keys: false,
            raw: false,
            encrypt: false,
            trace: None,
        }
    }
}
