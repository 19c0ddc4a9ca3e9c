//! The gate: letting a card in, or feeding one from the stacker.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Class, Inlet, Result};
use ifd_kiosk_readers::{Position, Reader};

use super::motor::move_card;
use super::orders::StandingOrders;
use super::timer::Countdown;

/// How long to wait before trying again to open the gate, or to feed from an empty stacker.
const FIRST_BACKOFF: Duration = Duration::from_secs(1);
/// The wait doubles up to this while tries end in a jam that the sensors do not show, as one in the stacker does.
const LONGEST_BACKOFF: Duration = Duration::from_secs(60);

/// What the reader was last told about letting cards in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Shut,
    Open(Inlet),
    /// The reader may have changed it by itself, or a command to it has failed.
    Unknown,
}

/// A reader's gate. It starts shut, as [`Reader::start`] leaves it.
#[derive(Default)]
pub struct Gate {
    state: State,
    /// Runs after the gate failed to open, so that it is not tried at every poll.
    backoff: Option<Countdown>,
}

impl Gate {
    /// The inlet that is known to be open.
    pub fn open_inlet(&self) -> Option<Inlet> {
        if let State::Open(inlet) = self.state { Some(inlet) } else { None }
    }

    /// Whether it is known to be shut.
    pub fn is_shut(&self) -> bool {
        self.state == State::Shut
    }

    /// For when the reader may have opened or shut it. The next order is then sent, whatever it is.
    pub fn invalidate(&mut self) {
        self.state = State::Unknown;
    }

    /// For when the reader may have shut it, as some do after a card has come in, was turned away or has jammed.
    pub fn invalidate_if_open(&mut self) {
        if !self.is_shut() {
            self.invalidate();
        }
    }

    pub fn shut(&mut self, reader: &mut dyn Reader) -> Result<()> {
        if self.is_shut() { Ok(()) } else { self.shut_by(|| reader.refuse()) }
    }

    /// Runs a command that leaves the gate shut if it succeeds.
    pub fn shut_by(&mut self, command: impl FnOnce() -> Result<()>) -> Result<()> {
        self.change(State::Shut, command)
    }

    fn change(&mut self, state: State, command: impl FnOnce() -> Result<()>) -> Result<()> {
        self.invalidate();
        command()?;
        self.state = state;
        Ok(())
    }

    /// Brings the gate of an empty reader in line with the orders. Returns whether that has fed a card.
    pub fn apply(&mut self, reader: &mut dyn Reader, orders: &mut StandingOrders) -> Result<bool> {
        match (orders.inlet(), self.open_inlet()) {
            (None, _) => self.shut(reader)?,
            (Some(Inlet::Stacker), _) => return self.feed(reader, orders).map(|()| true),
            (Some(inlet), Some(open)) if inlet == open => {}
            (Some(inlet), open) => {
                if open.is_some() {
                    self.shut(reader)?;
                }
                self.change(State::Open(inlet), || reader.accept(inlet))?;
            }
        }
        Ok(false)
    }

    /// As [`apply`](Self::apply), but it does nothing for a while after each failure.
    pub fn poll(&mut self, reader: &mut dyn Reader, orders: &mut StandingOrders, now: Instant) -> Result<bool> {
        if self.backoff.as_mut().is_some_and(|backoff| !backoff.is_over(now)) {
            return Ok(false);
        }
        let result = self.apply(reader, orders);
        self.backoff = result.as_ref().err().map(|error| match (self.backoff, error.class()) {
            (Some(last), Class::Jam) => Countdown::new((2 * last.period()).min(LONGEST_BACKOFF)),
            _ => Countdown::new(FIRST_BACKOFF),
        });
        result
    }

    /// The order ends even if the feed fails, or a card would come later when nobody expects it.
    fn feed(&mut self, reader: &mut dyn Reader, orders: &mut StandingOrders) -> Result<()> {
        orders.end_accept();
        move_card(reader, |reader| reader.accept(Inlet::Stacker), |position| position != Position::Empty)?;
        self.backoff = None;
        Ok(())
    }
}
