//! The commands and errors of the CRT-310 V4.0's protocol manual.

use crate::creator::text::{self, Code, Kind, Op};
use crate::manual::{Manual, Stores};

pub static MANUAL: Manual = Manual { commands: COMMANDS, errors: ERRORS, anatomy: text::anatomy };

commands! {
    b"00" "initialize and hold at the front";
    b"01" "initialize and capture";
    b"02" "initialize and throw out";
    b"03" "initialize without moving";
    b"04" "initialize and hold at the front, counting captures" => INITIALIZE_AND_EJECT: Move;
    b"05" "initialize and capture, counting captures";
    b"06" "initialize and throw out, counting captures";
    b"07" "initialize without moving, counting captures" => INITIALIZE: Slow;
    b"10" "status" => STATUS: Poll;
    b"11" "status with sensors" => STATUS_WITH_SENSORS: Quick;
    b"12" "status with sensors, despite an error" => SENSORS: Quick;
    b"20" "throw out at the front";
    b"21" "move to the front and hold" => EJECT: Move;
    b"22" "move to the antenna" => TO_ANTENNA: Move;
    b"23" "move to the contacts" => TO_CONTACTS: Move;
    b"24" "move to the rear and hold";
    b"25" "capture" => CAPTURE: Move;
    b"30" "disable entry" => DISABLE_FRONT: Quick;
    b"31" "enable entry" => ENABLE_FRONT: Quick;
    b"32" "enable entry with stripe check" => ENABLE_FRONT_WITH_STRIPE: Quick;
    b"3@" "disable rear entry" => DISABLE_REAR: Quick;
    b"3A" "enable rear entry" => ENABLE_REAR: Quick;
    b"51" "read track 1" card_data => TRACK_1: Slow;
    b"52" "read track 2" card_data => TRACK_2: Slow;
    b"53" "read track 3" card_data => TRACK_3: Slow;
    b"56" "clear tracks" => CLEAR_TRACKS: Quick;
    b"57" "track status";
    b"5Q" "read track 1 as bits" card_data => BITS_1: Slow;
    b"5R" "read track 2 as bits" card_data => BITS_2: Slow;
    b"5S" "read track 3 as bits" card_data => BITS_3: Slow;
    b"61" "combined read of track 1" card_data;
    b"62" "combined read of track 2" card_data;
    b"63" "combined read of track 3" card_data;
    b"64" "combined read of tracks 1 and 2" card_data;
    b"65" "combined read of tracks 1 and 3" card_data;
    b"66" "combined read of tracks 2 and 3" card_data;
    b"67" "combined read of all tracks" card_data;
    b"P0" "test chip type";
    b"P1" "test contactless type";
    b"Q0" "activate chip" => CHIP_ON: Once;
    b"Q1" "deactivate chip" => CHIP_OFF: Quick;
    b"Q2" "chip status";
    b"Q3" "chip exchange, T=0" card_data;
    b"Q4" "chip exchange, T=1" card_data;
    b"Q8" "chip warm reset" => CHIP_WARM_RESET: Slow;
    b"Q9" "chip exchange" card_data => CHIP_EXCHANGE: Apdu;
    b"R0" "activate SAM" => SAM_ON: Once;
    b"R1" "deactivate SAM" => SAM_OFF: Quick;
    b"R2" "SAM status";
    b"R3" "SAM exchange, T=0" card_data;
    b"R4" "SAM exchange, T=1" card_data;
    b"R8" "SAM warm reset" => SAM_WARM_RESET: Slow;
    b"R9" "SAM exchange" card_data => SAM_EXCHANGE: Apdu;
    b"R@" "select SAM" => SELECT_SAM: Quick;
    b"S0" "activate SLE chip" => SLE_ON: Once;
    b"S1" "deactivate SLE chip" => SLE_OFF: Quick;
    b"S2" "SLE chip status";
    b"S3" "SLE4442 request" card_data => SLE4442: Once;
    b"S4" "SLE4428 request" card_data => SLE4428: Once;
    b"T0" "activate I2C chip" => I2C_ON: Once;
    b"T1" "deactivate I2C chip" => I2C_OFF: Quick;
    b"T2" "I2C chip status";
    b"T3" "I2C read" card_data => I2C_READ: Once;
    b"T4" "I2C write" card_data => I2C_WRITE: Once;
    b"`0" "activate contactless card" card_data => FIELD_ON: Once;
    b"`1" "deactivate contactless card" => FIELD_OFF: Quick;
    b"`2" "contactless status";
    b"`3" "MIFARE request" card_data => MIFARE: Once;
    b"`4" "type A exchange" card_data => TYPE_A_EXCHANGE: Apdu;
    b"`5" "type B exchange" card_data => TYPE_B_EXCHANGE: Apdu;
    b"\x800" "red LED, by the command list" => LISTED_RED_LED: Quick;
    // Section 3.13.1. The list in 2.1 has `0` for red and `1` for green.
    b"\x801" "red LED" => RED_LED: Quick;
    b"\x802" "green LED" => GREEN_LED: Quick;
    b"\xA10" "read wear counter" => WEAR: Quick;
    b"\xA11" "set wear counter" [Stores::Always];
    b"\xA12" "read contact counter, by the command list";
    b"\xA20" "serial number" => SERIAL_NUMBER: Quick;
    b"\xA30" "configuration" => CONFIGURATION: Quick;
    b"\xA40" "firmware version" => VERSION: Quick;
    b"\xA50" "read capture count" => CAPTURE_COUNT: Quick;
    b"\xA51" "set capture count" [Stores::Always] => SET_CAPTURE_COUNT: Slow;
}

errors! {
    "00" "unknown command" => Rejected;
    "01" "wrong parameter" => Rejected;
    "02" "command cannot be executed" => WrongState;
    "03" "function not fitted" => Unsupported;
    "04" "wrong command data" => Rejected;
    "10" "card jam" => MediaJam;
    "11" "shutter error" => ShutterFail;
    "13" "long card" => CardTooLong;
    "14" "short card" => CardTooShort;
    "15" "EEPROM error" => Hardware;
    "16" "card pulled out by force" => CardMoved;
    "17" "jam at entry" => MediaJam;
    "19" "no card came from the rear" => NotInTime;
    "20" "track parity error" => StripeInvalid;
    "21" "track read error" => StripeInvalid;
    "23" "track has only sentinels" => StripeMissing;
    "24" "track is blank" => StripeMissing;
    "26" "track has no start sentinel" => StripeInvalid;
    "27" "track has no end sentinel" => StripeInvalid;
    "28" "track LRC error" => StripeInvalid;
    "30" "power down" => PowerLost;
    "32" "supply above 14.5 V" => Supply;
    "33" "supply below 10.5 V" => Supply;
    "40" "card pulled out during capture" => CardMoved;
    "41" "chip operation failed" => ChipProtocol;
    "43" "card does not reach the contacts" => ContactFail;
    "45" "card withdraw error" => MediaJam;
    "50" "capture counter overflow" => RetainBinFull;
    "60" "chip supply fault" => ChipPower;
    "61" "no valid answer to reset" => ChipMute;
    "62" "wrong type of chip" => ChipUnsupported;
    "63" "no response from the chip" => ChipMute;
    "64" "chip communication error" => ChipProtocol;
    "65" "chip not activated" => ChipInactive;
    "66" "chip does not support the command" => ChipUnsupported;
    "69" "answer to reset breaks EMV's rules" => ChipUnsupported;
    "90" "unknown type of card" => ChipUnsupported;
    "B0" "not initialized" => PowerLost;
}

/// The negative replies that sections 3.9.5, 3.10.1 and 3.10.3 print with another code than their command's, and
/// replies to an automatic exchange that name the protocol used.
pub fn also_answers(command: Code, reply: Code) -> bool {
    matches!(
        (&command, &reply),
        (b"R4" | b"R9", b"RD") | (b"S0", b"T0") | (b"S2", b"T2") | (b"Q9", b"Q3" | b"Q4") | (b"R9", b"R3" | b"R4")
    )
}
