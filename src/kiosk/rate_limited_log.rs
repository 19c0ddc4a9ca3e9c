//! Logging that stays short however long a fault lasts.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use ifd_kiosk_api::Error;
use log::Level;

/// An event that has not happened for this long is counted from 1 again.
const FORGET_AFTER: Duration = Duration::from_secs(600);
/// How many times running an event is logged before only its 10th, 100th and so on are.
const ALWAYS_LOGGED: u64 = 3;

/// What happened, and the name of its cause.
type Event = (&'static str, &'static str);

/// One reader's log.
pub struct RateLimitedLog {
    reader: String,
    /// How often each event has happened, and when it last did.
    events: Mutex<HashMap<Event, (u64, Instant)>>,
}

impl RateLimitedLog {
    pub fn new(reader: String) -> Self {
        Self { reader, events: Mutex::default() }
    }

    /// Logs a step in the ordinary life of a card.
    pub fn step(&self, step: impl Display) {
        log::info!("{}: {step}", self.reader);
    }

    /// Logs a step that a fault may bring about again and again.
    pub fn recurring_step(&self, event: &'static str) {
        self.write(Level::Info, (event, ""), event);
    }

    /// Logs what failed, why, and what to do.
    pub fn problem(&self, event: &'static str, error: &Error) {
        self.write(
            Level::Error,
            (event, error.cause.name()),
            format_args!("{event}: {error}. {}", error.cause.advice()),
        );
    }

    fn write(&self, level: Level, event: Event, message: impl Display) {
        match self.count(event, Instant::now()) {
            Some(..=ALWAYS_LOGGED) => log::log!(level, "{}: {message}", self.reader),
            Some(count) => log::log!(level, "{}: {message} ({count} times so far)", self.reader),
            None => {}
        }
    }

    /// Counts an event, and returns the count if this one is to be logged.
    fn count(&self, event: Event, now: Instant) -> Option<u64> {
        let mut events = self.events.lock().unwrap_or_else(PoisonError::into_inner);
        let (count, last) = events.entry(event).or_insert((0, now));
        *count = if now.saturating_duration_since(*last) > FORGET_AFTER { 1 } else { *count + 1 };
        *last = now;
        is_worth_logging(*count).then_some(*count)
    }
}

/// Whether something that has now happened `count` times is logged: the first few times, then at each power of ten.
pub fn is_worth_logging(count: u64) -> bool {
    count <= ALWAYS_LOGGED || 10_u64.pow(count.ilog10()) == count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_that_recurs_all_day_takes_a_few_lines() {
        let log = RateLimitedLog::new(String::new());
        let start = Instant::now();
        let at = |second| log.count(("offline", "no-answer"), start + Duration::from_secs(second));
        assert_eq!((0..86_400).filter_map(at).collect::<Vec<_>>(), [1, 2, 3, 10, 100, 1000, 10_000]);
        assert_eq!(at(90_000), Some(1), "after a quiet hour");
    }
}
