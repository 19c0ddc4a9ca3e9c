//! A reader that is online: its parts, and how often it is polled.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};
use ifd_kiosk_readers::{Fitted, Position, Reader};

use super::card::CardState;
use super::chip::Response;
use super::context::Context;
use super::interfaces::Interfaces;
use super::mechanism::Mechanism;
use super::optional::unless_down;
use super::orders::StandingOrders;
use super::sams::Sams;
use super::session::{Holder, Session};
use super::slot::Slot;

/// The pause between polls while the gate is shut, and a card may be taken at any moment.
const QUICK_POLL: Duration = Duration::from_millis(40);
/// The pause while the card is in use or jammed, when only a fault or a technician can change anything.
const SLOW_POLL: Duration = Duration::from_millis(250);

/// A reader that has started, and all that is in it.
pub struct OnlineReader {
    context: Arc<Context>,
    reader: Box<dyn Reader>,
    fitted: Fitted,
    mechanism: Mechanism,
    sams: Sams,
    /// Whether the reply to an APDU has shown, since the last tick, that the card has not moved.
    position_confirmed: bool,
}

/// The parts of a reader, lent to one operation.
pub struct Parts<'a> {
    pub reader: &'a mut dyn Reader,
    pub fitted: &'a Fitted,
    pub mechanism: &'a mut Mechanism,
    pub sams: &'a mut Sams,
}

impl OnlineReader {
    pub fn new(context: Arc<Context>, reader: Box<dyn Reader>, fitted: Fitted, orders: StandingOrders) -> Self {
        let layout = context.settle_layout(&fitted);
        let order = context.device.settings.interface;
        let lacks = |what: String| context.log.problem("a slot stays empty", &Cause::BadSetting.because(what));
        if layout.rf && !fitted.antenna {
            lacks("rf=on, but it has no antenna".into());
        }
        if order.needs_antenna() && !layout.rf {
            lacks(format!("interface={}, but it has no antenna", order.word()));
        }
        if layout.sams > fitted.sams {
            lacks(format!("sams={}, but it has {} SAM sockets", layout.sams, fitted.sams));
        }
        Self {
            mechanism: Mechanism::new(context.clone(), Interfaces::new(&fitted, layout, order), orders),
            sams: Sams::new(context.clone(), layout.sams.min(fitted.sams)),
            context,
            reader,
            fitted,
            position_confirmed: false,
        }
    }

    /// Asks where the card is, and who the reader is.
    pub fn begin(&mut self) -> Result<()> {
        // This comes first, since a card that is offered before it is taken for one that was handed back.
        self.poll_position()?;
        self.context.last_known.set_identity(unless_down(self.reader.identity())?);
        Ok(())
    }

    /// Empties every slot, and gives back the reader and the orders that still stand.
    pub fn abandon(mut self) -> (Box<dyn Reader>, StandingOrders) {
        let orders = self.mechanism.abandon();
        self.sams.hide_all();
        (self.reader, orders)
    }

    /// Polls, and does what is due. Returns how long the next tick can wait. It fails only if the reader is lost.
    pub fn tick(&mut self, now: Instant) -> Result<Duration> {
        if !std::mem::take(&mut self.position_confirmed) {
            self.poll_position()?;
        }
        match self.mechanism.advance(&mut *self.reader, &mut self.sams, now) {
            Err(error) if error.class() == Class::Down => return Err(error),
            Err(error) => self.note_failure(&error),
            Ok(()) => {}
        }
        let open_poll = Duration::from_millis(self.context.device.model.open_poll_ms);
        Ok(match self.mechanism.card().state() {
            CardState::Inside(visit) if visit.is_powered() => SLOW_POLL,
            CardState::Jammed(_) => SLOW_POLL,
            _ if self.mechanism.gate().open_inlet().is_some() => open_poll,
            _ => QUICK_POLL,
        })
    }

    /// Asks where the card is, and follows it. It fails only if the reader is lost.
    pub fn poll_position(&mut self) -> Result<()> {
        self.mechanism.poll_position(&mut *self.reader)
    }

    /// Notes what a failed call says about the mechanism.
    pub fn note_failure(&mut self, error: &Error) {
        self.require_poll();
        self.mechanism.note_failure(error);
    }

    /// Makes the next tick poll, whatever an APDU has shown, since the card may have moved.
    pub fn require_poll(&mut self) {
        self.position_confirmed = false;
    }

    /// Lends its parts to an operation.
    pub fn parts(&mut self) -> Parts<'_> {
        Parts { reader: &mut *self.reader, fitted: &self.fitted, mechanism: &mut self.mechanism, sams: &mut self.sams }
    }

    /// Access to the chip in a slot.
    pub fn session(&mut self, slot: Slot) -> Result<Session<'_>> {
        let holder = match slot {
            Slot::Contact | Slot::Contactless => Holder::Card(self.mechanism.visit().map_err(|_| Cause::NoMedia)?),
            Slot::Sam(socket) => Holder::Sam(&mut self.sams, socket),
            Slot::Control => return Err(Cause::NoMedia.into()),
        };
        Ok(Session::new(&self.context, &mut *self.reader, slot, holder))
    }

    /// Exchanges an APDU, once. If its reply shows where the card is, the next tick need not poll.
    pub fn transmit(&mut self, slot: Slot, command: &[u8]) -> Result<Secret> {
        match self.session(slot)?.transmit(command)? {
            Response::FromDriver(response) => Ok(response),
            Response::FromChip(response) => {
                let from_card = (!matches!(slot, Slot::Sam(_))).then_some(Position::Inside);
                let position = self.reader.last_position().or(from_card);
                self.position_confirmed = position.is_some() && position == self.mechanism.card().position();
                Ok(response)
            }
        }
    }
}
