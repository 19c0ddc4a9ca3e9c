//! Where the card is in its life: empty, inside, at the gate, and empty again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Error, Result};
use ifd_kiosk_readers::abilities::TrackReading;
use ifd_kiosk_readers::{Position, Reader, StripeRead};

use super::context::Context;
use super::optional::unless_down;
use super::slot::Slot;
use super::timer::Timer;
use super::visit::Visit;

/// How long tracks that were read on withdrawal are kept for a program to fetch.
const WITHDRAWN_TRACKS: Duration = Duration::from_secs(30);

pub enum CardState {
    Empty,
    /// A new card is at the gate.
    Offered,
    Inside(Box<Visit>),
    /// A card that has been inside is at the gate. The gate stays shut, or the card would come in again.
    Returned,
    /// The mechanism has stopped, with a jam or a misfeed.
    Jammed(Error),
}

/// The card in a reader, or its absence.
pub struct Card {
    context: Arc<Context>,
    state: CardState,
    /// How long it has waited in that state.
    in_state: Timer,
    last_misfeed: Option<Cause>,
    withdrawn_tracks: Option<(Vec<TrackReading>, Timer)>,
}

impl Card {
    /// The card of a reader that has just started. One that is found at the gate may have been handed back before.
    pub fn new(context: Arc<Context>) -> Self {
        Self {
            context,
            state: CardState::Returned,
            in_state: Timer::default(),
            last_misfeed: None,
            withdrawn_tracks: None,
        }
    }

    /// Changes the card's state; nothing else does. Leaving `Inside` empties the slots, and wipes the tracks and keys.
    pub fn enter(&mut self, next: CardState) {
        if matches!(self.state, CardState::Inside(_)) {
            self.context.slots.remove(Slot::Contact);
            self.context.slots.remove(Slot::Contactless);
        }
        match &next {
            CardState::Inside(_) => (self.last_misfeed, self.withdrawn_tracks) = (None, None),
            CardState::Jammed(error) if error.class() == Class::Misfeed => self.last_misfeed = Some(error.cause),
            CardState::Empty | CardState::Offered | CardState::Returned | CardState::Jammed(_) => {}
        }
        self.state = next;
        self.in_state.restart();
        self.context.last_known.set_card_at_gate(self.is_at_gate());
    }

    pub fn state(&self) -> &CardState {
        &self.state
    }

    /// Where the card is believed to be. `None` in a jam.
    pub fn position(&self) -> Option<Position> {
        match self.state {
            CardState::Empty => Some(Position::Empty),
            CardState::Offered | CardState::Returned => Some(Position::Gate),
            CardState::Inside(_) => Some(Position::Inside),
            CardState::Jammed(_) => None,
        }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self.state, CardState::Empty)
    }

    pub fn is_at_gate(&self) -> bool {
        self.position() == Some(Position::Gate)
    }

    pub fn is_jammed(&self) -> bool {
        matches!(self.state, CardState::Jammed(_))
    }

    /// Whether it has been in its present state for `period`.
    pub fn has_waited(&mut self, period: Duration, now: Instant) -> bool {
        self.in_state.has_run(period, now)
    }

    /// Starts that wait afresh, so that a step which is overdue and fails is not tried at every poll.
    pub fn restart_wait(&mut self) {
        self.in_state.restart();
    }

    /// The visit of the card that is inside, or why there is none.
    pub fn visit(&mut self) -> Result<&mut Visit> {
        match &mut self.state {
            CardState::Inside(visit) => Ok(visit),
            CardState::Jammed(error) => Err(error.clone()),
            CardState::Empty => Err(Cause::NoMedia.into()),
            CardState::Offered | CardState::Returned => Err(Cause::NoMedia.because("it is at the gate")),
        }
    }

    /// Takes a card that is inside out of its slot. See [`Visit::hide`].
    pub fn hide(&mut self) {
        if let CardState::Inside(visit) = &mut self.state {
            visit.hide();
        }
    }

    /// Why the last card came straight back, until the next is taken in.
    pub fn last_misfeed(&self) -> Option<Cause> {
        self.last_misfeed
    }

    /// For a card that has just left: fetches its tracks if `stripe=withdrawal` is set, and wipes the reader's copy.
    pub fn collect_tracks(&mut self, reader: &mut dyn Reader) -> Result<()> {
        let Some(stripe) = reader.stripe() else { return Ok(()) };
        if self.context.device.settings.options.stripe == StripeRead::Withdrawal {
            self.withdrawn_tracks = unless_down(stripe.read_tracks())?.map(|tracks| (tracks, Timer::default()));
        }
        unless_down(stripe.wipe_tracks()).map(drop)
    }

    /// The tracks that were read as the last card was pulled out.
    pub fn withdrawn_tracks(&self) -> Option<&[TrackReading]> {
        self.withdrawn_tracks.as_ref().map(|(tracks, _)| &tracks[..])
    }

    /// Wipes those tracks once they have been kept for long enough.
    pub fn expire_tracks(&mut self, now: Instant) {
        self.withdrawn_tracks.take_if(|(_, kept)| kept.has_run(WITHDRAWN_TRACKS, now));
    }
}
