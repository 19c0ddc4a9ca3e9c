//! What a row of the model table holds. The build script reads this file too, so it uses nothing but `std`.

use std::ops::RangeInclusive;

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
    pub driver: super::Driver,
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
}

/// A way in for cards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inlet {
    Front,
    /// The front, for cards with a stripe only.
    FrontWithStripe,
    Rear,
    Stacker,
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

/// What happens to a card inside when the reader's power fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerFailure {
    Return,
    Hold,
    Capture,
}
