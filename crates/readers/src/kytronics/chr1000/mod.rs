//! The CHR-1000: a stacker, a stripe head, contacts, a bezel and a bin.
//!
//! It needs no reset and has no gate to open. Its cards are the owner's, so only `accept` feeds one and only `eject`
//! hands one out.

mod chip;
mod manual;
mod motion;
mod service;
mod sle;
mod stripe;
#[cfg(test)]
mod tests;
mod whereabouts;

use std::time::Duration;

use chip::Contacts;
use ifd_kiosk_api::{Cause, Class, Error, Inlet, Result, Secret};
use ifd_kiosk_card::atr::{Atr, Protocol};
use manual::{MANUAL, Order, Work};
use whereabouts::{Module, Whereabouts};

use super::framing::{Frames, MAX_TEXT};
use super::link::{Link, Pace, Repeat};
use super::text::Reply;
use crate::abilities::*;
use crate::port::time;
use crate::wire::Wire;
use crate::{DEFAULT_TIMEOUT, Driver, Fitted, Identity, Options, Position, Reader, Sensor, Socket, StripeRead};

pub const DRIVER: Driver = Driver {
    framing: &Frames,
    manual: &MANUAL,
    diagnosis: &super::diagnosis::CHR1000,
    new: |wire, options| Box::new(Chr1000::new(wire, options)),
};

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

struct Chr1000 {
    link: Link,
    timeout: Duration,
    capture_after: Option<Duration>,
    keep_stored: bool,
    /// Whether the reader may lack `capture_after`.
    capture_time_due: bool,
    /// Where a card goes as it comes in.
    first_stop: Module,
    card: Whereabouts,
    contacts: Contacts,
}

impl Chr1000 {
    fn new(wire: Wire, options: &Options) -> Self {
        Self {
            link: Link::new(wire, manual::SENSORS.code),
            timeout: options.timeout.unwrap_or(DEFAULT_TIMEOUT),
            capture_after: options.capture_after,
            keep_stored: options.keep_stored,
            capture_time_due: true,
            first_stop: if options.stripe == StripeRead::Off { Module::Contacts } else { Module::Head },
            card: Whereabouts::default(),
            contacts: Contacts::default(),
        }
    }

    fn pace(&self, work: Work) -> Pace {
        match work {
            Work::None => Pace::INSTANT,
            Work::Board => BOARD,
            Work::Chip => Pace { longest: self.timeout, ..CHIP },
            Work::Writing => Pace { longest: self.timeout.max(WRITING.longest), ..WRITING },
            Work::Motor => Pace { longest: self.timeout.max(MOTOR.longest), ..MOTOR },
        }
    }

    /// Runs a command, and returns the data of its positive reply.
    fn run(&mut self, order: Order, data: &[u8]) -> Result<Secret> {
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

    fn exchange(&mut self, order: Order, data: &[u8]) -> Result<Secret> {
        self.link.exchange(order.code, data, order.repeat, self.pace(order.work))
    }

    /// Logs how a command ended, and remembers a jam.
    fn note(&mut self, order: Order, failure: Option<&Error>) {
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

fn data_of(text: &[u8]) -> Result<Secret> {
    let reply = Reply::parse(text).ok_or(Cause::BadReply)?;
    reply.error().map_or_else(|| Ok(reply.data.into()), |code| Err(MANUAL.error(&code)))
}

/// Fails only if the reader did not answer. What it said, be it no, is inside.
fn if_answered<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if matches!(error.class(), Class::Down | Class::Line) => Err(error),
        answer => Ok(answer),
    }
}

/// Whether the reader lacks a command, or does not take it in the form that the driver assumes.
fn is_unknown_to_it(error: &Error) -> bool {
    matches!(error.cause, Cause::Rejected | Cause::Unsupported)
}

fn card_only(socket: Socket) -> Result<()> {
    match socket {
        Socket::Card => Ok(()),
        Socket::Sam(_) => Err(Cause::Unsupported.because("it has no SAM sockets")),
    }
}

impl Reader for Chr1000 {
    fn start(&mut self) -> Result<Fitted> {
        self.card.lose_contact();
        self.contacts = Contacts::in_doubt();
        self.capture_time_due = true;
        if_answered(self.look())?.ok();
        self.apply_capture_time()?;
        Ok(Fitted { contacts: true, tracks: stripe::TRACKS.map(|(track, _)| track).to_vec(), ..Fitted::default() })
    }

    fn position(&mut self) -> Result<Position> {
        self.look()?;
        self.card.position()
    }

    fn last_position(&self) -> Option<Position> {
        self.card.sure_position()
    }

    fn accept(&mut self, inlet: Inlet) -> Result<()> {
        match inlet {
            Inlet::Stacker => self.feed(),
            _ => Err(Cause::Unsupported.because("cards come only from its stacker")),
        }
    }

    fn refuse(&mut self) -> Result<()> {
        // It has no inlet to shut.
        Ok(())
    }

    fn eject(&mut self) -> Result<()> {
        self.dispense()
    }

    fn recover(&mut self) -> Result<()> {
        self.clear_jam()
    }

    fn cold_reset(&mut self, socket: Socket) -> Result<Atr> {
        card_only(socket)?;
        self.reset_cpu()
    }

    fn select_protocol(&mut self, socket: Socket, _wanted: Protocol) -> Result<Protocol> {
        card_only(socket)?;
        self.contacts.protocol()
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        card_only(socket)?;
        self.exchange_apdu(command)
    }

    fn power_off(&mut self, socket: Socket) -> Result<()> {
        card_only(socket)?;
        self.switch_off()
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        self.look().map(service::name_sensors)
    }

    fn identity(&mut self) -> Result<Identity> {
        let product = self.read_text(manual::MODEL)?;
        Ok(Identity { product, firmware: self.read_text(manual::FIRMWARE)?.unwrap_or_default(), ..Identity::default() })
    }

    fn raw(&mut self, command: &[u8]) -> Result<Secret> {
        let (&code, data) = command.split_first_chunk().filter(|_| command.len() <= MAX_TEXT).ok_or_else(|| {
            Cause::BadRequest
                .because(format!("a command is a code of three characters and data, {MAX_TEXT} bytes at most"))
        })?;
        let order = Order { code, repeat: Repeat::Never, work: Work::Motor };
        self.expect_raw(code)?;
        let text = self.exchange(order, data);
        self.note(order, text.as_ref().map_err(Error::clone).and_then(|text| data_of(text)).err().as_ref());
        text
    }

    fn bin(&mut self) -> Option<&mut dyn Bin> {
        Some(self)
    }

    fn take_back(&mut self) -> Option<&mut dyn TakeBack> {
        Some(self)
    }

    fn stacker(&mut self) -> Option<&mut dyn Stacker> {
        Some(self)
    }

    fn stripe(&mut self) -> Option<&mut dyn Stripe> {
        Some(self)
    }

    fn sle(&mut self) -> Option<&mut dyn SleCards> {
        Some(self)
    }

    fn buzzer(&mut self) -> Option<&mut dyn Buzzer> {
        Some(self)
    }

    fn clock(&mut self) -> Option<&mut dyn Clock> {
        Some(self)
    }

    fn retries(&mut self) -> Option<&mut dyn Retries> {
        Some(self)
    }
}
