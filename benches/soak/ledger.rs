//! Holds what programs sent against what the simulator saw reach the cards.

use std::collections::HashMap;

use rig::{hex, to_hex};
use serde_json::Value;

/// An APDU is known by this many bytes. They end before an echo's Le, which T=0 leaves out.
pub const KNOWN_BY: usize = 16;
/// Some readers send this by themselves. One too many shows as a wrong response.
pub const GET_RESPONSE: [u8; 4] = [0x00, 0xC0, 0x00, 0x00];

#[derive(Debug, Default)]
struct Entry {
    sent: u32,
    answered: u32,
    ran: u32,
}

/// The APDUs of one visit, by the journal's name for their slot.
#[derive(Default)]
pub struct Ledger(HashMap<(String, Vec<u8>), Entry>);

impl Ledger {
    fn entry(&mut self, slot: &str, apdu: &[u8]) -> &mut Entry {
        self.0.entry((slot.into(), apdu[..apdu.len().min(KNOWN_BY)].to_vec())).or_default()
    }

    pub fn record(&mut self, slot: &str, apdu: &[u8], answered: bool) {
        let entry = self.entry(slot, apdu);
        entry.sent += 1;
        entry.answered += u32::from(answered);
    }

    /// Adds the ledger of another slot.
    pub fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Fails unless each APDU that was answered ran once, each that failed at most once, and no other at all.
    pub fn audit(mut self, journal: &[Value]) {
        for event in journal.iter().filter(|event| event["event"] == "apdu") {
            let digits = event["apdu"].as_str().unwrap();
            let apdu = hex(&digits[..digits.len().min(2 * KNOWN_BY)]);
            if !apdu.starts_with(&GET_RESPONSE) {
                self.entry(event["slot"].as_str().unwrap(), &apdu).ran += 1;
            }
        }
        for ((slot, apdu), entry) in &self.0 {
            assert!((entry.answered..=entry.sent).contains(&entry.ran), "{} on {slot}: {entry:?}", to_hex(apdu));
        }
    }
}
