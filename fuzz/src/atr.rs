//! A chip's ATR, and the ATRs that stand for contactless cards.

use ifd_kiosk_api::Secret;
use ifd_kiosk_card::atr::{Atr, MAX_ATR, Protocol};
use ifd_kiosk_card::contactless::Picc;

use super::input::Input;

pub fn check(bytes: &[u8]) {
    match Atr::parse(bytes) {
        Some(atr) => {
            assert!(*atr == *bytes && (2..=MAX_ATR).contains(&atr.len()));
            assert_eq!(atr.default_protocol(), Fields::of(&atr).protocol());
        }
        None => assert!(!(2..=MAX_ATR).contains(&bytes.len()) || !b"\x3B\x3F".contains(&bytes[0])),
    }

    let (mut input, uid) = (Input(bytes), Secret::default);
    let storage = Picc::Storage { uid: uid(), sak: input.byte() };
    let (application, protocol) = ([(); 4].map(|()| input.byte()), [(); 3].map(|()| input.byte()));
    let type_b = Picc::TypeB { pupi: uid(), application, protocol, mbli: input.byte() >> 4 };
    for card in [storage, type_b, Picc::TypeA { uid: uid(), ats: bytes.to_vec() }] {
        let atr = card.atr();
        assert_eq!(Atr::parse(&atr).as_ref(), Some(&atr));
        assert_eq!(atr[1..].iter().fold(0, |check, byte| check ^ byte), 0, "the check byte");
        let (_, historical) = Fields::of(&atr).rest.split_last().expect("a check byte");
        assert_eq!(historical.len(), usize::from(atr[1] & 0x0F));
        assert!(card.historical_bytes().is_none_or(|all| bytes.ends_with(all) && all.starts_with(historical)));
    }
}

/// An ATR, read a second way: byte by byte, as ISO/IEC 7816-3 lays it out.
struct Fields<'a> {
    /// Each group's TA, TB, TC and TD.
    groups: Vec<[Option<u8>; 4]>,
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    fn of(atr: &'a [u8]) -> Self {
        let (mut bytes, mut groups, mut indicator) = (atr[2..].iter(), Vec::new(), Some(atr[1]));
        while let Some(present) = indicator {
            let group =
                [0x10, 0x20, 0x40, 0x80].map(|bit| if present & bit == 0 { None } else { bytes.next().copied() });
            indicator = group[3];
            groups.push(group);
        }
        Self { groups, rest: bytes.as_slice() }
    }

    fn protocol(&self) -> Protocol {
        let specific = self.groups.get(1).and_then(|&[ta2, ..]| ta2);
        if specific.or(self.groups[0][3]).is_some_and(|byte| byte & 0x0F == 1) { Protocol::T1 } else { Protocol::T0 }
    }
}
