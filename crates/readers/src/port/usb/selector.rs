//! How a device name picks a USB device.

/// Which USB device to open, among those with the model's IDs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsbSelector {
    /// The first one that nobody holds.
    Any,
    /// The one that pcscd has just seen arrive.
    At { bus: u8, device: u8, interface: u8 },
}
