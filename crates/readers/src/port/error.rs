//! The system's errors as the driver's causes.

use std::io;
use std::path::Path;

use ifd_kiosk_api::{Cause, Error};

/// Names the cause of a failure to open or use the device at `path`.
pub fn device_error(path: &Path, error: impl Into<io::Error>) -> Error {
    let error = error.into();
    let cause = match error.kind() {
        io::ErrorKind::PermissionDenied => Cause::PortDenied,
        io::ErrorKind::ResourceBusy | io::ErrorKind::WouldBlock => Cause::PortBusy,
        _ => Cause::NoDevice,
    };
    cause.because(format!("{}: {error}", path.display()))
}
