//! Playing a trace against today's driver.
//!
//! Each recorded call is made again. The driver must send the units that it sent then, and come to the same result.
//! The reader's units are handed over in their order, not at their times, so a busy machine changes nothing.

use std::collections::VecDeque;
use std::io::BufRead;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Result};
use ifd_kiosk_readers::manual::Sender;
use ifd_kiosk_readers::port::{Address, Interrupt, Medium, Port, time};
use ifd_kiosk_readers::trace::format::{BadTrace, Connection, Event, Line, Lines, Record, Said};
use ifd_kiosk_readers::trace::{Filler, Masker, make_call};
use ifd_kiosk_readers::wire::{Tap, Unit, Wire};
use ifd_kiosk_readers::{Model, Reader};
use ifd_kiosk_settings::Device;

/// A byte that starts no unit of any link.
const NOISE: u8 = 0xFF;

/// A record and its line.
type Numbered = (usize, Record);

/// Replays a trace, and returns how many calls that made.
pub fn replay(trace: impl BufRead) -> Result<usize, BadTrace> {
    let mut session = None;
    let mut call: Vec<Numbered> = Vec::new();
    let (mut made, mut last_line) = (0, 1);
    for line in Lines::new(trace) {
        let (line, Line::Record(record)) = line? else { continue };
        last_line = line;
        match &record.event {
            Event::Open(connection) => {
                session = Some(Session::open(connection).map_err(|problem| BadTrace { line, problem })?);
                call.clear();
            }
            // What the driver knew at this point is in another file.
            Event::Resume(_) => session = None,
            Event::Call(..) => call = vec![(line, record)],
            Event::Unit(..) | Event::Silence if !call.is_empty() => call.push((line, record)),
            Event::Outcome(outcome) => {
                if let Some(session) = &mut session {
                    session.call(std::mem::take(&mut call).into(), line, outcome)?;
                    made += 1;
                }
            }
            Event::Unit(..) | Event::Silence | Event::Repeat(_) => {}
        }
    }
    match made {
        0 => Err(BadTrace { line: last_line, problem: "the trace has no whole call after an open line".into() }),
        _ => Ok(made),
    }
}

/// One connection.
struct Session {
    reader: Box<dyn Reader>,
    playback: Playback,
}

impl Session {
    fn open(Connection { model, details }: &Connection) -> Result<Self, String> {
        let Device { model, address, settings } =
            Device::from_trace(model, details).map_err(|problem| problem.to_string())?;
        let usb = matches!(address, Address::Usb(_));
        let playback = Playback(Arc::new(Mutex::new(Script {
            model,
            medium: if usb { Medium::Reports } else { Medium::serial(settings.baud, model.even_parity) },
            began: Instant::now(),
            clock: Duration::ZERO,
            steps: VecDeque::new(),
            end: 0,
            ending: None,
            unread: VecDeque::new(),
            filler: Filler::default(),
            departure: None,
        })));
        let wire = Wire::new(Box::new(playback.clone()), model.driver.framing, Interrupt::default());
        Ok(Self { reader: (model.driver.new)(wire.tapped(Arc::new(playback.clone())), &settings.options), playback })
    }

    /// Makes the call that `steps` start with. It ended with `recorded`, on line `end`.
    fn call(&mut self, mut steps: VecDeque<Numbered>, end: usize, recorded: &str) -> Result<(), BadTrace> {
        let Some((line, Record { time, event: Event::Call(name, arguments) })) = steps.pop_front() else {
            return Err(BadTrace { line: end, problem: "this result follows no call".into() });
        };
        let from_outside = |cause: &Cause| recorded.strip_prefix("fail ") == Some(cause.name());
        let mut script = self.playback.script();
        (script.clock, script.steps, script.end) = (time, steps, end);
        script.ending = [Cause::NoDevice, Cause::Stopping].into_iter().find(from_outside);
        drop(script);

        let outcome = make_call(&mut *self.reader, &name, &arguments)
            .ok_or_else(|| BadTrace { line, problem: format!("no call is named {name} and has such arguments") })?;

        let mut script = self.playback.script();
        if let Some(departure) = script.departure.take() {
            return Err(departure);
        }
        match script.next_from_host() {
            Some((line, said)) => Err(BadTrace { line, problem: format!("the driver did not send this: {said}") }),
            None if outcome == recorded => Ok(()),
            None => Err(BadTrace { line: end, problem: format!("{name} ended with `{outcome}`, not `{recorded}`") }),
        }
    }
}

/// What is left of the call in hand.
struct Script {
    model: &'static Model,
    medium: Medium,
    began: Instant,
    clock: Duration,
    steps: VecDeque<Numbered>,
    /// The line of its result.
    end: usize,
    /// What cut the call short, if the port went or the driver was stopped.
    ending: Option<Cause>,
    /// The bytes that the reader has said, and the driver has not read.
    unread: VecDeque<u8>,
    filler: Filler,
    /// The first place where the driver did otherwise.
    departure: Option<BadTrace>,
}

impl Script {
    fn encode(&mut self, said: &Said) -> Vec<u8> {
        let framing = self.model.driver.framing;
        let unit = match said {
            Said::Frame { text, again } => Unit::Frame(self.filler.fill(text, *again).into()),
            Said::Ack => Unit::Ack,
            Said::Nak => Unit::Nak,
            Said::Enq => Unit::Enq,
            Said::Cancel => Unit::Cancel,
            Said::Noise(bytes) => return vec![NOISE; bytes.bytes().len()],
            Said::Damaged(_) => {
                let mut frame = framing.encode(&Unit::Frame(vec![NOISE].into())).to_vec();
                frame.iter_mut().rev().take(1).for_each(|check| *check ^= 1);
                return frame;
            }
        };
        framing.encode(&unit).to_vec()
    }

    /// Lets the reader say its next unit, if that comes next.
    fn speak(&mut self) -> bool {
        let Some((_, Record { time, event: Event::Unit(Sender::Reader, said) })) = self.steps.front().cloned() else {
            return false;
        };
        self.steps.pop_front();
        if matches!(said, Said::Frame { .. }) {
            self.clock = time;
        }
        let bytes = self.encode(&said);
        self.unread.extend(bytes);
        true
    }

    /// The host's next unit. What the reader says before it was thrown away by a driver that had read further.
    fn next_from_host(&mut self) -> Option<(usize, Said)> {
        loop {
            if let (line, Record { event: Event::Unit(Sender::Host, said), .. }) = self.steps.pop_front()? {
                return Some((line, said));
            }
        }
    }

    fn compare(&mut self, unit: &Unit) -> Result<(), BadTrace> {
        let sent = Masker::new(&self.model.driver).sent(unit);
        let (line, problem) = match (self.next_from_host(), unit) {
            (Some((line, Said::Frame { text, .. })), Unit::Frame(bytes)) if text.matches(bytes) => {
                if self.model.driver.diagnosis.key_exchange.is_none_or(|command| !bytes.starts_with(command)) {
                    return Ok(());
                }
                (
                    line,
                    "the link is encrypted from here, with a key that no trace holds; record with encrypt=off".into(),
                )
            }
            (Some((_, said)), _) if said == sent => return Ok(()),
            (Some((line, said)), _) => (line, format!("the driver sent `{sent}`, not `{said}`")),
            (None, _) if self.ending.is_some() => return Ok(()),
            (None, _) => (self.end, format!("the driver went on to send `{sent}`")),
        };
        Err(BadTrace { line, problem })
    }

    fn check(&self) -> Result<()> {
        match self.ending {
            _ if self.departure.is_some() => Err(Cause::NoDevice.into()),
            Some(cause) if self.steps.is_empty() && self.unread.is_empty() => Err(cause.into()),
            _ => Ok(()),
        }
    }
}

/// The reader's end of the line, and the wire's tap.
#[derive(Clone)]
struct Playback(Arc<Mutex<Script>>);

impl Playback {
    fn script(&self) -> MutexGuard<'_, Script> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Port for Playback {
    fn medium(&self) -> Medium {
        self.script().medium
    }

    fn send(&mut self, _: &[u8]) -> Result<()> {
        self.script().check()
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8], patience: Duration) -> Result<&'a [u8]> {
        let mut script = self.script();
        script.check()?;
        if script.unread.is_empty() && !script.speak() {
            time::sleep(patience);
        }
        let count = script.unread.len().min(buffer.len());
        buffer.iter_mut().zip(script.unread.drain(..count)).for_each(|(place, byte)| *place = byte);
        Ok(buffer.get(..count).unwrap_or_default())
    }
}

impl Tap for Playback {
    fn sent(&self, unit: &Unit) {
        let mut script = self.script();
        script.departure = script.compare(unit).err();
    }

    fn heard(&self, _: &Unit, _: &[u8]) {}

    fn silence(&self) {
        let mut script = self.script();
        if matches!(script.steps.front(), Some((_, Record { event: Event::Silence, .. }))) {
            script.steps.pop_front();
        }
    }

    fn now(&self) -> Instant {
        let script = self.script();
        script.began + script.clock
    }
}
