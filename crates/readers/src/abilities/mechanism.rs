//! Moving, holding and swiping the card.

use ifd_kiosk_api::{Result, Secret, Stock, Track};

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
