//! What a link needs of any port.

use std::time::Duration;

use ifd_kiosk_api::Result;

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

    /// Waits up to `timeout` for input, and returns what there is: on a HID port, one whole report.
    /// It may return nothing early, when a signal arrives.
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> Result<&'a [u8]>;
}
