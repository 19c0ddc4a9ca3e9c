//! Dividing the runs of the fault matrix into a seeded sample and the rest.

use std::env;

/// The sample has one run in this many, on average.
const RUNS_PER_SAMPLED: u64 = 16;

/// Which of a test's runs are played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    All,
    /// A few runs, and at least one.
    Sample {
        seed: u64,
    },
    /// Every run that the sample with this seed may have left out.
    Rest {
        seed: u64,
    },
}

impl Share {
    /// Reads `FAULT_SHARE`, which is `all` (the default), `sample` or `rest`, and `FAULT_SEED`.
    #[track_caller]
    pub fn from_environment() -> Self {
        let variable = |name| env::var(name).unwrap_or_default();
        Self::parse(&variable("FAULT_SHARE"), &variable("FAULT_SEED")).unwrap_or_else(|why| panic!("{why}"))
    }

    fn parse(share: &str, seed: &str) -> Result<Self, String> {
        let seed = || seed.parse().map_err(|_| format!("FAULT_SEED must be a whole number, not `{seed}`"));
        match share {
            "" | "all" => Ok(Self::All),
            "sample" => Ok(Self::Sample { seed: seed()? }),
            "rest" => Ok(Self::Rest { seed: seed()? }),
            _ => Err(format!("FAULT_SHARE must be all, sample or rest, not `{share}`")),
        }
    }

    /// Keeps this share of the runs, and never none of them.
    ///
    /// Each run is drawn by its own name. So the sample and the rest leave no run out between them, even if a stall
    /// has made the two lists differ.
    pub fn select<T>(self, runs: &mut Vec<T>, name: impl Fn(&T) -> String) {
        let (seed, wants_sampled) = match self {
            Self::All => return,
            Self::Sample { seed } => (seed, true),
            Self::Rest { seed } => (seed, false),
        };
        let draw = |run: &T| hash(seed, &name(run));
        let is_wanted = |run: &T| (draw(run) < u64::MAX / RUNS_PER_SAMPLED) == wants_sampled;
        if runs.iter().any(is_wanted) {
            runs.retain(is_wanted);
        } else {
            runs.sort_by_key(draw);
            runs.truncate(1);
        }
    }
}

/// SplitMix64's mixing step after each byte. The standard hasher may change with the compiler, and a seed must not.
fn hash(seed: u64, text: &str) -> u64 {
    let mix = |state: u64| {
        let state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let state = (state ^ (state >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let state = (state ^ (state >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        state ^ (state >> 31)
    };
    text.bytes().fold(mix(seed), |state, byte| mix(state ^ u64::from(byte)))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn selected(share: Share, count: usize) -> BTreeSet<usize> {
        let mut runs = (0..count).collect();
        share.select(&mut runs, |run| format!("run {run}"));
        runs.into_iter().collect()
    }

    #[test]
    fn the_sample_and_the_rest_are_the_whole_and_neither_is_empty() {
        for (seed, count) in (0..100).flat_map(|seed| [1, 2, 15, 200].map(|count| (seed, count))) {
            let (sample, rest) = (selected(Share::Sample { seed }, count), selected(Share::Rest { seed }, count));
            assert_eq!(&sample | &rest, selected(Share::All, count));
            assert!(!sample.is_empty() && !rest.is_empty() && (&sample & &rest).len() <= 1);
        }
    }

    #[test]
    fn the_seed_decides_the_sample() {
        let sample = |seed| selected(Share::Sample { seed }, 1600);
        assert_eq!(sample(1), sample(1));
        assert_ne!(sample(1), sample(2));
        assert!((70..130).contains(&sample(1).len()));
    }

    #[test]
    fn every_run_is_in_some_sample() {
        let sampled: BTreeSet<_> = (0..200).flat_map(|seed| selected(Share::Sample { seed }, 100)).collect();
        assert_eq!(sampled.len(), 100);
    }

    #[test]
    fn a_mistake_in_the_variables_is_refused() {
        assert_eq!(Share::parse("", ""), Ok(Share::All));
        assert_eq!(Share::parse("rest", "7"), Ok(Share::Rest { seed: 7 }));
        for (share, seed) in [("sample", ""), ("sample", "x"), ("some", "7")] {
            assert!(Share::parse(share, seed).is_err(), "{share} {seed}");
        }
    }
}
