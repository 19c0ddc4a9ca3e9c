//! The V4KF's three-colour light.

use crate::reader::omron::message::Error;

/// A light that is on.
#[derive(Clone, Copy)]
pub struct Light {
    colour: &'static str,
    blinking: bool,
}

/// What the automatic control shows (section 12).
impl Light {
    pub const INSERT_CARD: Self = Self { colour: "green", blinking: true };
    pub const TAKE_CARD: Self = Self { colour: "orange", blinking: true };
    pub const GOOD: Self = Self { colour: "green", blinking: false };
    pub const BAD: Self = Self { colour: "red", blinking: false };

    /// The colour digit of `P7` and `P8`.
    pub fn new(digit: u8, blinking: bool) -> Result<Self, Error> {
        let colour = match digit {
            b'1' => "green",
            b'2' => "red",
            b'3' => "orange",
            _ => return Err(Error::PARAMETER),
        };
        Ok(Self { colour, blinking })
    }

    pub fn name(self) -> String {
        format!("{}{}", self.colour, if self.blinking { "-blinking" } else { "" })
    }
}
