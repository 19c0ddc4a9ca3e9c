//! The features and properties of PC/SC part 10.

use ifd_kiosk_api::CONTROL_CODE_BASE;
use ifd_kiosk_readers::Model;

/// `CM_IOCTL_GET_FEATURE_REQUEST`, as pcsc-lite and as Windows number it.
const GET_FEATURES: [u32; 2] = [CONTROL_CODE_BASE + 3400, 0x0031_3520];
const FEATURE_GET_TLV_PROPERTIES: u8 = 0x12;
/// The same code as in libccid, since some programs do not ask for it first.
const GET_TLV_PROPERTIES: u32 = CONTROL_CODE_BASE + 0x33_0000 + FEATURE_GET_TLV_PROPERTIES as u32;

const FIRMWARE_ID: u8 = 0x08;
const MAX_APDU_DATA_SIZE: u8 = 0x0A;
/// OpenSC reads the properties into a 256-byte buffer.
const MAX_FIRMWARE_ID: usize = 64;

/// The answer to a part 10 control code, or `None` if it is not one.
pub fn answer(code: u32, model: &Model, firmware: Option<&str>) -> Option<Vec<u8>> {
    if GET_FEATURES.contains(&code) {
        return Some(item(FEATURE_GET_TLV_PROPERTIES, &GET_TLV_PROPERTIES.to_be_bytes()));
    }
    (code == GET_TLV_PROPERTIES).then(|| {
        // Zero means short APDUs only.
        let max_data: u32 = if model.chains { u16::MAX.into() } else { 0 };
        let firmware = firmware.map(str::as_bytes).map(|text| text.get(..MAX_FIRMWARE_ID).unwrap_or(text));
        let firmware = firmware.map(|text| item(FIRMWARE_ID, text)).unwrap_or_default();
        [firmware, item(MAX_APDU_DATA_SIZE, &max_data.to_le_bytes())].concat()
    })
}

fn item(tag: u8, value: &[u8]) -> Vec<u8> {
    [&[tag, value.len() as u8], value].concat()
}
