//! Answers to reset (ISO/IEC 7816-3).

use std::ops::Deref;

/// The longest ATR that the standard, and pcscd, allow.
pub const MAX_ATR: usize = 33;

const DIRECT: u8 = 0x3B;
const INVERSE: u8 = 0x3F;
/// In T0 and each TD: which of TA, TB and TC follow, and whether another TD does.
const HAS_TA: u8 = 0x10;
const HAS_TA_TB_TC: u8 = 0x70;
const HAS_TD: u8 = 0x80;
const LOW_NIBBLE: u8 = 0x0F;
const MAX_HISTORICAL: usize = 15;

/// A transmission protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    T0,
    T1,
}

impl Protocol {
    fn from_nibble(byte: u8) -> Option<Self> {
        match byte & LOW_NIBBLE {
            0 => Some(Self::T0),
            1 => Some(Self::T1),
            _ => None,
        }
    }
}

/// An answer to reset that pcscd can take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atr(Vec<u8>);

impl Atr {
    /// Takes a chip's answer, if it starts like an ATR and is not too long. The reader has checked the rest.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        (matches!(bytes, [DIRECT | INVERSE, _, ..]) && bytes.len() <= MAX_ATR).then(|| Self(bytes.to_vec()))
    }

    /// The ATR that stands for a memory chip with these four header bytes.
    pub fn for_memory_chip(header: [u8; 4]) -> Self {
        Self([&[DIRECT, 4][..], &header].concat())
    }

    /// The ATR that stands for a contactless card (PC/SC part 3). It offers T=0 and T=1.
    pub fn for_contactless(historical: &[u8]) -> Self {
        let historical = historical.get(..MAX_HISTORICAL).unwrap_or(historical);
        let mut atr = [&[DIRECT, HAS_TD | historical.len() as u8, HAS_TD, 1], historical].concat();
        atr.push(atr.iter().skip(1).fold(0, |check, byte| check ^ byte));
        Self(atr)
    }

    /// The protocol that the card speaks unless a PPS picks another: that of its specific mode, or the first offered.
    pub fn default_protocol(&self) -> Protocol {
        let Some((td1, after)) = self.0.get(1..).and_then(next_td) else { return Protocol::T0 };
        let ta2 = after.get(1).filter(|_| td1 & HAS_TA != 0);
        Protocol::from_nibble(*ta2.unwrap_or(&td1)).unwrap_or(Protocol::T0)
    }
}

/// Given the bytes from T0 or a TD on, finds the next TD, and the bytes from there on.
fn next_td(bytes: &[u8]) -> Option<(u8, &[u8])> {
    let indicator = bytes.first().filter(|&&indicator| indicator & HAS_TD != 0)?;
    let rest = bytes.get(1 + (indicator & HAS_TA_TB_TC).count_ones() as usize..)?;
    Some((*rest.first()?, rest))
}

impl Deref for Atr {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn protocol(bytes: &[u8]) -> Protocol {
        Atr::parse(bytes).unwrap().default_protocol()
    }

    #[test]
    fn default_protocol() {
        assert_eq!(protocol(&[0x3B, 0x60, 0, 0]), Protocol::T0);
        assert_eq!(protocol(&[0x3B, 0xE0, 0, 0, 0x81, 0x31, 0xFE, 0x45, 0xEB]), Protocol::T1);
        assert_eq!(protocol(&[0x3B, 0x80, 0x80, 0x01, 0x01]), Protocol::T0);
        assert_eq!(protocol(&[0x3B, 0x80, 0x90, 0x01, 0x01, 0x10]), Protocol::T1, "specific mode");
        assert_eq!(protocol(&[0x3B, 0xF0, 0x11]), Protocol::T0, "cut short");
    }

    #[test]
    fn refuses_what_pcscd_cannot_take() {
        for bytes in [&[][..], &[0x3B], &[0xA2, 0x13, 0x10, 0x91], &[0x3B; 34]] {
            assert_eq!(Atr::parse(bytes), None);
        }
    }

    #[test]
    fn contactless_historical_bytes_are_capped() {
        assert_eq!(*Atr::for_contactless(&[0x80]), [0x3B, 0x81, 0x80, 0x01, 0x80, 0x80]);
        assert_eq!(Atr::for_contactless(&[7; 40]).len(), 4 + 15 + 1);
    }
}
