//! A serial port: reads and writes with deadlines.

mod latency;
mod list;
mod open;
#[cfg(all(test, target_os = "linux"))]
mod tests;

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Error, Result};
pub use list::{SerialAdapter, SerialPortEntry, serial_ports};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::termios::{self, QueueSelector};
use serialport::TTYPort;

use super::{Medium, Port};

/// The kernel's buffer holds several frames, so a write that waits this long will never go out.
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);

/// A serial port with eight data bits, one stop bit and no flow control, which no other process can open.
pub struct Serial {
    /// Carries the data. It is non-blocking, whereas a write through `serialport` can outlast its timeout.
    fd: OwnedFd,
    /// Holds the lock and the terminal's exclusive mode, and releases both when it is dropped, after `fd`.
    _lock: TTYPort,
    path: PathBuf,
    medium: Medium,
}

impl Serial {
    /// Opens and sets up the port.
    pub fn open(path: &Path, baud: u32, even_parity: bool) -> Result<Self> {
        let (fd, lock) = open::open(path, baud, even_parity)?;
        Ok(Self { fd, _lock: lock, path: path.to_owned(), medium: Medium::serial(baud, even_parity) })
    }

    /// Whether the port became ready, or failed, within `timeout`.
    fn wait(&self, events: PollFlags, timeout: Duration) -> Result<bool> {
        let timeout = Timespec::try_from(timeout).unwrap_or_default();
        match poll(&mut [PollFd::new(&self.fd, events)], Some(&timeout)) {
            Ok(ready) => Ok(ready > 0),
            Err(Errno::INTR) => Ok(false),
            Err(errno) => Err(self.gone(errno)),
        }
    }

    fn gone(&self, why: impl std::fmt::Display) -> Error {
        Cause::NoDevice.because(format!("{}: {why}", self.path.display()))
    }
}

impl Port for Serial {
    fn medium(&self) -> Medium {
        self.medium
    }

    fn send(&mut self, mut message: &[u8]) -> Result<()> {
        let deadline = Instant::now() + WRITE_TIMEOUT;
        while !message.is_empty() {
            match rustix::io::write(&self.fd, message) {
                Ok(written) => message = message.get(written..).unwrap_or_default(),
                Err(Errno::AGAIN | Errno::INTR) if Instant::now() < deadline => {
                    self.wait(PollFlags::OUT, deadline.saturating_duration_since(Instant::now()))?;
                }
                Err(Errno::AGAIN | Errno::INTR) => {
                    // What is stuck must not reach the reader later, and would make closing the port wait.
                    termios::tcflush(&self.fd, QueueSelector::OFlush).ok();
                    return Err(self.gone("it takes no more output"));
                }
                Err(errno) => return Err(self.gone(errno)),
            }
        }
        Ok(())
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> Result<&'a [u8]> {
        if !self.wait(PollFlags::IN, timeout)? {
            return Ok(&[]);
        }
        match rustix::io::read(&self.fd, &mut *buffer) {
            Ok(0) => Err(self.gone("it has hung up")),
            Ok(count) => Ok(buffer.get(..count).unwrap_or_default()),
            Err(Errno::AGAIN | Errno::INTR) => Ok(&[]),
            Err(errno) => Err(self.gone(errno)),
        }
    }
}
