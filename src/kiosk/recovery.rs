//! Jams, and when to reset the reader to get out of them with nobody there.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Error, Result};
use ifd_kiosk_readers::Sensor;

use super::timer::Timer;

/// The wait before the first reset. It doubles with each, so that the motor does not grind a card that is stuck.
const FIRST_WAIT: Duration = Duration::from_secs(3);
const LONGEST_WAIT: Duration = Duration::from_secs(300);
/// A reader that refuses to say where the card is for this long is taken to be jammed.
const UNKNOWN_POSITION_LIMIT: Duration = Duration::from_secs(10);

/// What to do about a jam now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    Wait,
    /// It is a new misfeed, and the mechanism is well: hand the card back at once.
    ReturnMisfeed,
    Reset,
}

/// What is known of the present jam or misfeed, beyond its cause.
#[derive(Default)]
struct Jam {
    /// How long it has waited for the next reset.
    waited: Timer,
    /// Whether the card was on its way to the bin. Timed resets are then off, since they would hand it back.
    keeps_card: bool,
    /// Whether the sensors saw no card when they were last read.
    was_clear: bool,
}

/// Decides when a jammed reader is reset.
#[derive(Default)]
pub struct Recovery {
    jam: Jam,
    /// How often it has been tried since the reader was last seen empty, or took in a new card.
    attempts: u32,
    /// Why the reader will not say where the card is, and for how long.
    unknown_position: Option<(Error, Timer)>,
}

impl Recovery {
    /// Notes that the mechanism has stopped. Returns whether that is news, and not the same card's jam once more.
    pub fn begin(&mut self) -> bool {
        self.jam = Jam::default();
        self.unknown_position = None;
        self.attempts == 0
    }

    /// Stops the timed resets until one is asked for, or the path is cleared.
    pub fn keep_card(&mut self) {
        self.jam.keeps_card = true;
    }

    /// The remedy for the jam that `error` has caused. `sensors` is `None` if they could not be read.
    ///
    /// A reset is due as soon as somebody has removed the card, and at growing intervals until then.
    pub fn remedy(&mut self, error: &Error, sensors: Option<&[Sensor]>, now: Instant) -> Remedy {
        let jam = &mut self.jam;
        let clear = sensors.map_or(jam.was_clear, |all| !all.iter().any(|sensor| sensor.on_path && sensor.active));
        let cleared = !std::mem::replace(&mut jam.was_clear, clear) && clear;
        let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(self.attempts)).min(LONGEST_WAIT);
        if self.attempts == 0 && error.class() == Class::Misfeed && !jam.keeps_card {
            Remedy::ReturnMisfeed
        } else if cleared || (!jam.keeps_card && jam.waited.has_run(wait, now)) {
            Remedy::Reset
        } else {
            Remedy::Wait
        }
    }

    /// Counts an attempt to hand the card back, and starts the wait for the next.
    pub fn count_attempt(&mut self) {
        self.attempts = self.attempts.saturating_add(1);
        self.jam = Jam { was_clear: self.jam.was_clear, ..Jam::default() };
    }

    /// The card that jammed has gone, so the next jam starts with the shortest wait.
    pub fn forget_attempts(&mut self) {
        self.attempts = 0;
    }

    /// Notes that the reader has refused to say where the card is.
    pub fn note_position_refused(&mut self, error: Error) {
        self.unknown_position.get_or_insert((error, Timer::default()));
    }

    pub fn note_position_known(&mut self) {
        self.unknown_position = None;
    }

    /// Whether the reader has said where the card is. Once it has refused for too long, this fails with a jam.
    pub fn is_position_known(&mut self, now: Instant) -> Result<bool> {
        let Some((error, since)) = &mut self.unknown_position else { return Ok(true) };
        if since.has_run(UNKNOWN_POSITION_LIMIT, now) {
            return Err(Error { cause: Cause::MediaJam, ..error.clone() });
        }
        Ok(false)
    }
}
