//! The Siemens synchronous memories. They acknowledge nothing: a write that is not allowed just does not happen.

use super::Counters;

/// Which chip it is. The 4432 and 4418 are the 4442 and 4428 without a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SleKind {
    Sle4432,
    Sle4442,
    Sle4418,
    Sle4428,
}

impl SleKind {
    /// True for the 4432 and 4442 (two-wire bus), false for the 4418 and 4428 (three-wire).
    pub fn is_two_wire(self) -> bool {
        matches!(self, Self::Sle4432 | Self::Sle4442)
    }

    /// Bytes of main memory.
    pub fn size(self) -> usize {
        if self.is_two_wire() { 256 } else { 1024 }
    }

    /// How many bytes, from address 0, have a protection bit.
    pub fn protectable(self) -> usize {
        if self.is_two_wire() { 32 } else { 1024 }
    }

    /// Bytes in the code; 0 if there is none.
    pub fn code_length(self) -> usize {
        match self {
            Self::Sle4442 => 3,
            Self::Sle4428 => 2,
            Self::Sle4432 | Self::Sle4418 => 0,
        }
    }

    /// The error counter with all its tries.
    pub fn full_counter(self) -> u8 {
        if self.is_two_wire() { 0x07 } else { 0xFF }
    }

    /// The cell of the error counter, which the code follows: the 4428's last three bytes, and past the end of the
    /// 4442's main memory.
    fn counter_cell(self) -> usize {
        if self.is_two_wire() { 256 } else { 1021 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Access {
    Off,
    Locked,
    /// A try has been paid for, and this many bytes of the code have matched.
    Comparing(usize),
    Open,
}

/// An SLE4432, 4442, 4418 or 4428. Addresses wrap at the end of main memory.
#[derive(Debug)]
pub struct Sle {
    kind: SleKind,
    cells: Vec<u8>,
    protected: Vec<bool>,
    access: Access,
    counters: Counters,
}

impl Sle {
    /// `code` is as long as the kind's code.
    pub(super) fn new(kind: SleKind, code: &[u8], tries: u32) -> Self {
        let mut cells = vec![0xFF; kind.size()];
        let header = if kind.is_two_wire() { [0xA2, 0x13, 0x10, 0x91] } else { [0x92, 0x23, 0x10, 0x91] };
        cells[..header.len()].copy_from_slice(&header);
        if !code.is_empty() {
            cells.truncate(kind.counter_cell());
            cells.push(((1_u16 << tries) - 1) as u8);
            cells.extend(code);
        }
        let protected = (0..cells.len()).map(|cell| cell < header.len()).collect();
        Self { kind, cells, protected, access: Access::Off, counters: Counters::default() }
    }

    pub fn kind(&self) -> SleKind {
        self.kind
    }

    /// Powers and resets the chip. Its answer is its first four bytes; a code stays presented until power-off.
    pub fn reset(&mut self) -> [u8; 4] {
        self.counters.resets += 1;
        if self.access != Access::Open {
            self.access = if self.has_code() { Access::Locked } else { Access::Open };
        }
        [0, 1, 2, 3].map(|address| self.read(address))
    }

    pub fn power_off(&mut self) {
        self.access = Access::Off;
    }

    pub fn is_powered(&self) -> bool {
        self.access != Access::Off
    }

    /// Whether writes are let through: the code has been presented, or there is none.
    pub fn is_open(&self) -> bool {
        self.access == Access::Open
    }

    /// A byte of main memory. The 4428's code, at 1022 and 1023, reads as zero until it has been presented.
    pub fn read(&self, address: usize) -> u8 {
        self.read_cell(address % self.kind.size())
    }

    /// Erases and writes a byte of main memory, if that is allowed.
    pub fn write(&mut self, address: usize, byte: u8) {
        self.write_cell(address % self.kind.size(), byte);
    }

    pub fn is_protected(&self, address: usize) -> bool {
        self.protected[address % self.kind.size()]
    }

    /// All protection bits, eight to a byte with the lowest address in bit 0. A 0 means protected.
    pub fn protection_bits(&self) -> Vec<u8> {
        let pack = |bits: &[bool]| bits.iter().rev().fold(0, |byte, &protected| (byte << 1) | u8::from(!protected));
        self.protected[..self.kind.protectable()].chunks(8).map(pack).collect()
    }

    /// Protects a byte for good, if it holds `expected` and writing is allowed.
    pub fn protect(&mut self, address: usize, expected: u8) {
        self.counters.writes += 1;
        let cell = address % self.kind.size();
        if self.is_open() && cell < self.kind.protectable() && self.cells[cell] == expected {
            self.protected[cell] = true;
        }
    }

    /// Byte `index` of the security memory: 0 is the error counter, and the code follows, as zeros until it has been
    /// presented. A chip without a code leaves the line high, which reads as FF.
    pub fn read_security(&self, index: usize) -> u8 {
        self.security_cell(index).map_or(0xFF, |cell| self.read_cell(cell))
    }

    /// Writes a byte of the security memory. Until the code is presented, only clearing counter bits works.
    pub fn write_security(&mut self, index: usize, byte: u8) {
        if let Some(cell) = self.security_cell(index) {
            self.write_cell(cell, byte);
        }
    }

    /// Compares byte `index` (from 1) of the code. It counts only in order, after a counter bit has been cleared.
    pub fn compare(&mut self, index: usize, byte: u8) {
        let Access::Comparing(matched) = self.access else { return };
        let right = index == matched + 1 && self.security_cell(index).is_some_and(|cell| self.cells[cell] == byte);
        self.access = match right {
            false => Access::Locked,
            true if index == self.kind.code_length() => Access::Open,
            true => Access::Comparing(index),
        };
    }

    /// The data sheet's whole procedure: spend a try, compare, restore the tries. True if they were restored.
    pub fn present_code(&mut self, code: &[u8]) -> bool {
        let counter = self.read_security(0);
        if !self.has_code() || counter == 0 {
            self.counters.presentations += 1;
            return false;
        }
        self.write_security(0, counter & (counter - 1));
        for (index, &byte) in (1..).zip(code) {
            self.compare(index, byte);
        }
        self.write_security(0, 0xFF);
        self.is_open()
    }

    /// Tries left at the code, if there is one. Looking takes no power.
    pub(super) fn tries(&self) -> Option<u32> {
        self.security_cell(0).map(|cell| self.cells[cell].count_ones())
    }

    pub(super) fn counters(&self) -> Counters {
        self.counters
    }

    fn has_code(&self) -> bool {
        self.kind.code_length() > 0
    }

    fn security_cell(&self, index: usize) -> Option<usize> {
        (self.has_code() && index <= self.kind.code_length()).then(|| self.kind.counter_cell() + index)
    }

    fn read_cell(&self, cell: usize) -> u8 {
        match self.access {
            Access::Off => 0xFF,
            Access::Locked | Access::Comparing(_) if cell > self.kind.counter_cell() => 0,
            _ => self.cells[cell],
        }
    }

    fn write_cell(&mut self, cell: usize, byte: u8) {
        if self.security_cell(0) == Some(cell) {
            return self.write_counter(byte & self.kind.full_counter());
        }
        self.counters.writes += 1;
        if self.is_open() && !self.protected[cell] {
            self.cells[cell] = byte;
        }
    }

    /// Clearing a bit starts a comparison; setting one needs the last comparison to have succeeded.
    fn write_counter(&mut self, byte: u8) {
        let cell = self.kind.counter_cell();
        if !self.is_powered() || self.protected[cell] {
            return;
        }
        if self.cells[cell] & !byte != 0 {
            self.cells[cell] &= byte;
            self.counters.presentations += 1;
            self.access = Access::Comparing(0);
        } else if self.is_open() {
            self.cells[cell] = byte;
        }
    }
}
