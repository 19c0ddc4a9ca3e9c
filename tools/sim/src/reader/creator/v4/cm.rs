//! The cm of each command (2.1).

pub const INITIALIZE: u8 = 0x30;
pub const STATUS: u8 = 0x31;
pub const MOVE: u8 = 0x32;
pub const ENTRY: u8 = 0x33;
pub const TRACK: u8 = 0x35;
pub const TRACKS: u8 = 0x36;
pub const TYPE_CHECK: u8 = 0x50;
pub const CHIP: u8 = 0x51;
pub const SAM: u8 = 0x52;
pub const SLE: u8 = 0x53;
pub const I2C: u8 = 0x54;
pub const CONTACTLESS: u8 = 0x60;
pub const LIGHT: u8 = 0x80;
pub const WEAR: u8 = 0xA1;
pub const SERIAL_NUMBER: u8 = 0xA2;
pub const CONFIGURATION: u8 = 0xA3;
pub const VERSION: u8 = 0xA4;
pub const CAPTURES: u8 = 0xA5;
