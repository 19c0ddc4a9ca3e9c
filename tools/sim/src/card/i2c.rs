//! The 24Cxx memories. They have no answer to reset, and cannot tell a reader their size.

use super::Counters;

/// How a reader puts an address on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addressing {
    /// One address byte, with bits 8 to 10 in the device select: 24C01 to 24C16.
    OneByte,
    /// Two address bytes: 24C32 and larger.
    TwoBytes,
}

/// A 24C01 to 24C512. The wrong [`Addressing`] has the effect that it has on the real bus.
#[derive(Debug)]
pub struct I2c {
    cells: Vec<u8>,
    write_protected: bool,
    counters: Counters,
}

impl I2c {
    pub(super) fn new(kilobits: usize, write_protected: bool) -> Self {
        Self { cells: vec![0xFF; kilobits * 128], write_protected, counters: Counters::default() }
    }

    /// Bytes of memory.
    pub fn size(&self) -> usize {
        self.cells.len()
    }

    /// Bytes that one write can hold before it wraps.
    pub fn page_size(&self) -> usize {
        match self.size() {
            ..=256 => 8,
            257..=2048 => 16,
            2049..=8192 => 32,
            8193..=32768 => 64,
            _ => 128,
        }
    }

    /// The addressing that this chip understands.
    pub fn addressing(&self) -> Addressing {
        if self.size() <= 2048 { Addressing::OneByte } else { Addressing::TwoBytes }
    }

    /// A sequential read, which rolls over at the end of memory. `None` if the device select is not acknowledged.
    pub fn read(&self, addressing: Addressing, address: u16, length: usize) -> Option<Vec<u8>> {
        let (start, surplus) = self.receive(addressing, address, &[])?;
        Some(self.cells.iter().cycle().skip(start + surplus.len()).take(length).copied().collect())
    }

    /// One page write, which wraps inside its page. False if the device select is not acknowledged; a
    /// write-protected chip acknowledges and changes nothing.
    pub fn write(&mut self, addressing: Addressing, address: u16, data: &[u8]) -> bool {
        self.counters.writes += 1;
        let Some((start, data)) = self.receive(addressing, address, data) else { return false };
        let page = self.page_size();
        if !self.write_protected {
            for (offset, byte) in (start..).zip(data) {
                self.cells[start - start % page + offset % page] = byte;
            }
        }
        true
    }

    pub(super) fn counters(&self) -> Counters {
        self.counters
    }

    /// The address and the data that the chip makes of what the reader sends.
    fn receive(&self, addressing: Addressing, address: u16, data: &[u8]) -> Option<(usize, Vec<u8>)> {
        let [high, low] = address.to_be_bytes();
        let (block, sent) = match addressing {
            Addressing::OneByte => (high & 0x07, vec![low]),
            Addressing::TwoBytes => (0, vec![high, low]),
        };
        let mut bus = sent.into_iter().chain(data.iter().copied());
        let start = match self.addressing() {
            Addressing::OneByte if usize::from(block) * 256 < self.size() => [block, bus.next()?],
            Addressing::TwoBytes if block == 0 => [bus.next()?, bus.next().unwrap_or(0)],
            _ => return None,
        };
        Some((usize::from(u16::from_be_bytes(start)) % self.size(), bus.collect()))
    }
}
