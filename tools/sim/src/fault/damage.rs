//! What a fault does to a unit's bytes.

use std::time::Duration;

use super::{Fault, FaultKind};
use crate::line::REPORT;

/// No link gives any of these a meaning.
const MEANINGLESS: [u8; 5] = [0x55, 0xAA, 0xFE, 0x7E, 0xC3];
/// Flipping this bit turns no control byte into another.
const GARBLED_BIT: u8 = 0x40;

/// Bytes that start no unit on any link.
pub fn noise(length: usize) -> Vec<u8> {
    MEANINGLESS.into_iter().cycle().take(length).collect()
}

impl Fault {
    /// The pieces that travel in place of a unit, each after a pause. `stray` gives the reply that is out of place.
    pub fn damage(&self, mut bytes: Vec<u8>, usb: bool, stray: impl FnOnce() -> Vec<u8>) -> Vec<(Duration, Vec<u8>)> {
        let at = self.byte.unwrap_or(bytes.len() / 2).min(bytes.len().saturating_sub(1));
        let (none, pause) = (Duration::ZERO, self.time().unwrap_or_default());
        let mut pieces = match self.kind {
            FaultKind::Lost => vec![],
            FaultKind::Garbled => {
                if let Some(byte) = bytes.get_mut(at) {
                    *byte ^= GARBLED_BIT;
                }
                vec![(none, bytes)]
            }
            // Over USB each copy needs reports of its own.
            FaultKind::Doubled if usb => vec![(none, bytes.clone()), (none, bytes)],
            FaultKind::Doubled => vec![(none, bytes.repeat(2))],
            FaultKind::Late => vec![(pause, bytes)],
            FaultKind::Split => {
                let rest = bytes.split_off(if usb { at - at % REPORT } else { at });
                vec![(none, bytes), (pause, rest)]
            }
            FaultKind::CutShort => vec![(none, bytes[..at].to_vec())],
            FaultKind::Noise => {
                vec![(none, self.noise.clone().unwrap_or_else(|| noise(MEANINGLESS.len()))), (none, bytes)]
            }
            FaultKind::WrongReply => vec![(none, stray())],
            FaultKind::ExtraReply | FaultKind::StaleReply => vec![(none, stray()), (none, bytes)],
            _ => vec![(none, bytes)],
        };
        pieces.retain(|(_, bytes)| !bytes.is_empty());
        pieces
    }
}
