//! A reader on USB: finding it, and messages as HID reports.

mod descriptor;
mod selector;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
mod system;

use std::collections::BTreeSet;
use std::ffi::CStr;
use std::io::ErrorKind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use hidapi::{DeviceInfo, HidApi, HidDevice, HidError};
use ifd_kiosk_api::{Cause, Error, Result};
pub use selector::UsbSelector;
use zeroize::Zeroizing;

use super::{Medium, Port};

/// The data bytes in a report, in both directions.
const REPORT: usize = 64;
/// What fills a report after the end of a message.
const PADDING: u8 = 0xFF;
/// What hidapi wants ahead of the data of a device that does not number its reports.
const NO_REPORT_ID: u8 = 0;
/// How long a new device may take to become usable, on a machine that is busy booting.
const ARRIVAL: Duration = Duration::from_secs(10);
/// The pause between tries meanwhile.
const RETRY: Duration = Duration::from_millis(50);

/// The devices that are there now, for one thread at a time: hidapi's C library keeps its state in globals.
fn search() -> Result<(MutexGuard<'static, ()>, HidApi)> {
    static SEARCH: Mutex<()> = Mutex::new(());
    let alone = SEARCH.lock().unwrap_or_else(PoisonError::into_inner);
    let api = system::api().map_err(|error| Cause::NoDevice.because(format!("listing USB devices: {error}")))?;
    Ok((alone, api))
}

impl UsbSelector {
    /// The vendor and product IDs and the node of each HID device.
    pub fn list() -> Result<BTreeSet<((u16, u16), String)>> {
        let (_alone, api) = search()?;
        let entry =
            |found: &DeviceInfo| ((found.vendor_id(), found.product_id()), found.path().to_string_lossy().into());
        Ok(api.device_list().map(entry).collect())
    }

    /// Opens the device, which must have one of `ids` (vendor, product), and keeps others from opening it.
    pub fn open(self, ids: &[(u16, u16)]) -> Result<Box<dyn Port>> {
        let (_alone, api) = search()?;
        let mut paths: Vec<&CStr> = api
            .device_list()
            .filter(|found| ids.contains(&(found.vendor_id(), found.product_id())))
            .map(|found| found.path())
            .filter(|path| self == Self::Any || system::place_of_node(path) == Some(self))
            .collect();
        paths.sort();
        paths.dedup();

        let mut failure = None;
        for path in paths {
            match Hid::open(&api, path) {
                Ok(port) => return Ok(Box::new(port)),
                // That a neighbour is busy says less than why the next one would not open.
                Err(error) => failure = failure.filter(|first: &Error| first.cause != Cause::PortBusy).or(Some(error)),
            }
        }
        Err(failure.unwrap_or_else(|| self.missing(ids)))
    }

    /// Waits for a device that pcscd has just seen arrive, and says whether it can be opened. pcscd hears of it before
    /// the kernel has made its node, and before udev has set the node's owner.
    pub fn await_arrival(self, ids: &[(u16, u16)]) -> bool {
        let start = Instant::now();
        while system::interface_class(self).is_some() && start.elapsed() < ARRIVAL {
            match self.open(ids) {
                Err(error) if matches!(error.cause, Cause::NoDevice | Cause::PortDenied) => thread::sleep(RETRY),
                opened => return opened.is_ok(),
            }
        }
        false
    }

    /// Whether this names an interface that is known not to be a HID one. pcscd offers every interface of a device.
    pub fn is_foreign_interface(self) -> bool {
        const HID_CLASS: u8 = 3;
        system::interface_class(self).is_some_and(|class| class != HID_CLASS)
    }

    fn missing(self, ids: &[(u16, u16)]) -> Error {
        let ids: Vec<_> = ids.iter().map(|(vendor, product)| format!("{vendor:04x}:{product:04x}")).collect();
        let place = match self {
            Self::Any => String::new(),
            Self::At { bus, device, interface } => format!(" at bus {bus}, device {device}, interface {interface}"),
        };
        Cause::NoDevice.because(format!("no USB HID device with the ID {}{place}", ids.join(" or ")))
    }
}

/// An open HID device.
struct Hid {
    device: HidDevice,
    name: String,
    /// Last, so that it is given up only once the device is closed.
    _claim: system::Claim,
}

impl Hid {
    fn open(api: &HidApi, path: &CStr) -> Result<Self> {
        let name = path.to_string_lossy().into_owned();
        let claim = system::Claim::new(path)?;
        let device =
            api.open_path(path).map_err(|error| system::open_cause(&error).because(format!("{name}: {error}")))?;
        let port = Self { device, name, _claim: claim };

        let mut buffer = vec![0; hidapi::MAX_REPORT_DESCRIPTOR_SIZE];
        let length = port.device.get_report_descriptor(&mut buffer).map_err(|error| port.gone(&error))?;
        buffer.truncate(length);
        match descriptor::objection(&buffer) {
            Some(why) => Err(Cause::Unsupported.because(format!("{} {why}", port.name))),
            None => Ok(port),
        }
    }

    fn gone(&self, error: &HidError) -> Error {
        Cause::NoDevice.because(format!("{}: {error}", self.name))
    }
}

impl Port for Hid {
    fn medium(&self) -> Medium {
        Medium::Reports
    }

    fn send(&mut self, message: &[u8]) -> Result<()> {
        reports(message).try_for_each(|report| self.device.write(&*report).map(drop).map_err(|error| self.gone(&error)))
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> Result<&'a [u8]> {
        match self.device.read_timeout(buffer, milliseconds(timeout)) {
            Ok(count) => Ok(buffer.get(..count).unwrap_or_default()),
            Err(HidError::IoError { error }) if error.kind() == ErrorKind::Interrupted => Ok(&[]),
            Err(error) => Err(self.gone(&error)),
        }
    }
}

/// Cuts a message into reports, in the form that hidapi takes them.
fn reports(message: &[u8]) -> impl Iterator<Item = Zeroizing<[u8; 1 + REPORT]>> {
    message.chunks(REPORT).map(|piece| {
        let mut report = Zeroizing::new([PADDING; 1 + REPORT]);
        report.iter_mut().zip([NO_REPORT_ID].iter().chain(piece)).for_each(|(place, byte)| *place = *byte);
        report
    })
}

/// Rounds up, or the last fraction of a millisecond of every wait would be spent spinning.
fn milliseconds(timeout: Duration) -> i32 {
    i32::try_from(timeout.as_nanos().div_ceil(1_000_000)).unwrap_or(i32::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(message: &[u8]) -> Vec<Vec<u8>> {
        reports(message).map(|report| report.to_vec()).collect()
    }

    #[test]
    fn the_last_report_is_padded() {
        assert_eq!(cut(&[7; 65]), [[&[0][..], &[7; 64]].concat(), [&[0, 7][..], &[0xFF; 63]].concat()]);
    }

    #[test]
    fn no_empty_report_follows_a_full_one() {
        assert_eq!([1, 63, 64, 128, 129].map(|length| cut(&vec![0; length]).len()), [1, 1, 1, 2, 3]);
    }

    #[test]
    fn a_short_wait_is_still_a_wait() {
        let waits = [Duration::ZERO, Duration::from_nanos(1), Duration::from_millis(100), Duration::MAX];
        assert_eq!(waits.map(milliseconds), [0, 1, 100, i32::MAX]);
    }

    #[test]
    fn a_missing_device_is_named() {
        let error = UsbSelector::At { bus: 0, device: 9, interface: 1 }.open(&[(0, 0xAB)]).err().unwrap();
        assert_eq!(error.cause, Cause::NoDevice);
        assert!(error.to_string().contains("0000:00ab at bus 0, device 9, interface 1"), "{error}");
    }
}
