//! What is known of a reader without asking it. Reading this never waits for the line.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use ifd_kiosk_readers::Identity;

use super::slot::Layout;

#[derive(Default)]
struct Facts {
    card_at_gate: bool,
    identity: Option<Identity>,
    layout: Option<Layout>,
    /// Whether an attempt to reach the reader has failed.
    has_failed: bool,
}

/// The facts that the state machine writes and pcscd's threads read.
#[derive(Default)]
pub struct LastKnown {
    facts: Mutex<Facts>,
    /// Signalled when the layout is settled, or an attempt to reach the reader fails.
    attempted: Condvar,
}

impl LastKnown {
    fn facts(&self) -> MutexGuard<'_, Facts> {
        self.facts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_card_at_gate(&self) -> bool {
        self.facts().card_at_gate
    }

    pub fn set_card_at_gate(&self, at_gate: bool) {
        self.facts().card_at_gate = at_gate;
    }

    /// Who the reader said it was when it last started.
    pub fn identity(&self) -> Option<Identity> {
        self.facts().identity.clone()
    }

    pub fn set_identity(&self, identity: Option<Identity>) {
        self.facts().identity = identity;
    }

    /// The layout, which is `proposed` unless one was settled before.
    pub fn settle_layout(&self, proposed: Layout) -> Layout {
        let layout = *self.facts().layout.get_or_insert(proposed);
        self.attempted.notify_all();
        layout
    }

    /// Notes that the reader could not be reached.
    pub fn note_failed_attempt(&self) {
        self.facts().has_failed = true;
        self.attempted.notify_all();
    }

    /// Waits for the layout to be settled; if `one_attempt`, only until the reader has been tried once.
    pub fn await_layout(&self, timeout: Duration, one_attempt: bool) {
        let pending = |facts: &mut Facts| facts.layout.is_none() && !(one_attempt && facts.has_failed);
        drop(self.attempted.wait_timeout_while(self.facts(), timeout, pending));
    }
}
