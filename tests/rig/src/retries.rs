//! Counting the runs that had to be played again, which must be rare.

use std::fmt;

use crate::report::report;

/// Besides those of one stall, a test may have one retry in this many runs.
const RUNS_PER_RETRY: usize = 100;

/// How often a test has played a run again because a stall of the machine may have spoilt it.
///
/// A retry would also hide a fault that shows only now and then. The two differ in number: a stall spoils at most the
/// runs that are under way, whereas a fault spoils a share of all runs.
#[derive(Debug)]
pub struct Retries {
    runs: usize,
    at_once: usize,
    /// Why each retry was needed.
    reasons: Vec<String>,
}

impl Retries {
    /// For a test that has `runs` runs, and plays `at_once` of them side by side.
    pub fn new(runs: usize, at_once: usize) -> Self {
        Self { runs, at_once, reasons: Vec::new() }
    }

    /// Counts one retry. A run that is played three times counts twice.
    pub fn count(&mut self, reason: String) {
        self.reasons.push(reason);
    }

    /// Prints the count and the reasons, in a passing test too, and fails unless the retries were rare.
    #[track_caller]
    pub fn assert_rare(&self) {
        report(&self.to_string());
        self.reasons.iter().for_each(|reason| report(&format!("retried {reason}")));
        assert!(self.are_rare(), "{self}: either a fault comes and goes, or the machine is overloaded");
    }

    /// In a short test a stall is not taken to spoil more than half of the runs, or no fault could fail it.
    fn allowed(&self) -> usize {
        self.at_once.min(self.runs.div_ceil(2)) + self.runs / RUNS_PER_RETRY
    }

    fn are_rare(&self) -> bool {
        self.reasons.len() <= self.allowed()
    }
}

impl fmt::Display for Retries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "runs {}, retries {} (at most {})", self.runs, self.reasons.len(), self.allowed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counted(runs: usize, at_once: usize, retries: usize) -> Retries {
        let mut counted = Retries::new(runs, at_once);
        (0..retries).for_each(|_| counted.count("a run: it was slow".into()));
        counted
    }

    #[test]
    fn one_stall_that_spoils_every_run_under_way_passes() {
        assert!(counted(200, 8, 8).are_rare());
        assert!(counted(12, 5, 5).are_rare());
        assert!(counted(2, 1, 1).are_rare());
        assert!(counted(1, 4, 1).are_rare());
    }

    #[test]
    fn a_long_test_may_have_one_more_in_a_hundred_runs() {
        for (runs, most) in [(99, 8), (100, 9), (200, 10), (1000, 18)] {
            assert!(counted(runs, 8, most).are_rare() && !counted(runs, 8, most + 1).are_rare(), "{runs} runs");
        }
    }

    #[test]
    fn a_fault_in_one_run_of_ten_fails_a_sweep() {
        assert!((100..1000).all(|runs| !counted(runs, 8, runs / 10).are_rare()));
    }

    #[test]
    fn a_second_slow_recovery_fails() {
        assert!(!counted(2, 1, 2).are_rare() && !counted(4, 1, 2).are_rare());
    }

    #[test]
    fn a_short_test_fails_when_most_runs_need_a_retry() {
        assert!(!counted(4, 5, 3).are_rare());
    }

    #[test]
    #[should_panic(expected = "runs 4, retries 2 (at most 1)")]
    fn the_failure_gives_the_counts() {
        counted(4, 1, 2).assert_rare();
    }
}
