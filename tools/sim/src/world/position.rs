//! The places where a card can be.

/// An opening of the reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Front,
    Rear,
}

/// Where the card in the reader is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// All the way in, with the contacts up.
    Inside,
    /// Under the contacts, which are down.
    Contacts,
    Antenna,
    /// Sticking out of the front, where a person can take it.
    Gate,
    /// Sticking out of the rear.
    Rear,
    /// Stuck on its way.
    Jammed,
}

impl Position {
    pub fn name(self) -> &'static str {
        match self {
            Self::Inside => "inside",
            Self::Contacts => "contacts",
            Self::Antenna => "antenna",
            Self::Gate => "gate",
            Self::Rear => "rear",
            Self::Jammed => "jammed",
        }
    }

    /// Whether the card is all the way in and free to move.
    pub fn is_inside(self) -> bool {
        matches!(self, Self::Inside | Self::Contacts | Self::Antenna)
    }
}
