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
mod line;
#[cfg(test)]
mod tests;

use std::time::Duration;

use attempt::{Attempt, Outcome};
use ifd_kiosk_api::{Cause, Result};
pub use line::Dialect;
use line::{Line, QUIET};
use log::Level;

use super::text::{Kind, Op, Reply};
use crate::port::time;
use crate::wire::{Unit, Wire};

/// How often a command is sent, where that is safe.
const TRIES: usize = 3;
/// How often a quick one is, if the reader answered the last. Giving up on a line that has stalled costs a session.
const TRIES_IF_ALIVE: usize = 6;
/// For this long after a reader's ACK, ignoring the command's repeats means that it is still at work on it.
const BUSY_TIME: Duration = Duration::from_secs(5);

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
    line: Line,
    leftover: Leftover,
    /// Whether the last command was answered.
    alive: bool,
}

impl Link {
    pub fn new(wire: Wire, dialect: &'static Dialect, timeout: Duration) -> Self {
        Self { line: Line::new(wire, dialect, timeout), leftover: Leftover::Replies, alive: false }
    }

    /// Runs a command and returns its reply, be it positive or negative.
    pub fn exchange(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        let result = self.resynchronise().and_then(|()| self.deliver(op, data));
        let level = if op.kind == Kind::Poll { Level::Trace } else { Level::Debug };
        if log::log_enabled!(level) {
            let manual = self.line.dialect.manual;
            let name = manual.command(&op.code).map_or("unlisted command", |command| command.name);
            match result.clone().and_then(|reply| reply.check(manual)) {
                Ok(_) => log::log!(level, "{name}: done"),
                Err(error) => log::log!(level, "{name}: {error}"),
            }
        }
        result
    }

    fn resynchronise(&mut self) -> Result<()> {
        if self.leftover == Leftover::Nothing {
            return Ok(());
        }
        if self.leftover == Leftover::Work {
            self.cancel()?;
        }
        match self.deliver(self.line.dialect.marker, &[]) {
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
        self.line.wire.send(&Unit::Cancel)?;
        self.leftover = Leftover::Replies;
        self.line.wire.drain(QUIET).map(drop)
    }

    fn deliver(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        let frame = Unit::Frame(op.text(data));
        let cancellable = !op.kind.is_quick() && op.kind != Kind::Move;
        let mut failure = Cause::NoAnswer.into();
        let mut busy_until = None;
        let tries = if std::mem::take(&mut self.alive) && op.kind.is_quick() { TRIES_IF_ALIVE } else { TRIES };
        for earlier_tries in 0.. {
            if earlier_tries >= tries && busy_until.is_none_or(|end| time::now() >= end) {
                break;
            }
            let sent = self.line.send_command(&frame)?;
            self.leftover = if cancellable { Leftover::Work } else { Leftover::Replies };
            let mut attempt = Attempt::new(&mut self.line, op, sent);
            let outcome = attempt.run()?;
            let (probed, heard_garbage) = (attempt.has_probed(), attempt.heard_garbage());
            if attempt.was_acknowledged() {
                busy_until = (earlier_tries < TRIES - 1 && op.kind.is_quick()).then(|| sent + BUSY_TIME);
            }
            if !matches!(outcome, Outcome::Overdue) {
                self.leftover = Leftover::Replies;
            }
            match outcome {
                Outcome::Reply(reply) => {
                    if earlier_tries == 0 && !probed {
                        self.leftover = Leftover::Nothing;
                    }
                    self.line.remember(&reply);
                    self.alive = true;
                    return Ok(reply);
                }
                Outcome::Refused => failure = Cause::NoAnswer.because("it finds our frames damaged"),
                _ if !op.kind.is_harmless() => return Err(Cause::OutcomeUnknown.into()),
                Outcome::Overdue => return Err(Cause::NoAnswer.into()),
                Outcome::Lost if heard_garbage => failure = Cause::BadReply.because("what arrives is not the reply"),
                Outcome::Lost => {}
            }
            log::trace!("no reply to try {}", earlier_tries + 1);
        }
        Err(failure)
    }
}
