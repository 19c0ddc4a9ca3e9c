//! HID on macOS. The system names a reader only by its friendly name, so each takes the first device that is free.

use std::ffi::{CStr, CString};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::thread;

use hidapi::{HidApi, HidError, HidResult};
use ifd_kiosk_api::{Cause, Result};

use super::UsbSelector;

/// The devices that are there now.
pub fn api() -> HidResult<HidApi> {
    // hidapi ties itself for good to the run loop of the thread that first calls it, and our callers' threads end.
    static HOME: Once = Once::new();
    HOME.call_once(|| {
        let (starting, started) = mpsc::channel::<()>();
        let home = move || {
            drop(HidApi::new());
            drop(starting);
            loop {
                thread::park();
            }
        };
        if thread::Builder::new().name("hidapi".into()).spawn(home).is_ok() {
            started.recv().ok();
        }
    });
    HidApi::new()
}

/// Keeps other readers in this process from a device. Against other processes, hidapi opens it exclusively.
pub struct Claim(CString);

impl Claim {
    pub fn new(path: &CStr) -> Result<Self> {
        let mut taken = taken();
        if taken.iter().any(|held| held.as_c_str() == path) {
            return Err(Cause::PortBusy.because(format!("{} serves another reader", path.to_string_lossy())));
        }
        taken.push(path.to_owned());
        Ok(Self(path.to_owned()))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        taken().retain(|held| *held != self.0);
    }
}

fn taken() -> MutexGuard<'static, Vec<CString>> {
    static TAKEN: Mutex<Vec<CString>> = Mutex::new(Vec::new());
    TAKEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Why a claimed device did not open. hidapi gives IOKit's code only as a part of its message.
pub fn open_cause(error: &HidError) -> Cause {
    const NOT_PRIVILEGED: &str = "0xE00002C1";
    const EXCLUSIVE_ACCESS: &str = "0xE00002C5";
    const NOT_PERMITTED: &str = "0xE00002E2";
    match error.to_string() {
        message if message.contains(EXCLUSIVE_ACCESS) => Cause::PortBusy,
        message if message.contains(NOT_PRIVILEGED) || message.contains(NOT_PERMITTED) => Cause::PortDenied,
        _ => Cause::NoDevice,
    }
}

/// Bus and device numbers are Linux's way to name a place.
pub fn place_of_node(_: &CStr) -> Option<UsbSelector> {
    None
}

/// macOS offers a device once, not once for each interface.
pub fn interface_class(_: UsbSelector) -> Option<u8> {
    None
}
