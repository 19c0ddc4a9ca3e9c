//! The layout of MIFARE Classic and Ultralight cards.

use zeroize::Zeroizing;

/// The size of a Classic block, and of what one read gives on either card.
pub const BLOCK_LEN: usize = 16;
/// The size of an Ultralight page.
pub const PAGE_LEN: usize = 4;

/// A Classic key.
pub type Key = Zeroizing<[u8; 6]>;

/// Which of a sector's two keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum KeyType {
    A,
    B,
}

/// A change to a value block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueChange {
    Add(u32),
    Subtract(u32),
}

/// A kind of MIFARE card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mifare {
    Mini,
    Classic1k,
    Classic4k,
    Ultralight,
}

impl Mifare {
    /// Tells the kind from the select acknowledge, as NXP's AN10833 does.
    pub fn from_sak(sak: u8) -> Option<Self> {
        match sak {
            0x00 => Some(Self::Ultralight),
            0x09 => Some(Self::Mini),
            0x08 | 0x28 | 0x88 => Some(Self::Classic1k),
            0x18 | 0x38 | 0x98 | 0xB8 => Some(Self::Classic4k),
            _ => None,
        }
    }

    /// The card's name in a part 3 ATR.
    pub fn part3_name(self) -> u16 {
        match self {
            Self::Classic1k => 0x0001,
            Self::Classic4k => 0x0002,
            Self::Ultralight => 0x0003,
            Self::Mini => 0x0026,
        }
    }

    /// How many blocks or pages can be addressed. Ultralight's larger relatives answer just like it, so there
    /// the card itself decides.
    pub fn blocks(self) -> u16 {
        match self {
            Self::Mini => 20,
            Self::Classic1k => 64,
            Self::Classic4k | Self::Ultralight => 256,
        }
    }
}

/// A Classic block, numbered from the start of the card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block(pub u8);

impl Block {
    /// The first 32 sectors have 4 blocks each, and the rest have 16.
    const SMALL_SECTORS: u8 = 32;
    const FIRST_IN_LARGE_SECTOR: u8 = 4 * Self::SMALL_SECTORS;

    fn sector_len(self) -> u8 {
        if self.0 < Self::FIRST_IN_LARGE_SECTOR { 4 } else { 16 }
    }

    /// The sector that it lies in.
    pub fn sector(self) -> u8 {
        match self.0.checked_sub(Self::FIRST_IN_LARGE_SECTOR) {
            None => self.0 / self.sector_len(),
            Some(offset) => Self::SMALL_SECTORS + offset / self.sector_len(),
        }
    }

    /// Its number within the sector.
    pub fn index(self) -> u8 {
        self.0 % self.sector_len()
    }

    /// Whether it holds the sector's keys and access bits.
    pub fn is_trailer(self) -> bool {
        self.index() == self.sector_len() - 1
    }

    /// What this block must contain to be a value block that holds `value`.
    pub fn holding(self, value: i32) -> [u8; BLOCK_LEN] {
        let [a, b, c, d] = value.to_le_bytes();
        [a, b, c, d, !a, !b, !c, !d, a, b, c, d, self.0, !self.0, self.0, !self.0]
    }
}

/// The value in a block's content, if it has the form of a value block.
pub fn value_in(content: &[u8]) -> Option<i32> {
    let value = i32::from_le_bytes(*content.first_chunk()?);
    let address = *content.get(3 * PAGE_LEN)?;
    (content == Block(address).holding(value)).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sectors_grow_at_block_128() {
        let place = |number| (Block(number).sector(), Block(number).index(), Block(number).is_trailer());
        assert_eq!(place(0), (0, 0, false));
        assert_eq!(place(127), (31, 3, true));
        assert_eq!(place(131), (32, 3, false));
        assert_eq!(place(0xBA), (35, 10, false));
        assert_eq!(place(255), (39, 15, true));
    }

    #[test]
    fn value_blocks_check_themselves() {
        let mut content = Block(5).holding(-2);
        assert_eq!(content, [0xFE, 0xFF, 0xFF, 0xFF, 1, 0, 0, 0, 0xFE, 0xFF, 0xFF, 0xFF, 5, 0xFA, 5, 0xFA]);
        assert_eq!(value_in(&content), Some(-2));
        content[5] ^= 1;
        assert_eq!(value_in(&content), None);
    }
}
