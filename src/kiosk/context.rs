//! What one reader's threads share without taking the reader's lock.

use std::sync::Arc;

use ifd_kiosk_readers::Fitted;
use ifd_kiosk_settings::Device;

use super::last_known::LastKnown;
use super::rate_limited_log::RateLimitedLog;
use super::slot::{Layout, Slots};

/// One reader's configuration, and the places that its state machine reports to.
pub struct Context {
    pub device: Device,
    pub slots: Arc<dyn Slots>,
    pub last_known: LastKnown,
    pub log: RateLimitedLog,
}

impl Context {
    pub fn new(device: Device, slots: Arc<dyn Slots>) -> Self {
        Self { log: RateLimitedLog::new(device.label()), device, slots, last_known: LastKnown::default() }
    }

    /// The reader's slots. The first call decides them: by the settings, or else by what is `fitted`.
    pub fn settle_layout(&self, fitted: &Fitted) -> Layout {
        let settings = &self.device.settings;
        let proposed = Layout { rf: settings.rf.unwrap_or(fitted.antenna), sams: settings.sams.unwrap_or(fitted.sams) };
        self.last_known.settle_layout(proposed)
    }
}
