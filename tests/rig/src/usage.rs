//! What a process holds and has used, from `/proc`.

use std::{fs, time::Duration};

use crate::Background;

/// What a process holds at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usage {
    /// Resident memory, the pages of its libraries included.
    pub resident_kib: u64,
    /// The part of that which no file backs: heap and stacks.
    pub private_kib: u64,
    pub threads: usize,
    pub descriptors: usize,
}

impl Background {
    #[track_caller]
    pub fn usage(&self) -> Usage {
        // Unlike those in `status`, these numbers are exact.
        let memory = fs::read_to_string(format!("/proc/{}/smaps_rollup", self.pid())).unwrap();
        let entries = |folder| fs::read_dir(format!("/proc/{}/{folder}", self.pid())).unwrap().count();
        Usage {
            resident_kib: number_after(&memory, "Rss:"),
            private_kib: number_after(&memory, "Anonymous:"),
            threads: entries("task"),
            descriptors: entries("fd"),
        }
    }

    /// The processor time of the threads that it has now.
    #[track_caller]
    pub fn processor_time(&self) -> Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.pid())).unwrap();
        let texts = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
        Duration::from_nanos(texts.map(|text| number_after(&text, "")).sum())
    }
}

#[track_caller]
fn number_after(text: &str, label: &str) -> u64 {
    let rest = text.lines().find_map(|line| line.strip_prefix(label));
    rest.and_then(|rest| rest.split_whitespace().next()?.parse().ok()).expect("/proc lacks a number")
}
