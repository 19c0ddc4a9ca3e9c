//! MIFARE Classic 1K and 4K above the cipher: sectors, keys, access bits and value blocks.

use std::ops::Range;

use super::{Counters, Refusal, checksum::xor};

type Block = [u8; 16];

const KEY_A: Range<usize> = 0..6;
const ACCESS_BITS: Range<usize> = 6..10;
const KEY_B: Range<usize> = 10..16;
/// As delivered: key A may do everything.
const TRANSPORT_ACCESS: [u8; 4] = [0xFF, 0x07, 0x80, 0x69];

/// One of a sector's two keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyType {
    A,
    B,
}

/// The keys that may do something.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Who {
    Nobody,
    A,
    B,
    Both,
}

/// A right for each value of the access bits C1 C2 C3, from 000 to 111.
type Rights = [Who; 8];

mod rights {
    use super::{
        Rights,
        Who::{A, B, Both, Nobody},
    };

    pub const READ: Rights = [Both, Both, Both, B, Both, B, Both, Nobody];
    pub const WRITE: Rights = [Both, Nobody, Nobody, B, B, Nobody, B, Nobody];
    pub const INCREMENT: Rights = [Both, Nobody, Nobody, Nobody, Nobody, Nobody, B, Nobody];
    /// Also restore and transfer.
    pub const DECREMENT: Rights = [Both, Both, Nobody, Nobody, Nobody, Nobody, Both, Nobody];

    pub const READ_ACCESS_BITS: Rights = [A, A, A, Both, Both, Both, Both, Both];
    pub const WRITE_ACCESS_BITS: Rights = [Nobody, A, Nobody, B, Nobody, B, Nobody, Nobody];
    pub const READ_KEY_B: Rights = [A, A, A, Nobody, Nobody, Nobody, Nobody, Nobody];
    pub const WRITE_KEYS: Rights = [A, A, Nobody, B, B, Nobody, Nobody, Nobody];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Halted,
    Selected,
    Authenticated { trailer: u8, key: KeyType },
}

/// A MIFARE Classic. Blocks are numbered through the whole card.
#[derive(Debug)]
pub struct Classic {
    blocks: Vec<Block>,
    state: State,
    /// The value block that waits for a transfer.
    register: Option<Block>,
    counters: Counters,
}

impl Classic {
    pub(super) fn new(blocks: usize, uid: &[u8], sak: u8, atqa: u16, key: [u8; 6]) -> Self {
        let mut blocks = vec![[0; 16]; blocks];
        for (number, block) in (0..=u8::MAX).zip(&mut blocks) {
            if Self::trailer_of(number) == number {
                block.copy_from_slice(&[&key[..], &TRANSPORT_ACCESS, &key].concat());
            }
        }
        let check = (uid.len() == 4).then(|| xor(uid));
        let maker: Vec<u8> = uid.iter().copied().chain(check).chain([sak]).chain(atqa.to_le_bytes()).collect();
        blocks[0][..maker.len()].copy_from_slice(&maker);
        Self { blocks, state: State::Halted, register: None, counters: Counters::default() }
    }

    /// 64 or 256.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// The first block of a sector from 0 to 39.
    pub fn first_block(sector: u8) -> Option<u8> {
        match sector {
            0..32 => Some(sector * 4),
            32..40 => Some(128 + (sector - 32) * 16),
            _ => None,
        }
    }

    /// The trailer of the sector that holds `block`.
    pub fn trailer_of(block: u8) -> u8 {
        block | if block < 128 { 0x03 } else { 0x0F }
    }

    /// A block in value format.
    pub fn value_block(value: i32, address: u8) -> [u8; 16] {
        let words =
            [value.to_le_bytes(), (!value).to_le_bytes(), value.to_le_bytes(), [address, !address, address, !address]];
        std::array::from_fn(|index| words[index / 4][index % 4])
    }

    /// The value in a block, if it has the value format.
    pub fn value_of(block: &[u8; 16]) -> Option<i32> {
        let value = i32::from_le_bytes([block[0], block[1], block[2], block[3]]);
        (*block == Self::value_block(value, block[12])).then_some(value)
    }

    /// Opens the sector that holds `block`, and closes any other.
    pub fn authenticate(&mut self, block: u8, key: KeyType, secret: &[u8; 6]) -> Result<(), Refusal> {
        self.counters.presentations += 1;
        let trailer = Self::trailer_of(block);
        let stored = self.attempt(|chip| chip.blocks.get(usize::from(trailer)).copied())?;
        let right = stored[if key == KeyType::A { KEY_A } else { KEY_B }] == *secret;
        self.register = None;
        self.state = if right { State::Authenticated { trailer, key } } else { State::Halted };
        if right { Ok(()) } else { Err(Refusal::Silent) }
    }

    /// Reads a block. A trailer shows zeros for the keys that may not be read.
    pub fn read(&mut self, block: u8) -> Result<[u8; 16], Refusal> {
        self.attempt(|chip| {
            if Self::trailer_of(block) != block {
                return chip.data_block(block, &rights::READ);
            }
            let mut trailer = chip.may(block, &rights::READ_ACCESS_BITS).then(|| chip.blocks[usize::from(block)])?;
            trailer[KEY_A].fill(0);
            if !chip.may(block, &rights::READ_KEY_B) {
                trailer[KEY_B].fill(0);
            }
            Some(trailer)
        })
    }

    /// Writes a block, or those parts of a trailer that the key may write. Access bits that contradict their
    /// inverted copy close the sector for good.
    pub fn write(&mut self, block: u8, data: &[u8; 16]) -> Result<(), Refusal> {
        self.counters.writes += 1;
        let mut parts = match block {
            0 => vec![],
            _ if Self::trailer_of(block) != block => vec![(0..16, rights::WRITE)],
            _ => {
                vec![(KEY_A, rights::WRITE_KEYS), (ACCESS_BITS, rights::WRITE_ACCESS_BITS), (KEY_B, rights::WRITE_KEYS)]
            }
        };
        parts.retain(|(_, rights)| self.may(block, rights));
        self.attempt(|_| parts.first())?;
        for (part, _) in parts {
            self.blocks[usize::from(block)][part.clone()].copy_from_slice(&data[part]);
        }
        Ok(())
    }

    /// Puts a value block plus `amount` in the register. Nothing is stored until [`Self::transfer`].
    pub fn increment(&mut self, block: u8, amount: i32) -> Result<(), Refusal> {
        self.load(block, &rights::INCREMENT, |value| value.checked_add(amount))
    }

    /// Puts a value block minus `amount` in the register.
    pub fn decrement(&mut self, block: u8, amount: i32) -> Result<(), Refusal> {
        self.load(block, &rights::DECREMENT, |value| value.checked_sub(amount))
    }

    /// Stores the register in a block of the same sector.
    pub fn transfer(&mut self, block: u8) -> Result<(), Refusal> {
        self.counters.writes += 1;
        let value =
            self.attempt(|chip| chip.data_block(block, &rights::DECREMENT).and(chip.register).filter(|_| block != 0))?;
        self.blocks[usize::from(block)] = value;
        Ok(())
    }

    pub(super) fn select(&mut self, selected: bool) {
        self.state = if selected { State::Selected } else { State::Halted };
    }

    pub(super) fn is_selected(&self) -> bool {
        self.state != State::Halted
    }

    pub(super) fn counters(&self) -> Counters {
        self.counters
    }

    fn load(&mut self, block: u8, rights: &Rights, change: impl FnOnce(i32) -> Option<i32>) -> Result<(), Refusal> {
        self.register = Some(self.attempt(|chip| {
            let stored = chip.data_block(block, rights)?;
            Some(Self::value_block(change(Self::value_of(&stored)?)?, stored[12]))
        })?);
        Ok(())
    }

    /// Runs a step of a command; if it gives nothing, the chip sends a NAK and halts.
    fn attempt<T>(&mut self, step: impl FnOnce(&Self) -> Option<T>) -> Result<T, Refusal> {
        if !self.is_selected() {
            return Err(Refusal::Silent);
        }
        step(self).ok_or_else(|| {
            self.state = State::Halted;
            Refusal::Nak
        })
    }

    fn data_block(&self, block: u8, rights: &Rights) -> Option<Block> {
        (Self::trailer_of(block) != block && self.may(block, rights)).then(|| self.blocks[usize::from(block)])
    }

    fn may(&self, block: u8, rights: &Rights) -> bool {
        let State::Authenticated { trailer, key } = self.state else { return false };
        let Some(conditions) = access_conditions(&self.blocks[usize::from(trailer)]) else { return false };
        // In the sixteen-block sectors, five blocks share each set of access bits.
        let group = usize::from(if block < 128 { block % 4 } else { block % 16 / 5 });
        let who = rights[conditions[group]];
        Self::trailer_of(block) == trailer
            && match key {
                KeyType::A => matches!(who, Who::A | Who::Both),
                // A key B that can be read is mere data, and opens nothing.
                KeyType::B => matches!(who, Who::B | Who::Both) && rights::READ_KEY_B[conditions[3]] == Who::Nobody,
            }
    }
}

/// C1 C2 C3 for the three groups of data blocks and for the trailer, unless the inverted copy disagrees.
fn access_conditions(trailer: &Block) -> Option<[usize; 4]> {
    let (c1, c2, c3) = (trailer[7] >> 4, trailer[8] & 0x0F, trailer[8] >> 4);
    let consistent = !trailer[6] == (c2 << 4) | c1 && !trailer[7] & 0x0F == c3;
    let condition = |group: u8| [c1, c2, c3].iter().fold(0, |bits, c| (bits << 1) | usize::from((c >> group) & 1));
    consistent.then(|| [0, 1, 2, 3].map(condition))
}
