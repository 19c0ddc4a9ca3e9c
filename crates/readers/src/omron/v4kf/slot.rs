//! The V4KF's slot, made to look like a gate and a motor, and its lock.
//!
//! Nothing stops a person from pushing a card in or leaving it there. So a card that is fully in counts as inside only
//! if it was let in and has not been handed back.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Result};

use super::{Mode, V4kf};
use crate::Position;
use crate::abilities::Lock;
use crate::omron::channel::out_of_turn;
use crate::omron::contacts::{Grip, Power, Seat};
use crate::omron::message::Reply;
use crate::omron::{Omron, commands as op};

/// The life counters that a card's passage moves: head passes and reads on insertion (section 8.28).
const PASSAGE_COUNTERS: [usize; 2] = [0, 2];
/// About how many bytes it takes to read the counters. That is to use a fifth of the line at most.
const COUNTERS_COST: usize = 5 * 180;
pub const SHORTEST_RECOUNT: Duration = Duration::from_millis(100);

/// Whose the card in the slot is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Claim {
    /// There is no card, or it has not been let in.
    #[default]
    None,
    /// The slot has not been reported empty since the start. A card that was on its way then is ours once it is in.
    Open,
    Ours,
    /// Handed back, and not yet pulled right out.
    Returned,
}

#[derive(Default)]
pub struct Slot {
    pub accepting: bool,
    claim: Claim,
    /// The passage counters since this card came, and when they were last read.
    passages: Option<[u32; 2]>,
    counted: Option<Instant>,
    swapped: bool,
}

impl Slot {
    /// Whether a card that comes fully in becomes ours.
    fn is_open(&self) -> bool {
        self.claim == Claim::Open || (self.claim == Claim::None && self.accepting)
    }

    /// What the sensors' view means. A card that has left shows as `Empty` once, even if the next is already in.
    pub fn position(&self, sensed: Position, emptied: bool) -> Position {
        match (sensed, self.claim) {
            (_, Claim::Ours | Claim::Returned) if emptied || self.swapped => Position::Empty,
            (Position::Inside, claim) if claim == Claim::Ours || self.is_open() => Position::Inside,
            (Position::Inside | Position::Gate, _) => Position::Gate,
            (Position::Empty, _) => Position::Empty,
        }
    }

    /// Takes note of the position that has been reported.
    fn advance(&mut self, position: Position) {
        match (position, self.claim) {
            (Position::Inside, _) => (self.claim, self.accepting) = (Claim::Ours, false),
            (Position::Gate, Claim::None | Claim::Open | Claim::Returned) => {}
            (Position::Gate, Claim::Ours) | (Position::Empty, _) => {
                *self = Self { accepting: self.accepting, ..Self::default() };
            }
        }
    }

    /// Starts over with what the sensors see. A card that is in is ours, unless it had been handed back.
    pub fn restart(&mut self, sensed: Position) {
        let claim = match (sensed, self.claim) {
            (Position::Gate | Position::Inside, Claim::Returned) => Claim::Returned,
            (Position::Inside, _) => Claim::Ours,
            _ => Claim::Open,
        };
        // The counters can still tell a card that was left in from the next one.
        let passages = self.passages.filter(|_| claim == Claim::Returned);
        *self = Self { claim, passages, ..Self::default() };
    }
}

/// The passage counters in a reply with the life counters.
pub fn passages(reply: &Reply) -> Option<[u32; 2]> {
    let [passes, reads] = PASSAGE_COUNTERS.map(|index| super::service::counter(reply, index).ok());
    Some([passes?, reads?])
}

impl Omron<V4kf> {
    pub(super) fn poll(&mut self) -> Result<Position> {
        let counted = if self.is_loose() && self.recount_is_due() { self.count_passages()? } else { None };
        let sensed = counted.map_or_else(|| self.channel.status(), Ok)?;
        self.once_configured(sensed)?;
        match (sensed, self.model.mode) {
            (Position::Empty, Mode::Inherited | Mode::Initial) => self.arm()?,
            (Position::Gate | Position::Inside, Mode::Refused) => self.model.mode = Mode::Inherited,
            _ => {}
        }
        let position = self.model.slot.position(sensed, self.channel.was_emptied());
        if position != Position::Inside && self.model.slot.claim == Claim::Ours {
            self.model.held = false;
            self.release()?;
        }
        self.channel.forget_emptied();
        self.model.slot.advance(position);
        Ok(position)
    }

    pub(super) fn stop_accepting(&mut self) {
        // A reply to any command can show a card coming in, and the caller acts on that as on a poll.
        if self.model.slot.is_open() && self.channel.position() == Some(Position::Inside) {
            self.channel.forget_emptied();
            self.model.slot.advance(Position::Inside);
        }
        self.model.slot.accepting = false;
    }

    pub(super) fn hand_back(&mut self) -> Result<()> {
        self.model.held = false;
        self.unlock()?;
        if self.channel.position() != Some(Position::Empty) || self.model.slot.claim == Claim::Ours {
            self.model.slot.claim = Claim::Returned;
        }
        Ok(())
    }

    /// Whether there is a card that matters, and that a person could swap.
    fn is_loose(&self) -> bool {
        matches!(self.model.slot.claim, Claim::Ours | Claim::Returned) && !self.is_locked()
    }

    fn recount_is_due(&self) -> bool {
        let interval = SHORTEST_RECOUNT.max(self.channel.link.time_for(COUNTERS_COST));
        self.model.slot.counted.is_none_or(|counted| self.channel.link.now() - counted >= interval)
    }

    /// Looks for a swap that fell between two polls. Returns what the sensors see, if the reply tells.
    ///
    /// Assumed: the counters move as a card passes the head, and at no other time.
    fn count_passages(&mut self) -> Result<Option<Position>> {
        let reply = self.channel.call_if_able(op::LIFE_COUNTERS, &[])?;
        let slot = &mut self.model.slot;
        slot.counted = Some(self.channel.link.now());
        let Some(reply) = reply else { return Ok(None) };
        if let (Some(passages), Some(Position::Inside)) = (passages(&reply), reply.position()) {
            slot.swapped |= *slot.passages.get_or_insert(passages) != passages;
        }
        Ok(reply.position())
    }

    /// Opens the lock, having noted the counters while the card is surely the one that we know.
    fn unlock(&mut self) -> Result<()> {
        if self.model.slot.claim == Claim::Ours && self.model.slot.counted.is_none() {
            // The card must come free whatever becomes of this.
            self.count_passages().ok();
        }
        self.release()
    }
}

impl Seat for Omron<V4kf> {
    fn before_activation(&mut self) -> Result<()> {
        let stale =
            self.model.slot.counted.is_some_and(|counted| self.channel.link.now() - counted >= SHORTEST_RECOUNT);
        if stale && self.is_loose() {
            self.count_passages()?;
        }
        let sensed = self.channel.position().unwrap_or(Position::Inside);
        match self.model.slot.position(sensed, self.channel.was_emptied()) {
            Position::Inside => Ok(()),
            Position::Empty | Position::Gate => Err(Cause::NoMedia.into()),
        }
    }

    fn power_down(&mut self) -> Result<()> {
        if !self.model.held {
            return self.unlock();
        }
        self.switch_off()?;
        self.contacts.grip = Grip::Engaged;
        Ok(())
    }
}

impl Lock for Omron<V4kf> {
    fn hold(&mut self, held: bool) -> Result<()> {
        if !held {
            self.model.held = false;
            let chip_on = self.sessions.card.is_some() || matches!(self.contacts.power, Power::Memory(_));
            return if chip_on { Ok(()) } else { self.unlock() };
        }
        if self.contacts.grip != Grip::Engaged {
            self.before_activation()?;
            self.contacts.grip = Grip::Unknown;
            // The lock also shuts on an empty slot, and would then keep the next card out.
            let locked = self.channel.call(op::ENGAGE, &[]).map_err(out_of_turn(Cause::NoMedia)).and_then(|reply| {
                if reply.position() == Some(Position::Inside) { Ok(()) } else { Err(Cause::NoMedia.into()) }
            });
            locked.map_err(|error| self.abandon_chip(error))?;
            self.contacts.grip = Grip::Engaged;
        }
        self.model.held = true;
        Ok(())
    }

    fn is_locked(&self) -> bool {
        let chip_on = self.sessions.card.is_some();
        self.model.has_lock && (self.contacts.grip == Grip::Engaged || self.model.held || chip_on)
    }
}
