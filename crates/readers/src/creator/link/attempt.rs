//! The wait that follows one sending of a command.
//!
//! Silence may be a slow card or a lost reply. A reader ignores commands while it works (NU01 section 2.3.3; assumed
//! for the V4), so a long wait sends a probe now and then: if that is answered, our reply is not coming.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Class, Result};

use super::line::{Line, QUIET};
use crate::creator::text::{Kind, Op, Reply};
use crate::port::time;
use crate::wire::Unit;

/// The time within which a reader sends its ACK (NU01 section 2.3.3).
const ACK_TIME: Duration = Duration::from_millis(300);
/// How long to wait for an ACK or NAK. A reader takes 250 ms to give up on a frame that was cut short.
const SILENCE: Duration = Duration::from_millis(420);
/// How long a busy machine may hold up what a reader has sent.
const STALL: Duration = Duration::from_millis(1200);
/// The least time that the reader's own work is given. An eject can take 10 s (NU01 section 5.5).
const WORK_TIME: Duration = Duration::from_secs(15);
/// The wait before a probe, during a command to the card and during a move.
const CARD_PROBE: Duration = Duration::from_secs(1);
const MOTOR_PROBE: Duration = Duration::from_secs(3);
/// A reader that has not acknowledged the command, and ignores this many probes, counts as offline.
const UNACKNOWLEDGED_PROBES: u32 = 4;
/// How often a reply is asked for again.
const MAX_NAKS: u32 = 3;

/// How a wait ended.
pub enum Outcome {
    Reply(Reply),
    /// The reader did not take the command.
    Refused,
    /// No reply is coming. The command may have run.
    Lost,
    /// Time is up, and the command may still be running.
    Overdue,
}

/// What the reader has said about the command itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Receipt {
    Awaited,
    Ack,
    /// A NAK, and nothing else.
    Nak,
    /// Something that may have been either.
    Unclear,
}

/// A reply that fits the command, but may be an old one, or card data that looks like a frame.
struct Held {
    reply: Reply,
    /// When it is accepted, unless more input has ruled it out by then.
    due: Instant,
    /// Whether it came out of noise. A frame within a frame is always followed by more bytes.
    from_noise: bool,
}

/// One wait for a reply.
pub struct Attempt<'a> {
    line: &'a mut Line,
    op: Op,
    sent: Instant,
    /// When the command's time is up.
    limit: Instant,
    /// When the next timeout falls, if nothing arrives.
    alarm: Instant,
    receipt: Receipt,
    held: Option<Held>,
    /// Whether something has come that may have been the reply, and we have not yet asked for it again.
    garbled: bool,
    naks: u32,
    probes: u32,
}

impl<'a> Attempt<'a> {
    pub fn new(line: &'a mut Line, op: Op, sent: Instant) -> Self {
        let allowed = match op.kind {
            Kind::Poll | Kind::Quick => STALL,
            Kind::Apdu => line.timeout,
            Kind::Slow | Kind::Once | Kind::Move => line.timeout.max(WORK_TIME),
        };
        let (limit, alarm, receipt) = (sent + allowed, sent + SILENCE, Receipt::Awaited);
        Self { line, op, sent, limit, alarm, receipt, held: None, garbled: false, naks: 0, probes: 0 }
    }

    pub fn has_probed(&self) -> bool {
        self.probes > 0
    }

    pub fn was_acknowledged(&self) -> bool {
        self.receipt == Receipt::Ack
    }

    pub fn heard_garbage(&self) -> bool {
        self.garbled || self.naks > 0
    }

    pub fn run(&mut self) -> Result<Outcome> {
        // Bytes that trickle in must not stretch the wait for ever.
        let mut overtime = None;
        loop {
            let outcome = match self.line.wire.receive(self.deadline())? {
                Some(unit) => self.hear(unit)?,
                None => self.hear_nothing()?,
            };
            if let Some(outcome) = outcome {
                return Ok(outcome);
            }
            let now = time::now();
            if now > self.limit && now > *overtime.get_or_insert(now + 2 * STALL) {
                return Ok(Outcome::Overdue);
            }
        }
    }

    fn deadline(&self) -> Instant {
        let last_byte = self.line.wire.last_heard().max(self.sent);
        match &self.held {
            Some(held) => held.due,
            None if self.will_ask_again() => last_byte + QUIET,
            None if self.receipt == Receipt::Nak => last_byte + ACK_TIME,
            None => self.alarm.min(self.limit),
        }
    }

    fn will_ask_again(&self) -> bool {
        self.garbled && self.naks < MAX_NAKS
    }

    fn hear(&mut self, unit: Unit) -> Result<Option<Outcome>> {
        if self.held.take_if(|held| held.from_noise).is_some() {
            self.garbled = true;
        }
        match unit {
            Unit::Ack => self.hear_ack(),
            Unit::Nak if self.receipt == Receipt::Awaited => self.receipt = Receipt::Nak,
            Unit::Nak => {}
            Unit::Frame(text) => match Reply::parse(text) {
                Some(reply) => return self.hear_reply(reply),
                None => self.hear_garbage(),
            },
            Unit::Enq | Unit::Cancel | Unit::Damaged | Unit::Noise => self.hear_garbage(),
        }
        Ok(None)
    }

    fn hear_ack(&mut self) {
        if self.receipt == Receipt::Ack {
            return;
        }
        if !self.has_probed() {
            // What came before the command's ACK was not its reply.
            self.held = None;
        }
        self.receipt = Receipt::Ack;
        self.alarm = time::now() + self.patience();
    }

    fn hear_garbage(&mut self) {
        self.garbled = true;
        self.distrust_naks();
    }

    fn distrust_naks(&mut self) {
        if self.receipt != Receipt::Ack {
            self.receipt = Receipt::Unclear;
        }
    }

    fn hear_reply(&mut self, reply: Reply) -> Result<Option<Outcome>> {
        let dialect = self.line.dialect;
        if reply.code == self.op.code || (dialect.also_answers)(self.op.code, reply.code) {
            return self.weigh(reply);
        }
        if self.has_probed() && reply.code == dialect.probe.code {
            self.line.acknowledge()?;
            return match reply.check(dialect.manual) {
                Err(error) if error.class() == Class::Down => Err(error),
                _ => Ok(Some(self.held.take().map_or(Outcome::Lost, |held| Outcome::Reply(held.reply)))),
            };
        }
        // Before the ACK it is merely old. After it, it may have taken the place of ours.
        self.garbled |= self.receipt == Receipt::Ack;
        Ok(None)
    }

    /// Believes a reply that fits the command, or holds it for as long as a better one could follow.
    fn weigh(&mut self, reply: Reply) -> Result<Option<Outcome>> {
        self.distrust_naks();
        let from_noise = std::mem::take(&mut self.garbled);
        let acknowledged = self.receipt == Receipt::Ack;
        let may_be_a_double =
            (!acknowledged || self.naks > 0) && self.op.kind != Kind::Poll && self.line.is_duplicate(&reply);
        let now = time::now();
        let due = if may_be_a_double {
            now + STALL
        } else if !acknowledged {
            (self.sent + ACK_TIME).max(now + QUIET)
        } else if from_noise {
            now + QUIET
        } else {
            self.line.acknowledge()?;
            return Ok(Some(Outcome::Reply(reply)));
        };
        if !from_noise {
            self.line.acknowledge()?;
        }
        self.held = Some(Held { reply, due, from_noise });
        Ok(None)
    }

    fn hear_nothing(&mut self) -> Result<Option<Outcome>> {
        if let Some(held) = self.held.take() {
            if held.from_noise {
                self.line.acknowledge()?;
            }
            return Ok(Some(Outcome::Reply(held.reply)));
        }
        if self.will_ask_again() {
            (self.garbled, self.naks) = (false, self.naks + 1);
            self.alarm = self.line.wire.send(&Unit::Nak)? + SILENCE;
            return Ok(None);
        }
        if self.receipt == Receipt::Nak {
            return Ok(Some(Outcome::Refused));
        }
        if self.op.kind.is_quick() {
            return Ok(Some(Outcome::Lost));
        }
        if time::now() >= self.limit || (self.receipt != Receipt::Ack && self.probes >= UNACKNOWLEDGED_PROBES) {
            return Ok(Some(Outcome::Overdue));
        }
        self.probe().map(|()| None)
    }

    fn probe(&mut self) -> Result<()> {
        self.distrust_naks();
        self.probes += 1;
        self.alarm = self.line.wire.send(&Unit::Frame(self.line.dialect.probe.text(&[])))? + self.patience();
        Ok(())
    }

    /// How long the reader may now be silent before we act.
    fn patience(&self) -> Duration {
        match self.op.kind {
            _ if self.receipt != Receipt::Ack => SILENCE,
            Kind::Poll | Kind::Quick => SILENCE,
            Kind::Move => MOTOR_PROBE,
            Kind::Slow | Kind::Once | Kind::Apdu => (CARD_PROBE * (self.probes + 1)).min(MOTOR_PROBE),
        }
    }
}
