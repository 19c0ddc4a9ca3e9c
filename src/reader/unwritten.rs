//! Holds the table's rows until each family's driver exists.

use super::Driver;
use super::manual::Manual;
use super::wire::{Framing, Unit};
use crate::secret::Secret;

struct NoFraming;

impl Framing for NoFraming {
    fn encode(&self, _: &Unit) -> Secret {
        Secret::default()
    }
    fn decode(&self, _: &[u8]) -> Option<(Unit, usize)> {
        Some((Unit::Noise, 1))
    }
}

pub const DRIVER: Driver = Driver {
    framing: &NoFraming,
    manual: &Manual { commands: &[], errors: &[], anatomy: |_, _| None },
    new: |_, _| panic!("this model's driver is not written yet"),
};
