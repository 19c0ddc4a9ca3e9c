//! What the driver remembers of a reader of either model.

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::memory::Sle;

use super::channel::{Channel, Dialect};
use super::contacts::Contacts;
use super::sessions::Sessions;
use crate::wire::Wire;
use crate::{Fitted, Options, Position};

/// The first characters of the commands that touch no chip: status, stripe, records, light and versions.
const CHIPLESS_GROUPS: &[u8] = b"16JLMNPQRUVu";

/// An Omron reader, with what only its model has in `model`.
pub struct Omron<M> {
    pub channel: Channel,
    pub options: Options,
    pub fitted: Fitted,
    /// Whether the settings are in force. A jam can keep `start` from applying them.
    pub configured: bool,
    pub contacts: Contacts,
    pub sessions: Sessions,
    /// The kind of SLE chip to try first: the last one that answered.
    pub likely_sle: Sle,
    pub model: M,
}

impl<M> Omron<M> {
    pub fn new(wire: Wire, dialect: &'static Dialect, options: &Options, model: M) -> Self {
        Self {
            channel: Channel::new(wire, dialect, options),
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
    pub fn once_configured(&self, position: Position) -> Result<Position> {
        if self.configured { Ok(position) } else { Err(Cause::PowerLost.because("its settings are not in force")) }
    }

    /// Runs a program's own command, which may switch any chip on or off.
    pub fn run_raw(&mut self, command: &[u8]) -> Result<Secret> {
        if !command.get(1).is_some_and(|group| CHIPLESS_GROUPS.contains(group)) {
            self.contacts = Contacts::UNKNOWN;
            self.sessions.invalidate_sam();
        }
        self.channel.raw(command)
    }
}
