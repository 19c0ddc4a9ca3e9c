//! What the family's unit tests share.

use proptest::test_runner::{Config, RngSeed};

pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(310), failure_persistence: None, ..Config::default() }
}
