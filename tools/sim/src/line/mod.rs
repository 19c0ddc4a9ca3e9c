//! The line between host and reader: cutting it into units, the time that bytes take, and wrong speeds.

mod cutter;
mod uart;
mod wire;

pub use cutter::{Cutter, Heard};
pub use uart::mishear;
pub use wire::{Piece, Wire};

/// Bytes in one HID report.
pub const REPORT: usize = 64;
