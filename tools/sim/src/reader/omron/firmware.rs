//! What each Omron model implements behind the shared link.

use std::time::Duration;

use super::board::Options;
use super::message::{Code, Command, Error, Outcome};
use crate::reader::{Event, Report};
use crate::world::{Time, World};

/// What one model does behind the link. The methods without a comment are those of [`crate::reader::Reader`].
pub trait Firmware {
    /// The size of the receive buffer.
    const LONGEST_TEXT: usize;

    /// Whether the command with this text sets the speed after power-on.
    fn is_initial_reset(text: &[u8]) -> bool;

    /// Whether the command only asks what is in the reader.
    fn is_poll(code: Code) -> bool;

    /// Whether the firmware starts afresh, and so forgets the speed, once this command has succeeded.
    fn restarts_after(code: Code) -> bool;

    /// The least time between a unit from the host and the answer to it.
    fn turnaround(&self) -> Duration {
        Duration::ZERO
    }

    /// The plain text of a command.
    fn unseal(&self, text: &[u8]) -> Result<Vec<u8>, Error> {
        Ok(text.to_vec())
    }

    /// The text of a reply as it goes on the line.
    fn seal(&self, text: &[u8]) -> Vec<u8> {
        text.to_vec()
    }

    /// Executes a command. `None` means that it waits for the cardholder, and ends in [`Firmware::poll`].
    fn start(&mut self, command: Command<'_>, world: &mut World) -> Option<Outcome>;

    /// Reacts to the world as it is now, and returns the outcome of a waiting command that has ended.
    fn poll(&mut self, world: &mut World) -> Option<Outcome>;

    /// The text of the reply, once the motor and the card have had their time.
    fn conclude(&mut self, code: Code, outcome: Outcome, world: &mut World) -> Vec<u8>;

    /// DLE EOT. Returns false if it is ignored.
    fn interrupt(&mut self, world: &mut World) -> bool;

    /// When a waiting command gives up.
    fn deadline(&self) -> Option<Time>;

    fn notice(&mut self, event: Event<'_>, world: &mut World);

    fn power_off(&mut self, world: &mut World);

    /// `brief` is whether the outage was so short that the speed is still known.
    fn power_on(&mut self, brief: bool, world: &mut World);

    fn options(&self) -> &Options;

    fn set(&mut self, key: &str, value: &str) -> Result<(), String>;

    fn report(&self) -> Report;
}
