//! Moving, holding and swiping the card.

use crate::error::Result;
use crate::secret::Secret;

/// A bin behind the reader.
pub trait Bin {
    /// Switches off whatever chip of the card is on, and bins the card, from inside or from the gate.
    /// It fails with `NoMedia` if the card was taken first.
    fn capture(&mut self) -> Result<()>;

    /// Whether the reader has been given `capture_after`, and bins an untaken card by itself.
    fn has_own_timer(&self) -> bool {
        false
    }
}

/// Rollers that still hold a card at the gate.
pub trait TakeBack {
    /// Pulls the card at the gate inside. It fails with `NoMedia` if the card was taken first.
    fn take_back(&mut self) -> Result<()>;
}

/// How full a stacker is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stock {
    Good,
    Low,
    Empty,
}

/// A stack of new cards. They are the owner's, so none is handed out unasked.
pub trait Stacker {
    fn stock(&mut self) -> Result<Stock>;
}

/// A latch on a card that a person has pushed in. It is shut while a chip is on or it is held, and otherwise open.
pub trait Lock {
    /// Holds the latch shut, or stops doing so. Ejecting also stops it.
    fn hold(&mut self, held: bool) -> Result<()>;

    /// Whether the latch is shut. Sends nothing.
    fn is_locked(&self) -> bool;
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

/// One track's characters, without sentinels and LRC, or why there are none: one of the three stripe causes.
pub type TrackReading = (Track, Result<Secret>);

/// Magnetic heads.
pub trait Stripe {
    /// What each fitted head read as the card went by. It is called once, before the card is seated; or, with
    /// `stripe=withdrawal`, once it is gone.
    fn read_tracks(&mut self) -> Result<Vec<TrackReading>>;

    /// Wipes the reader's copy of the tracks after the card has left, where there is a need and a way.
    fn wipe_tracks(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Heads that also give what they read undecoded.
pub trait StripeBits {
    /// Each track's bits as ASCII hexadecimal digits, in the reader's order. It disturbs neither card nor chip.
    fn read_bits(&mut self) -> Result<Vec<TrackReading>>;
}
