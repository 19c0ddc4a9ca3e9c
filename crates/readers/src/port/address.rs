//! Where a reader is connected.

use std::path::PathBuf;

use super::usb::UsbSelector;

/// Where a reader is connected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// A serial port.
    Serial(PathBuf),
    /// A USB HID device.
    Usb(UsbSelector),
}
