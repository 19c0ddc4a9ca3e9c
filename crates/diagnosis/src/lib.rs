//! Trying a reader directly, without pcscd: what `kioskcard check` and `kioskcard detect` do. No model is named here.
//!
//! Nothing here writes to a card, presents a code, bins a card or sets what a reader stores.

mod card;
mod check;
mod chips;
mod finding;
mod log;
mod port;
mod search;
mod trace;
mod unit;

pub use check::check;
use ifd_kiosk_api::Error;
pub use port::{UsbReader, usb_readers};
pub use search::detect;
pub use trace::{BadTrace, Decoded, decode, replay};

/// Whoever runs a check.
pub trait Operator {
    /// Shows how a step went.
    fn report(&mut self, step: &Step);

    /// Says what is going on, or what to do now.
    fn tell(&mut self, text: &str);

    /// Asks for a yes or a no. `None` if nobody answers.
    fn ask(&mut self, question: &str) -> Option<bool>;

    /// Whether a person is there to answer and to take the card.
    fn is_present(&self) -> bool;

    /// Whether to tidy up and end.
    fn wants_to_stop(&self) -> bool;
}

/// How a step went.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Works,
    /// There was nothing to try it with.
    Skipped,
    /// It is worth a look, and no failure of the reader. This is what to do.
    Doubtful(String),
    Failed(Trouble),
}

/// One line of a check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub name: String,
    pub verdict: Verdict,
    /// What was found. It holds no card data.
    pub finding: String,
}

impl Verdict {
    /// One word for it. Scripts see these, so they never change.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Works => "ok",
            Self::Skipped => "skip",
            Self::Doubtful(_) => "note",
            Self::Failed(_) => "fail",
        }
    }

    /// What to do about it.
    pub fn advice(&self) -> Option<&str> {
        match self {
            Self::Works | Self::Skipped => None,
            Self::Doubtful(advice) | Self::Failed(Trouble { advice, .. }) => Some(advice),
        }
    }
}

/// What is wrong, and what to try.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trouble {
    /// The name of one of the driver's causes, or `wrong-model`, `wrong-speed` or `interrupted`.
    pub cause: &'static str,
    pub message: String,
    pub advice: String,
}

impl Trouble {
    pub const WRONG_MODEL: &str = "wrong-model";
    pub const WRONG_SPEED: &str = "wrong-speed";
    pub const INTERRUPTED: &str = "interrupted";

    fn interrupted() -> Self {
        Self { cause: Self::INTERRUPTED, message: "interrupted".into(), advice: "Run it again to its end.".into() }
    }
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        Self { cause: error.cause.name(), message: error.to_string(), advice: error.cause.advice().into() }
    }
}

const REPORT_IT: &str = "Please report this, with a trace from --trace FILE.";
