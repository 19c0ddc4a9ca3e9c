//! The codes of a negative reply.

use crate::world::Stuck;

/// Why a command failed, by the manual's "Error detail".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub enum Error {
    Undefined = 0x2001,
    Unavailable = 0x2002,
    Format = 0x2003,
    Jam = 0x2004,
    NoCard = 0x2005,
    CardPresent = 0x2006,
    Busy = 0x2007,
    Clock = 0x2008,
    BadCard = 0x200B,
    StackerEmpty = 0x2104,
    StripeRead = 0x2203,
    Contact = 0x2204,
    ChipControl = 0x2205,
    Blank = 0x2209,
    Modify4442 = 0x2220,
    ReadCode4442 = 0x2221,
    Memory4442 = 0x2222,
    Compare4442 = 0x2223,
    Modify4428 = 0x2226,
    ReadCode4428 = 0x2227,
    Memory4428 = 0x2228,
    Compare4428 = 0x2229,
}

/// The data of a positive reply, or the code of a negative one.
pub type Outcome = Result<Vec<u8>, Error>;

impl From<Stuck> for Error {
    fn from(stuck: Stuck) -> Self {
        match stuck {
            Stuck::NoCard => Self::NoCard,
            Stuck::Occupied => Self::CardPresent,
            Stuck::Jammed | Stuck::HeldBack => Self::Jam,
        }
    }
}
