//! Linux's low-latency mode, for which neither `serialport` nor `rustix` has a call.

use std::io;
use std::os::fd::OwnedFd;

/// Some USB adapters otherwise hold each reply for 16 ms.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub fn ask_for_low_latency(port: &OwnedFd) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use libc::c_int;

    const ASYNC_LOW_LATENCY: c_int = 1 << 13;

    /// The kernel's `struct serial_struct`, with room to spare for the fields that are passed back untouched.
    #[derive(Default)]
    #[repr(C)]
    struct SerialStruct {
        type_line_port_irq: [c_int; 4],
        flags: c_int,
        rest: [u64; 16],
    }

    let checked = |result: c_int| if result == -1 { Err(io::Error::last_os_error()) } else { Ok(()) };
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
