//! What a row of the model table holds.

use std::ops::RangeInclusive;

use ifd_kiosk_api::words::duration;
use ifd_kiosk_api::{Inlet, PowerFailure, Result};

use crate::driver::Driver;
use crate::options::{I2cCard, Options, Standard, StripeRead, Voltage};
use crate::port::{Address, Interrupt, Port, Serial};
use crate::reader::Reader;
use crate::wire::Wire;

/// A model of reader. Of each list, the first entry is the default.
pub struct Model {
    /// Its name in device names and in the settings file.
    pub name: &'static str,
    pub vendor: &'static str,
    pub product: &'static str,
    /// Its USB vendor and product IDs, if it has a HID version.
    pub usb_ids: &'static [(u16, u16)],
    pub bauds: &'static [u32],
    pub even_parity: bool,
    /// Whether a motor moves the card, and not a person.
    pub motor: bool,
    pub inlets: &'static [Inlet],
    /// Whether it can have an antenna.
    pub antenna: bool,
    /// The most SAM sockets that it can have.
    pub sams: u8,
    /// Whether it carries extended APDUs.
    pub chains: bool,
    pub standards: &'static [Standard],
    pub voltages: &'static [Voltage],
    pub stripe_reads: &'static [StripeRead],
    /// Empty if the reader has no choice.
    pub power_failure: &'static [PowerFailure],
    /// The seconds that `timeout` may be set to.
    pub timeouts: RangeInclusive<u32>,
    /// The pause between polls while the gate is open. A new card waits for half of it on average, and each poll costs
    /// processor time: so it is short only where taking a card in is slow.
    pub open_poll_ms: u64,
    /// If the reader bins an untaken card by itself: the seconds that it can wait.
    pub capture_times: &'static [u32],
    /// Whether it can work I2C chips.
    pub i2c: bool,
    /// Whether it can encrypt the link.
    pub encrypts: bool,
    /// Whether it stores MIFARE keys, in memory that wears out.
    pub stores_keys: bool,
    pub driver: Driver,
}

impl Model {
    /// The name that people know it by, and that pcscd shows for a USB reader.
    pub fn title(&self) -> String {
        format!("{} {}", self.vendor, self.product)
    }

    /// Whether its cards come from a stacker.
    pub fn has_stacker(&self) -> bool {
        self.inlets.contains(&Inlet::Stacker)
    }

    /// The inlet that a card uses unless a program names another.
    pub fn default_inlet(&self) -> Inlet {
        self.inlets.first().copied().unwrap_or(Inlet::Front)
    }

    /// The options that it runs with when nothing is set.
    pub fn default_options(&self) -> Options {
        Options {
            standard: Standard::Iso,
            voltage: Voltage::Auto,
            capture_after: self.capture_times.first().copied().map(duration),
            timeout: None,
            stripe: StripeRead::Insertion,
            power_failure: self.power_failure.first().copied(),
            i2c: I2cCard::Any,
            mifare_4k_keys: false,
            encrypt: false,
            keep_stored: false,
        }
    }

    /// Opens a port to a reader of this model. It sends nothing yet.
    pub fn open_port(&self, address: &Address, baud: u32) -> Result<Box<dyn Port>> {
        match address {
            Address::Serial(path) => Ok(Box::new(Serial::open(path, baud, self.even_parity)?)),
            Address::Usb(selector) => selector.open(self.usb_ids),
        }
    }

    /// The reader of this model behind `port`. It sends nothing yet.
    pub fn attach(&self, port: Box<dyn Port>, options: &Options, interrupt: Interrupt) -> Box<dyn Reader> {
        (self.driver.new)(Wire::new(port, self.driver.framing, interrupt), options)
    }
}
