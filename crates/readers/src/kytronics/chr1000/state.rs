//! What the driver remembers of a CHR-1000, and how it runs one command.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};

use super::contacts::Contacts;
use super::manual::{self, MANUAL, Order, Work};
use super::whereabouts::{Module, Whereabouts};
use crate::kytronics::link::{Link, Pace};
use crate::kytronics::text::Reply;
use crate::port::time;
use crate::wire::Wire;
use crate::write_guard::WriteGuard;
use crate::{DEFAULT_TIMEOUT, Options, StripeRead};

/// Covers a stall of the host, when nothing shows that a command has arrived.
const STALL: Duration = Duration::from_millis(1200);
const BOARD: Pace = Pace { usual: Duration::from_millis(300), unacknowledged: STALL, longest: Duration::from_secs(3) };
/// The manual gives a chip a second.
const CHIP: Pace = Pace { usual: STALL, unacknowledged: Duration::from_millis(2500), longest: DEFAULT_TIMEOUT };
/// It gives a write about 5 s.
const WRITING: Pace = Pace { usual: Duration::from_secs(6), unacknowledged: Duration::from_secs(7), ..MOTOR };
/// It gives up to 5 s for a card's whole way through, which the reader may try four times.
const MOTOR: Pace =
    Pace { usual: Duration::from_secs(3), unacknowledged: Duration::from_secs(5), longest: Duration::from_secs(25) };
/// The reader may say that it is busy while it bins a card by itself.
const BUSY_PATIENCE: Duration = Duration::from_secs(5);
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
    pub card: Whereabouts,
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
            card: Whereabouts::default(),
            contacts: Contacts::default(),
        }
    }

    pub fn pace(&self, work: Work) -> Pace {
        match work {
            Work::None => Pace::INSTANT,
            Work::Board => BOARD,
            Work::Chip => Pace { longest: self.timeout, ..CHIP },
            Work::Writing => Pace { longest: self.timeout.max(WRITING.longest), ..WRITING },
            Work::Motor => Pace { longest: self.timeout.max(MOTOR.longest), ..MOTOR },
        }
    }

    /// Runs a command, and returns the data of its positive reply.
    pub fn run(&mut self, order: Order, data: &[u8]) -> Result<Secret> {
        let give_up = time::now() + BUSY_PATIENCE;
        let mut misread = false;
        loop {
            let outcome = self.exchange(order, data).and_then(|text| data_of(&text));
            self.note(order, outcome.as_ref().err());
            let passing = outcome.as_ref().is_err_and(|error| match error.code.as_deref() {
                // The reader may answer a damaged frame so, in place of a NAK.
                Some(manual::INVALID_FRAME) => !std::mem::replace(&mut misread, true),
                _ => error.cause == Cause::Busy && time::now() <= give_up,
            });
            if !passing || !order.may_insist() {
                return outcome;
            }
            time::sleep(BUSY_PAUSE);
        }
    }

    pub fn exchange(&mut self, order: Order, data: &[u8]) -> Result<Secret> {
        self.write_guard.check(&order.code, data)?;
        self.link.exchange(order.code, data, order.repeat, self.pace(order.work))
    }

    /// Logs how a command ended, and remembers a jam.
    pub fn note(&mut self, order: Order, failure: Option<&Error>) {
        let level = if order == manual::SENSORS { log::Level::Trace } else { log::Level::Debug };
        let name = MANUAL.command(&order.code).map_or("Unlisted command", |command| command.name);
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

/// Fails only if the reader did not answer. What it said, be it no, is inside.
pub fn if_answered<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if matches!(error.class(), Class::Down | Class::Line) => Err(error),
        answer => Ok(answer),
    }
}

/// Whether the reader lacks a command, or does not take it in the form that the driver assumes.
pub fn is_unknown_to_it(error: &Error) -> bool {
    matches!(error.cause, Cause::Rejected | Cause::Unsupported)
}
