//! The Omron link: command, ACK, ENQ, reply (sections 2.5 and 2.6 of both manuals).
//!
//! A command runs only at the first ENQ after its ACK. Further ENQs are ignored while it runs, and repeat its reply
//! afterwards. So before the ACK the command may be sent again, and after it only ENQ may. Neither can do harm, so
//! both are done long before the manuals' timeouts.
//!
//! The line keeps its order, which makes the ACK a barrier: every repeat of an earlier reply comes before it, and every
//! spare ACK comes before the reply. What is left is an ENQ that finds no command waiting and so fetches the last reply
//! again. The reader announces that with NAK or EOT, and a reply that is then no different from the last is not trusted.

#[cfg(test)]
mod tests;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};

use super::framing::can_splice;
use crate::port::time;
use crate::wire::{Unit, Wire};

/// How long each copy of a command waits for its ACK.
const ACK_WAITS_MS: [u64; 5] = [150, 300, 500, 700, 850];
/// The manuals' wait for an ACK. A command that is not harmless gets this long in all, as its failure costs a session.
const FULL_ACK_WAIT: Duration = Duration::from_millis(5020);
/// How many copies a reader gets that is not known to be there.
const BRIEF_COPIES: usize = 2;
/// The time between ENQs starts here, and doubles up to the longest.
const FIRST_INQUIRY: Duration = Duration::from_millis(150);
const LONGEST_INQUIRY: Duration = Duration::from_secs(1);
/// How long the reader may take to confirm an EOT.
const CANCEL_WAIT: Duration = Duration::from_millis(150);
/// A silence that ends a burst. It covers the 15 ms that must come before a first Initial Reset.
const QUIET: Duration = Duration::from_millis(20);
/// How often a damaged reply, and a reply to something else, is asked for again.
const MAX_DAMAGED: usize = 8;
const MAX_FOREIGN: usize = 3;
/// How often a whole exchange is tried, where that is safe.
const ROUNDS: usize = 3;

/// One command.
pub struct Request<'a> {
    pub text: &'a [u8],
    /// How long it may run.
    pub limit: Duration,
    /// Whether it may run twice.
    pub harmless: bool,
    /// Whether a text is a reply to it.
    pub answered_by: &'a dyn Fn(&[u8]) -> bool,
}

/// A digest of a reply, so that no card data is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Fingerprint(u64);

impl Fingerprint {
    fn of(text: &[u8]) -> Self {
        let mut hasher = DefaultHasher::new();
        text.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// How a command reached the reader.
#[derive(Clone, Copy, Default)]
struct Delivery {
    copies: usize,
    /// Whether the reader said anything but ACK and NAK meanwhile.
    chatter: bool,
}

/// What has happened since a command's ACK.
#[derive(Default)]
struct Inquiry {
    sent: usize,
    replies: usize,
    damaged: usize,
    foreign: usize,
    nak: bool,
    cancel: bool,
}

impl Inquiry {
    /// Whether the reader may have thrown the command away. A NAK after the only copy's ACK and the only ENQ is noise.
    fn in_doubt(&self, delivery: Delivery) -> bool {
        self.cancel || (self.nak && (delivery.copies > 1 || self.sent > 1))
    }
}

/// What one ENQ brought.
enum Response {
    Reply(Secret),
    Foreign(Fingerprint),
    Damaged,
    Nothing,
}

/// What came of a command that the reader had acknowledged.
enum Outcome {
    Reply(Secret),
    /// The command did not run: its ENQ arrived as an EOT, or the reader still has the reply to the one before.
    Dropped,
    Doubtful,
    Silence,
}

/// The line to one reader.
pub struct Link {
    wire: Wire,
    /// The reply that the reader would repeat, if that is known.
    last: Option<Fingerprint>,
    /// A reply that was asked for more often than it came. A copy may still be on its way.
    straggler: Option<Fingerprint>,
    /// Whether a command may still be running.
    running: bool,
    /// Whether the reader answered the last time.
    alive: bool,
    cancelled: bool,
}

impl Link {
    pub fn new(wire: Wire) -> Self {
        Self { wire, last: None, straggler: None, running: false, alive: false, cancelled: false }
    }

    /// Runs a command, and returns the text of its reply.
    pub fn exchange(&mut self, request: &Request) -> Result<Secret> {
        let mut dropped = false;
        for round in 0..ROUNDS {
            let patience = if request.harmless { Duration::ZERO } else { FULL_ACK_WAIT.min(request.limit) };
            let delivery = self.deliver(request.text, patience);
            // If the EOT was only noise, the command is running, and the reader ignores input or has replied.
            if dropped && !request.harmless && delivery.as_ref().map_or_else(is_line, |delivery| delivery.chatter) {
                self.running = true;
                break;
            }
            match self.collect(request, delivery?)? {
                Outcome::Reply(text) => return Ok(text),
                Outcome::Dropped => dropped = true,
                Outcome::Doubtful if request.harmless => {}
                Outcome::Silence if request.harmless && round == 0 => {}
                Outcome::Silence if request.harmless => return Err(Cause::NoAnswer.into()),
                Outcome::Doubtful | Outcome::Silence => break,
            }
        }
        Err(Cause::OutcomeUnknown.into())
    }

    /// Ends whatever the reader is doing, and sees whether it acknowledges a command. The command does not run.
    pub fn offer(&mut self, text: &[u8]) -> Result<()> {
        self.running = true;
        self.deliver(text, Duration::ZERO)?;
        self.pause().map(drop)
    }

    /// Gives the next command only a short time to be acknowledged.
    pub fn expect_silence(&mut self) {
        self.alive = false;
    }

    /// Waits for the line to be silent, and says whether it was not.
    pub fn pause(&mut self) -> Result<bool> {
        self.wire.drain(QUIET + self.wire.time_for(2))
    }

    /// Whether the reader may have had an EOT since this was last asked. That ends its permission for cards to enter.
    pub fn take_cancelled(&mut self) -> bool {
        std::mem::take(&mut self.cancelled)
    }

    /// The time, for what is decided by it. See [`Wire::now`].
    pub fn now(&self) -> Instant {
        self.wire.now()
    }

    /// How long `count` bytes take on the wire.
    pub fn time_for(&self, count: usize) -> Duration {
        self.wire.time_for(count)
    }

    /// Stops a command that was left running, and clears the line. Says whether there was anything on it.
    fn settle(&mut self) -> Result<bool> {
        if self.running {
            self.cancelled = true;
            let deadline = self.wire.send(&Unit::Cancel)? + CANCEL_WAIT;
            while self.receive(deadline)?.is_some_and(|unit| unit != Unit::Cancel) {}
        } else if !self.wire.drain(Duration::ZERO)? {
            return Ok(false);
        }
        self.pause()?;
        Ok(true)
    }

    /// Sends a command until it is acknowledged. The last copy waits for whatever is left of `patience`.
    fn deliver(&mut self, text: &[u8], patience: Duration) -> Result<Delivery> {
        let mut delivery = Delivery { copies: 0, chatter: self.settle()? };
        let frame = Unit::Frame(text.into());
        let mut after_silence = false;
        let mut waits = ACK_WAITS_MS.map(Duration::from_millis);
        let [earlier @ .., last] = &mut waits;
        *last = patience.saturating_sub(earlier.iter().sum()).max(*last);
        for wait in waits {
            if delivery.copies > 0 {
                log::trace!("sending the command again");
                delivery.chatter |= self.pause()?;
            }
            delivery.copies += 1;
            let deadline = self.wire.send(&frame)? + wait + self.wire.time_for(2);
            match self.acknowledgement(deadline, &mut delivery)? {
                Some(Unit::Ack) if !(after_silence && can_splice(text)) => {
                    (self.alive, self.running) = (true, false);
                    return Ok(delivery);
                }
                Some(_) => (self.alive, after_silence) = (true, false),
                None if !self.alive && delivery.copies >= BRIEF_COPIES => break,
                None => after_silence = true,
            }
        }
        self.alive = false;
        Err(Cause::NoAnswer.into())
    }

    /// The ACK or NAK that comes by `deadline`.
    fn acknowledgement(&mut self, deadline: Instant, delivery: &mut Delivery) -> Result<Option<Unit>> {
        loop {
            match self.receive(deadline)? {
                answer @ (None | Some(Unit::Ack | Unit::Nak)) => return Ok(answer),
                Some(_) => delivery.chatter = true,
            }
        }
    }

    /// Starts an acknowledged command, and asks for its reply until there is one.
    fn collect(&mut self, request: &Request, delivery: Delivery) -> Result<Outcome> {
        let last = self.last.take();
        let mut inquiry = Inquiry::default();
        let (mut left, mut interval) = (request.limit, FIRST_INQUIRY);
        self.running = true;
        while !left.is_zero() {
            let wait = interval.min(left);
            let deadline = self.wire.send(&Unit::Enq)? + wait;
            inquiry.sent += 1;
            match self.listen(request, deadline, &mut inquiry)? {
                // If this is the late copy, one more ENQ brings the true reply. If not, it brings the same again.
                Response::Reply(text) if self.straggler.take_if(|late| *late == Fingerprint::of(&text)).is_some() => {}
                Response::Reply(text) => return self.judge(request, text, last, &inquiry, delivery),
                Response::Damaged if inquiry.damaged < MAX_DAMAGED => self.pause().map(drop)?,
                Response::Foreign(repeated) if (inquiry.nak || inquiry.cancel) && last == Some(repeated) => {
                    return Ok(self.dropped(last));
                }
                Response::Foreign(_) if inquiry.foreign < MAX_FOREIGN => {}
                Response::Nothing if !inquiry.cancel => {
                    left -= wait;
                    interval = LONGEST_INQUIRY.min(2 * interval);
                }
                Response::Nothing if inquiry.sent == 1 => return Ok(self.dropped(last)),
                Response::Damaged | Response::Foreign(_) | Response::Nothing => return Ok(Outcome::Doubtful),
            }
        }
        self.alive = false;
        Ok(Outcome::Silence)
    }

    fn dropped(&mut self, last: Option<Fingerprint>) -> Outcome {
        (self.running, self.last) = (false, last);
        Outcome::Dropped
    }

    fn listen(&mut self, request: &Request, deadline: Instant, inquiry: &mut Inquiry) -> Result<Response> {
        let mut foreign = None;
        while let Some(unit) = self.receive(deadline)? {
            match unit {
                Unit::Frame(text) if (request.answered_by)(&text) => {
                    inquiry.replies += 1;
                    return Ok(Response::Reply(text));
                }
                Unit::Frame(text) => foreign = Some(Fingerprint::of(&text)),
                Unit::Damaged => {
                    inquiry.damaged += 1;
                    return Ok(Response::Damaged);
                }
                Unit::Nak => inquiry.nak = true,
                Unit::Cancel => inquiry.cancel = true,
                Unit::Ack | Unit::Enq | Unit::Noise => {}
            }
        }
        inquiry.foreign += usize::from(foreign.is_some());
        Ok(foreign.map_or(Response::Nothing, Response::Foreign))
    }

    /// Decides whether a reply with the right code is this command's, or the last one's over again.
    fn judge(
        &mut self,
        request: &Request,
        mut text: Secret,
        last: Option<Fingerprint>,
        inquiry: &Inquiry,
        delivery: Delivery,
    ) -> Result<Outcome> {
        self.running = false;
        if last.is_none_or(|last| last == Fingerprint::of(&text)) {
            if inquiry.in_doubt(delivery) {
                return Ok(Outcome::Doubtful);
            }
            match if request.harmless { None } else { self.receive(time::now())? } {
                Some(Unit::Frame(newer)) if (request.answered_by)(&newer) => text = newer,
                _ => {}
            }
        }
        self.last = Some(Fingerprint::of(&text));
        if inquiry.sent > inquiry.replies + inquiry.damaged {
            self.straggler = self.last;
        }
        Ok(Outcome::Reply(text))
    }

    fn receive(&mut self, deadline: Instant) -> Result<Option<Unit>> {
        let unit = self.wire.receive(deadline)?;
        self.cancelled |= unit == Some(Unit::Cancel);
        Ok(unit)
    }
}

fn is_line(error: &Error) -> bool {
    error.class() == Class::Line
}
