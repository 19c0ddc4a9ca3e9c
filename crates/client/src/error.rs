//! Why a reader was not found, or an operation failed.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Pcsc(#[from] pcsc::Error),
    #[error("pcscd has no kiosk reader")]
    NoReader,
    #[error("no kiosk reader matches {part:?}; pcscd has {readers}")]
    NoMatch { part: String, readers: Listing },
    #[error("there are several kiosk readers: {0}")]
    Several(Listing),
    #[error("several kiosk readers match {part:?}: {readers}")]
    SeveralMatch { part: String, readers: Listing },
    #[error("the driver refused with {}", .0.cause)]
    Refused(Problem),
}

/// A failure as the driver names it. A newer driver may know more causes than this client.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The name of its cause.
    pub cause: String,
    /// The particular case. It may be empty.
    pub detail: String,
    /// The reader's own error code.
    pub code: Option<String>,
}

/// Readers, for a message: each one's name in pcscd, and its device if that could be asked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing(pub(crate) Vec<(String, Option<String>)>);

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |(name, device): &(String, Option<String>)| match device {
            Some(device) => format!("\"{name}\" ({device})"),
            None => format!("\"{name}\""),
        };
        f.write_str(&self.0.iter().map(describe).collect::<Vec<_>>().join(", "))
    }
}
