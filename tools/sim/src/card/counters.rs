//! The counts that each chip keeps for tests to read.

use std::ops::Add;

/// What has been done to a card since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Cold and warm resets of the contact chip, answered or not.
    pub resets: u64,
    /// Commands that reached a processor, GET RESPONSE included.
    pub apdus: u64,
    /// Those of `apdus` that had class FF.
    pub class_ff: u64,
    /// The value of the test applet's counter.
    pub counter: u64,
    /// Attempts to write a memory: bytes on an SLE; pages or blocks elsewhere.
    pub writes: u64,
    /// Attempts at a PIN, a memory card's code or a MIFARE key.
    pub presentations: u64,
}

impl Counters {
    /// Each count with the name that scripts know it by.
    pub fn named(&self) -> [(&'static str, u64); 6] {
        [
            ("resets", self.resets),
            ("apdus", self.apdus),
            ("class_ff", self.class_ff),
            ("counter", self.counter),
            ("writes", self.writes),
            ("presentations", self.presentations),
        ]
    }

    pub(super) fn count_apdu(&mut self, apdu: &[u8]) {
        self.apdus += 1;
        self.class_ff += u64::from(apdu.first() == Some(&0xFF));
    }
}

impl Add for Counters {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            resets: self.resets + other.resets,
            apdus: self.apdus + other.apdus,
            class_ff: self.class_ff + other.class_ff,
            counter: self.counter + other.counter,
            writes: self.writes + other.writes,
            presentations: self.presentations + other.presentations,
        }
    }
}
