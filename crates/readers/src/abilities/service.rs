//! Signals, counters and upkeep.
//!
//! A value that the reader cannot take is refused as `BadRequest`, with what is allowed. None of these calls disturbs
//! a chip that is on, but for cleaning. Names are in `lower_snake_case`, and never change once released.

use ifd_kiosk_api::{DateTime, Part, PowerFailure, Result, RetryCounts, Signal, Sound};

/// A light at the gate.
pub trait Light {
    fn show(&mut self, signal: Signal) -> Result<()>;
}

/// A buzzer.
pub trait Buzzer {
    fn sound(&mut self, sound: Sound) -> Result<()>;
}

/// The reader's count of binned cards.
pub trait CaptureCount {
    fn captured(&mut self) -> Result<u32>;
    fn reset_captured(&mut self) -> Result<()>;
}

/// Counters of use and of errors, over the reader's life.
pub trait Wear {
    fn counters(&mut self) -> Result<Vec<(&'static str, u32)>>;
}

/// The health of one sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SensorLevel {
    pub name: &'static str,
    pub millivolts: u16,
    /// Whether it needs cleaning, on readers that report it.
    pub dirty: Option<bool>,
}

/// The sensors' voltages.
pub trait SensorLevels {
    fn levels(&mut self) -> Result<Vec<SensorLevel>>;
}

/// The reader's own record of errors.
pub trait ErrorLog {
    /// One line of plain words for each entry, the newest first.
    fn entries(&mut self) -> Result<Vec<String>>;
}

/// A cleaning cycle.
pub trait Cleaning {
    /// Works the cleaning card that is inside, and leaves it there.
    fn clean(&mut self, part: Part) -> Result<()>;
}

/// A clock.
pub trait Clock {
    fn time(&mut self) -> Result<DateTime>;
    fn set_time(&mut self, time: DateTime) -> Result<()>;
}

/// A few bytes that the reader keeps for its owner.
pub trait UserData {
    fn user_data(&mut self) -> Result<Vec<u8>>;
    /// It fails with `Unsupported` where the data can only be read.
    fn set_user_data(&mut self, data: &[u8]) -> Result<()>;
}

/// The reader's own retries.
pub trait Retries {
    /// The counts that this reader has.
    fn retry_counts(&mut self) -> Result<RetryCounts>;
    /// Sets those that are given. They last until the port is closed, or longer.
    fn set_retry_counts(&mut self, counts: RetryCounts) -> Result<()>;
}

/// What the reader does with a card when its power fails.
pub trait PowerFailureAction {
    /// The action in force. Sends nothing.
    fn action(&self) -> PowerFailure;
    /// Sets one of the model's actions. It takes a reset: it is called only with no card, leaves the gate shut,
    /// and SAMs may lose their state.
    fn set_action(&mut self, action: PowerFailure) -> Result<()>;
}
