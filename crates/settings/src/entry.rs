//! A setting as it was written, and complaints that say where.

use std::fmt;
use std::path::PathBuf;

/// What is wrong with a device name or a setting, where it stands, and what is allowed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadSettings(pub(crate) String);

/// One `key = value`, as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub key: String,
    pub value: String,
    pub origin: Origin,
}

/// Where an entry stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    DeviceName,
    /// On this line of the file: in this model's table, or at the top.
    File {
        path: PathBuf,
        line: usize,
        table: Option<&'static str>,
    },
}

impl Origin {
    /// Whether an entry here speaks to every model, and so may not apply to one.
    pub fn is_shared(&self) -> bool {
        matches!(self, Self::File { table: None, .. })
    }

    pub fn complain(&self, problem: impl fmt::Display) -> BadSettings {
        let problem = one_line(&problem.to_string());
        BadSettings(match self {
            Self::DeviceName => format!("in the device name: {problem}"),
            Self::File { path, line, .. } => format!("{}, line {line}: {problem}", path.display()),
        })
    }
}

/// Makes a complaint fit for a log, whatever it quotes. Its two ends say what is wrong and what is allowed.
fn one_line(text: &str) -> String {
    const END: usize = 240;
    let shown = |letter: char| if letter.is_control() { char::REPLACEMENT_CHARACTER } else { letter };
    let mut letters: Vec<char> = text.chars().map(shown).collect();
    if letters.len() > 2 * END {
        letters.splice(END..letters.len() - END, "[...]".chars());
    }
    letters.into_iter().collect()
}
