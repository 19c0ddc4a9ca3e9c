//! What the readers say of a contactless card that they have activated.

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::contactless::Picc;

const TYPE_A: u8 = b'A';
const TYPE_B: u8 = b'B';
const MIFARE: u8 = b'M';
const NO_CARD: u8 = b'0';
/// The first byte of an ATQB.
const ATQB: u8 = 0x50;
/// Single, double and triple size.
const UID_LENGTHS: [usize; 3] = [4, 7, 10];
/// On the air, this stands before each three bytes of a UID that goes on. No UID starts with it.
const CASCADE_TAG: u8 = 0x88;

/// Reads the NU01's reply (section 5.20.1).
///
/// Assumed: it gives no length for the UID, so that is the one which makes the rest add up. Where two do, the size
/// bits of the ATQA decide. Its other byte has none there, so the order of the two does not matter.
pub fn from_nu01(data: &[u8]) -> Result<Picc> {
    let picc = match data {
        [TYPE_A | MIFARE, first, second, rest @ ..] => {
            let size = usize::from((first | second) >> 6);
            let rest = without_cascade_tags(rest, size);
            UID_LENGTHS.get(size).into_iter().chain(&UID_LENGTHS).find_map(|&length| type_a(&rest, length))
        }
        [TYPE_B, rest @ ..] => type_b(rest),
        _ => None,
    };
    picc.ok_or_else(|| not_a_card(data))
}

/// The manual gives a UID 4 to 12 bytes, which is its length with the tags left in.
fn without_cascade_tags(bytes: &[u8], tags: usize) -> Secret {
    match bytes {
        [CASCADE_TAG, a, b, c, rest @ ..] if tags > 0 => {
            Secret::concat(&[&[*a, *b, *c], &without_cascade_tags(rest, tags - 1)])
        }
        _ => bytes.into(),
    }
}

/// Reads the V4's reply (section 3.12.1). From a sibling: the order of the fields.
pub fn from_v4(data: &[u8]) -> Result<Picc> {
    let picc = match data {
        [TYPE_A | MIFARE, _, _, length, rest @ ..] => type_a(rest, usize::from(*length)),
        [TYPE_B, ATQB, rest @ ..] => type_b(rest),
        _ => None,
    };
    picc.ok_or_else(|| not_a_card(data))
}

fn not_a_card(data: &[u8]) -> ifd_kiosk_api::Error {
    match data {
        [] | [NO_CARD, ..] => Cause::ChipMute.into(),
        _ => Cause::ChipUnsupported.because("the reader's account of the contactless card does not add up"),
    }
}

/// UID and SAK, and at level 4 the ATS and perhaps the answer to PPS.
fn type_a(bytes: &[u8], uid_len: usize) -> Option<Picc> {
    let (uid, rest) = bytes.split_at_checked(uid_len)?;
    let (&sak, rest) = rest.split_first()?;
    let Some(&ats_len) = rest.first() else { return Some(Picc::Storage { uid: uid.into(), sak }) };
    let (ats, after) = rest.split_at_checked(ats_len.into())?;
    (!ats.is_empty() && after.len() <= 1).then(|| Picc::TypeA { uid: uid.into(), ats: ats.to_vec() })
}

/// PUPI, application data, protocol information, and perhaps the answer to ATTRIB.
fn type_b(bytes: &[u8]) -> Option<Picc> {
    let (pupi, rest) = bytes.split_first_chunk::<4>()?;
    let (&application, rest) = rest.split_first_chunk()?;
    let (&protocol, rest) = rest.split_first_chunk()?;
    Some(Picc::TypeB { pupi: pupi[..].into(), application, protocol, mbli: rest.first().map_or(0, |byte| byte >> 4) })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::seeded;
    use super::*;

    const ATS: &[u8] = &[6, 0x75, 0x77, 0x81, 2, 0x80];

    #[test]
    fn the_uid_length_is_found_in_either_order_of_atqa() {
        let expected = Picc::TypeA { uid: b"1234567"[..].into(), ats: ATS.to_vec() };
        for atqa in [[0x44, 3], [3, 0x44], [0, 4]] {
            for pps in [&[][..], &[0xD0]] {
                assert_eq!(from_nu01(&[b"A", &atqa[..], b"1234567\x20", ATS, pps].concat()), Ok(expected.clone()));
            }
        }
        assert_eq!(from_v4(&[b"A\x03\x44\x071234567\x20", ATS, &[0]].concat()), Ok(expected));
    }

    #[test]
    fn storage_cards_end_at_the_sak() {
        let classic = Ok(Picc::Storage { uid: b"1234"[..].into(), sak: 8 });
        assert_eq!(from_nu01(b"M\x00\x041234\x08"), classic);
        assert_eq!(from_v4(b"M\x00\x04\x041234\x08"), classic);
        // The end of this UID could pass for a SAK and an ATS.
        let uid = b"1234\x20\x03\x00";
        assert_eq!(from_nu01(&[b"M\x00\x44", &uid[..], &[0]].concat()).unwrap().uid(), uid);
    }

    #[test]
    fn cascade_tags_are_no_part_of_the_uid() {
        let uid = |data: &[u8]| from_nu01(data).unwrap().uid().to_vec();
        assert_eq!(uid(b"M\x44\x00\x881234567\x00"), b"1234567");
        assert_eq!(uid(&[b"A\x84\x00\x88123\x88456789A\x20", ATS].concat()), b"123456789A");
        assert_eq!(uid(b"M\x04\x00\x88234\x08"), b"\x88234");
    }

    #[test]
    fn type_b_has_its_mbli_where_the_reader_tells() {
        let card = |mbli| Ok(Picc::TypeB { pupi: b"PUPI"[..].into(), application: *b"appl", protocol: *b"pro", mbli });
        assert_eq!(from_nu01(b"BPUPIapplpro\x30"), card(3));
        assert_eq!(from_v4(b"B\x50PUPIapplpro"), card(0));
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_reply_is_a_card_or_a_chip_error(kind in "[ABM0]", rest in prop::collection::vec(0..12u8, 0..24)) {
            let data = [kind.as_bytes(), &rest].concat();
            for error in [from_nu01(&data), from_v4(&data)].into_iter().filter_map(Result::err) {
                prop_assert_eq!(error.class(), ifd_kiosk_api::Class::Chip);
            }
        }
    }
}
