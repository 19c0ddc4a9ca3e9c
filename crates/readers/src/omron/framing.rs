//! How units look on an Omron line (section 2.4 of both manuals).

use ifd_kiosk_api::Secret;

use crate::wire::{Framing, MAX_FRAME, Unit};

const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const EOT: u8 = 0x04;
const ENQ: u8 = 0x05;
const ACK: u8 = 0x06;
const DLE: u8 = 0x10;
const NAK: u8 = 0x15;
/// DLE, ETX and the check.
const TAIL_LEN: usize = 3;

/// Every unit starts with DLE, and a DLE in a text is doubled.
pub struct DleFraming;

impl Framing for DleFraming {
    fn encode(&self, unit: &Unit) -> Secret {
        let code = match unit {
            Unit::Frame(text) => return frame(text),
            Unit::Ack => ACK,
            Unit::Nak => NAK,
            Unit::Enq => ENQ,
            Unit::Cancel => EOT,
            Unit::Damaged | Unit::Noise => return Secret::default(),
        };
        vec![DLE, code].into()
    }

    fn decode(&self, bytes: &[u8]) -> Option<(Unit, usize)> {
        Some(match *bytes {
            [] | [DLE] | [DLE, ETX] => return None,
            [DLE, STX, ..] => return unframe(bytes),
            [DLE, ACK, ..] => (Unit::Ack, 2),
            [DLE, NAK, ..] => (Unit::Nak, 2),
            [DLE, ENQ, ..] => (Unit::Enq, 2),
            [DLE, EOT, ..] => (Unit::Cancel, 2),
            // The end of a frame whose start was lost.
            [DLE, ETX, ..] => (Unit::Damaged, 3),
            // Taking a doubled DLE as a pair keeps the text of such a frame from passing for a control code.
            [DLE, ..] => (Unit::Noise, 2),
            _ => (Unit::Noise, bytes.iter().take_while(|&&byte| byte != DLE).count()),
        })
    }
}

/// From a sibling: the check is sent as it is, even when it equals DLE.
fn check(text: &[u8]) -> u8 {
    text.iter().fold(ETX, |check, byte| check ^ byte)
}

fn frame(text: &[u8]) -> Secret {
    let mut bytes = Vec::with_capacity(2 * text.len() + 5);
    bytes.extend([DLE, STX]);
    for &byte in text {
        if byte == DLE {
            bytes.push(DLE);
        }
        bytes.push(byte);
    }
    bytes.extend([DLE, ETX, check(text)]);
    bytes.into()
}

fn unframe(bytes: &[u8]) -> Option<(Unit, usize)> {
    let mut text = Secret::default();
    let mut intact = true;
    let mut at = 2;
    while at + TAIL_LEN <= MAX_FRAME {
        let rest = bytes.get(at..)?;
        at += match *rest {
            [] | [DLE] | [DLE, ETX] => return None,
            [DLE, ETX, sent, ..] if intact && sent == check(&text) => return Some((Unit::Frame(text), at + 3)),
            [DLE, ETX, ..] => return Some((Unit::Damaged, at + 3)),
            [DLE, STX, ..] => break,
            [DLE, escaped, ..] => {
                intact &= escaped == DLE;
                text.append(&[DLE]);
                2
            }
            _ => {
                let run = rest.split(|&byte| byte == DLE).next()?;
                text.append(run);
                run.len()
            }
        };
    }
    Some((Unit::Damaged, at))
}

/// Whether a copy of this text that broke off after a DLE, and the next copy, would pass the check as one frame.
pub fn can_splice(text: &[u8]) -> bool {
    let mut sum = DLE ^ STX;
    text.iter().chain([&DLE]).any(|&byte| {
        let passes = byte == DLE && sum == 0;
        sum ^= byte;
        passes
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::omron::testing::seeded;

    fn units(mut bytes: &[u8]) -> Vec<Unit> {
        std::iter::from_fn(|| {
            let (unit, used) = DleFraming.decode(bytes)?;
            assert!(used > 0);
            bytes = &bytes[used..];
            Some(unit)
        })
        .collect()
    }

    fn tricky_bytes() -> impl Strategy<Value = Vec<u8>> {
        prop::collection::vec(prop_oneof![Just(DLE), 0..8u8, any::<u8>()], 0..40)
    }

    #[test]
    fn known_frames() {
        assert_eq!(*frame(b"C00"), [0x10, 0x02, 0x43, 0x30, 0x30, 0x10, 0x03, 0x40]);
        assert_eq!(*frame(b"CF0\x26"), [0x10, 0x02, 0x43, 0x46, 0x30, 0x26, 0x10, 0x03, 0x10]);
        assert_eq!(*frame(b"\x10"), [0x10, 0x02, 0x10, 0x10, 0x10, 0x03, 0x13]);
    }

    #[test]
    fn a_frame_that_lost_its_start_holds_no_control_codes() {
        let bytes = frame(b"PF020\x10\x06\x10\x15\x10\x02\x10\x04");
        let heard = units(&bytes[1..]);
        assert!(heard.iter().all(|unit| matches!(unit, Unit::Noise | Unit::Damaged)), "{heard:?}");
        assert_eq!(heard.last(), Some(&Unit::Damaged));
    }

    #[test]
    fn a_new_start_ends_a_frame() {
        let bytes = [b"\x10\x02P1", &*frame(b"P1000")].concat();
        assert_eq!(units(&bytes), [Unit::Damaged, Unit::Frame(b"P1000"[..].into())]);
    }

    #[test]
    fn an_endless_frame_is_damaged() {
        assert_eq!(units(&[&[DLE, STX][..], &[b'x'; MAX_FRAME]].concat()), [Unit::Damaged]);
    }

    #[test]
    fn no_frame_is_longer_than_the_limit() {
        let first = |length| DleFraming.decode(&frame(&vec![b'x'; length - 2 - TAIL_LEN])).unwrap().0;
        assert!(matches!([first(MAX_FRAME), first(MAX_FRAME + 1)], [Unit::Frame(_), Unit::Damaged]));
    }

    #[test]
    fn splices_are_foreseen() {
        let text = b"CF0\x27";
        let spliced = [&frame(text)[..7], &frame(text)].concat();
        assert!(matches!(units(&spliced)[..], [Unit::Frame(_)]));
        assert!(can_splice(text));
        assert!(!can_splice(b"CF0\x28"));
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_text_comes_back_and_not_before_its_end(text in tricky_bytes()) {
            let bytes = frame(&text);
            prop_assert_eq!(units(&bytes), [Unit::Frame(text.into())]);
            prop_assert!((0..bytes.len()).all(|cut| DleFraming.decode(&bytes[..cut]).is_none()));
        }

        #[test]
        fn any_bytes_decode(bytes in tricky_bytes()) {
            prop_assert!(units(&bytes).len() <= bytes.len());
        }
    }
}
