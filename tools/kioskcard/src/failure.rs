//! Why a command failed, and what to do about it.

use std::fmt::Display;
use std::io;
use std::path::Path;

use ifd_kiosk_api::{Cause, Error};
use ifd_kiosk_client::{Error as ClientError, Problem};
use ifd_kiosk_settings::{BadSettings, SettingsFile};
use serde_json::{Value, json};

pub type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// The causes that are not the driver's. Their names never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(test, derive(clap::ValueEnum))]
pub enum Local {
    Usage,
    NoPcscd,
    AccessDenied,
    NoReader,
    SeveralReaders,
    Pcsc,
    BadEntry,
    BadTrace,
    System,
}

impl Local {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Usage => "usage",
            Self::NoPcscd => "no-pcscd",
            Self::AccessDenied => "access-denied",
            Self::NoReader => "no-reader",
            Self::SeveralReaders => "several-readers",
            Self::Pcsc => "pcsc",
            Self::BadEntry => "bad-entry",
            Self::BadTrace => "bad-trace",
            Self::System => "system",
        }
    }

    pub fn failure(self, message: impl Display, advice: impl Display) -> Failure {
        Failure { cause: self.name().into(), message: message.to_string(), advice: advice.to_string(), code: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The name that scripts see.
    pub cause: String,
    pub message: String,
    pub advice: String,
    /// The reader's own error code.
    pub code: Option<String>,
}

impl Failure {
    /// A mistake that came to light in reading a device name from the command line.
    pub fn in_argument(problem: BadSettings) -> Self {
        Self { advice: "Correct it and try again. settings.md lists what is allowed.".into(), ..problem.into() }
    }

    /// As in "cannot `verb` `path`".
    pub fn file(verb: &str, path: &Path, error: &io::Error) -> Self {
        let advice = match error.kind() {
            io::ErrorKind::PermissionDenied => "Use sudo.",
            _ => "Check the path, and that its file system can be written to.",
        };
        Local::System.failure(format_args!("cannot {verb} {}: {error}", path.display()), advice)
    }

    pub fn is(&self, cause: Local) -> bool {
        self.cause == cause.name()
    }

    pub fn to_json(&self) -> Value {
        let mut object = json!({ "error": self.cause, "message": self.message, "advice": self.advice });
        if let Some(code) = &self.code {
            object["code"] = code.as_str().into();
        }
        object
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let command = match error.cause {
            Cause::Unsupported => " See: kioskcard operations",
            Cause::WrongState => " See: kioskcard status",
            Cause::MediaJam | Cause::ShutterFail | Cause::ContactFail | Cause::LockFail => " See: kioskcard reset",
            _ => "",
        };
        let advice = [error.cause.advice(), command].concat();
        Self { cause: error.cause.name().into(), message: error.to_string(), advice, code: error.code }
    }
}

impl From<Problem> for Failure {
    fn from(Problem { cause, detail, code }: Problem) -> Self {
        match Cause::from_name(&cause) {
            Some(cause) => Error { code, ..cause.because(detail) }.into(),
            None => Self { cause, message: detail, advice: "See errors.md in the manual.".into(), code },
        }
    }
}

impl From<ClientError> for Failure {
    fn from(error: ClientError) -> Self {
        match error {
            ClientError::Pcsc(error) => error.into(),
            ClientError::Refused(problem) => problem.into(),
            ClientError::NoMatch { .. } => Local::NoReader.failure(error, "Give --reader a part of one of those names."),
            ClientError::Several(_) | ClientError::SeveralMatch { .. } => {
                Local::SeveralReaders.failure(error, "Pick one with --reader and a part of its name.")
            }
            ClientError::NoReader => match SettingsFile::system() {
                Err(problem) => Local::NoReader.failure(error, format_args!("Correct {problem}\nThen restart pcscd.")),
                Ok(_) => Local::NoReader.failure(
                    error,
                    "Plug in a USB reader, or add a serial one with kioskcard setup and restart pcscd. If that is done, \
                     kioskcard config and journalctl -u pcscd say what is wrong.",
                ),
            },
        }
    }
}

impl From<BadSettings> for Failure {
    fn from(problem: BadSettings) -> Self {
        let cause = Cause::BadSetting;
        Self { cause: cause.name().into(), message: problem.to_string(), advice: cause.advice().into(), code: None }
    }
}

impl From<pcsc::Error> for Failure {
    fn from(error: pcsc::Error) -> Self {
        use pcsc::Error::*;
        match error {
            NoService | ServiceStopped => Local::NoPcscd
                .failure("pcscd is not running, or has stopped", "Start it: sudo systemctl start pcscd.socket pcscd"),
            SecurityViolation | NoAccess => Local::AccessDenied.failure(
                "pcscd's polkit rules refuse this user",
                "Use sudo, or copy 50-ifd-kiosk-polkit.rules from the examples to /etc/polkit-1/rules.d and put in \
                 the user's name.",
            ),
            UnknownReader | ReaderUnavailable | NoReadersAvailable => {
                Local::NoReader.failure("the reader has gone from pcscd", "Check its cable, and try again.")
            }
            _ => Local::Pcsc.failure(
                format_args!("the call to pcscd failed: {error} (0x{:08X})", error as u32),
                "See pcscd's log: journalctl -u pcscd",
            ),
        }
    }
}

impl From<&clap::Error> for Failure {
    fn from(error: &clap::Error) -> Self {
        let text = error.to_string();
        let first_paragraph = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Local::Usage.failure(first_paragraph.split_whitespace().collect::<Vec<_>>().join(" "), "See: kioskcard --help")
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;
    use ifd_kiosk_diagnosis::Trouble;

    use super::*;

    #[test]
    fn the_page_of_errors_has_this_programs_causes() {
        let (_, section) = include_str!("../../../docs/errors.md").split_once("## From kioskcard").unwrap();
        let listed: Vec<_> = section.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
        let of_diagnosis = [Trouble::WRONG_MODEL, Trouble::WRONG_SPEED, Trouble::INTERRUPTED];
        let causes: Vec<_> = Local::value_variants().iter().map(|cause| cause.name()).chain(of_diagnosis).collect();
        assert_eq!(listed, causes);
    }
}
