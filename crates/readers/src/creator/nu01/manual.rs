//! The commands and errors of the CRT-310-NU01's protocol manual, V1.0.

use crate::creator::text::{self, Code, Kind, Op};
use crate::manual::{Anatomy, Manual, Sender, Stores};

pub static MANUAL: Manual = Manual { commands: COMMANDS, errors: ERRORS, anatomy };

/// Assumed: the manual has lost this MIFARE function. It takes `A` or `B`, the sector and the key.
pub const LOAD_KEY: u8 = b'L';

commands! {
    // Initialize carries stored settings too, but the reader takes no other command before it. So it is not marked.
    b"00" "initialize and eject" => INITIALIZE_AND_EJECT: Move;
    b"01" "initialize and capture";
    b"02" "initialize and re-position";
    b"03" "initialize without moving" => INITIALIZE: Slow;
    b"04" "initialize and eject, second form";
    b"05" "initialize and capture, second form";
    b"06" "initialize and re-position, second form";
    b"08" "report initialize parameters";
    b"10" "status" => STATUS: Poll;
    b"11" "status with sensor bits" => STATUS_WITH_BITS: Quick;
    b"1@" "sensor status" => SENSORS: Quick;
    b"20" "wait for entry at the front";
    b"22" "wait for entry at the rear";
    b"30" "eject" => EJECT: Move;
    b"31" "capture" => CAPTURE: Move;
    b"40" "retrieve" => RETRIEVE: Move;
    b"50" "LED off" => LED_OFF: Quick;
    b"51" "LED green" => LED_GREEN: Quick;
    b"52" "LED red" => LED_RED: Quick;
    b"53" "LED orange" => LED_ORANGE: Quick;
    b"61" "read track 1" card_data => TRACK_1: Slow;
    b"62" "read track 2" card_data => TRACK_2: Slow;
    b"63" "read track 3" card_data => TRACK_3: Slow;
    b"65" "read all tracks" card_data;
    b"67" "track status";
    b"69" "read track 1 up to an error" card_data;
    b"6:" "read track 2 up to an error" card_data;
    b"6;" "read track 3 up to an error" card_data;
    b"90" "withdraw";
    b"91" "intake";
    b"92" "intake with stripe check";
    b":0" "enable entry" => ENABLE_FRONT: Quick;
    b":1" "disable entry" => DISABLE_FRONT: Quick;
    b":X" "set jitter" [Stores::Always];
    b":@" "disable rear entry" => DISABLE_REAR: Quick;
    b":A" "enable rear entry" => ENABLE_REAR: Quick;
    b">0" "sensor levels" => SENSOR_LEVELS: Quick;
    b"@0" "set contacts" => SET_CONTACTS: Move;
    b"@1" "set contacts again";
    b"@2" "release contacts" => RELEASE_CONTACTS: Move;
    b"A1" "firmware revision" => REVISION: Quick;
    b"A2" "EMV firmware revision" => EMV_REVISION: Quick;
    b"A3" "EMV approval number" => EMV_APPROVAL: Quick;
    b"A4" "reserved revision";
    b"A5" "EMV IFM number" => EMV_IFM: Quick;
    b"C2" "read pass count" => PASS_COUNT: Quick;
    b"C3" "read capture count" => CAPTURE_COUNT: Quick;
    b"C4" "set capture alert and clear count" [Stores::Always];
    b"C5" "set capture alert" [Stores::Always];
    b"C6" "clear capture count" [Stores::Always] => CLEAR_CAPTURE_COUNT: Slow;
    b"I0" "activate chip" => CHIP_ON: Once;
    b"I1" "deactivate chip" => CHIP_OFF: Quick;
    b"I2" "chip status";
    b"I3" "chip exchange, T=0" card_data;
    b"I4" "chip exchange, T=1" card_data;
    b"I5" "chip exchange, send a piece" card_data => CHIP_PIECE: Apdu;
    b"I6" "chip exchange, send the last piece" card_data => CHIP_LAST_PIECE: Apdu;
    b"I7" "chip exchange, fetch a piece" card_data => CHIP_FETCH: Apdu;
    b"I8" "chip warm reset" => CHIP_WARM_RESET: Slow;
    b"I9" "chip exchange" card_data => CHIP_EXCHANGE: Apdu;
    b"I@" "activate SAM" => SAM_ON: Once;
    b"IA" "deactivate SAM" => SAM_OFF: Quick;
    b"IB" "SAM status";
    b"IC" "SAM exchange, T=0" card_data;
    b"ID" "SAM exchange, T=1" card_data;
    b"IE" "SAM exchange, send a piece" card_data => SAM_PIECE: Apdu;
    b"IF" "SAM exchange, send the last piece" card_data => SAM_LAST_PIECE: Apdu;
    b"IG" "SAM exchange, fetch a piece" card_data => SAM_FETCH: Apdu;
    b"IH" "SAM warm reset" => SAM_WARM_RESET: Slow;
    b"II" "SAM exchange" card_data => SAM_EXCHANGE: Apdu;
    b"IP" "select SAM" => SELECT_SAM: Quick;
    b"K0" "switch to the supervisor area" [Stores::Always];
    b"R0" "activate SLE chip" => SLE_ON: Once;
    b"R1" "deactivate SLE chip" => SLE_OFF: Quick;
    b"R2" "SLE chip status";
    b"R3" "SLE4442 request" card_data => SLE4442: Once;
    b"R4" "SLE4428 request" card_data => SLE4428: Once;
    b"S0" "activate I2C chip" => I2C_ON: Once;
    b"S1" "deactivate I2C chip" => I2C_OFF: Quick;
    b"S2" "I2C chip status";
    b"S3" "I2C request" card_data => I2C: Once;
    b"Z0" "activate contactless card" card_data => FIELD_ON: Once;
    b"Z1" "deactivate contactless card" => FIELD_OFF: Quick;
    b"Z2" "contactless status";
    b"Z3" "MIFARE request" card_data [Stores::InMode(LOAD_KEY)] => MIFARE: Once;
    b"Z4" "contactless exchange" card_data => RF_EXCHANGE: Apdu;
    b"Z5" "contactless exchange, send a piece" card_data => RF_PIECE: Apdu;
    b"Z6" "contactless exchange, send the last piece" card_data => RF_LAST_PIECE: Apdu;
    b"Z7" "contactless exchange, fetch a piece" card_data => RF_FETCH: Apdu;
    b"Z8" "reset the contactless unit";
    b"ZA" "set level 3 timeout" => LEVEL_3_TIMEOUT: Quick;
    b"ZB" "level 3 exchange" card_data => LEVEL_3_EXCHANGE: Once;
    b"\x900" "test chip type";
    b"\x902" "test contactless type" => TEST_CONTACTLESS: Move;
    b"\xA10" "read wear counter" => WEAR: Quick;
    b"\xA11" "set wear counter" [Stores::Always];
    b"\xA20" "serial number" => SERIAL_NUMBER: Quick;
    b"\xAA0" "product type" => PRODUCT: Quick;
}

errors! {
    "00" "unknown command" => Rejected;
    "01" "wrong parameter" => Rejected;
    "02" "command cannot be executed" => WrongState;
    "03" "function not fitted" => Unsupported;
    "04" "wrong command data" => Rejected;
    "06" "no key for decrypting" => WrongState;
    "09" "intake or withdraw timed out" => NotInTime;
    "10" "card jam" => MediaJam;
    "11" "shutter error" => ShutterFail;
    "13" "long card" => CardTooLong;
    "14" "short card" => CardTooShort;
    "15" "stored parameters are damaged" => Hardware;
    "16" "card moved out of position" => CardMoved;
    "17" "jam at retrieve" => MediaJam;
    "18" "two cards" => TwoCards;
    "20" "track parity error" => StripeInvalid;
    "21" "track sentinel or LRC error" => StripeInvalid;
    "23" "track has only sentinels" => StripeMissing;
    "24" "no stripe" => StripeMissing;
    "30" "power down" => PowerLost;
    "31" "DSR was off" => PowerLost;
    "32" "supply above 13 V" => Supply;
    "33" "supply below 10 V" => Supply;
    "40" "card pulled out" => CardMoved;
    "43" "contact positioning error" => ContactFail;
    "50" "capture counter overflow" => RetainBinFull;
    "60" "chip supply fault" => ChipPower;
    "61" "no valid answer to reset" => ChipMute;
    "62" "wrong protocol for this chip" => ChipUnsupported;
    "63" "no response from the chip" => ChipMute;
    "64" "chip communication error" => ChipProtocol;
    "65" "chip not activated" => ChipInactive;
    "66" "answer to reset not supported" => ChipUnsupported;
    "69" "answer to reset breaks EMV's rules" => ChipUnsupported;
    "73" "EEPROM error" => Hardware;
    "B0" "not initialized" => PowerLost;
}

/// In a reply to an exchange, pm says how the exchange stands. A SAM's values are the card's plus this.
pub const SAM_OFFSET: u8 = 0x10;
pub const ABORTED: u8 = b'?';

/// If this code belongs to an exchange of APDUs, the command that usually starts that exchange.
fn exchange_family(code: Code) -> Option<Code> {
    match code {
        [b'I', b'3'..=b'7' | b'9' | ABORTED] => Some(CHIP_EXCHANGE.code),
        [b'I', b'C'..=b'G' | b'I' | b'O'] => Some(SAM_EXCHANGE.code),
        [b'Z', b'4'..=b'7' | ABORTED] => Some(RF_EXCHANGE.code),
        _ => None,
    }
}

/// A reply to an exchange has a pm of its own. Section 5.16.5 gives a SAM the card's value for "more follows".
pub fn also_answers(command: Code, reply: Code) -> bool {
    match exchange_family(command) {
        Some(family) if family == SAM_EXCHANGE.code && reply == CHIP_PIECE.code => true,
        Some(family) => exchange_family(reply) == Some(family),
        None => false,
    }
}

/// The pm of a positive reply does not tell which command of an exchange it answers, so the first stands for all.
fn anatomy(sender: Sender, text: &[u8]) -> Option<Anatomy<'_>> {
    let mut parts = text::anatomy(sender, text)?;
    if sender == Sender::Reader && parts.error.is_none() {
        let family = parts.code.try_into().ok().and_then(exchange_family);
        parts.code = family.and_then(|code| MANUAL.command(&code)).map_or(parts.code, |command| command.code);
    }
    Some(parts)
}
