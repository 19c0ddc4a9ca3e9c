//! A serial port.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Error, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FlockOperation, Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, QueueSelector};

use super::{Medium, Port, device_error, uart};

/// The kernel's buffer holds several frames, so a write that waits this long will never go out.
const WRITE_PATIENCE: Duration = Duration::from_secs(1);

/// A serial port with eight data bits, one stop bit and no flow control, which no other process can open.
pub struct Serial {
    fd: OwnedFd,
    path: PathBuf,
    medium: Medium,
}

impl Serial {
    /// Opens and sets up the port.
    pub fn open(path: &Path, baud: u32, even_parity: bool) -> Result<Self> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let fd = rustix::fs::open(path, flags, Mode::empty()).map_err(|errno| device_error(path, errno))?;
        if !termios::isatty(&fd) {
            return Err(Cause::NoDevice.because(format!("{} is not a serial port", path.display())));
        }
        // The lock stops root too, which the terminal's exclusive mode does not.
        rustix::fs::flock(&fd, FlockOperation::NonBlockingLockExclusive).map_err(|errno| device_error(path, errno))?;

        let port = Self { fd, path: path.to_owned(), medium: Medium::serial(baud, even_parity) };
        port.configure(baud, even_parity).map_err(|errno| device_error(path, errno))?;
        Ok(port)
    }

    fn configure(&self, baud: u32, even_parity: bool) -> rustix::io::Result<()> {
        termios::ioctl_tiocexcl(&self.fd)?;
        let mut modes = termios::tcgetattr(&self.fd)?;
        modes.make_raw();
        modes.set_speed(baud)?;
        modes.input_modes -= InputModes::IXOFF | InputModes::IXANY | InputModes::IGNPAR;
        modes.input_modes.set(InputModes::INPCK, even_parity);
        modes.control_modes |= ControlModes::CREAD | ControlModes::CLOCAL;
        // With HUPCL, closing the port would drop DTR, and a reader may take that as an order to eject.
        modes.control_modes -=
            ControlModes::HUPCL | ControlModes::CRTSCTS | ControlModes::CSTOPB | ControlModes::PARODD;
        modes.control_modes.set(ControlModes::PARENB, even_parity);
        termios::tcsetattr(&self.fd, OptionalActions::Now, &modes)?;

        // Not every port has these, and a three-wire cable works without them.
        if let Err(error) = uart::raise_rts_and_dtr(&self.fd) {
            log::trace!("{} has no modem lines: {error}", self.path.display());
        }
        if let Err(error) = uart::ask_for_low_latency(&self.fd) {
            log::trace!("{} has no low-latency mode: {error}", self.path.display());
        }
        termios::tcflush(&self.fd, QueueSelector::IFlush)
    }

    /// Whether the port became ready, or failed, within `patience`.
    fn wait(&self, events: PollFlags, patience: Duration) -> Result<bool> {
        let timeout = Timespec::try_from(patience).unwrap_or_default();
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
        let deadline = Instant::now() + WRITE_PATIENCE;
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

    fn receive<'a>(&mut self, buffer: &'a mut [u8], patience: Duration) -> Result<&'a [u8]> {
        if !self.wait(PollFlags::IN, patience)? {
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

impl Drop for Serial {
    fn drop(&mut self) {
        // The mode belongs to the terminal, and outlives this descriptor if anything else has it open.
        termios::ioctl_tiocnxcl(&self.fd).ok();
    }
}
