//! What the driver remembers of a V4KF.

use ifd_kiosk_api::Signal;

use super::slot::Slot;

/// Whether the reader has been told when to read the stripe.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    /// Perhaps, by whoever had it before.
    #[default]
    Inherited,
    /// Not since its last reset.
    Initial,
    Armed,
    /// It would not be told while it was empty. It is told again after the next card.
    Refused,
}

#[derive(Default)]
pub struct V4kf {
    pub slot: Slot,
    pub has_lock: bool,
    /// Whether a program wants the lock shut.
    pub held: bool,
    pub mode: Mode,
    /// What a program has asked the light to show. A reset switches it off.
    pub signal: Option<Signal>,
}
