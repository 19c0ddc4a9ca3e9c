//! Timers that need no clock of their own.

use std::time::{Duration, Instant};

/// A timer that starts when it is first looked at. So only the watcher's tick needs to know the time, and a timer
/// that is set during a slow command does not start before that command ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timer(Option<Instant>);

impl Timer {
    /// Whether it has run for `period`.
    pub fn has_run(&mut self, period: Duration, now: Instant) -> bool {
        now.saturating_duration_since(*self.0.get_or_insert(now)) >= period
    }

    pub fn restart(&mut self) {
        self.0 = None;
    }
}

/// A [`Timer`] with a period of its own.
#[derive(Clone, Copy, Debug)]
pub struct Countdown {
    period: Duration,
    timer: Timer,
}

impl Countdown {
    pub fn new(period: Duration) -> Self {
        Self { period, timer: Timer::default() }
    }

    pub fn period(&self) -> Duration {
        self.period
    }

    pub fn is_over(&mut self, now: Instant) -> bool {
        self.timer.has_run(self.period, now)
    }
}
