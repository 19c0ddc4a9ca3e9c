//! Memory chips at the contacts.

use ifd_kiosk_api::impl_words;

use super::atr::Atr;

/// A synchronous chip with protection bits. Each stands also for its twin without a code, which answers alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sle {
    /// SLE4432 and SLE4442: 256 bytes, of which the first 32 can be protected, and a three-byte code.
    Sle4442,
    /// SLE4418 and SLE4428: 1024 bytes, all of which can be protected. The last three are the error counter and the code.
    Sle4428,
}

impl Sle {
    /// Tells the chip from its answer to reset, whose first nibble names the bus (ISO/IEC 7816-10).
    pub fn from_header([protocol, ..]: [u8; 4]) -> Option<Self> {
        match protocol >> 4 {
            0xA => Some(Self::Sle4442),
            0x9 => Some(Self::Sle4428),
            _ => None,
        }
    }

    /// The size of the main memory.
    pub fn size(self) -> usize {
        match self {
            Self::Sle4442 => 256,
            Self::Sle4428 => 1024,
        }
    }

    /// How many bytes, from the start, have a protection bit.
    pub fn protectable(self) -> usize {
        match self {
            Self::Sle4442 => 32,
            Self::Sle4428 => self.size(),
        }
    }

    /// The length of the code.
    pub fn code_len(self) -> usize {
        match self {
            Self::Sle4442 => 3,
            Self::Sle4428 => 2,
        }
    }

    /// The error counter with every try left.
    pub fn full_counter(self) -> u8 {
        match self {
            Self::Sle4442 => 0x07,
            Self::Sle4428 => 0xFF,
        }
    }

    /// Whether the error counter, with which `security` starts, has every try left.
    pub fn has_every_try(self, security: &[u8]) -> bool {
        security.first().is_some_and(|counter| counter & self.full_counter() == self.full_counter())
    }
}

/// Where an SLE4428 keeps its error counter. The code follows.
pub const SLE4428_COUNTER: u16 = 0x3FD;

/// An I2C EEPROM of the 24C family, by its size in kilobits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum I2c {
    C01 = 1,
    C02 = 2,
    C04 = 4,
    C08 = 8,
    C16 = 16,
    C32 = 32,
    C64 = 64,
    C128 = 128,
    C256 = 256,
    C512 = 512,
}

impl_words! {
    I2c {
        "24c01" => Self::C01, "24c02" => Self::C02, "24c04" => Self::C04, "24c08" => Self::C08, "24c16" => Self::C16,
        "24c32" => Self::C32, "24c64" => Self::C64, "24c128" => Self::C128, "24c256" => Self::C256,
        "24c512" => Self::C512,
    }
}

impl I2c {
    /// Every size, smallest first.
    pub const ALL: [Self; 10] = [
        Self::C01,
        Self::C02,
        Self::C04,
        Self::C08,
        Self::C16,
        Self::C32,
        Self::C64,
        Self::C128,
        Self::C256,
        Self::C512,
    ];

    /// No chip of the family has smaller pages, so this size is safe on all of them.
    pub const SMALLEST_PAGE: usize = 8;

    /// The size in bytes.
    pub fn size(self) -> usize {
        self as usize * 128
    }

    /// Whether an address takes two bytes on the bus, not one.
    pub fn has_long_addresses(self) -> bool {
        self > Self::C16
    }

    /// These chips have no answer to reset. Desktop readers show them all as "I2C.".
    pub fn atr() -> Atr {
        Atr::for_memory_chip(*b"I2C.")
    }
}
