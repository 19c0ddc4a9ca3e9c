//! Bytes in hex, and commands for the test applet that `docs/simulator-cards.md` describes.

/// Raises the card's counter and gives its four bytes.
pub const COUNT: &[u8] = &[0x80, 0x16, 0, 0, 4];
/// Gives the card's `id`.
pub const IDENTITY: &[u8] = &[0x80, 0x1A, 0, 0, 0];
/// Verifies the default PIN.
pub const VERIFY: &[u8] = b"\x00\x20\x00\x01\x041234";
/// Gives 90 00 if the PIN has been verified since the last reset.
pub const IS_VERIFIED: &[u8] = &[0x00, 0x20, 0, 1];

/// The bytes that hex digits stand for; white space is ignored.
#[track_caller]
pub fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let bytes: Option<Vec<u8>> = (0..digits.len()).step_by(2).map(byte).collect();
    bytes.unwrap_or_else(|| panic!("`{text}` is not hex"))
}

/// Bytes as `3B 00`.
pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// `data` followed by 90 00.
pub fn ok(data: &[u8]) -> Vec<u8> {
    [data, &[0x90, 0x00]].concat()
}

/// Asks for `data` back: case 4, extended if it is longer than 255 bytes.
pub fn echo(data: &[u8]) -> Vec<u8> {
    match u16::try_from(data.len()).unwrap().to_be_bytes() {
        [0, 0] => vec![0x80, 0x10, 0, 0, 0],
        [0, length] => [&[0x80, 0x10, 0, 0, length], data, &[0]].concat(),
        [high, low] => [&[0x80, 0x10, 0, 0, 0, high, low], data, &[0, 0]].concat(),
    }
}

/// Asks for [`pattern`]`(length)`: case 2, extended if it is longer than 256 bytes.
pub fn ask_pattern(length: u16) -> Vec<u8> {
    let [high, low] = length.to_be_bytes();
    if length <= 256 { vec![0x80, 0x12, high, low, low] } else { vec![0x80, 0x12, high, low, 0, high, low] }
}

/// The bytes that the applet sends when asked for `length` of them.
pub fn pattern(length: u16) -> Vec<u8> {
    (0..usize::from(length)).map(|index| (index + index / 256) as u8).collect()
}

/// Asks for 90 00 after a delay: case 1.
pub fn delay(milliseconds: u16) -> Vec<u8> {
    [[0x80, 0x18], milliseconds.to_be_bytes()].concat()
}
