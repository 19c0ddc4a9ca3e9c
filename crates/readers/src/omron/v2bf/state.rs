//! What the driver remembers of a V2BF.

use ifd_kiosk_api::PowerFailure;

use crate::omron::commands::Op;

pub struct V2bf {
    pub entry: Entry,
    pub power_failure: PowerFailure,
    /// Whether the reader has been told `power_failure`. It cannot be asked, and only a reset tells it.
    pub power_failure_sent: bool,
    pub return_retries: u8,
    pub activation_retries: u8,
    /// Whether the CPU chip has failed where it is seated now.
    pub poorly_seated: bool,
}

/// The permission for a card to enter. The reader cannot be asked for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Entry {
    /// The command that permits what is wanted.
    pub permit: Option<Op>,
    /// Whether the reader surely agrees.
    pub sure: bool,
}

impl Entry {
    pub const UNKNOWN: Self = Self { permit: None, sure: false };
    pub const SHUT: Self = Self { permit: None, sure: true };

    pub fn invalidate(&mut self) {
        self.sure = false;
    }
}
