//! Frames: STX, a two-byte length, the text, and a check that differs between the models.

use crate::unit::Kind;

pub const STX: u8 = 0xF2;
pub const ACK: u8 = 0x06;
pub const NAK: u8 = 0x15;
const ETX: u8 = 0x03;
const EOT: u8 = 0x04;
const DLE: u8 = 0x10;

/// STX and the length.
const HEADER: usize = 3;
/// The CRC, or ETX and the BCC.
const TRAILER: usize = 2;
/// The NU01's level 3 exchange, which is the longest command of either model.
const LONGEST_TEXT: usize = 3 + 1024;

const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// The NU01's.
    Crc,
    /// The V4's.
    Bcc,
}

impl Framing {
    /// What either side sends to cancel.
    pub fn cancel(self) -> &'static [u8] {
        match self {
            Self::Crc => &[DLE, EOT],
            Self::Bcc => &[EOT],
        }
    }

    pub fn wrap(self, text: &[u8]) -> Vec<u8> {
        let mut frame = [&[STX][..], &(text.len() as u16).to_be_bytes(), text].concat();
        frame.extend(match self {
            Self::Crc => CRC.checksum(&frame).to_be_bytes(),
            Self::Bcc => [ETX, frame.iter().fold(ETX, |sum, byte| sum ^ byte)],
        });
        frame
    }

    /// The text of a whole frame, unchecked.
    pub fn text(self, frame: &[u8]) -> Option<&[u8]> {
        frame.get(HEADER..frame.len().checked_sub(TRAILER)?)
    }

    /// The text of a whole frame whose check is right.
    pub fn open(self, frame: &[u8]) -> Option<&[u8]> {
        self.text(frame).filter(|text| self.wrap(text) == frame)
    }

    /// See [`crate::reader::Reader::cut`].
    pub fn cut(self, bytes: &[u8]) -> Option<(Kind, usize)> {
        match bytes {
            [ACK, ..] => Some((Kind::Ack, 1)),
            [NAK, ..] => Some((Kind::Nak, 1)),
            [STX, ..] => match announced_length(bytes)? {
                length if length > HEADER + LONGEST_TEXT + TRAILER => Some((Kind::Other, 1)),
                length => (bytes.len() >= length).then_some((Kind::Command, length)),
            },
            _ if bytes.starts_with(self.cancel()) => Some((Kind::Cancel, self.cancel().len())),
            _ if self.cancel().starts_with(bytes) => None,
            _ => Some((Kind::Other, 1)),
        }
    }
}

/// The length of the whole frame that begins with these bytes, once they tell it.
pub fn announced_length(start: &[u8]) -> Option<usize> {
    let &[_, high, low, ..] = start else { return None };
    Some(HEADER + usize::from(u16::from_be_bytes([high, low])) + TRAILER)
}
