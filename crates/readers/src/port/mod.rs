//! Serial and HID ports: bytes in, bytes out, deadlines. Nothing here knows a protocol.

mod address;
mod contract;
mod error;
mod interrupt;
mod serial;
pub mod time;
mod usb;

#[cfg(any(test, feature = "testing"))]
pub mod script;

pub use address::Address;
pub use contract::{Medium, Port};
pub use interrupt::Interrupt;
pub use serial::{Serial, SerialAdapter, SerialPortEntry, serial_ports};
pub use usb::UsbSelector;
