//! The simulator's measure of time.

use std::time::Duration;

/// A moment on the monotonic clock. Unit tests start at zero.
pub type Time = Duration;
