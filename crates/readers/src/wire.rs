//! What the three link protocols have in common: a port's bytes, cut into units, under deadlines.
//!
//! The rules for what answers what, and for when to try again, belong to each family's link.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Result, Secret};
use zeroize::Zeroize;

use crate::port::{Interrupt, Medium, Port, time};

/// A unit that pauses for this long has been cut short.
const GAP: Duration = Duration::from_millis(250);
/// No frame is longer, with all its escapes. A framing calls a longer one damaged as soon as it can tell.
pub const MAX_FRAME: usize = 4200;
/// More unsolicited input than this is a fault of the line.
const MAX_UNASKED: usize = 2 * MAX_FRAME;
/// How often a long wait checks the interrupt.
const SLICE: Duration = Duration::from_millis(100);

/// A frame or a control code, as it passes on the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unit {
    /// A frame that passed its check, with its text.
    Frame(Secret),
    Ack,
    Nak,
    Enq,
    /// EOT or CAN.
    Cancel,
    /// A frame that failed its check or was cut short.
    Damaged,
    /// Bytes that start no unit.
    Noise,
}

/// How one protocol writes its units, the same in both directions.
pub trait Framing: Sync {
    /// The bytes of a unit; none for one that the protocol lacks.
    fn encode(&self, unit: &Unit) -> Secret;

    /// The unit that `bytes` start with, and how many it takes up, which is at least one.
    /// `None` means that more are needed.
    fn decode(&self, bytes: &[u8]) -> Option<(Unit, usize)>;
}

/// Is told of all that passes on a wire, for a trace.
pub trait Tap: Send + Sync {
    fn sent(&self, unit: &Unit);

    /// A unit has come, as these bytes. What is thrown away unread comes as noise.
    fn heard(&self, unit: &Unit, bytes: &[u8]);

    /// A wait has run out with nothing heard.
    fn silence(&self);

    /// When the current call began or the last frame came, whichever is later.
    fn now(&self) -> Instant;
}

/// A port and its framing.
pub struct Wire {
    port: Box<dyn Port>,
    framing: &'static dyn Framing,
    interrupt: Interrupt,
    /// Received and not yet decoded.
    input: Secret,
    /// When the first and the last byte of `input` arrived.
    arrived: (Instant, Instant),
    /// How many bytes have been decoded since the last one was sent.
    unasked: usize,
    tap: Option<Arc<dyn Tap>>,
}

impl Wire {
    pub fn new(port: Box<dyn Port>, framing: &'static dyn Framing, interrupt: Interrupt) -> Self {
        let now = time::now();
        Self { port, framing, interrupt, input: Secret::default(), arrived: (now, now), unasked: 0, tap: None }
    }

    /// The same wire, with a tap on it.
    pub fn tapped(self, tap: Arc<dyn Tap>) -> Self {
        Self { tap: Some(tap), ..self }
    }

    /// The time, for a driver that chooses its commands by it. On a tapped wire it is one that stands in the trace, so
    /// that a replay makes the same choices. It is of no use for deadlines.
    pub fn now(&self) -> Instant {
        self.tap.as_ref().map_or_else(time::now, |tap| tap.now())
    }

    /// How long `count` bytes take on the wire.
    pub fn time_for(&self, count: usize) -> Duration {
        match self.port.medium() {
            Medium::Stream { byte_time } => byte_time * u32::try_from(count).unwrap_or(u32::MAX),
            Medium::Reports => Duration::ZERO,
        }
    }

    /// When the last byte from the reader arrived.
    pub fn last_heard(&self) -> Instant {
        self.arrived.1
    }

    /// Sends a unit in one write. Returns when its last byte will have left, which is where a wait for the answer starts.
    pub fn send(&mut self, unit: &Unit) -> Result<Instant> {
        let bytes = self.framing.encode(unit);
        self.port.send(&bytes)?;
        self.unasked = 0;
        self.tap.iter().for_each(|tap| tap.sent(unit));
        Ok(time::now() + self.time_for(bytes.len()))
    }

    /// The next unit that starts by `deadline`, which may be now. One that has started is given time to end.
    ///
    /// It fails if the port is gone, the reader sends without end, or the wait is interrupted.
    pub fn receive(&mut self, deadline: Instant) -> Result<Option<Unit>> {
        loop {
            let decoded = if self.input.is_empty() { None } else { self.framing.decode(&self.input) };
            if let Some((unit, used)) = decoded {
                return self.take(unit, used).map(Some);
            }
            if self.input.is_empty() {
                if !self.fill(deadline)? {
                    return Ok(None);
                }
                continue;
            }
            let (first, last) = self.arrived;
            let limit = (last + GAP).min(first + self.time_for(MAX_FRAME) + 8 * GAP);
            if self.input.len() > MAX_FRAME || !self.fill(limit)? {
                return self.take(Unit::Damaged, self.input.len()).map(Some);
            }
        }
    }

    /// Throws input away until the line has been silent for `quiet`, which may be zero. Returns whether there was any.
    pub fn drain(&mut self, quiet: Duration) -> Result<bool> {
        let give_up = time::now() + self.time_for(MAX_FRAME) + 4 * quiet.max(GAP);
        let mut any = false;
        self.unasked = 0;
        while !self.input.is_empty() || self.fill(time::now() + quiet)? {
            any = true;
            self.take(Unit::Noise, self.input.len())?;
            if time::now() > give_up {
                return Err(Cause::BadReply.because("the line never falls silent"));
            }
        }
        Ok(any)
    }

    /// Removes a unit from the input, with the padding that follows it in a report.
    fn take(&mut self, unit: Unit, used: usize) -> Result<Unit> {
        self.tap.iter().for_each(|tap| tap.heard(&unit, self.input.get(..used).unwrap_or_default()));
        self.input.consume(if self.port.medium() == Medium::Reports { self.input.len() } else { used.max(1) });
        self.arrived.0 = self.arrived.1;
        self.unasked += used.max(1);
        if self.unasked > MAX_UNASKED {
            return Err(Cause::BadReply.because("the reader talks without end"));
        }
        Ok(unit)
    }

    /// Adds to the input, and says whether anything came by `deadline`. It always looks at least once.
    fn fill(&mut self, deadline: Instant) -> Result<bool> {
        let mut buffer = [0; 512];
        loop {
            self.interrupt.check()?;
            let patience = deadline.saturating_duration_since(time::now());
            let received = self.port.receive(&mut buffer, patience.min(SLICE))?;
            let count = received.len();
            if count > 0 {
                let now = time::now();
                self.arrived = (if self.input.is_empty() { now } else { self.arrived.0 }, now);
                self.input.append(received);
                buffer.iter_mut().take(count).for_each(Zeroize::zeroize);
                return Ok(true);
            }
            if patience.is_zero() || (patience <= SLICE && time::now() >= deadline) {
                self.tap.iter().filter(|_| self.input.is_empty()).for_each(|tap| tap.silence());
                return Ok(false);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::port::script::Script;

    /// `!` is ACK, and a frame is `<text>`.
    struct Brackets;

    impl Framing for Brackets {
        fn encode(&self, _: &Unit) -> Secret {
            Secret::from(&b"!"[..])
        }

        fn decode(&self, bytes: &[u8]) -> Option<(Unit, usize)> {
            match bytes[0] {
                b'!' => Some((Unit::Ack, 1)),
                b'<' => bytes.iter().position(|&b| b == b'>').map(|end| (Unit::Frame(bytes[1..end].into()), end + 1)),
                _ => Some((Unit::Noise, 1)),
            }
        }
    }

    fn wire(script: &Script) -> Wire {
        Wire::new(Box::new(script.clone()), &Brackets, Interrupt::default())
    }

    fn units(script: &Script) -> Vec<Unit> {
        let mut wire = wire(script);
        std::iter::from_fn(|| wire.receive(time::now()).unwrap()).collect()
    }

    fn frame(text: &[u8]) -> Unit {
        Unit::Frame(text.into())
    }

    #[test]
    fn units_need_not_match_reads() {
        assert_eq!(
            units(Script::serial().say(b"!x<a").say(b"b><c")),
            [Unit::Ack, Unit::Noise, frame(b"ab"), Unit::Damaged]
        );
    }

    #[test]
    fn padding_in_a_report_is_ignored() {
        assert_eq!(units(Script::hid().say(b"!!!<").say(b"<abc").say(b"d>!<")), [Unit::Ack, frame(b"abcd")]);
    }

    #[test]
    fn babble_ends_a_long_wait() {
        let mut wire = wire(Script::serial().say(&[b'x'; MAX_UNASKED + 1]));
        let deadline = time::now() + Duration::from_secs(3600);
        let failure = std::iter::repeat_with(|| wire.receive(deadline)).find_map(Result::err).unwrap();
        assert_eq!(failure.cause, Cause::BadReply);
    }

    #[test]
    fn an_interrupt_ends_a_long_wait() {
        let mut wire = wire(&Script::serial());
        wire.interrupt.set(true);
        assert_eq!(wire.receive(time::now() + Duration::from_secs(3600)).unwrap_err().cause, Cause::Stopping);
    }

    #[test]
    fn draining_tells_whether_there_was_input() {
        let mut wire = wire(Script::serial().say(b"<stale"));
        assert_eq!((wire.drain(Duration::ZERO), wire.drain(Duration::ZERO)), (Ok(true), Ok(false)));
    }
}
