//! What traces, `kioskcard check` and `kioskcard detect` must know of a model.

mod prober;

use std::ops::Range;

use ifd_kiosk_api::{Result, Signal};
pub use prober::{Handshake, Prober, Recognition, Response};

/// One model's part in diagnosis.
pub struct Diagnosis {
    pub handshake: &'static Handshake,
    /// Finds out whether the reader on a line is of this model. What it sends is harmless to every model.
    pub probe: fn(&mut Prober) -> Result<Recognition>,
    /// Of the data in the reply to a command that carries card data, the parts that only give it its form: lengths,
    /// separators and results. A trace shows these, and a replay needs them. Data of an unexpected form has none.
    /// `request` is the command's own data, or empty if the reply is not to the last command.
    pub form: fn(code: &[u8], request: &[u8], data: &[u8]) -> Form,
    /// How the command starts after which the link is encrypted, if there is one.
    pub key_exchange: Option<&'static [u8]>,
    pub assumptions: &'static [Assumption],
}

/// Some parts of a reply's data.
pub type Form = Vec<Range<usize>>;

/// A fact about a model that its manual does not give, and how to test it without harm.
pub struct Assumption {
    pub fact: &'static str,
    pub test: Test,
}

/// A way to find out whether a fact holds.
pub enum Test {
    /// Tries the link, while the reader is idle.
    Link(fn(&mut Prober) -> Result<bool>),
    /// Looks at what was said during the check. `None` if that does not tell.
    Dialogue(fn(&Dialogue) -> Option<bool>),
    /// Shows a signal, and asks a person this question.
    Light(Signal, &'static str),
}

/// Each command's text and its reply's, in order, with filler in the place of card data.
#[derive(Default)]
pub struct Dialogue(pub Vec<(Vec<u8>, Vec<u8>)>);

impl Dialogue {
    /// The replies to the commands that start with `command`.
    pub fn replies<'a>(&'a self, command: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().filter(move |(sent, _)| sent.starts_with(command)).map(|(_, reply)| &reply[..])
    }
}

/// Whether all of some observations agree with a fact, if there are any.
pub fn all_of(observations: impl Iterator<Item = bool>) -> Option<bool> {
    observations.reduce(|all, next| all && next)
}

/// For [`Diagnosis::form`]: the first `count` bytes if they are as `expected`.
pub fn leading(count: usize, expected: bool) -> Form {
    expected.then_some(0..count).into_iter().collect()
}
