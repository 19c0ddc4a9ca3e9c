//! What each Creator model implements behind the shared link.

use super::frame::Framing;
use super::machine::Machine;
use super::text::{Command, Head, Outcome};
use crate::reader::{Event, Report};
use crate::world::{Time, World};

/// What differs between the two models.
pub trait Firmware {
    const FRAMING: Framing;

    /// Runs a command. `None` means that it waits for the cardholder, and [`Firmware::resume`] will end it.
    fn execute(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Option<Outcome>;

    /// Looks again at what the command in hand waits for.
    fn resume(&mut self, _machine: &mut Machine, _world: &mut World) -> Option<Outcome> {
        None
    }

    /// When the waiting command gives up.
    fn deadline(&self) -> Option<Time> {
        None
    }

    /// The host cancelled a command before its reply.
    fn cancel(&mut self, _head: Head, _machine: &mut Machine, _world: &mut World) {}

    /// Reacts to the outside world. True if that cuts the link, so that a command in hand gets no reply.
    fn notice(&mut self, event: Event<'_>, machine: &mut Machine, world: &mut World) -> bool;

    /// Moves the card as the unit is set to when its supply fails.
    fn lose_supply(&mut self, machine: &mut Machine, world: &mut World);

    /// Starts afresh from the non-volatile memory.
    fn boot(&mut self, machine: &mut Machine, world: &mut World);

    fn describe(&self, report: &mut Report);
}
