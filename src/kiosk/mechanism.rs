//! The card's path through the reader: following the card, moving it, and clearing jams.

use std::sync::Arc;
use std::time::Instant;

use ifd_kiosk_api::words::{Word, either};
use ifd_kiosk_api::{Cause, Class, Error, Inlet, Interface, Result};
use ifd_kiosk_readers::{Position, Reader};

use super::card::{Card, CardState};
use super::context::Context;
use super::gate::Gate;
use super::interfaces::Interfaces;
use super::motor::move_card;
use super::optional::{require, unless_down};
use super::orders::StandingOrders;
use super::recovery::{Recovery, Remedy};
use super::sams::Sams;
use super::visit::Visit;

/// Decides each step of a card's life. Its parts keep their own state, and this type only puts their calls in order.
///
/// The methods that may reset the reader take the SAMs, since a reset costs them their state.
pub struct Mechanism {
    context: Arc<Context>,
    interfaces: Interfaces,
    card: Card,
    gate: Gate,
    orders: StandingOrders,
    recovery: Recovery,
}

impl Mechanism {
    pub fn new(context: Arc<Context>, interfaces: Interfaces, orders: StandingOrders) -> Self {
        let card = Card::new(context.clone());
        Self { context, interfaces, card, gate: Gate::default(), orders, recovery: Recovery::default() }
    }

    /// Empties the card's slots, for a reader that is lost, and gives back the orders that still stand.
    pub fn abandon(mut self) -> StandingOrders {
        self.card.enter(CardState::Empty);
        self.orders
    }

    pub fn interfaces(&self) -> Interfaces {
        self.interfaces
    }

    pub fn card(&self) -> &Card {
        &self.card
    }

    pub fn gate(&self) -> &Gate {
        &self.gate
    }

    pub fn orders(&self) -> &StandingOrders {
        &self.orders
    }

    /// The visit of the card that is inside, or why there is none.
    pub fn visit(&mut self) -> Result<&mut Visit> {
        self.card.visit()
    }

    /// The same, once the card is shown in a slot.
    pub fn shown_visit(&mut self, reader: &mut dyn Reader) -> Result<&mut Visit> {
        let visit = self.card.visit()?;
        visit.show(reader, &mut self.gate)?;
        Ok(visit)
    }

    /// Shows the card in the slot of another interface.
    pub fn switch(&mut self, reader: &mut dyn Reader, interface: Interface) -> Result<()> {
        self.card.visit()?.switch(reader, &mut self.gate, interface)
    }

    /// Makes sure that there is no card and that none comes in, for a command that resets the reader.
    pub fn require_empty(&mut self, reader: &mut dyn Reader) -> Result<()> {
        if self.card.is_absent() { self.gate.shut(reader) } else { Err(Cause::MediaPresent.into()) }
    }

    /// Notes that a vendor command may change anything. What it does to the card's position, the next poll shows.
    pub fn invalidate(&mut self) {
        self.gate.invalidate();
        if let Ok(visit) = self.card.visit() {
            visit.restart_idle_timer();
            if let Ok((seated, _)) = visit.chip() {
                seated.invalidate();
            }
        }
    }

    /// Asks where the card is, and follows it. It fails only if the reader is lost.
    pub fn poll_position(&mut self, reader: &mut dyn Reader) -> Result<()> {
        match reader.position() {
            Ok(position) => return self.follow(reader, position),
            Err(error) => match error.class() {
                Class::Down | Class::Line => return Err(error),
                Class::Jam | Class::Misfeed => self.note_failure(&error),
                Class::Chip | Class::Refusal if self.card.is_jammed() => {}
                Class::Chip | Class::Refusal => self.recovery.note_position_refused(error),
            },
        }
        Ok(())
    }

    fn follow(&mut self, reader: &mut dyn Reader, position: Position) -> Result<()> {
        use CardState::{Empty, Inside, Jammed, Offered, Returned};
        self.recovery.note_position_known();
        match (self.card.state(), position) {
            (Empty, Position::Empty) => self.recovery.forget_attempts(),
            (Offered | Returned, Position::Gate) => {}
            // A card that is inside may still be stuck. Only a reset tells.
            (Inside(_) | Jammed(_), Position::Inside) => {}
            (Empty, Position::Gate) => self.card.enter(Offered),
            (Inside(_) | Jammed(_), Position::Gate) => self.card.enter(Returned),
            (Empty | Offered, Position::Inside) => {
                self.recovery.forget_attempts();
                self.begin_visit();
            }
            (Returned, Position::Inside) => self.begin_visit(),
            (Offered | Inside(_) | Returned | Jammed(_), Position::Empty) => {
                self.card.enter(Empty);
                self.gate.invalidate_if_open();
                self.card.collect_tracks(reader)?;
            }
        }
        Ok(())
    }

    fn begin_visit(&mut self) {
        // A card from the rear never passes the head, so whatever the reader remembers is another card's.
        let past_head = self.gate.open_inlet() != Some(Inlet::Rear);
        self.card.enter(CardState::Inside(Box::new(Visit::new(self.context.clone(), self.interfaces, past_head))));
        if !self.gate.is_shut() {
            self.orders.note_card_admitted();
            self.gate.invalidate();
        }
    }

    /// Notes a jam or a misfeed, if that is why a call has failed, and logs it once.
    pub fn note_failure(&mut self, error: &Error) {
        if !matches!(error.class(), Class::Jam | Class::Misfeed) || self.card.is_jammed() {
            return;
        }
        if self.recovery.begin() {
            self.context.log.problem("the mechanism has stopped", error);
        }
        self.gate.invalidate_if_open();
        self.card.enter(CardState::Jammed(error.clone()));
    }

    /// Does what is due in the card's present state, and then what is due for the SAMs.
    pub fn advance(&mut self, reader: &mut dyn Reader, sams: &mut Sams, now: Instant) -> Result<()> {
        self.card.expire_tracks(now);
        if !self.recovery.is_position_known(now)? {
            return Ok(());
        }
        match self.card.state() {
            CardState::Jammed(error) => return self.poll_jam(reader, sams, &error.clone(), now),
            CardState::Empty | CardState::Offered => self.poll_gate(reader, now)?,
            CardState::Inside(_) => self.poll_visit(reader, sams, now)?,
            CardState::Returned => self.poll_returned(reader, now)?,
        }
        sams.poll(reader, now)
    }

    fn poll_gate(&mut self, reader: &mut dyn Reader, now: Instant) -> Result<()> {
        let fed = self.gate.poll(reader, &mut self.orders, now);
        let result = fed.and_then(|fed| if fed { self.poll_position(reader) } else { Ok(()) });
        result.inspect_err(|error| self.context.log.problem("could not let a card in", error))
    }

    fn poll_visit(&mut self, reader: &mut dyn Reader, sams: &mut Sams, now: Instant) -> Result<()> {
        if self.shown_visit(reader)?.poll(reader, now)? {
            self.eject(reader, sams)
                .inspect_err(|error| self.context.log.problem("could not hand back the card", error))?;
        }
        Ok(())
    }

    fn poll_returned(&mut self, reader: &mut dyn Reader, now: Instant) -> Result<()> {
        let capture_after = self.context.device.settings.options.capture_after;
        let overdue = capture_after.is_some_and(|time| self.card.has_waited(time, now));
        self.gate.shut(reader)?;
        if overdue && reader.bin().is_some_and(|bin| !bin.has_own_timer()) {
            self.card.restart_wait();
            self.context.log.step("nobody has taken the card");
            self.capture(reader).inspect_err(|error| self.context.log.problem("could not capture", error))?;
        }
        Ok(())
    }

    fn poll_jam(&mut self, reader: &mut dyn Reader, sams: &mut Sams, error: &Error, now: Instant) -> Result<()> {
        let sensors = unless_down(reader.sensors())?;
        match self.recovery.remedy(error, sensors.as_deref(), now) {
            Remedy::Wait => Ok(()),
            Remedy::ReturnMisfeed if sams.any_in_use() && unless_down(self.eject_misfeed(reader))?.is_some() => {
                self.poll_position(reader)
            }
            Remedy::ReturnMisfeed | Remedy::Reset => self.reset(reader, sams),
        }
    }

    /// Ends a misfeed without a reset, which spares the SAMs. It fails on the misfeeds that only a reset clears.
    fn eject_misfeed(&mut self, reader: &mut dyn Reader) -> Result<()> {
        reader.eject()?;
        self.gate.shut(reader)?;
        reader.position()?;
        self.recovery.count_attempt();
        self.card.enter(CardState::Returned);
        Ok(())
    }

    /// Resets the mechanism. The card comes back, unless it is from a stacker.
    pub fn reset(&mut self, reader: &mut dyn Reader, sams: &mut Sams) -> Result<()> {
        self.recovery.count_attempt();
        self.card.hide();
        sams.hide_all();
        self.gate.shut_by(|| reader.recover())?;

        // The jam is over only once the reader says where the card is.
        reader.position()?;
        self.context.log.recurring_step("the mechanism is reset");
        self.card.enter(CardState::Returned);
        self.poll_position(reader)
    }

    /// Lets the next card in, by the model's default inlet unless another is named.
    pub fn accept(&mut self, reader: &mut dyn Reader, inlet: Option<Inlet>) -> Result<()> {
        let model = self.context.device.model;
        let inlet = inlet.unwrap_or(model.default_inlet());
        if !model.inlets.contains(&inlet) {
            let allowed = either(model.inlets.iter().map(|inlet| inlet.word()));
            return Err(Cause::Unsupported.because(format!("from must be {allowed}")));
        }
        match (self.card.state(), inlet) {
            (CardState::Jammed(error), _) => return Err(error.clone()),
            (CardState::Inside(_) | CardState::Offered | CardState::Returned, Inlet::Stacker) => {
                return Err(Cause::MediaPresent.into());
            }
            // The card that was asked for is there already.
            (CardState::Inside(_), _) => self.orders.end_accept(),
            (CardState::Returned, _) => self.orders.accept(inlet),
            (CardState::Empty | CardState::Offered, _) => {
                self.orders.accept(inlet);
                let fed = self.gate.apply(reader, &mut self.orders).inspect_err(|_| self.orders.end_accept())?;
                if fed {
                    self.poll_position(reader)?;
                }
            }
        }
        Ok(())
    }

    pub fn stop_accepting(&mut self, reader: &mut dyn Reader) -> Result<()> {
        self.orders.stop_accepting();
        if self.card.is_jammed() { Ok(()) } else { self.gate.shut(reader) }
    }

    /// Hands the card back. In a jam it resets the reader to do so.
    pub fn eject(&mut self, reader: &mut dyn Reader, sams: &mut Sams) -> Result<()> {
        if self.card.is_jammed() {
            self.reset(reader, sams)?;
            if self.card.is_absent() {
                return Ok(());
            }
        }
        if self.card.is_at_gate() {
            return Ok(());
        }
        self.card.visit()?.restart_idle_timer();
        self.gate.shut(reader)?;
        // Programs must lose the card before it moves. Should it stay inside after all, it is shown afresh.
        self.card.hide();
        move_card(reader, |reader| reader.eject(), |position| position != Position::Inside)?;
        self.context.log.step("the card is handed back");
        self.card.enter(CardState::Returned);
        Ok(())
    }

    /// Bins the card.
    pub fn capture(&mut self, reader: &mut dyn Reader) -> Result<()> {
        require(reader.bin())?;
        match self.card.state() {
            CardState::Empty => return Err(Cause::NoMedia.into()),
            CardState::Jammed(_) => {}
            CardState::Offered | CardState::Inside(_) | CardState::Returned => self.gate.shut(reader)?,
        }
        self.card.hide();
        let command = |reader: &mut dyn Reader| require(reader.bin())?.capture();
        if let Err(error) = move_card(reader, command, |position| position == Position::Empty) {
            self.note_failure(&error);
            if self.card.is_jammed() {
                self.recovery.keep_card();
            }
            return Err(error);
        }
        self.context.log.step("the card is captured");
        // The reader is empty, unless another card already waits at the gate.
        self.card.enter(CardState::Returned);
        self.poll_position(reader)
    }

    /// Pulls the card at the gate back in.
    pub fn take_back(&mut self, reader: &mut dyn Reader) -> Result<()> {
        require(reader.take_back())?;
        if self.card.is_at_gate() {
            self.gate.shut(reader)?;
            move_card(
                reader,
                |reader| require(reader.take_back())?.take_back(),
                |position| position != Position::Gate,
            )?;
            self.poll_position(reader)?;
        }
        self.card.visit().map(drop)
    }
}
