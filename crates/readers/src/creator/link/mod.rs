//! The link: command, the reader's ACK, reply, our ACK.
//!
//! Frames have no sequence number, so sending one again can run it again, and a late reply looks like a fresh one.
//! Three rules deal with that:
//!
//! - A command that is not harmless is sent again only after a NAK that stood alone.
//! - A reply that comes before the ACK, or out of noise, is held until it is clear that no better one follows.
//! - After an exchange that may have left a reply on its way, a marker command goes first. The line keeps its
//!   order, so nothing old is left once the marker is answered.

mod attempt;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use attempt::{Attempt, Outcome};
use ifd_kiosk_api::{Cause, Result};
use log::Level;

use super::text::{Code, Manner, Op, Reply};
use crate::manual::Manual;
use crate::port::time;
use crate::wire::{Unit, Wire};

/// How often a command is sent, where that is safe.
const TRIES: usize = 3;
/// How often a quick one is, if the reader answered the last. Giving up on a line that has stalled costs a session.
const TRIES_IF_ALIVE: usize = 6;
/// For this long after a reader's ACK, ignoring the command's repeats means that it is still at work on it.
const BUSY_TIME: Duration = Duration::from_secs(5);
/// After this long without a byte, a burst is over. It is well within the 300 ms for which a reader keeps its reply.
const QUIET: Duration = Duration::from_millis(40);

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

/// What earlier exchanges may have left behind.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Leftover {
    Nothing,
    Replies,
    /// A command that is still running, and is safe to cancel.
    Work,
}

/// The link to one reader.
pub struct Link {
    wire: Wire,
    dialect: &'static Dialect,
    /// How long a card may take.
    timeout: Duration,
    leftover: Leftover,
    /// When the reader is ready for the next command.
    ready: Instant,
    /// A digest of the last reply, to know its double by without keeping card data.
    last_reply: Option<u64>,
    hasher: RandomState,
    /// Whether the last command was answered.
    alive: bool,
}

impl Link {
    pub fn new(wire: Wire, dialect: &'static Dialect, timeout: Duration) -> Self {
        let (ready, hasher) = (time::now(), RandomState::new());
        Self { wire, dialect, timeout, leftover: Leftover::Replies, ready, last_reply: None, hasher, alive: false }
    }

    /// Runs a command and returns its reply, be it positive or negative.
    pub fn exchange(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        let result = self.get_in_step().and_then(|()| self.deliver(op, data));
        let level = if op.manner == Manner::Poll { Level::Trace } else { Level::Debug };
        if log::log_enabled!(level) {
            let manual = self.dialect.manual;
            let name = manual.command(&op.code).map_or("unlisted command", |command| command.name);
            match result.clone().and_then(|reply| reply.check(manual)) {
                Ok(_) => log::log!(level, "{name}: done"),
                Err(error) => log::log!(level, "{name}: {error}"),
            }
        }
        result
    }

    fn get_in_step(&mut self) -> Result<()> {
        if self.leftover == Leftover::Nothing {
            return Ok(());
        }
        if self.leftover == Leftover::Work {
            self.cancel()?;
        }
        match self.deliver(self.dialect.marker, &[]) {
            Ok(_) => {
                self.leftover = Leftover::Nothing;
                Ok(())
            }
            Err(error) if error.cause == Cause::NoAnswer => {
                // It may be stuck in another host's command, such as one that waits for a card without end.
                self.cancel()?;
                Err(error)
            }
            Err(error) => Err(error),
        }
    }

    /// Assumed: over USB a cancel is the same bytes as on a serial line.
    fn cancel(&mut self) -> Result<()> {
        self.wire.send(&Unit::Cancel)?;
        self.leftover = Leftover::Replies;
        self.wire.drain(QUIET).map(drop)
    }

    fn deliver(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        let frame = Unit::Frame(op.text(data));
        let cancellable = !op.manner.is_quick() && op.manner != Manner::Move;
        let mut failure = Cause::NoAnswer.into();
        let mut busy_until = None;
        let tries = if std::mem::take(&mut self.alive) && op.manner.is_quick() { TRIES_IF_ALIVE } else { TRIES };
        for earlier_tries in 0.. {
            if earlier_tries >= tries && busy_until.is_none_or(|end| time::now() >= end) {
                break;
            }
            let sent = self.send_command(&frame)?;
            self.leftover = if cancellable { Leftover::Work } else { Leftover::Replies };
            let mut attempt = Attempt::new(self, op, sent);
            let outcome = attempt.run()?;
            let (probed, heard_garbage) = (attempt.has_probed(), attempt.heard_garbage());
            if attempt.was_acknowledged() {
                busy_until = (earlier_tries < TRIES - 1 && op.manner.is_quick()).then(|| sent + BUSY_TIME);
            }
            if !matches!(outcome, Outcome::Overdue) {
                self.leftover = Leftover::Replies;
            }
            match outcome {
                Outcome::Reply(reply) => {
                    if earlier_tries == 0 && !probed {
                        self.leftover = Leftover::Nothing;
                    }
                    (self.last_reply, self.alive) = (Some(self.digest(&reply)), true);
                    return Ok(reply);
                }
                Outcome::Refused => failure = Cause::NoAnswer.because("it finds our frames damaged"),
                _ if !op.manner.is_harmless() => return Err(Cause::OutcomeUnknown.into()),
                Outcome::Overdue => return Err(Cause::NoAnswer.into()),
                Outcome::Lost if heard_garbage => failure = Cause::BadReply.because("what arrives is not the reply"),
                Outcome::Lost => {}
            }
            log::trace!("no reply to try {}", earlier_tries + 1);
        }
        Err(failure)
    }

    /// Sends a command once the reader is ready and the line is clear. Returns when it will have left.
    fn send_command(&mut self, frame: &Unit) -> Result<Instant> {
        time::sleep(self.ready.saturating_duration_since(time::now()));
        if self.wire.drain(Duration::ZERO)? {
            self.wire.drain(QUIET)?;
        }
        self.wire.send(frame)
    }

    fn acknowledge(&mut self) -> Result<()> {
        self.wire.send(&Unit::Ack)?;
        self.ready = time::now() + self.dialect.pause;
        Ok(())
    }

    fn digest(&self, reply: &Reply) -> u64 {
        self.hasher.hash_one(&*reply.text)
    }
}
