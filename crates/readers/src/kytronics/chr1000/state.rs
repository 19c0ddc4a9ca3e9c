//! What the driver remembers of a CHR-1000, and how it runs one command.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};

use super::contacts::Contacts;
use super::manual::{self, MANUAL, Op, Work};
use super::tracker::{CardTracker, Module};
use crate::kytronics::link::{Link, Timeouts};
use crate::kytronics::text::Reply;
use crate::port::time;
use crate::wire::Wire;
use crate::write_guard::WriteGuard;
use crate::{DEFAULT_TIMEOUT, Options, StripeRead};

/// Covers a stall of the host, when nothing shows that a command has arrived.
const STALL: Duration = Duration::from_millis(1200);
const BOARD: Timeouts =
    Timeouts { usual: Duration::from_millis(300), unacknowledged: STALL, longest: Duration::from_secs(3) };
/// The manual gives a chip a second.
const CHIP: Timeouts = Timeouts { usual: STALL, unacknowledged: Duration::from_millis(2500), longest: DEFAULT_TIMEOUT };
/// It gives a write about 5 s.
const WRITING: Timeouts = Timeouts { usual: Duration::from_secs(6), unacknowledged: Duration::from_secs(7), ..MOTOR };
/// It gives up to 5 s for a card's whole way through, which the reader may try four times.
const MOTOR: Timeouts = Timeouts {
    usual: Duration::from_secs(3),
    unacknowledged: Duration::from_secs(5),
    longest: Duration::from_secs(25),
};
/// The reader may say that it is busy while it bins a card by itself.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
const BUSY_PAUSE: Duration = Duration::from_millis(50);

pub struct Chr1000 {
    pub link: Link,
    timeout: Duration,
    pub capture_after: Option<Duration>,
    pub write_guard: WriteGuard,
    /// Whether the reader may lack `capture_after`.
    pub capture_time_due: bool,
    /// Where a card goes as it comes in.
    pub first_stop: Module,
    pub card: CardTracker,
    pub contacts: Contacts,
}

impl Chr1000 {
    pub fn new(wire: Wire, options: &Options) -> Self {
        Self {
            link: Link::new(wire, manual::SENSORS.code),
            timeout: options.timeout.unwrap_or(DEFAULT_TIMEOUT),
            capture_after: options.capture_after,
            write_guard: WriteGuard::new(&MANUAL, options),
            capture_time_due: true,
            first_stop: if options.stripe == StripeRead::Off { Module::Contacts } else { Module::Head },
            card: CardTracker::default(),
            contacts: Contacts::default(),
        }
    }

    pub fn timeouts(&self, work: Work) -> Timeouts {
        match work {
            Work::None => Timeouts::INSTANT,
            Work::Board => BOARD,
            Work::Chip => Timeouts { longest: self.timeout, ..CHIP },
            Work::Writing => Timeouts { longest: self.timeout.max(WRITING.longest), ..WRITING },
            Work::Motor => Timeouts { longest: self.timeout.max(MOTOR.longest), ..MOTOR },
        }
    }

    /// Runs a command, and returns the data of its positive reply.
    pub fn run(&mut self, op: Op, data: &[u8]) -> Result<Secret> {
        let give_up = time::now() + BUSY_TIMEOUT;
        let mut misread = false;
        loop {
            let outcome = self.exchange(op, data).and_then(|text| data_of(&text));
            self.note(op, outcome.as_ref().err());
            let passing = outcome.as_ref().is_err_and(|error| match error.code.as_deref() {
                // The reader may answer a damaged frame so, in place of a NAK.
                Some(manual::INVALID_FRAME) => !std::mem::replace(&mut misread, true),
                _ => error.cause == Cause::Busy && time::now() <= give_up,
            });
            if !passing || !op.may_retry() {
                return outcome;
            }
            time::sleep(BUSY_PAUSE);
        }
    }

    pub fn exchange(&mut self, op: Op, data: &[u8]) -> Result<Secret> {
        self.write_guard.check(&op.code, data)?;
        self.link.exchange(op.code, data, op.repeat, self.timeouts(op.work))
    }

    /// Logs how a command ended, and remembers a jam.
    pub fn note(&mut self, op: Op, failure: Option<&Error>) {
        let level = if op == manual::SENSORS { log::Level::Trace } else { log::Level::Debug };
        let name = MANUAL.command(&op.code).map_or("Unlisted command", |command| command.name);
        match failure {
            None => log::log!(level, "{name}: done"),
            Some(error) => {
                log::log!(level, "{name}: {error}");
                self.card.note_failure(error);
            }
        }
    }
}

pub fn data_of(text: &[u8]) -> Result<Secret> {
    let reply = Reply::parse(text).ok_or(Cause::BadReply)?;
    reply.error().map_or_else(|| Ok(reply.data.into()), |code| Err(MANUAL.error(&code)))
}

/// Fails only if the reader is down or the line has failed; any other error is the inner one.
///
/// Unlike `unless_refused` it also passes over a jam, which must not stop the driver from starting.
pub fn unless_unreachable<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if matches!(error.class(), Class::Down | Class::Line) => Err(error),
        answer => Ok(answer),
    }
}

/// Whether the reader lacks a command, or does not take it in the form that the driver assumes.
pub fn is_unsupported(error: &Error) -> bool {
    matches!(error.cause, Cause::Rejected | Cause::Unsupported)
}
