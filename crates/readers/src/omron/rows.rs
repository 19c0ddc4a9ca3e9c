//! The rows of both models' tables of commands and errors.

use ifd_kiosk_api::Cause;

use crate::manual::{Command, Fault, Stores};

/// A row of a manual's commands.
pub const fn command(code: &'static str, name: &'static str) -> Command {
    Command { code: code.as_bytes(), name, card_data: false, stores: Stores::Never }
}

/// A row for a command that carries card data or a key.
pub const fn confidential(code: &'static str, name: &'static str) -> Command {
    Command { card_data: true, ..command(code, name) }
}

/// A row for a command that changes what the reader stores.
pub const fn setter(code: &'static str, name: &'static str) -> Command {
    command(code, name).storing(Stores::Always)
}

/// A row of a manual's errors.
pub const fn fault(code: &'static str, name: &'static str, cause: Cause) -> Fault {
    Fault { code, name, cause }
}
