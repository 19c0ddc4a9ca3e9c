//! The rows of both models' tables of commands and errors.

use ifd_kiosk_api::Cause;

use crate::manual::{Command, Fault};

/// A row of a manual's commands.
pub const fn command(code: &'static str, name: &'static str) -> Command {
    Command { code: code.as_bytes(), name, card_data: false }
}

/// A row for a command that carries card data or a key.
pub const fn confidential(code: &'static str, name: &'static str) -> Command {
    Command { card_data: true, ..command(code, name) }
}

/// A row of a manual's errors.
pub const fn fault(code: &'static str, name: &'static str, cause: Cause) -> Fault {
    Fault { code, name, cause }
}
