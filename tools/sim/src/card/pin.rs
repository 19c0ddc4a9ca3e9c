//! The cardholder's PIN, which the test applet and the payment application share.

use super::apdu::sw;

/// The cardholder's PIN, with its tries.
#[derive(Debug)]
pub struct Pin {
    digits: Vec<u8>,
    tries: u8,
    verified: bool,
}

impl Pin {
    const TRIES: u8 = 3;

    pub fn new(digits: &str) -> Self {
        Self { digits: digits.into(), tries: Self::TRIES, verified: false }
    }

    pub fn tries(&self) -> u8 {
        self.tries
    }

    /// Forgets that the PIN was presented. The tries stay as they are.
    pub fn forget_verification(&mut self) {
        self.verified = false;
    }

    pub fn status(&self) -> u16 {
        match self.tries {
            _ if self.verified => sw::OK,
            0 => sw::BLOCKED,
            tries => sw::TRIES_LEFT | u16::from(tries),
        }
    }

    pub fn verify(&mut self, digits: &[u8]) -> u16 {
        if self.tries == 0 {
            return sw::BLOCKED;
        }
        self.verified = digits == self.digits;
        self.tries = if self.verified { Self::TRIES } else { self.tries - 1 };
        if self.verified { sw::OK } else { sw::TRIES_LEFT | u16::from(self.tries) }
    }
}
