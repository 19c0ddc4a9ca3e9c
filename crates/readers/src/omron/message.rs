//! The texts of commands and replies (V2BF sections 4 and 6, V4KF sections 5 and 7).

use ifd_kiosk_api::{Cause, Error, Result, Secret};

use super::cipher;
use crate::Position;
use crate::manual::{Anatomy, Sender};

pub const COMMAND: u8 = b'C';
const POSITIVE: u8 = b'P';
const NEGATIVE: u8 = b'N';
const COMMAND_HEADER: usize = 3;
const REPLY_HEADER: usize = 5;

/// The two characters that name a command.
pub type Code = [u8; 2];

/// A reply, positive or negative.
#[derive(Debug)]
pub struct Reply {
    /// The command that it answers.
    pub code: Code,
    pub positive: bool,
    /// The card's status, or the error.
    pub status: [u8; 2],
    pub data: Secret,
}

impl Reply {
    pub fn parse(text: &[u8]) -> Option<Self> {
        let (&[verdict @ (POSITIVE | NEGATIVE), a, b, high, low], data) = text.split_first_chunk()? else {
            return None;
        };
        Some(Self { code: [a, b], positive: verdict == POSITIVE, status: [high, low], data: data.into() })
    }

    /// The code of a negative reply.
    pub fn error_code(&self) -> Option<String> {
        (!self.positive).then(|| printable(&self.status))
    }

    /// Where the card is. Whether it is seated or powered is not read from here: not every reply tells that truly.
    pub fn position(&self) -> Option<Position> {
        match self.status {
            _ if !self.positive => None,
            [b'0', b'0'] => Some(Position::Empty),
            [b'0', b'1'] => Some(Position::Gate),
            [b'0', b'2'] | [b'1', b'0' | b'1'] | [b'2', b'0'..=b'3'] => Some(Position::Inside),
            _ => None,
        }
    }

    /// Whether the reader is taking in new firmware, or has just done so.
    pub fn is_downloading(&self) -> bool {
        self.positive && matches!(&self.status, b"30" | b"31")
    }

    /// `length` bytes of the data, from `start`.
    pub fn field(&self, start: usize, length: usize) -> Result<&[u8]> {
        self.data.get(start..start + length).ok_or_else(|| self.malformed())
    }

    /// A field of decimal digits.
    pub fn number(&self, start: usize, length: usize) -> Result<u32> {
        decimal(self.field(start, length)?).ok_or_else(|| self.malformed())
    }

    /// A character that is `0` for no.
    pub fn flag(&self, index: usize) -> Result<bool> {
        Ok(self.field(index, 1)? != b"0")
    }

    /// The error for data that does not have the manual's form.
    pub fn malformed(&self) -> Error {
        Cause::BadReply.because(format!("malformed data in the reply to {}", printable(&self.code)))
    }
}

/// The value of a few decimal digits.
pub fn decimal(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0u32, |value, &digit| value.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?))
}

/// A reader's text, trimmed and safe to show.
pub fn printable(bytes: &[u8]) -> String {
    let text: String = bytes.iter().map(|&byte| if byte.is_ascii_graphic() { byte.into() } else { ' ' }).collect();
    text.trim().to_owned()
}

pub fn anatomy(sender: Sender, text: &[u8]) -> Option<Anatomy<'_>> {
    let (code, error, header_len) = match (sender, *text.first()?) {
        (Sender::Host, COMMAND) => (text.get(1..COMMAND_HEADER)?, None, COMMAND_HEADER),
        (Sender::Reader, POSITIVE | NEGATIVE) => {
            (text.get(1..COMMAND_HEADER)?, Reply::parse(text)?.error_code(), REPLY_HEADER)
        }
        (_, cipher::MODE) if text.len() >= cipher::HEADER_LEN => (text.get(..1)?, None, cipher::HEADER_LEN),
        _ => return None,
    };
    Some(Anatomy { code, error, header_len })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::omron::testing::seeded;

    #[test]
    fn every_chip_status_is_inside() {
        let position = |status: &str| Reply::parse(format!("P10{status}").as_bytes()).unwrap().position();
        assert_eq!(["00", "01", "30"].map(position), [Some(Position::Empty), Some(Position::Gate), None]);
        assert_eq!(["02", "10", "11", "20", "21", "22", "23"].map(position), [Some(Position::Inside); 7]);
        assert_eq!(Reply::parse(b"N1010").unwrap().position(), None);
    }

    #[test]
    fn texts_come_apart() {
        let parts = |sender, text| anatomy(sender, text).map(|parts| (parts.code, parts.error, parts.header_len));
        assert_eq!(parts(Sender::Host, b"CF0\x00\x20"), Some((&b"F0"[..], None, 3)));
        assert_eq!(parts(Sender::Reader, b"N62464111"), Some((&b"62"[..], Some("46".into()), 5)));
        assert_eq!(parts(Sender::Reader, b"D\x00\x05secret!!"), Some((&b"D"[..], None, 3)));
        assert_eq!(parts(Sender::Reader, b"P62"), None);
        assert_eq!(parts(Sender::Host, b"P6202"), None);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_header_lies_within_its_text(text in "[CPND].{0,6}") {
            for parts in [Sender::Host, Sender::Reader].into_iter().filter_map(|sender| anatomy(sender, text.as_bytes())) {
                prop_assert!(parts.header_len <= text.len());
            }
        }
    }
}
