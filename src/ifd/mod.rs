//! The entry points that pcscd calls (version 3 of the IFD handler interface).
//!
//! No panic crosses this boundary. A null pointer or an unknown Lun gives `IFD_COMMUNICATION_ERROR`, a short buffer
//! `IFD_ERROR_INSUFFICIENT_BUFFER`, and after any failure the length of the output is zero.
#![allow(unsafe_code, non_snake_case)]

mod attributes;
mod buffers;
mod guard;
mod logging;
mod luns;
mod panics;
mod part10;
mod polling;
mod presence;
mod types;

use std::ffi::c_char;
use std::time::Instant;

use buffers::Output;
use guard::{catch_panic, entry, prepare};
use ifd_kiosk_api::{Cause, Error, Operation};
use ifd_kiosk_card::atr::{MAX_ATR, Protocol};
use ifd_kiosk_settings::Device;
use luns::Channel;
#[cfg(test)]
pub use presence::Presence;
use types::{Code, Dword, IoHeader, ResponseCode, tag};

/// Opens a slot of the reader that `name` describes. It succeeds even if the reader is off.
///
/// # Safety
///
/// `name` must be null or a C string.
#[unsafe(no_mangle)]
unsafe extern "C" fn IFDHCreateChannelByName(lun: Dword, name: *const c_char) -> ResponseCode {
    entry(|| {
        prepare();
        // SAFETY: the caller vouches for it.
        let name = unsafe { buffers::string(name) }?;
        luns::open(lun, |file| Device::parse(&name, file))
    })
}

/// Opens a slot of a reader that has only a CHANNELID.
#[unsafe(no_mangle)]
extern "C" fn IFDHCreateChannel(lun: Dword, channel: Dword) -> ResponseCode {
    entry(|| {
        prepare();
        luns::open(lun, |file| Device::for_channel(channel as u32, file))
    })
}

/// Closes a slot. With a reader's last one, the card is handed back and the gate shut.
#[unsafe(no_mangle)]
extern "C" fn IFDHCloseChannel(lun: Dword) -> ResponseCode {
    entry(|| luns::close(lun))
}

/// Tells an attribute.
///
/// # Safety
///
/// `length` must be null or valid, and `value` null or have room for that many bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn IFDHGetCapabilities(lun: Dword, tag: Dword, length: *mut Dword, value: *mut u8) -> ResponseCode {
    entry(|| {
        // SAFETY: the caller vouches for both.
        let output = unsafe { atr_or_other_output(matches!(tag, tag::ATR), value, length) }?;
        output.write(&attributes::value(&luns::find(lun)?, tag).ok_or(Code::ErrorTag)?)
    })
}

/// Apple's daemon has been seen to state a wrong size for its ATR buffer, which has room for any ATR.
///
/// # Safety
///
/// As for [`Output::in_place`].
unsafe fn atr_or_other_output(is_atr: bool, data: *mut u8, length: *mut Dword) -> Result<Output, Code> {
    // SAFETY: the caller vouches for both.
    unsafe {
        if is_atr && cfg!(target_vendor = "apple") {
            Output::new(data, MAX_ATR as Dword, length)
        } else {
            Output::in_place(data, length)
        }
    }
}

/// No attribute can be set.
#[unsafe(no_mangle)]
extern "C" fn IFDHSetCapabilities(lun: Dword, tag: Dword, _length: Dword, _value: *const u8) -> ResponseCode {
    entry(|| Err(attributes::value(&luns::find(lun)?, tag).map_or(Code::ErrorTag, |_| Code::ValueReadOnly)))
}

/// Asks for T=0 or T=1. The reader picks the speed by itself, so the PTS bytes are not used.
#[unsafe(no_mangle)]
extern "C" fn IFDHSetProtocolParameters(lun: Dword, protocol: Dword, _flags: u8, _: u8, _: u8, _: u8) -> ResponseCode {
    entry(|| {
        let Channel { kiosk, presence, slot } = luns::find(lun)?;
        let wanted = match protocol {
            types::PROTOCOL_T0 => Protocol::T0,
            types::PROTOCOL_T1 => Protocol::T1,
            _ => return Err(Code::ProtocolNotSupported),
        };
        // pcscd picks a protocol only after it has written the result of the power call.
        presence.note_power_call(slot, None);
        let in_force = kiosk.select_protocol(slot, wanted).map_err(|_| Code::PtsFailure)?;
        if in_force == wanted { Ok(()) } else { Err(Code::ProtocolNotSupported) }
    })
}

/// Powers a chip up or down, or resets it. The card does not move.
///
/// # Safety
///
/// `atr_length` must be null or valid, and `atr` null or have room for that many bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn IFDHPowerICC(lun: Dword, action: Dword, atr: *mut u8, atr_length: *mut Dword) -> ResponseCode {
    entry(|| {
        // SAFETY: the caller vouches for both.
        let output = unsafe { atr_or_other_output(true, atr, atr_length) };
        let Channel { kiosk, presence, slot } = luns::find(lun)?;
        match action {
            types::POWER_DOWN => {
                kiosk.power_down(slot);
                presence.note_power_call(slot, Some(Instant::now()));
                Ok(())
            }
            types::POWER_UP | types::RESET => {
                let output = output?;
                let result = kiosk.power_up(slot, action == types::RESET);
                presence.note_power_call(slot, Some(Instant::now()));
                output.write(&result.map_err(|_| Code::PowerAction)?)
            }
            _ => Err(Code::NotSupported),
        }
    })
}

/// Exchanges an APDU, at most once.
///
/// # Safety
///
/// Each pointer must be null or valid, and each buffer as long as its length says.
#[unsafe(no_mangle)]
unsafe extern "C" fn IFDHTransmitToICC(
    lun: Dword,
    send_header: IoHeader,
    command: *const u8,
    command_length: Dword,
    response: *mut u8,
    response_length: *mut Dword,
    receive_header: *mut IoHeader,
) -> ResponseCode {
    /// A buffer without room for a status word is refused before the command runs.
    const STATUS_LEN: usize = 2;
    entry(|| {
        // SAFETY: the caller vouches for all of them.
        let (output, command, receive_header) = unsafe {
            (
                Output::in_place(response, response_length)?,
                buffers::input(command, command_length)?,
                receive_header.as_mut(),
            )
        };
        let Channel { kiosk, slot, .. } = luns::find(lun)?;
        if output.capacity() < STATUS_LEN {
            return Err(Code::InsufficientBuffer);
        }
        if let Some(header) = receive_header {
            header.protocol = send_header.protocol;
        }
        output.write(&kiosk.transmit(slot, command).map_err(|error| transmit_code(&error))?)
    })
}

fn transmit_code(error: &Error) -> Code {
    match error.cause {
        Cause::NoMedia => Code::IccNotPresent,
        Cause::Unsupported => Code::NotSupported,
        Cause::NoAnswer | Cause::OutcomeUnknown | Cause::ChipMute => Code::ResponseTimeout,
        _ => Code::Communication,
    }
}

/// Runs an operation, or answers a part 10 request.
///
/// # Safety
///
/// Each pointer must be null or valid, and each buffer as long as its length says.
#[unsafe(no_mangle)]
unsafe extern "C" fn IFDHControl(
    lun: Dword,
    code: Dword,
    input: *const u8,
    input_length: Dword,
    output: *mut u8,
    output_capacity: Dword,
    output_length: *mut Dword,
) -> ResponseCode {
    entry(|| {
        // SAFETY: the caller vouches for all of them.
        let (output, input) =
            unsafe { (Output::new(output, output_capacity, output_length)?, buffers::input(input, input_length)?) };
        let Channel { kiosk, slot, .. } = luns::find(lun)?;
        // Codes have 32 bits, and pcscd passes no more.
        let code = code as u32;
        if let Some(operation) = Operation::from_control_code(code) {
            return output.write(&kiosk.control(slot, operation, input).into_text());
        }
        let firmware = kiosk.last_known().identity().map(|unit| unit.firmware);
        output.write(&part10::answer(code, kiosk.device().model, firmware.as_deref()).ok_or(Code::ErrorNotSupported)?)
    })
}

/// Tells whether a slot holds a card, from memory.
#[unsafe(no_mangle)]
extern "C" fn IFDHICCPresence(lun: Dword) -> ResponseCode {
    entry(|| {
        let Channel { presence, slot, .. } = luns::find(lun)?;
        let present = catch_panic(|| Ok(presence.report_presence(slot, Instant::now())));
        Err(if present.inspect_err(|_| presence.note_failed_report(slot))? {
            Code::IccPresent
        } else {
            Code::IccNotPresent
        })
    })
}
