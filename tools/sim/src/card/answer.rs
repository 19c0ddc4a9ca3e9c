//! A processor's answer to a command.

use std::time::Duration;

/// What a processor sent back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The data, then SW1 and SW2.
    pub bytes: Vec<u8>,
    /// How long the chip worked before it answered. The reader does the waiting, or gives up.
    pub delay: Duration,
}
