//! When the faults that last are next due.

use crate::world::Time;

/// The timers of the faults that last.
#[derive(Default)]
pub struct MishapTimers {
    pub power_returns: Option<Time>,
    pub port_returns: Option<Time>,
    pub next_babble: Option<Time>,
    pub babble_ends: Option<Time>,
}

impl MishapTimers {
    pub fn deadline(&self) -> Option<Time> {
        [self.power_returns, self.port_returns, self.next_babble].into_iter().flatten().min()
    }

    pub fn babbling(&self) -> bool {
        self.next_babble.is_some()
    }
}
