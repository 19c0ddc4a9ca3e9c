//! What `IFDHGetCapabilities` tells. None of it waits for the reader.

use std::ffi::c_int;

use ifd_kiosk_card::apdu::{MAX_COMMAND, MAX_SHORT_COMMAND};
use ifd_kiosk_readers::port::{Address, UsbSelector};

use super::luns::Channel;
use super::polling;
use super::types::{Dword, ResponseCode, tag};
use crate::kiosk::{Slot, Slots};

/// The driver has no limit of its own, but must name one.
const READERS: u8 = 16;

/// The values of `ICC_PRESENCE`.
const ABSENT: u8 = 0;
const NOT_TAKEN_IN: u8 = 1;
const TAKEN_IN: u8 = 2;

/// The bits of `CHARACTERISTICS`.
const SWALLOWS: u32 = 1;
const EJECTS: u32 = 2;
const CAPTURES: u32 = 4;
const CONTACTLESS: u32 = 8;

/// The high half of `CHANNEL_ID`.
const SERIAL_CHANNEL: u32 = 0x01 << 16;
const USB_CHANNEL: u32 = 0x20 << 16;

/// The value of an attribute, or `None` if there is no such one.
pub fn value(Channel { kiosk, presence, slot }: &Channel, attribute: Dword) -> Option<Vec<u8>> {
    let (last_known, device, slot) = (kiosk.last_known(), kiosk.device(), *slot);
    let text = |text: &str| [text.as_bytes(), b"\0"].concat();
    let number = |number: u32| number.to_ne_bytes().to_vec();
    Some(match attribute {
        tag::SIMULTANEOUS_ACCESS => vec![READERS],
        // Apple's daemon has been known to fail with drivers that say yes.
        tag::THREAD_SAFE => vec![u8::from(!cfg!(target_vendor = "apple"))],
        tag::SLOT_THREAD_SAFE => vec![1],
        tag::SLOTS_NUMBER => vec![kiosk.layout().slots().count() as u8],
        tag::POLLING_WITH_TIMEOUT => {
            let function: extern "C" fn(Dword, c_int) -> ResponseCode = polling::wait_for_change;
            (function as usize).to_ne_bytes().to_vec()
        }
        tag::STOP_POLLING => {
            let function: extern "C" fn(Dword) -> ResponseCode = polling::stop_waiting;
            (function as usize).to_ne_bytes().to_vec()
        }
        tag::ATR | tag::ATR_STRING => presence.atr(slot).map(|atr| atr.to_vec()).unwrap_or_default(),
        tag::ICC_PRESENCE if presence.is_present(slot) => vec![TAKEN_IN],
        tag::ICC_PRESENCE if slot == Slot::Contact && last_known.is_card_at_gate() => vec![NOT_TAKEN_IN],
        tag::ICC_PRESENCE => vec![ABSENT],
        tag::ICC_INTERFACE_STATUS => vec![presence.atr(slot).is_some().into()],
        tag::VENDOR_NAME => text(device.model.vendor),
        tag::VENDOR_IFD_TYPE => text(device.model.product),
        tag::VENDOR_IFD_VERSION => number(driver_version()),
        tag::VENDOR_IFD_SERIAL_NO => {
            text(&last_known.identity().and_then(|unit| unit.serial_number).unwrap_or_default())
        }
        tag::CHANNEL_ID => number(match device.address {
            Address::Serial(_) => SERIAL_CHANNEL,
            Address::Usb(UsbSelector::Any) => USB_CHANNEL,
            Address::Usb(UsbSelector::At { bus, device, .. }) => USB_CHANNEL | u32::from_be_bytes([0, 0, bus, device]),
        }),
        tag::CHARACTERISTICS => {
            let motor = if device.model.motor { SWALLOWS | EJECTS | CAPTURES } else { 0 };
            number(match slot {
                Slot::Contact | Slot::Control => motor,
                Slot::Contactless => motor | CONTACTLESS,
                Slot::Sam(_) => 0,
            })
        }
        tag::MAXINPUT => number(if device.model.chains { MAX_COMMAND } else { MAX_SHORT_COMMAND } as u32),
        _ => return None,
    })
}

/// As 0xMMmmbbbb.
fn driver_version() -> u32 {
    let part = |text: &str| text.parse::<u32>().unwrap_or(0);
    part(env!("CARGO_PKG_VERSION_MAJOR")) << 24
        | part(env!("CARGO_PKG_VERSION_MINOR")) << 16
        | part(env!("CARGO_PKG_VERSION_PATCH"))
}
