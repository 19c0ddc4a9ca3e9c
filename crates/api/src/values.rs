//! The values that operations take and report.

use std::time::Duration;

use crate::impl_words;

/// A way in for cards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inlet {
    Front,
    /// The front, for cards with a stripe only.
    FrontWithStripe,
    Rear,
    Stacker,
}

/// What happens to a card inside when the reader's power fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerFailure {
    Return,
    Hold,
    Capture,
}

/// One of a card's two interfaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    Contact,
    Contactless,
}

/// How full a stacker is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stock {
    Good,
    Low,
    Empty,
}

/// A track of the magnetic stripe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Track {
    Iso1,
    Iso2,
    Iso3,
    Jis2,
}

impl Track {
    pub const ALL: [Self; 4] = [Self::Iso1, Self::Iso2, Self::Iso3, Self::Jis2];

    /// The name that programs see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Iso1 => "track1",
            Self::Iso2 => "track2",
            Self::Iso3 => "track3",
            Self::Jis2 => "jis2",
        }
    }
}

/// A colour of the light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Green,
    Red,
    Orange,
}

/// What the light shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Off,
    Steady(Colour),
    /// On for about this long, and off for as long: the reader takes the nearest time that it has.
    Blinking(Colour, Duration),
    /// The reader shows its own state.
    Automatic,
}

/// What the buzzer does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sound {
    Off,
    /// `count` beeps, or beeps without end if that is 0.
    Beeps {
        count: u8,
        on: Duration,
        off: Duration,
    },
}

/// What a cleaning card is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The heads, rollers and sensors.
    Path,
    /// The chip contacts.
    Contacts,
}

/// A date and a time of day, in no particular zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime {
    pub year: u16,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
}

/// How often the reader tries again by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RetryCounts {
    /// After failing to move the card.
    pub moves: Option<u8>,
    /// After failing to start the chip.
    pub activations: Option<u8>,
}

impl_words! {
    Inlet { "front" => Self::Front, "stripe" => Self::FrontWithStripe, "rear" => Self::Rear, "stacker" => Self::Stacker }
    PowerFailure { "return" => Self::Return, "hold" => Self::Hold, "capture" => Self::Capture }
    Interface { "contact" => Self::Contact, "contactless" => Self::Contactless }
    Stock { "good" => Self::Good, "low" => Self::Low, "empty" => Self::Empty }
    Colour { "green" => Self::Green, "red" => Self::Red, "orange" => Self::Orange }
    Signal {
        "off" => Self::Off, "auto" => Self::Automatic,
        "green" => Self::Steady(Colour::Green), "red" => Self::Steady(Colour::Red), "orange" => Self::Steady(Colour::Orange),
    }
    Part { "path" => Self::Path, "contacts" => Self::Contacts }
}
