//! The cm of each command (4.1).

pub const INITIALIZE: u8 = b'0';
pub const STATUS: u8 = b'1';
pub const ENTRY: u8 = b'2';
pub const CARRY: u8 = b'3';
pub const RETRIEVE: u8 = b'4';
pub const LIGHT: u8 = b'5';
pub const STRIPE: u8 = b'6';
pub const INTAKE: u8 = b'9';
pub const ENABLE: u8 = b':';
pub const LEVELS: u8 = b'>';
pub const CONTACTS: u8 = b'@';
pub const REVISION: u8 = b'A';
pub const COUNTER: u8 = b'C';
pub const CHIP: u8 = b'I';
pub const SWITCH: u8 = b'K';
pub const SLE: u8 = b'R';
pub const I2C: u8 = b'S';
pub const CONTACTLESS: u8 = b'Z';
pub const TYPE_CHECK: u8 = 0x90;
pub const WEAR: u8 = 0xA1;
pub const SERIAL_NUMBER: u8 = 0xA2;
pub const PRODUCT: u8 = 0xAA;
