//! `SCardTransmit` on a slot with no card. The `pcsc` crate has no way to ask for it.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::ptr::{null, null_mut};

use pcsc_sys::*;
use rig::Slot;

/// Sends an APDU by the raw protocol, on a direct connection that lasts for this call.
pub fn directly(slot: &Slot, apdu: &[u8]) -> Vec<u8> {
    let name = CString::new(slot.name()).unwrap();
    let (mut context, mut card, mut protocol) = (0, 0, 0);
    let mut response = vec![0; MAX_BUFFER_SIZE_EXTENDED];
    let mut length = response.len() as DWORD;
    // SAFETY: every pointer is to a live value of the right type or may be null, and each length is its buffer's.
    let results = unsafe {
        [
            SCardEstablishContext(SCARD_SCOPE_SYSTEM, null(), null(), &mut context),
            SCardConnect(context, name.as_ptr(), SCARD_SHARE_DIRECT, 0, &mut card, &mut protocol),
            SCardTransmit(
                card,
                &g_rgSCardRawPci,
                apdu.as_ptr(),
                apdu.len() as DWORD,
                null_mut(),
                response.as_mut_ptr(),
                &mut length,
            ),
            SCardDisconnect(card, SCARD_LEAVE_CARD),
            SCardReleaseContext(context),
        ]
    };
    assert_eq!(results, [SCARD_S_SUCCESS; 5], "{results:X?} on {}", slot.name());
    response.truncate(length as usize);
    response
}
