//! HID on Linux: sysfs says where a device is plugged in, and a lock on its hidraw node says who holds it.

use std::ffi::{CStr, OsStr};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use hidapi::{HidApi, HidError, HidResult};
use ifd_kiosk_api::{Cause, Result};
use rustix::fs::{FlockOperation, flock};

use super::UsbSelector;
use crate::port::error::device_error;

/// The devices that are there now.
pub fn api() -> HidResult<HidApi> {
    HidApi::new()
}

/// Keeps other readers, in this process or another, from a device.
pub struct Claim {
    /// A descriptor of its own, since hidapi lends out neither its descriptor nor the errno of a failed open.
    _locked: File,
}

impl Claim {
    pub fn new(node: &CStr) -> Result<Self> {
        let path = as_path(node);
        let file = File::options().read(true).write(true).open(path).map_err(|error| device_error(path, error))?;
        flock(&file, FlockOperation::NonBlockingLockExclusive).map_err(|errno| device_error(path, errno))?;
        Ok(Self { _locked: file })
    }
}

/// Why a claimed device did not open. The claim has opened it a moment ago, so it has gone since.
pub fn open_cause(_: &HidError) -> Cause {
    Cause::NoDevice
}

/// Where the device behind a hidraw node is plugged in.
pub fn place_of_node(node: &CStr) -> Option<UsbSelector> {
    place(&Path::new("/sys/class/hidraw").join(as_path(node).file_name()?).join("device/.."))
}

/// The USB class of an interface, if it is there.
pub fn interface_class(wanted: UsbSelector) -> Option<u8> {
    let mut folders = fs::read_dir("/sys/bus/usb/devices").ok()?.flatten().map(|entry| entry.path());
    number(&folders.find(|folder| place(folder) == Some(wanted))?, "bInterfaceClass", 16)
}

/// The place of the USB interface with this sysfs folder, which lies in its device's.
fn place(interface: &Path) -> Option<UsbSelector> {
    Some(UsbSelector::At {
        interface: number(interface, "bInterfaceNumber", 16)?,
        bus: number(interface, "../busnum", 10)?,
        device: number(interface, "../devnum", 10)?,
    })
}

fn number(folder: &Path, attribute: &str, radix: u32) -> Option<u8> {
    u8::from_str_radix(fs::read_to_string(folder.join(attribute)).ok()?.trim(), radix).ok()
}

fn as_path(node: &CStr) -> &Path {
    Path::new(OsStr::from_bytes(node.to_bytes()))
}

#[cfg(test)]
mod tests {
    use std::ffi::CString;

    use super::*;

    #[test]
    fn a_node_has_one_holder_at_a_time() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let node = CString::new(file.path().as_os_str().as_bytes()).unwrap();
        let failure = || Claim::new(&node).err().map(|error| error.cause);

        let first = Claim::new(&node).unwrap();
        assert_eq!(failure(), Some(Cause::PortBusy));
        drop(first);
        assert_eq!(failure(), None);
        drop(file);
        assert_eq!(failure(), Some(Cause::NoDevice));
    }

    #[test]
    fn sysfs_gives_the_interface_in_hex_and_the_rest_in_decimal() {
        let device = tempfile::tempdir().unwrap();
        let interface = device.path().join("1-1:1.16");
        fs::create_dir(&interface).unwrap();
        for (attribute, text) in [("bInterfaceNumber", "10\n"), ("../busnum", "11\n"), ("../devnum", "127\n")] {
            fs::write(interface.join(attribute), text).unwrap();
        }
        assert_eq!(place(&interface), Some(UsbSelector::At { bus: 11, device: 127, interface: 16 }));
        assert_eq!(place(device.path()), None);
    }
}
