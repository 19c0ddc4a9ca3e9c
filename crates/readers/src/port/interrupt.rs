//! Ending a wait from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ifd_kiosk_api::{Cause, Result};

/// Lets another thread end a wait for the reader, so that a slow card cannot hold up pcscd's exit.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes every wait fail from now on, or lets them run again.
    pub fn set(&self, raised: bool) {
        self.0.store(raised, Ordering::SeqCst);
    }

    /// Fails while the interrupt is raised.
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::SeqCst) { Err(Cause::Stopping.into()) } else { Ok(()) }
    }
}
