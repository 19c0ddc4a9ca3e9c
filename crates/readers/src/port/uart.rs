//! The serial-port requests that have no safe wrapper.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};

use libc::c_int;

fn checked(result: c_int) -> io::Result<()> {
    if result == -1 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Some readers send only while their CTS is on, and some eject the card when their DSR is off.
pub fn raise_rts_and_dtr(port: &OwnedFd) -> io::Result<()> {
    let lines: c_int = libc::TIOCM_RTS | libc::TIOCM_DTR;
    // SAFETY: the descriptor is open, and TIOCMBIS reads one int.
    checked(unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCMBIS, &raw const lines) })
}

/// Some USB adapters otherwise hold each reply for 16 ms.
#[cfg(target_os = "linux")]
pub fn ask_for_low_latency(port: &OwnedFd) -> io::Result<()> {
    const ASYNC_LOW_LATENCY: c_int = 1 << 13;

    /// The kernel's `struct serial_struct`, with room to spare for the fields that are passed back untouched.
    #[derive(Default)]
    #[repr(C)]
    struct SerialStruct {
        type_line_port_irq: [c_int; 4],
        flags: c_int,
        rest: [u64; 16],
    }

    let mut serial = SerialStruct::default();
    // SAFETY: the descriptor is open, and `serial` is larger than the struct that TIOCGSERIAL writes.
    checked(unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, &raw mut serial) })?;
    serial.flags |= ASYNC_LOW_LATENCY;
    // SAFETY: as above; TIOCSSERIAL only reads it.
    checked(unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, &raw const serial) })
}

/// Only Linux has such a mode.
#[cfg(not(target_os = "linux"))]
pub fn ask_for_low_latency(_: &OwnedFd) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
