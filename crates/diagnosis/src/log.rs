//! The report of a check, as it goes.

use std::sync::Arc;

use ifd_kiosk_readers::trace::Recorder;

use super::finding::{Finding, assumed, failed};
use super::{Operator, Step, Trouble, Verdict};

/// The check cannot go on. The reason has been reported.
pub struct Ended;

pub type Progress<T = ()> = std::result::Result<T, Ended>;

/// Tells the operator and the trace how each step went.
pub struct Log<'a> {
    pub operator: &'a mut dyn Operator,
    pub recorder: Arc<Recorder>,
    first_trouble: Option<Trouble>,
}

impl<'a> Log<'a> {
    pub fn new(operator: &'a mut dyn Operator, recorder: Arc<Recorder>) -> Self {
        Self { operator, recorder, first_trouble: None }
    }

    /// The result of the whole check: an interruption, or else the first failure.
    pub fn outcome(self) -> Result<(), Trouble> {
        if self.operator.wants_to_stop() { Err(Trouble::interrupted()) } else { self.first_trouble.map_or(Ok(()), Err) }
    }

    pub fn report(&mut self, name: &str, (verdict, finding): Finding) {
        self.recorder.comment(&format!("{} {name}: {finding}", verdict.word()));
        if let Verdict::Failed(trouble) = &verdict {
            self.first_trouble.get_or_insert_with(|| trouble.clone());
        }
        self.operator.report(&Step { name: name.into(), verdict, finding });
    }

    /// Reports a failure that ends the check.
    pub fn end(&mut self, name: &str, trouble: impl Into<Trouble>) -> Ended {
        let trouble = trouble.into();
        if trouble.cause != Trouble::INTERRUPTED {
            self.report(name, failed(trouble));
        }
        Ended
    }

    pub fn assumption(&mut self, fact: &str, holds: Option<bool>) {
        self.report("assumption", assumed(fact, holds));
    }
}
