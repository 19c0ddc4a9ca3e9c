//! What a manual calls its commands and errors, which of them carry card data, and which change stored settings.

use ifd_kiosk_api::{Cause, Error};

/// Who sent a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sender {
    Host,
    Reader,
}

/// A vendor command.
#[derive(Clone, Copy, Debug)]
pub struct Command {
    /// The bytes that name it.
    pub code: &'static [u8],
    /// A few words for it, close to the manual's.
    pub name: &'static str,
    /// Whether it or its reply can hold card data: APDUs, codes, keys, tracks, memory, UIDs.
    pub card_data: bool,
    /// Whether it changes a setting, a counter or a key that the reader stores. A check sends no such command.
    pub stores: Stores,
}

impl Command {
    /// The same row, for a command that changes what the reader stores.
    pub const fn storing(self, stores: Stores) -> Self {
        Self { stores, ..self }
    }
}

/// When a command changes what the reader stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stores {
    Never,
    Always,
    /// When it has any parameters.
    WithParameters,
    /// When its parameters start with this byte.
    InMode(u8),
}

/// A vendor error.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// Its code, as the manual prints it.
    pub code: &'static str,
    /// A few words for it, close to the manual's.
    pub name: &'static str,
    pub cause: Cause,
}

/// The parts of a command's or a reply's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Anatomy<'a> {
    /// The code of the command that it is, or answers.
    pub code: &'a [u8],
    /// The error code of a negative reply, as the manual prints it.
    pub error: Option<String>,
    /// How many bytes come before the parameters or data. These never hold card data.
    pub header_len: usize,
}

/// One model's manual.
pub struct Manual {
    /// Every command in it.
    pub commands: &'static [Command],
    /// Every error in it.
    pub errors: &'static [Fault],
    /// Takes a text apart, if it has the manual's form.
    pub anatomy: fn(Sender, &[u8]) -> Option<Anatomy<'_>>,
}

impl Manual {
    /// The command with this code.
    pub fn command(&self, code: &[u8]) -> Option<&'static Command> {
        self.commands.iter().find(|command| command.code == code)
    }

    /// The error with this code.
    pub fn fault(&self, code: &str) -> Option<&'static Fault> {
        self.errors.iter().find(|fault| fault.code == code)
    }

    /// The error that a negative reply with this code stands for.
    pub fn error(&self, code: &str) -> Error {
        let (cause, detail) = self.fault(code).map_or((Cause::Unknown, ""), |fault| (fault.cause, fault.name));
        Error { cause, detail: detail.into(), code: Some(code.escape_default().to_string()) }
    }
}
