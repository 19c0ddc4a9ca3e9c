//! The Omron V2BF and V4KF. They share their link, their chip commands and most of their stripe commands.

mod channel;
mod cipher;
mod commands;
mod contacts;
mod cpu;
mod diagnosis;
mod framing;
mod link;
mod memory;
mod message;
mod setup;
mod stripe;
#[cfg(test)]
mod testing;
pub mod v2bf;
pub mod v4kf;

use channel::{Channel, Dialect};
use contacts::Contacts;
use cpu::Sessions;
use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::memory::Sle;

use super::manual::{Command, Fault};
use super::wire::Wire;
use super::{Fitted, Position};
use crate::Options;

/// The first characters of the commands that touch no chip: status, stripe, records, light and versions.
const CHIPLESS_GROUPS: &[u8] = b"16JLMNPQRUVu";

/// An Omron reader, with what only its model has in `model`.
struct Omron<M> {
    channel: Channel,
    options: Options,
    fitted: Fitted,
    /// Whether the settings are in force. A jam can keep `start` from applying them.
    configured: bool,
    contacts: Contacts,
    sessions: Sessions,
    /// The kind of SLE chip to try first: the last one that answered.
    likely_sle: Sle,
    model: M,
}

impl<M> Omron<M> {
    fn new(wire: Wire, dialect: &'static Dialect, options: &Options, model: M) -> Self {
        Self {
            channel: Channel::new(wire, dialect, options.encrypt),
            options: options.clone(),
            fitted: Fitted::default(),
            configured: false,
            contacts: Contacts::UNKNOWN,
            sessions: Sessions::default(),
            likely_sle: Sle::Sle4442,
            model,
        }
    }

    /// Passes on what a poll found, unless the reader came out of a jam without its settings.
    fn once_configured(&self, position: Position) -> Result<Position> {
        if self.configured { Ok(position) } else { Err(Cause::PowerLost.because("its settings are not in force")) }
    }

    /// Runs a program's own command, which may switch any chip on or off.
    fn run_raw(&mut self, command: &[u8]) -> Result<Secret> {
        if !command.get(1).is_some_and(|group| CHIPLESS_GROUPS.contains(group)) {
            self.contacts = Contacts::UNKNOWN;
            self.sessions.doubt_sam();
        }
        self.channel.raw(command)
    }
}

/// A row of a manual's commands.
const fn command(code: &'static str, name: &'static str) -> Command {
    Command { code: code.as_bytes(), name, card_data: false }
}

/// A row for a command that carries card data or a key.
const fn confidential(code: &'static str, name: &'static str) -> Command {
    Command { card_data: true, ..command(code, name) }
}

/// A row of a manual's errors.
const fn fault(code: &'static str, name: &'static str, cause: Cause) -> Fault {
    Fault { code, name, cause }
}
