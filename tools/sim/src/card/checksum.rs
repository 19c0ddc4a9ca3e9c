//! The check byte of ATRs, UIDs and magnetic tracks.

pub fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}
