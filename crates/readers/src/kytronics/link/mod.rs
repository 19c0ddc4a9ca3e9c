//! The dialogue on the line: command, ACK, ENQ, reply, ACK.
//!
//! Frames have no numbers, and the manual's figures do not say whether a command runs at its ACK or at the ENQ. So a
//! command that must not run twice is sent again only after a lone NAK. In every other doubt the link asks for the reply,
//! which is safe either way.
//!
//! Assumed: a NAK or a further ENQ has a reply sent again, and a reader that is still working ignores both.

#[cfg(test)]
pub mod tests;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Result, Secret};

use super::framing::MAX_TEXT;
use super::text::{Code, Reply};
use crate::port::time;
use crate::wire::{Unit, Wire};

/// How long an ACK may take before the link asks for the reply anyway. One that comes later still counts.
const ACK_WAIT: Duration = Duration::from_millis(150);
/// A silence that ends a burst of bytes. A USB adapter may hold bytes back for 16 ms.
const QUIET: Duration = Duration::from_millis(30);
/// A burst that outlasts the longest frame by this much is a fault of the line.
const BURST_MARGIN: Duration = Duration::from_secs(1);
/// The longest wait between two requests for a reply.
const SLOWEST_ASKING: Duration = Duration::from_secs(5);
/// How often a command is sent at most, and how many of those times may meet with silence. All may if the reader
/// answered the last command, since giving up on a line that has stalled costs a session.
const ATTEMPTS: usize = 6;
const SILENT_ATTEMPTS: usize = 3;
/// How many things that are not the reply may come in its place.
const STRAYS: usize = 4;

/// Whether a command may run twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    Harmless,
    Never,
}

/// How long a command's reply may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timeouts {
    /// After this long the ENQ or the reply may have been lost, and the link asks again.
    pub usual: Duration,
    /// The limit while nothing shows that the reader has the command.
    pub unacknowledged: Duration,
    /// The limit once it has.
    pub longest: Duration,
}

impl Timeouts {
    /// For what the reader answers from memory. With every attempt, a dead line shows in under a second and a half.
    pub const INSTANT: Self = Self {
        usual: Duration::from_millis(300),
        unacknowledged: Duration::from_millis(270),
        longest: Duration::from_millis(700),
    };
}

/// What the last exchange may have left behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Aftermath {
    Nothing,
    /// Copies of a reply that was asked for more than once.
    Echoes,
    /// Anything: the reader may be working, may wait for an ACK, or may run the next command without sending one.
    Disorder,
}

/// What the reader said to a command frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Receipt {
    Ack,
    /// The frame arrived twice, and the copy was turned away.
    AckThenCancel,
    Nak,
    Cancel,
    Missing,
}

impl Receipt {
    fn is_ack(self) -> bool {
        matches!(self, Self::Ack | Self::AckThenCancel)
    }

    fn then_cancel(self) -> Self {
        if self.is_ack() { Self::AckThenCancel } else { Self::Cancel }
    }
}

/// How sending a command once ended.
enum Attempt {
    Answered(Secret),
    /// The reader asked for the frame again, and so has not run it.
    Refused,
    /// The reader sent something, but no reply that can be trusted.
    Muddled,
    /// The reader sent nothing.
    Unheard,
    /// The reader took the command, and did not reply in all the time that it may take.
    Overdue,
}

/// The link to one reader.
pub struct Link {
    wire: Wire,
    /// A query that changes nothing, with which the link resynchronises.
    probe: Code,
    aftermath: Aftermath,
    /// Tells the last reply from a new one, without keeping card data.
    last_reply: Option<u64>,
    /// Whether the last command was answered.
    alive: bool,
}

impl Link {
    pub fn new(wire: Wire, probe: Code) -> Self {
        // Another process may have stopped anywhere.
        Self { wire, probe, aftermath: Aftermath::Disorder, last_reply: None, alive: false }
    }

    /// The time, for what is decided by it. See [`Wire::now`].
    pub fn now(&self) -> Instant {
        self.wire.now()
    }

    /// Sends a command, and returns the text of its reply, be it positive or negative.
    pub fn exchange(&mut self, code: Code, data: &[u8], repeat: Repeat, timeouts: Timeouts) -> Result<Secret> {
        let frame = Unit::Frame(Secret::concat(&[&code, data]));
        let (mut silences, mut most_silences) = (0, SILENT_ATTEMPTS);
        for _ in 0..ATTEMPTS {
            if self.aftermath == Aftermath::Disorder && code != self.probe {
                self.find_step()?;
            }
            if std::mem::take(&mut self.alive) && timeouts == Timeouts::INSTANT {
                most_silences = ATTEMPTS;
            }
            match (self.attempt(code, &frame, repeat, timeouts)?, repeat) {
                (Attempt::Answered(text), _) => return Ok(text),
                (Attempt::Refused, _) | (Attempt::Muddled, Repeat::Harmless) => {}
                (_, Repeat::Never) => return Err(Cause::OutcomeUnknown.into()),
                (Attempt::Overdue, _) if timeouts != Timeouts::INSTANT => return Err(Cause::NoAnswer.into()),
                (Attempt::Unheard | Attempt::Overdue, _) => silences += 1,
            }
            if silences == most_silences {
                return Err(Cause::NoAnswer.into());
            }
            log::trace!("sending {} again", code.escape_ascii());
        }
        Err(match repeat {
            Repeat::Harmless => Cause::BadReply.because("no attempt got a sound reply"),
            Repeat::Never => Cause::NoAnswer.because("it refuses every frame"),
        })
    }

    /// Resynchronises with the probe, which absorbs any CAN, any run without an ACK, and any stale replies.
    fn find_step(&mut self) -> Result<()> {
        for _ in 0..ATTEMPTS {
            self.exchange(self.probe, &[], Repeat::Harmless, Timeouts::INSTANT)?;
            if self.aftermath != Aftermath::Disorder {
                return Ok(());
            }
        }
        Err(Cause::NoAnswer.because("it acknowledges no command"))
    }

    fn attempt(&mut self, code: Code, frame: &Unit, repeat: Repeat, timeouts: Timeouts) -> Result<Attempt> {
        self.clear_line()?;
        let sent = self.wire.send(frame)?;
        let receipt = self.await_receipt(sent)?;
        let attempt = match (receipt, repeat) {
            (Receipt::Nak, _) => {
                self.aftermath = Aftermath::Nothing;
                return Ok(Attempt::Refused);
            }
            (Receipt::Cancel, Repeat::Harmless) => Attempt::Muddled,
            _ => self.await_reply(code, receipt, timeouts)?,
        };
        // From a sibling: negative replies are acknowledged too. So is one that was given up, or the next command gets CAN.
        if matches!(attempt, Attempt::Answered(_) | Attempt::Muddled) {
            self.wire.send(&Unit::Ack)?;
        }
        Ok(attempt)
    }

    /// Drops unsolicited input. The link then counts as out of sync until an exchange succeeds.
    fn clear_line(&mut self) -> Result<()> {
        let wait = match std::mem::replace(&mut self.aftermath, Aftermath::Disorder) {
            Aftermath::Nothing => Duration::ZERO,
            Aftermath::Echoes | Aftermath::Disorder => QUIET.saturating_sub(time::since(self.wire.last_heard())),
        };
        if self.wire.drain(wait)? {
            self.wire.drain(QUIET)?;
        }
        Ok(())
    }

    /// A NAK counts only if nothing else is said in all the time that an ACK may take.
    fn await_receipt(&mut self, sent: Instant) -> Result<Receipt> {
        let (mut refused, mut disturbed) = (false, false);
        while let Some(unit) = self.hear(sent + ACK_WAIT)? {
            match unit {
                Unit::Ack => return Ok(Receipt::Ack),
                Unit::Cancel => return Ok(Receipt::Cancel),
                Unit::Nak => refused = true,
                // No reply has been asked for yet, so a frame is an old one.
                _ => disturbed = true,
            }
            if time::since(sent) > BURST_MARGIN {
                return Ok(Receipt::Missing);
            }
        }
        Ok(if refused && !disturbed { Receipt::Nak } else { Receipt::Missing })
    }

    fn await_reply(&mut self, code: Code, mut receipt: Receipt, timeouts: Timeouts) -> Result<Attempt> {
        let began = self.wire.send(&Unit::Enq)?;
        let (mut interval, mut ask_at, mut request) = (timeouts.usual, began + timeouts.usual, Unit::Enq);
        let (mut strays, mut asked_again) = (0, false);
        while strays < STRAYS {
            let limit = began + if receipt.is_ack() { timeouts.longest } else { timeouts.unacknowledged };
            match self.hear(ask_at.min(limit))? {
                Some(Unit::Frame(text)) if self.answers(code, &text, receipt) => {
                    return Ok(self.take_reply(text, receipt, asked_again || strays > 0));
                }
                Some(Unit::Ack) if receipt == Receipt::Missing => receipt = Receipt::Ack,
                Some(Unit::Ack) if time::now() < limit => {}
                Some(stray) => {
                    receipt = if stray == Unit::Cancel { receipt.then_cancel() } else { receipt };
                    request = if stray == Unit::Damaged { Unit::Nak } else { Unit::Enq };
                    ask_at = time::now() + QUIET;
                    strays += 1;
                }
                None if time::now() >= limit => return self.give_up(code, receipt, strays),
                None => {
                    ask_at = self.wire.send(&std::mem::replace(&mut request, Unit::Enq))? + interval;
                    interval = (2 * interval).min(SLOWEST_ASKING);
                    asked_again = true;
                }
            }
        }
        Ok(Attempt::Muddled)
    }

    /// Ends a wait that has run out. A reader that does not repeat a lost reply for an ENQ may yet do so for a NAK.
    fn give_up(&mut self, code: Code, receipt: Receipt, strays: usize) -> Result<Attempt> {
        if !receipt.is_ack() {
            return Ok(if receipt == Receipt::Missing && strays == 0 { Attempt::Unheard } else { Attempt::Muddled });
        }
        let asked = self.wire.send(&Unit::Nak)?;
        Ok(match self.hear(asked + ACK_WAIT)? {
            Some(Unit::Frame(text)) if self.answers(code, &text, receipt) => self.take_reply(text, receipt, true),
            _ => Attempt::Overdue,
        })
    }

    /// Whether `text` is the reply to the command just sent. Unless that was acknowledged, the ENQ may have fetched the
    /// reply to the command before it, so the two must differ.
    fn answers(&self, code: Code, text: &[u8], receipt: Receipt) -> bool {
        Reply::parse(text).is_some_and(|reply| *reply.code == code)
            && (receipt.is_ack() || self.last_reply != Some(fingerprint(text)))
    }

    fn take_reply(&mut self, text: Secret, receipt: Receipt, troubled: bool) -> Attempt {
        (self.last_reply, self.alive) = (Some(fingerprint(&text)), true);
        self.aftermath = match (receipt, troubled) {
            (Receipt::Ack, false) => Aftermath::Nothing,
            (Receipt::Ack, true) => Aftermath::Echoes,
            _ => Aftermath::Disorder,
        };
        Attempt::Answered(text)
    }

    /// The next unit, or `Damaged` for a whole burst of garbage.
    ///
    /// Garbage may be a frame that lost its start, and whose card data looks like anything. But such data is followed by
    /// the frame's own end, so a frame that ends the burst is real. So is an ACK there, unless the garbage is a stale
    /// frame too; a NAK is never believed.
    fn hear(&mut self, deadline: Instant) -> Result<Option<Unit>> {
        let mut last = match self.wire.receive(deadline)? {
            Some(Unit::Noise | Unit::Damaged) => Unit::Damaged,
            other => return Ok(other),
        };
        let limit = time::now() + self.wire.time_for(MAX_TEXT) + BURST_MARGIN;
        while let Some(unit) = self.wire.receive(time::now() + QUIET)? {
            if time::now() > limit {
                return Err(Cause::BadReply.because("the line never falls silent"));
            }
            last = unit;
        }
        Ok(Some(if matches!(last, Unit::Frame(_) | Unit::Ack) { last } else { Unit::Damaged }))
    }
}

fn fingerprint(text: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    hasher.finish()
}
