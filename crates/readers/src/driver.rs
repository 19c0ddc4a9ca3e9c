//! What each model's folder provides.

use crate::diagnosis::{Diagnosis, Prober};
use crate::manual::Manual;
use crate::options::Options;
use crate::reader::Reader;
use crate::wire::{Framing, Wire};

/// The code behind a row of the model table.
pub struct Driver {
    /// How units look on the line.
    pub framing: &'static dyn Framing,
    /// The manual's commands and errors.
    pub manual: &'static Manual,
    /// How to recognise it, trace it and test what is assumed of it.
    pub diagnosis: &'static Diagnosis,
    /// Makes the reader. It sends nothing yet.
    pub new: fn(Wire, &Options) -> Box<dyn Reader>,
}

impl Driver {
    /// Makes single exchanges on `wire` by this model's handshake.
    pub fn prober<'a>(&self, wire: &'a mut Wire) -> Prober<'a> {
        Prober::new(wire, self.manual, self.diagnosis.handshake)
    }
}
