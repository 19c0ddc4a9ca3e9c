//! Opening, locking and setting up a serial port.
//!
//! `serialport` locks the port and sets its speed, framing and modem lines. A plain descriptor is opened first, for
//! three reasons:
//!
//! - `serialport` issues TIOCNXCL whenever it closes a port, even one that it has failed to lock. So it is never given
//!   a port that another process holds, whose exclusive mode that would end.
//! - It leaves HUPCL as it is, so a failure half way through would drop DTR.
//! - It clears O_NONBLOCK, and its errors have lost their `errno`.

use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;

use ifd_kiosk_api::{Cause, Result};
use rustix::fs::{FlockOperation, Mode, OFlags, flock};
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, QueueSelector};
use serialport::{DataBits, ErrorKind, FlowControl, Parity, SerialPort, StopBits, TTYPort};

use super::latency::ask_for_low_latency;
use crate::port::error::device_error;

/// Returns a non-blocking descriptor for the data, and the handle that holds the lock.
pub fn open(path: &Path, baud: u32, even_parity: bool) -> Result<(OwnedFd, TTYPort)> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let fd = rustix::fs::open(path, flags, Mode::empty()).map_err(|errno| device_error(path, errno))?;
    if !termios::isatty(&fd) {
        return Err(Cause::NoDevice.because(format!("{} is not a serial port", path.display())));
    }
    let port = set_up(&fd, path, baud, even_parity).map_err(|error| device_error(path, error))?;
    Ok((fd, port))
}

fn set_up(fd: &OwnedFd, path: &Path, baud: u32, even_parity: bool) -> io::Result<TTYPort> {
    // The lock stops root too, which the terminal's exclusive mode does not.
    flock(fd, FlockOperation::NonBlockingLockExclusive)?;
    clear_inherited_modes(fd)?;

    // The lock passes to `serialport` by way of a shared one, so that no other opener can take it in between.
    flock(fd, FlockOperation::NonBlockingLockShared)?;
    let mut port = open_shared(fd, path, baud, even_parity)?;
    flock(fd, FlockOperation::Unlock)?;
    port.set_exclusive(true).map_err(io_error)?;

    // Without parity `serialport` sets IGNPAR, which discards a byte with a framing error. The links must see that
    // something came, or a reader at another speed would seem silent.
    let mut modes = termios::tcgetattr(fd)?;
    modes.input_modes -= InputModes::IGNPAR;
    termios::tcsetattr(fd, OptionalActions::Now, &modes)?;

    // Some readers send only while their CTS is on, and some eject the card when their DSR is off. Not every port has
    // these lines, and a three-wire cable works without them.
    if let Err(error) = port.write_data_terminal_ready(true).and(port.write_request_to_send(true)) {
        log::trace!("{} has no modem lines: {error}", path.display());
    }
    if let Err(error) = ask_for_low_latency(fd) {
        log::trace!("{} has no low-latency mode: {error}", path.display());
    }
    termios::tcflush(fd, QueueSelector::IFlush)?;
    Ok(port)
}

/// Clears the modes that an earlier program may have left, and that `serialport` does not touch.
fn clear_inherited_modes(fd: &OwnedFd) -> io::Result<()> {
    let mut modes = termios::tcgetattr(fd)?;
    // A new terminal echoes, which would send a reader its own bytes.
    modes.make_raw();
    modes.input_modes -= InputModes::IXANY;
    // With HUPCL, closing the port would drop DTR, and a reader may take that as an order to eject.
    modes.control_modes -= ControlModes::HUPCL;
    // With CMSPAR, even parity would be a parity bit that is always 0.
    #[cfg(target_os = "linux")]
    modes.control_modes.remove(ControlModes::CMSPAR);
    Ok(termios::tcsetattr(fd, OptionalActions::Now, &modes)?)
}

/// Opens the port through `serialport`, with a shared lock, and sets its speed and framing.
fn open_shared(fd: &OwnedFd, path: &Path, baud: u32, even_parity: bool) -> io::Result<TTYPort> {
    // `serialport` takes only UTF-8. A link's name may be anything, but the kernel's names for devices are ASCII.
    let name = match path.to_str() {
        Some(name) => name.to_owned(),
        None => path.canonicalize()?.to_string_lossy().into_owned(),
    };
    let builder = serialport::new(name, baud)
        .data_bits(DataBits::Eight)
        .parity(if even_parity { Parity::Even } else { Parity::None })
        .stop_bits(StopBits::One)
        .flow_control(FlowControl::None)
        .preserve_dtr_on_open()
        .exclusive(false);
    match builder.clone().open_native() {
        // On macOS a pseudo-terminal rejects IOSSIOSPEED, which `serialport` skips for a speed of 0.
        Err(error) if cfg!(target_os = "macos") && error.kind() == ErrorKind::Unknown => {
            let port = builder.baud_rate(0).open_native().map_err(io_error)?;
            let mut modes = termios::tcgetattr(fd)?;
            modes.set_speed(baud)?;
            termios::tcsetattr(fd, OptionalActions::Now, &modes)?;
            Ok(port)
        }
        opened => opened.map_err(io_error),
    }
}

/// `serialport` reports EBUSY and a lock that is taken as `NoDevice`.
fn io_error(error: serialport::Error) -> io::Error {
    match error.kind() {
        ErrorKind::NoDevice => io::Error::new(io::ErrorKind::ResourceBusy, error),
        _ => error.into(),
    }
}
