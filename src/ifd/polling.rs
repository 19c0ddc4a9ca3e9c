//! The two functions that pcscd gets from `IFDHGetCapabilities`, to wait for a card without polling.

use std::ffi::c_int;
use std::time::Duration;

use super::guard::entry;
use super::luns::{self, Channel};
use super::types::{Code, Dword, ResponseCode};

/// The polling function.
pub extern "C" fn wait_for_change(lun: Dword, milliseconds: c_int) -> ResponseCode {
    entry(|| {
        let Channel { presence, slot, .. } = luns::find(lun)?;
        // After a failed presence call `EHStatusHandlerThread` marks the slot unavailable, and would wait here for up to
        // ten minutes. A failure makes it sleep for 400 ms and ask again.
        if presence.take_failed_report(slot) {
            return Err(Code::Communication);
        }
        presence.wait_for_change(slot, Duration::from_millis(milliseconds.try_into().unwrap_or(0)));
        Ok(())
    })
}

/// The function that stops it.
pub extern "C" fn stop_waiting(lun: Dword) -> ResponseCode {
    entry(|| luns::find(lun).map(|Channel { presence, slot, .. }| presence.wake(slot)))
}
