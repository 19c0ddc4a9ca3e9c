//! The state of the contacts. To "engage" is to press them on the V2BF, and to shut the lock on the V4KF.

/// Which chip may be on. Each kind has its own commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Power {
    Off,
    Cpu,
    /// A memory chip, with the reader's code for its type.
    Memory(u8),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engagement {
    Released,
    Engaged,
    Unknown,
}

/// What the driver's own commands have done to the contacts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contacts {
    pub power: Power,
    pub engagement: Engagement,
}

impl Contacts {
    pub const RELEASED: Self = Self { power: Power::Off, engagement: Engagement::Released };
    pub const UNKNOWN: Self = Self { power: Power::Unknown, engagement: Engagement::Unknown };
}
