//! What the reader remembers about each chip that it has activated.

use crate::card::{Addressing, Identity, Protocol, Voltage};

/// The rules that an ATR is held to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    Emv,
    Iso,
}

/// An active processor. The reader keeps to the first protocol of its ATR.
pub struct Session {
    pub voltage: Voltage,
    pub standard: Standard,
    pub protocol: Protocol,
    pub chain: Chain,
}

/// How far the NU01 is through an APDU that needs several frames.
#[derive(Default)]
pub enum Chain {
    #[default]
    Idle,
    /// The start of a command.
    Command(Vec<u8>),
    /// The rest of a response.
    Response(Vec<u8>),
    /// The host got the order wrong, and must activate the chip again (5.15.5).
    Broken,
}

/// How far a chip was activated; the letter opens the reply.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Level {
    TypeA = b'A',
    TypeB = b'B',
    /// Type A, as far as ISO 14443-3.
    Mifare = b'M',
}

/// An active contactless chip.
pub struct Field {
    pub level: Level,
    pub identity: Identity,
    /// The trailer of the MIFARE sector that was opened last.
    pub open_sector: Option<u8>,
    pub chain: Chain,
}

impl Field {
    /// The two characters of the type checks (NU01 5.21, V4 3.7).
    pub fn kind(&self) -> [u8; 2] {
        match (self.level, &self.identity) {
            (Level::TypeA, _) => *b"20",
            (Level::TypeB, _) => *b"30",
            (_, Identity::A { sak: 0x08, .. }) => *b"10",
            (_, Identity::A { sak: 0x18, .. }) => *b"11",
            (_, Identity::A { sak: 0x00, .. }) => *b"12",
            _ => *b"00",
        }
    }
}

/// The memory chip that is powered, as the reader believes it to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    Sle4442,
    Sle4428,
    /// The NU01 knows only how to address it.
    I2cBus(Addressing),
    /// The V4 knows its type.
    I2cType(I2cType),
}

/// A 24C01 to 24C256, as 1 to 9.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct I2cType(pub u8);

impl I2cType {
    pub fn size(self) -> usize {
        64 << self.0
    }
}
