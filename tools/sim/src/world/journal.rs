//! The record of what really happened, which tests and benchmarks hold a host to.

use std::collections::{BTreeMap, VecDeque};
use std::hash::{BuildHasher, RandomState};

use serde_json::{Value, json};

use super::{Position, Time};

/// Entries kept; older ones are dropped, though they stay counted.
const CAPACITY: usize = 20_000;
/// Bytes of an APDU that are kept: all of a short one.
const APDU_KEPT: usize = 261;

/// The way to a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Contact,
    Contactless,
    /// A SAM socket, from 0.
    Sam(usize),
}

impl Slot {
    fn name(self) -> String {
        match self {
            Self::Contact => "contact".into(),
            Self::Contactless => "contactless".into(),
            Self::Sam(socket) => format!("sam{}", socket + 1),
        }
    }
}

/// One thing that happened. Readers record `Reset` and `Flash` themselves, and `Command`, `Apdu` and `Breach` through
/// the world's methods; the transport and the framework record the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    Command(String),
    Apdu {
        slot: Slot,
        start: Vec<u8>,
        length: usize,
    },
    /// A chip was reset or activated.
    Reset {
        slot: Slot,
        warm: bool,
    },
    /// The named setting or key was written to non-volatile memory.
    Flash(String),
    Breach(String),
    /// The motor ran, to put the card in the named place.
    Move(&'static str),
    /// The contacts came down on the card.
    Press,
    /// A card has come all the way in.
    Inside,
    Capture,
    ThrownOut,
    Jam,
    Offered,
    Removed(Position),
    Power(bool),
    Port(bool),
    Fault(String),
}

/// Totals since the start, or since the journal was cleared.
#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub commands: u64,
    pub units_in: u64,
    pub units_out: u64,
    pub bytes_in: u64,
    pub bytes_out: u64,
    pub apdus: u64,
    /// APDUs that were the same as the one before on their slot.
    pub repeats: u64,
    pub moves: u64,
    pub presses: u64,
    pub resets: u64,
    pub flash_writes: u64,
    pub breaches: u64,
    pub faults: u64,
}

/// The latest entries, and counts of all.
#[derive(Default)]
pub struct Journal {
    pub counters: Counters,
    entries: VecDeque<(Time, Entry)>,
    /// Number of the oldest entry kept.
    first: u64,
    dropped: u64,
    last_apdu: BTreeMap<Slot, u64>,
    hasher: RandomState,
}

impl Journal {
    pub(super) fn record(&mut self, time: Time, entry: Entry) {
        let counters = &mut self.counters;
        match entry {
            Entry::Command(_) => counters.commands += 1,
            Entry::Apdu { .. } => counters.apdus += 1,
            Entry::Reset { .. } => counters.resets += 1,
            Entry::Flash(_) => counters.flash_writes += 1,
            Entry::Breach(_) => counters.breaches += 1,
            Entry::Move(_) => counters.moves += 1,
            Entry::Press => counters.presses += 1,
            Entry::Fault(_) => counters.faults += 1,
            _ => {}
        }
        if self.entries.len() == CAPACITY {
            self.entries.pop_front();
            self.first += 1;
            self.dropped += 1;
        }
        self.entries.push_back((time, entry));
    }

    pub(super) fn apdu(&mut self, time: Time, slot: Slot, apdu: &[u8]) {
        let hash = self.hasher.hash_one(apdu);
        if self.last_apdu.insert(slot, hash) == Some(hash) {
            self.counters.repeats += 1;
        }
        let start = apdu[..apdu.len().min(APDU_KEPT)].to_vec();
        self.record(time, Entry::Apdu { slot, start, length: apdu.len() });
    }

    /// The entries kept, oldest first.
    #[cfg(test)]
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().map(|(_, entry)| entry)
    }

    /// Forgets the entries and zeroes the counters. Numbering goes on.
    pub fn clear(&mut self) {
        *self = Self { first: self.next(), ..Self::default() };
    }

    fn next(&self) -> u64 {
        self.first + self.entries.len() as u64
    }

    /// The entries numbered `since` and up.
    pub fn to_json(&self, since: u64) -> Value {
        let events: Vec<Value> = (self.first..)
            .zip(&self.entries)
            .filter(|(number, _)| *number >= since)
            .map(|(number, (time, entry))| entry.to_json(number, *time))
            .collect();
        json!({ "next": self.next(), "dropped": self.dropped, "events": events })
    }
}

impl Counters {
    pub fn to_json(&self) -> Value {
        json!({
            "commands": self.commands, "units_in": self.units_in, "units_out": self.units_out,
            "bytes_in": self.bytes_in, "bytes_out": self.bytes_out, "apdus": self.apdus, "repeats": self.repeats,
            "moves": self.moves, "presses": self.presses, "resets": self.resets, "flash_writes": self.flash_writes,
            "breaches": self.breaches, "faults": self.faults,
        })
    }
}

impl Entry {
    fn to_json(&self, number: u64, time: Time) -> Value {
        let (event, fields) = match self {
            Self::Command(code) => ("command", json!({ "code": code })),
            Self::Apdu { slot, start, length } => {
                ("apdu", json!({ "slot": slot.name(), "apdu": hex::encode_upper(start), "length": length }))
            }
            Self::Reset { slot, warm } => ("reset", json!({ "slot": slot.name(), "warm": warm })),
            Self::Flash(what) => ("flash", json!({ "what": what })),
            Self::Breach(rule) => ("breach", json!({ "rule": rule })),
            Self::Move(to) => ("move", json!({ "to": to })),
            Self::Press => ("press", Value::Null),
            Self::Inside => ("inside", Value::Null),
            Self::Capture => ("capture", Value::Null),
            Self::ThrownOut => ("thrown_out", Value::Null),
            Self::Jam => ("jam", Value::Null),
            Self::Offered => ("offered", Value::Null),
            Self::Removed(from) => ("removed", json!({ "from": from.name() })),
            Self::Power(on) => ("power", json!({ "on": on })),
            Self::Port(plugged) => ("port", json!({ "plugged": plugged })),
            Self::Fault(what) => ("fault", json!({ "what": what })),
        };
        let mut value = json!({ "n": number, "time_ns": time.as_nanos() as u64, "event": event });
        if let (Some(value), Value::Object(fields)) = (value.as_object_mut(), fields) {
            value.extend(fields);
        }
        value
    }
}
