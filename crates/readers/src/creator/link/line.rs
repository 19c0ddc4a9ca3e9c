//! What lasts from one attempt to the next: the wire, the pause after a reply, and the last reply's digest.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use ifd_kiosk_api::Result;

use crate::creator::text::{Code, Op, Reply};
use crate::manual::Manual;
use crate::port::time;
use crate::wire::{Unit, Wire};

/// After this long without a byte, a burst is over. It is well within the 300 ms for which a reader keeps its reply.
pub const QUIET: Duration = Duration::from_millis(40);

/// What the link must know of a model.
pub struct Dialect {
    pub manual: &'static Manual,
    /// How long the reader needs between a reply and the next command.
    pub pause: Duration,
    /// Asks whether the reader is idle.
    pub probe: Op,
    /// A harmless command that is sent for no other purpose.
    pub marker: Op,
    /// Whether a reply with the second code answers a command with the first, although they differ.
    pub also_answers: fn(Code, Code) -> bool,
}

/// The wire to one reader.
pub struct Line {
    pub wire: Wire,
    pub dialect: &'static Dialect,
    /// How long a card may take.
    pub timeout: Duration,
    /// When the reader is ready for the next command.
    ready: Instant,
    /// A digest of the last reply, to recognise a duplicate without keeping card data.
    last_reply: Option<u64>,
    hasher: RandomState,
}

impl Line {
    pub fn new(wire: Wire, dialect: &'static Dialect, timeout: Duration) -> Self {
        Self { wire, dialect, timeout, ready: time::now(), last_reply: None, hasher: RandomState::new() }
    }

    /// Sends a command once the reader is ready and the line is clear. Returns when it will have left.
    pub fn send_command(&mut self, frame: &Unit) -> Result<Instant> {
        time::sleep(self.ready.saturating_duration_since(time::now()));
        if self.wire.drain(Duration::ZERO)? {
            self.wire.drain(QUIET)?;
        }
        self.wire.send(frame)
    }

    pub fn acknowledge(&mut self) -> Result<()> {
        self.wire.send(&Unit::Ack)?;
        self.ready = time::now() + self.dialect.pause;
        Ok(())
    }

    /// Records the reply that ended an exchange.
    pub fn remember(&mut self, reply: &Reply) {
        self.last_reply = Some(self.digest(reply));
    }

    /// Whether a reply is the same as the one that ended the last exchange.
    pub fn is_duplicate(&self, reply: &Reply) -> bool {
        self.last_reply == Some(self.digest(reply))
    }

    fn digest(&self, reply: &Reply) -> u64 {
        self.hasher.hash_one(&*reply.text)
    }
}
