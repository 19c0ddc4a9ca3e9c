//! The simulator's end of the host's port.

mod gadget;
mod pty;
mod watch;

use std::io;
use std::os::fd::BorrowedFd;
use std::path::Path;

use rustix::event::PollFlags;

use crate::machine::Machine;
use crate::world::Time;

pub use gadget::Gadget;
pub use pty::Pty;

/// A port that exists. Dropping it makes it vanish.
pub trait Port {
    /// What the host opens; for a gadget, the simulator's own end.
    fn path(&self) -> &Path;

    /// The descriptors to wait on: the data, and changes to the device file.
    fn interests(&self) -> [Option<(BorrowedFd<'_>, PollFlags)>; 2];

    /// When to call [`Port::receive`] even if no descriptor is ready.
    fn deadline(&self) -> Option<Time> {
        None
    }

    /// Hands the machine what the host has done. `ready` says which of the interests woke the simulator.
    ///
    /// Bytes are timed after they have been read. On a busy machine, an earlier time could be before they were sent.
    fn receive(&mut self, ready: [bool; 2], now: fn() -> Time, machine: &mut Machine) -> io::Result<()>;

    /// Passes on what has reached the host, without ever blocking.
    fn send(&mut self, pieces: Vec<Vec<u8>>);
}
