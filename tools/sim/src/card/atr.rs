//! What a reader learns from an answer to reset (ISO 7816-3, section 8).

use super::checksum::xor;

/// A transmission protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    T0,
    T1,
}

/// An answer to reset, well formed or not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atr(Vec<u8>);

/// TA, TB, TC and TD of one level.
type Group = [Option<u8>; 4];

impl Atr {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }

    /// The bytes, from TS on.
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The protocol in force until a PPS chooses another.
    pub fn first_protocol(&self) -> Protocol {
        if self.protocol_numbers().first() == Some(&1) { Protocol::T1 } else { Protocol::T0 }
    }

    /// Whether the card has the protocol.
    pub fn offers(&self, protocol: Protocol) -> bool {
        protocol == self.first_protocol() || self.protocol_numbers().contains(&(protocol as u8))
    }

    /// Fi and Di, the fastest speed on offer; 11 when the card names none.
    pub fn ta1(&self) -> u8 {
        self.group(1)[0].unwrap_or(0x11)
    }

    /// Whether TA2 fixes the protocol and the speed, so that there is no PPS.
    pub fn is_specific(&self) -> bool {
        self.group(2)[0].is_some()
    }

    /// Whether the length is as announced and TCK, if one is due, is right.
    pub fn is_well_formed(&self) -> bool {
        let [0x3B | 0x3F, t0, ..] = self.0[..] else { return false };
        let interface = self.groups().iter().flatten().flatten().count();
        let has_tck = self.protocol_numbers().iter().any(|&number| number != 0);
        self.0.len() == 2 + interface + usize::from(t0 & 0x0F) + usize::from(has_tck)
            && (!has_tck || xor(&self.0[1..]) == 0)
    }

    /// Whether an EMV terminal accepts it after a cold reset (EMV 4.3 book 1, section 8.3).
    pub fn passes_emv(&self) -> bool {
        let ([_, tb1, _, td1], [ta2, tb2, tc2, td2], [ta3, tb3, tc3, _]) =
            (self.group(1), self.group(2), self.group(3));
        let specific_mode_ok = ta2.is_none_or(|ta2| ta2 & 0x10 == 0 && (0x11..=0x13).contains(&self.ta1()));
        let t1_ok = ta3.is_none_or(|ifsc| (0x10..=0xFE).contains(&ifsc))
            && tb3.is_some_and(|waits| waits >> 4 <= 4 && waits & 0x0F <= 5)
            && tc3.is_none_or(|code| code == 0);
        self.is_well_formed()
            && tb1 == Some(0)
            && td1.is_none_or(|td1| td1 & 0x0F <= 1)
            && specific_mode_ok
            && tb2.is_none()
            && tc2 != Some(0)
            && td2.is_none_or(|td2| matches!(td2 & 0x0F, 0x01 | 0x0E))
            && (!self.offers(Protocol::T1) || t1_ok)
    }

    fn protocol_numbers(&self) -> Vec<u8> {
        self.groups().iter().filter_map(|[.., td]| td.map(|td| td & 0x0F)).collect()
    }

    fn group(&self, level: usize) -> Group {
        self.groups().get(level - 1).copied().unwrap_or_default()
    }

    fn groups(&self) -> Vec<Group> {
        let mut bytes = self.0.iter().copied().skip(1);
        let mut groups = Vec::new();
        let mut indicator = bytes.next();
        while let Some(present) = indicator {
            let group = [0x10, 0x20, 0x40, 0x80].map(|bit| if present & bit == 0 { None } else { bytes.next() });
            indicator = group[3];
            groups.push(group);
        }
        groups
    }
}
