//! Jams, and getting out of them with nobody there.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Class, Error, Result};

use super::station::{Gate, Life, Station, unless_down};
use super::timer::Timer;

/// The wait before the first reset. It doubles with each, so that the motor does not grind a card that is stuck.
const FIRST_WAIT: Duration = Duration::from_secs(3);
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// A mechanism that has stopped.
pub struct Jam {
    pub error: Error,
    /// How long it has waited for the next reset; `None` if the card is not to be handed back.
    waited: Option<Timer>,
    /// Whether the sensors saw no card when they were last read.
    was_clear: bool,
}

impl Jam {
    /// Stops the timed resets. The card was on its way to the bin, and they would hand it back.
    pub fn keep_card(&mut self) {
        self.waited = None;
    }
}

impl Station {
    /// Notes a jam or a misfeed, and logs it once.
    pub fn jam(&mut self, error: &Error) {
        if matches!(self.life, Life::Jammed(_)) {
            return;
        }
        if self.recoveries == 0 {
            self.context.diary.problem("the mechanism has stopped", error);
        }
        if error.class() == Class::Misfeed {
            self.last_misfeed = Some(error.cause);
        }
        if self.gate != Gate::Shut {
            self.gate = Gate::Unknown;
        }
        self.enter(Life::Jammed(Jam { error: error.clone(), waited: Some(Timer::default()), was_clear: false }));
    }

    /// Resets the reader: at once for a misfeed, as soon as somebody has removed the card, and now and then until then.
    pub fn tend_jam(&mut self, now: Instant) -> Result<()> {
        let sensors = unless_down(self.reader.sensors())?;
        let Life::Jammed(jam) = &mut self.life else { return Ok(()) };
        let clear = sensors.map_or(jam.was_clear, |all| !all.iter().any(|sensor| sensor.on_path && sensor.active));
        let cleared = !std::mem::replace(&mut jam.was_clear, clear) && clear;
        if self.recoveries == 0 && jam.error.class() == Class::Misfeed && jam.waited.is_some() {
            let returned = self.has_sam_in_use() && unless_down(self.return_misfeed())?.is_some();
            return if returned { self.look() } else { self.recover() };
        }
        let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(self.recoveries)).min(LONGEST_WAIT);
        if cleared || jam.waited.as_mut().is_some_and(|waited| waited.has_run(wait, now)) {
            self.recover()?;
        }
        Ok(())
    }

    /// Ends a misfeed without the reset that would cost the SAMs their state. Not every misfeed ends so.
    fn return_misfeed(&mut self) -> Result<()> {
        self.reader.eject()?;
        self.shut_gate()?;
        self.reader.position()?;
        self.recoveries = 1;
        self.enter(Life::Returned(Timer::default()));
        Ok(())
    }

    /// Resets the mechanism. The card comes back, unless it is from a stacker.
    pub fn recover(&mut self) -> Result<()> {
        self.recoveries = self.recoveries.saturating_add(1);
        if let Life::Jammed(jam) = &mut self.life {
            jam.waited = Some(Timer::default());
        }
        self.lose_card();
        self.forget_sams();
        self.gate = Gate::Unknown;
        self.reader.recover()?;
        self.gate = Gate::Shut;

        // The jam is over only once the reader says where the card is.
        self.reader.position()?;
        self.context.diary.news("the mechanism is reset");
        self.enter(Life::Returned(Timer::default()));
        self.look()
    }
}
