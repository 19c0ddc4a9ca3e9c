//! The clock that waits for a reader go by. Tests and fuzz targets can stop it, so that waiting takes no time.

use std::time::{Duration, Instant};

pub fn now() -> Instant {
    #[cfg(any(test, feature = "testing"))]
    if let Some(now) = stopped::advance(stopped::TICK) {
        return now;
    }
    Instant::now()
}

/// How long ago `then` was.
pub fn since(then: Instant) -> Duration {
    now().saturating_duration_since(then)
}

pub fn sleep(time: Duration) {
    #[cfg(any(test, feature = "testing"))]
    if stopped::advance(time).is_some() {
        return;
    }
    std::thread::sleep(time);
}

/// From now on, this thread's time passes only as it sleeps and looks at the clock.
#[cfg(any(test, feature = "testing"))]
pub fn stop() {
    stopped::NOW.set(Some(now()));
}

#[cfg(any(test, feature = "testing"))]
mod stopped {
    use std::cell::Cell;

    use super::{Duration, Instant};

    pub const TICK: Duration = Duration::from_micros(1);

    thread_local!(pub static NOW: Cell<Option<Instant>> = const { Cell::new(None) });

    pub fn advance(time: Duration) -> Option<Instant> {
        NOW.set(NOW.get().map(|now| now + time));
        NOW.get()
    }
}
