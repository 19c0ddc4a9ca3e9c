//! Frames and control characters: `SOH 00 length STX text ETX BCC`, with nothing escaped.

use ifd_kiosk_api::Secret;

use crate::wire::{Framing, Unit};

const SOH: u8 = 0x01;
const NULL: u8 = 0x00;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const ENQ: u8 = 0x05;
const ACK: u8 = 0x06;
const NAK: u8 = 0x15;
const CAN: u8 = 0x18;

/// SOH, the null byte, the length and STX.
const HEAD_LEN: usize = 5;
/// ETX and BCC.
const TAIL_LEN: usize = 2;
/// About twice the longest text in the manual.
pub const MAX_TEXT: usize = 512;

/// The KYTronics framing.
///
/// From a sibling: the length counts what lies between STX and ETX, and BCC covers the null byte through ETX.
pub struct Frames;

impl Framing for Frames {
    fn encode(&self, unit: &Unit) -> Secret {
        match unit {
            Unit::Frame(text) => {
                let [high, low] = u16::try_from(text.len()).unwrap_or(u16::MAX).to_be_bytes();
                let head = [NULL, high, low, STX];
                Secret::concat(&[&[SOH], &head, text, &[ETX, xor(&head) ^ xor(text) ^ ETX]])
            }
            Unit::Ack => vec![ACK].into(),
            Unit::Nak => vec![NAK].into(),
            Unit::Enq => vec![ENQ].into(),
            Unit::Cancel => vec![CAN].into(),
            Unit::Damaged | Unit::Noise => Secret::default(),
        }
    }

    fn decode(&self, bytes: &[u8]) -> Option<(Unit, usize)> {
        let unit = match *bytes {
            [] | [SOH] | [SOH, NULL] | [SOH, NULL, _] | [SOH, NULL, _, _] => return None,
            [SOH, NULL, high, low, STX, ref rest @ ..] => return decode_frame([high, low], rest),
            [ACK, ..] => Unit::Ack,
            [NAK, ..] => Unit::Nak,
            [ENQ, ..] => Unit::Enq,
            [CAN, ..] => Unit::Cancel,
            _ => Unit::Noise,
        };
        Some((unit, 1))
    }
}

/// Decodes what follows STX.
fn decode_frame(length: [u8; 2], rest: &[u8]) -> Option<(Unit, usize)> {
    let text_len = usize::from(u16::from_be_bytes(length));
    if text_len > MAX_TEXT {
        return Some((Unit::Damaged, HEAD_LEN));
    }
    let (text, rest) = rest.split_at_checked(text_len)?;
    let &[end, check] = rest.first_chunk::<TAIL_LEN>()?;
    let sound = end == ETX && check == xor(&length) ^ STX ^ xor(text) ^ ETX;
    Some((if sound { Unit::Frame(text.into()) } else { Unit::Damaged }, HEAD_LEN + text_len + TAIL_LEN))
}

fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |check, byte| check ^ byte)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const REPLY: &[u8] = b"\x01\x00\x00\x07\x02C16\x00\x00\x01\x00\x03\x43";

    #[test]
    fn a_position_query_and_its_reply() {
        assert_eq!(*Frames.encode(&Unit::Frame(b"C16"[..].into())), *b"\x01\x00\x00\x03\x02C16\x03\x46");
        assert_eq!(Frames.decode(REPLY), Some((Unit::Frame(b"C16\x00\x00\x01\x00"[..].into()), REPLY.len())));
    }

    #[test]
    fn a_frame_is_awaited_to_its_end() {
        (1..REPLY.len()).for_each(|len| assert_eq!(Frames.decode(&REPLY[..len]), None));
    }

    #[test]
    fn no_flipped_bit_passes() {
        for bit in 0..8 * REPLY.len() {
            let mut damaged = REPLY.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(!matches!(Frames.decode(&damaged), Some((Unit::Frame(_), _))), "bit {bit}");
        }
    }

    #[test]
    fn an_oversized_frame_is_refused_by_its_head() {
        assert_eq!(Frames.decode(&[SOH, NULL, 0x02, 0x01, STX]), Some((Unit::Damaged, HEAD_LEN)));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_text_comes_back(text in prop::collection::vec(any::<u8>(), 0..=MAX_TEXT)) {
            let unit = Unit::Frame(text.into());
            let bytes = Frames.encode(&unit);
            prop_assert_eq!(Frames.decode(&bytes), Some((unit, bytes.len())));
        }

        #[test]
        fn decoding_stays_within_its_input(bytes in prop::collection::vec(0..7u8, 0..24)) {
            prop_assert!(Frames.decode(&bytes).is_none_or(|(_, used)| (1..=bytes.len()).contains(&used)));
        }
    }
}
