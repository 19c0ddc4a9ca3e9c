//! Serial and HID ports: bytes in, bytes out, deadlines. Nothing here knows a protocol.

mod serial;
pub mod time;
mod uart;
mod usb;

#[cfg(any(test, feature = "testing"))]
pub mod script;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ifd_kiosk_api::{Cause, Error, Result};
pub use serial::Serial;
pub use usb::UsbSelector;

/// Where a reader is connected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// A serial port.
    Serial(PathBuf),
    /// A USB HID device.
    Usb(UsbSelector),
}

/// How a port carries bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// A plain stream.
    Stream {
        /// How long one byte takes on the wire.
        byte_time: Duration,
    },
    /// Reports of a fixed size. Each message starts a report, and what follows its end is padding.
    Reports,
}

impl Medium {
    /// A serial line with eight data bits and one stop bit.
    pub fn serial(baud: u32, even_parity: bool) -> Self {
        let bits = if even_parity { 11 } else { 10 };
        Self::Stream { byte_time: Duration::from_secs(bits) / baud.max(1) }
    }
}

/// An open connection to a reader. Every error means that the port is gone.
pub trait Port: Send {
    /// How this port carries bytes.
    fn medium(&self) -> Medium;

    /// Sends one message, without gaps. It returns once the bytes are queued.
    fn send(&mut self, message: &[u8]) -> Result<()>;

    /// Waits up to `patience` for input, and returns what there is: on a HID port, one whole report.
    /// It may return nothing early, when a signal arrives.
    fn receive<'a>(&mut self, buffer: &'a mut [u8], patience: Duration) -> Result<&'a [u8]>;
}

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

/// Names the cause of a failure to open or use the device at `path`.
fn device_error(path: &Path, error: impl Into<io::Error>) -> Error {
    let error = error.into();
    let cause = match error.kind() {
        io::ErrorKind::PermissionDenied => Cause::PortDenied,
        io::ErrorKind::ResourceBusy | io::ErrorKind::WouldBlock => Cause::PortBusy,
        _ => Cause::NoDevice,
    };
    cause.because(format!("{}: {error}", path.display()))
}
