//! How units look on the line: F2, a two-byte length, the text, and a trailer that differs by model.

use crc::{CRC_16_XMODEM, Crc};
use ifd_kiosk_api::Secret;

use crate::wire::{Framing, Unit};

const STX: u8 = 0xF2;
const ETX: u8 = 0x03;
const EOT: u8 = 0x04;
const ACK: u8 = 0x06;
const DLE: u8 = 0x10;
const NAK: u8 = 0x15;

const HEADER_LEN: usize = 3;
const TRAILER_LEN: usize = 2;
/// The longest text of either model is a reply that carries a level 3 frame.
const MAX_TEXT: usize = 5 + 1024;

/// One model's framing.
pub struct Frames {
    /// What follows a frame's header and text.
    trailer: fn(&[u8]) -> [u8; TRAILER_LEN],
    cancel: &'static [u8],
}

/// The NU01's (sections 1.4 and 7.1).
pub static WITH_CRC: Frames = Frames { trailer: crc, cancel: &[DLE, EOT] };
/// The V4's (section 1.3).
pub static WITH_BCC: Frames = Frames { trailer: etx_and_bcc, cancel: &[EOT] };

fn crc(body: &[u8]) -> [u8; TRAILER_LEN] {
    static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_XMODEM);
    CRC.checksum(body).to_be_bytes()
}

/// From a sibling: the check byte is the XOR of everything from STX to ETX.
fn etx_and_bcc(body: &[u8]) -> [u8; TRAILER_LEN] {
    [ETX, body.iter().fold(ETX, |check, byte| check ^ byte)]
}

impl Frames {
    fn decode_frame(&self, bytes: &[u8]) -> Option<(Unit, usize)> {
        let &[_, high, low] = bytes.first_chunk()?;
        let length = usize::from(u16::from_be_bytes([high, low]));
        if length > MAX_TEXT {
            return Some((Unit::Damaged, 1));
        }
        let frame = bytes.get(..HEADER_LEN + length + TRAILER_LEN)?;
        let (body, trailer) = frame.split_last_chunk()?;
        let text = body.get(HEADER_LEN..).filter(|_| (self.trailer)(body) == *trailer);
        Some((text.map_or(Unit::Damaged, |text| Unit::Frame(text.into())), frame.len()))
    }
}

impl Framing for Frames {
    fn encode(&self, unit: &Unit) -> Secret {
        match unit {
            Unit::Frame(text) => {
                let length = u16::try_from(text.len()).unwrap_or(u16::MAX);
                let mut frame = Secret::concat(&[&[STX], &length.to_be_bytes(), text]);
                frame.append(&(self.trailer)(&frame));
                frame
            }
            Unit::Ack => vec![ACK].into(),
            Unit::Nak => vec![NAK].into(),
            Unit::Cancel => self.cancel.into(),
            Unit::Enq | Unit::Damaged | Unit::Noise => Secret::default(),
        }
    }

    fn decode(&self, bytes: &[u8]) -> Option<(Unit, usize)> {
        match *bytes.first()? {
            STX => self.decode_frame(bytes),
            ACK => Some((Unit::Ack, 1)),
            NAK => Some((Unit::Nak, 1)),
            _ if bytes.starts_with(self.cancel) => Some((Unit::Cancel, self.cancel.len())),
            _ if self.cancel.starts_with(bytes) => None,
            _ => Some((Unit::Noise, 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::seeded;
    use super::*;

    const NU01_EXAMPLE: &[u8] = b"\xF2\x00\x08C0032400\xFA\xCE";
    const V4_EXAMPLE: &[u8] = b"\xF2\x00\x03C00\x03\xB1";

    #[test]
    fn known_frames() {
        for (framing, text, frame) in [(&WITH_CRC, &b"C0032400"[..], NU01_EXAMPLE), (&WITH_BCC, b"C00", V4_EXAMPLE)] {
            let unit = Unit::Frame(text.into());
            assert_eq!(*framing.encode(&unit), *frame);
            assert_eq!(framing.decode(frame), Some((unit, frame.len())));
            assert!((1..frame.len()).all(|length| framing.decode(&frame[..length]).is_none()));
        }
    }

    #[test]
    fn no_flipped_bit_passes() {
        for (framing, frame) in [(&WITH_CRC, NU01_EXAMPLE), (&WITH_BCC, V4_EXAMPLE)] {
            for bit in 0..8 * frame.len() {
                let mut damaged = frame.to_vec();
                damaged[bit / 8] ^= 1 << (bit % 8);
                assert!(!matches!(framing.decode(&damaged), Some((Unit::Frame(_), _))), "bit {bit}");
            }
        }
    }

    #[test]
    fn cancel_differs_by_model() {
        assert_eq!(WITH_CRC.decode(&[DLE]), None);
        assert_eq!(WITH_CRC.decode(&[DLE, EOT]), Some((Unit::Cancel, 2)));
        assert_eq!(WITH_CRC.decode(&[DLE, ACK]), Some((Unit::Noise, 1)));
        assert_eq!(WITH_BCC.decode(&[EOT]), Some((Unit::Cancel, 1)));
    }

    #[test]
    fn an_impossible_length_swallows_nothing() {
        assert_eq!(WITH_CRC.decode(&[STX, ACK, STX]), Some((Unit::Damaged, 1)));
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn decoding_stays_within_its_input(length: u8, rest: Vec<u8>) {
            for bytes in [[&[STX, 0, length], &rest[..]].concat(), rest] {
                for (_, used) in [&WITH_CRC, &WITH_BCC].iter().filter_map(|framing| framing.decode(&bytes)) {
                    prop_assert!((1..=bytes.len()).contains(&used));
                }
            }
        }
    }
}
