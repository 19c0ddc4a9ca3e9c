//! Finding a reader on USB.

use super::Port;
use crate::error::{Cause, Result};

/// Which USB device to open, among those with the model's IDs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsbSelector {
    /// The first one that nobody holds.
    Any,
    /// The one that pcscd has just seen arrive.
    At { bus: u8, device: u8, interface: u8 },
}

impl UsbSelector {
    /// Opens the device, which must have one of `ids` (vendor, product), and keeps others from opening it.
    pub fn open(self, ids: &[(u16, u16)]) -> Result<Box<dyn Port>> {
        Err(Cause::NoDevice.because(format!("no USB device with the IDs {ids:04x?}")))
    }

    /// Whether this names an interface that is known not to be a HID one. pcscd offers every interface of a device.
    pub fn is_foreign_interface(self) -> bool {
        false
    }
}
