//! What the V4KF remembers of its life: counters, errors and maintenance runs (sections 8.26, 8.28 and 8.29).

use std::collections::VecDeque;

use crate::card::Track;
use crate::reader::omron::message::{Code, Error};
use crate::reader::omron::tracks::Tracks;

const ERRORS_KEPT: usize = 200;
const RUNS_KEPT: usize = 9;
const HIGHEST_COUNT: u32 = 16_777_215;

/// A life counter, by its place in the reply to `M0`. The errors of tracks 1 to 3 follow each count of reads.
#[derive(Clone, Copy)]
pub enum Counter {
    HeadPasses = 0,
    Locks = 1,
    InsertionReads = 2,
    BackReads = 7,
    ChipActivationErrors = 12,
    ChipErrors = 13,
    SamActivationErrors = 14,
    SamErrors = 15,
    MemoryActivationErrors = 16,
    MemoryErrors = 17,
}

/// How a maintenance run ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Good = 0,
    ActivationError = 5,
    ReadError = 6,
}

/// The logs are newest first.
#[derive(Default)]
pub struct Records {
    counts: [u32; 20],
    errors: VecDeque<[u8; 5]>,
    runs: VecDeque<(Verdict, u32)>,
}

impl Records {
    pub fn count(&mut self, counter: Counter) {
        self.add(counter as usize);
    }

    /// Counts a read, and its damaged tracks.
    pub fn count_read(&mut self, reads: Counter, tracks: &Tracks) {
        self.count(reads);
        for (offset, track) in (1..=3).zip(Track::ALL) {
            if tracks.read(track).is_err_and(|error| error != Error::NOT_READ && error != Error::NOT_ENCODED) {
                self.add(reads as usize + offset);
            }
        }
    }

    pub fn note_error(&mut self, command: Code, error: Error) {
        let track = if let [b'6', digit @ b'1'..=b'3'] = command { digit } else { b'0' };
        self.errors.push_front([command[0], command[1], error.0[0], error.0[1], track]);
        self.errors.truncate(ERRORS_KEPT);
        self.count(match (command[0], &error.0) {
            (b'm', b"82") => Counter::MemoryActivationErrors,
            (b'm', b"80" | b"84") => Counter::MemoryErrors,
            (_, b"82" | b"87") => Counter::ChipActivationErrors,
            (_, b"80" | b"84" | b"85") => Counter::ChipErrors,
            (_, b"A2" | b"A7") => Counter::SamActivationErrors,
            (_, b"A0" | b"A4" | b"A5") => Counter::SamErrors,
            _ => return,
        });
    }

    pub fn note_maintenance(&mut self, verdict: Verdict) {
        self.runs.push_front((verdict, self.counts[Counter::HeadPasses as usize]));
        self.runs.truncate(RUNS_KEPT);
    }

    /// The data of `J0`.
    pub fn error_log(&self) -> Vec<u8> {
        self.errors.iter().flatten().copied().collect()
    }

    /// The data of `M0`.
    pub fn life_counters(&self) -> Vec<u8> {
        self.counts.iter().flat_map(|count| format!("{count:08}").into_bytes()).collect()
    }

    /// The data of `M8`.
    pub fn maintenance_log(&self) -> Vec<u8> {
        self.runs.iter().flat_map(|&(verdict, passes)| format!("{}{passes:08}", verdict as u8).into_bytes()).collect()
    }

    fn add(&mut self, place: usize) {
        self.counts[place] = (self.counts[place] + 1).min(HIGHEST_COUNT);
    }
}
