//! The frame: SOH, null, length, STX, text, ETX, BCC.

use crate::unit::Kind;

const SOH: u8 = 0x01;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;
pub const ENQ: u8 = 0x05;
pub const ACK: u8 = 0x06;
pub const NAK: u8 = 0x15;
pub const CAN: u8 = 0x18;

/// Characters in a command's code.
pub const CODE: usize = 3;
const HEADER: usize = 5;
const TRAILER: usize = 2;
/// The manual names no limit. This is well above its longest command.
const LONGEST_TEXT: usize = 1024;

/// What stands at the start of some bytes.
#[derive(Debug, PartialEq, Eq)]
pub enum Start {
    /// A byte that opens no frame.
    Byte(u8),
    /// SOH, followed by something that is no header.
    BadHeader,
    /// This many bytes of a frame, not yet checked.
    Frame(usize),
}

/// Looks at the start of `bytes`; `None` when more are needed.
pub fn start(bytes: &[u8]) -> Option<Start> {
    match *bytes {
        [] | [SOH] | [SOH, 0] | [SOH, 0, _] | [SOH, 0, _, _] => None,
        [SOH, 0, high, low, STX, ..] => match usize::from(u16::from_be_bytes([high, low])) {
            text @ CODE..=LONGEST_TEXT => {
                Some(HEADER + text + TRAILER).filter(|&length| length <= bytes.len()).map(Start::Frame)
            }
            _ => Some(Start::BadHeader),
        },
        [SOH, ..] => Some(Start::BadHeader),
        [byte, ..] => Some(Start::Byte(byte)),
    }
}

/// The link unit at the start of the host's bytes.
pub fn cut(bytes: &[u8]) -> Option<(Kind, usize)> {
    Some(match start(bytes)? {
        Start::Frame(length) => (Kind::Command, length),
        Start::Byte(ENQ) => (Kind::Enq, 1),
        Start::Byte(ACK) => (Kind::Ack, 1),
        Start::Byte(NAK) => (Kind::Nak, 1),
        Start::Byte(CAN) => (Kind::Cancel, 1),
        Start::Byte(_) | Start::BadHeader => (Kind::Other, 1),
    })
}

/// The text of a whole frame, if its ETX and BCC are right.
pub fn text(frame: &[u8]) -> Option<&[u8]> {
    match frame {
        [SOH, checked @ .., sum] if bcc(checked) == *sum => checked.get(HEADER - 1..)?.strip_suffix(&[ETX]),
        _ => None,
    }
}

/// Frames a text.
pub fn wrap(text: &[u8]) -> Vec<u8> {
    let mut frame = [&[SOH, 0][..], &(text.len() as u16).to_be_bytes(), &[STX], text, &[ETX]].concat();
    frame.push(bcc(&frame[1..]));
    frame
}

fn bcc(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}
