//! Contactless cards (ISO/IEC 14443), and the ATRs that PC/SC part 3 gives them.

use ifd_kiosk_api::Secret;

use super::atr::Atr;
use super::mifare::Mifare;

/// A card in the field, as it answered its activation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Picc {
    /// Type A, stopped at level 3: MIFARE and its like.
    Storage { uid: Secret, sak: u8 },
    /// Type A at level 4. The ATS starts with its own length byte, and has no CRC.
    TypeA { uid: Secret, ats: Vec<u8> },
    /// Type B at level 4. `mbli` is the high nibble of the answer to ATTRIB, or 0 if the reader does not tell.
    TypeB { pupi: Secret, application: [u8; 4], protocol: [u8; 3], mbli: u8 },
}

/// Part 3's historical bytes for a storage card, up to the card's name: the PC/SC RID, and "ISO 14443 A part 3".
const STORAGE_PREFIX: [u8; 9] = [0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06, 0x03];
/// In the ATS's format byte: which of TA, TB and TC follow.
const ATS_INTERFACE_BYTES: u8 = 0x70;

impl Picc {
    /// The UID or PUPI.
    pub fn uid(&self) -> &[u8] {
        match self {
            Self::Storage { uid, .. } | Self::TypeA { uid, .. } | Self::TypeB { pupi: uid, .. } => uid,
        }
    }

    /// The select acknowledge of a card at level 3.
    pub fn sak(&self) -> Option<u8> {
        match *self {
            Self::Storage { sak, .. } => Some(sak),
            _ => None,
        }
    }

    /// Which MIFARE this is, if it is one.
    pub fn mifare(&self) -> Option<Mifare> {
        self.sak().and_then(Mifare::from_sak)
    }

    /// The historical bytes of the ATS, for a card that has one.
    pub fn historical_bytes(&self) -> Option<&[u8]> {
        let Self::TypeA { ats, .. } = self else { return None };
        let interface_bytes = ats.get(1).map_or(0, |format| (format & ATS_INTERFACE_BYTES).count_ones() as usize);
        Some(ats.get(2 + interface_bytes..).unwrap_or_default())
    }

    /// The ATR that programs see.
    pub fn atr(&self) -> Atr {
        match self {
            Self::Storage { .. } => {
                let name = self.mifare().map_or(0, Mifare::part3_name).to_be_bytes();
                Atr::for_contactless(&[&STORAGE_PREFIX[..], &name, &[0; 4]].concat())
            }
            Self::TypeA { .. } => Atr::for_contactless(self.historical_bytes().unwrap_or_default()),
            Self::TypeB { application, protocol, mbli, .. } => {
                Atr::for_contactless(&[&application[..], protocol, &[mbli << 4]].concat())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn storage_cards_are_named() {
        for (sak, name, check) in [(0x08, 1, 0x6A), (0x18, 2, 0x69), (0x00, 3, 0x68)] {
            let atr = Picc::Storage { uid: Secret::default(), sak }.atr();
            assert_eq!(*atr, [0x3B, 0x8F, 0x80, 1, 0x80, 0x4F, 0x0C, 0xA0, 0, 0, 3, 6, 3, 0, name, 0, 0, 0, 0, check]);
        }
    }

    #[test]
    fn type_a_shows_the_historical_bytes() {
        let desfire = Picc::TypeA { uid: Secret::default(), ats: vec![0x06, 0x75, 0x77, 0x81, 0x02, 0x80] };
        assert_eq!(*desfire.atr(), [0x3B, 0x81, 0x80, 0x01, 0x80, 0x80]);
        let bare = Picc::TypeA { uid: Secret::default(), ats: vec![0x01] };
        assert_eq!(*bare.atr(), [0x3B, 0x80, 0x80, 0x01, 0x01]);
    }

    #[test]
    fn type_b_shows_its_atqb() {
        let (application, protocol) = ([0x1C, 0x2D, 0x94, 0x11], [0xF7, 0x71, 0x85]);
        let atr = Picc::TypeB { pupi: Secret::default(), application, protocol, mbli: 0 }.atr();
        assert_eq!(*atr, [0x3B, 0x88, 0x80, 0x01, 0x1C, 0x2D, 0x94, 0x11, 0xF7, 0x71, 0x85, 0x00, 0xBE]);
    }
}
