//! The V4KF's lock, and the polls that notice a swapped card while it is open.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Result};

use super::counters::passages;
use super::state::{Mode, V4kf};
use crate::Position;
use crate::abilities::Lock;
use crate::omron::channel::out_of_turn;
use crate::omron::commands as op;
use crate::omron::contacts::{Engagement, Power};
use crate::omron::power::Seat;
use crate::omron::state::Omron;

/// About how many bytes it takes to read the counters. That is to use a fifth of the line at most.
const COUNTERS_COST: usize = 5 * 180;
pub const SHORTEST_RECOUNT: Duration = Duration::from_millis(100);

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
        if position != Position::Inside && self.model.slot.has_accepted_card() {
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
        if self.channel.position() != Some(Position::Empty) || self.model.slot.has_accepted_card() {
            self.model.slot.mark_returned();
        }
        Ok(())
    }

    /// Whether there is a card that matters, and that a person could swap.
    fn is_loose(&self) -> bool {
        self.model.slot.has_known_card() && !self.is_locked()
    }

    fn count_age(&self) -> Option<Duration> {
        self.model.slot.count_age(self.channel.link.now())
    }

    fn recount_is_due(&self) -> bool {
        let interval = SHORTEST_RECOUNT.max(self.channel.link.time_for(COUNTERS_COST));
        self.count_age().is_none_or(|age| age >= interval)
    }

    /// Looks for a swap that fell between two polls. Returns what the sensors see, if the reply tells.
    ///
    /// Assumed: the counters move as a card passes the head, and at no other time.
    fn count_passages(&mut self) -> Result<Option<Position>> {
        let reply = self.channel.call_optional(op::LIFE_COUNTERS, &[])?;
        let position = reply.as_ref().and_then(|reply| reply.position());
        let counts = reply.filter(|_| position == Some(Position::Inside)).and_then(|reply| passages(&reply));
        self.model.slot.note_count(self.channel.link.now(), counts);
        Ok(position)
    }

    /// Opens the lock, having noted the counters while the card is surely the one that we know.
    fn unlock(&mut self) -> Result<()> {
        if self.model.slot.has_accepted_card() && self.count_age().is_none() {
            // The card must come free whatever becomes of this.
            self.count_passages().ok();
        }
        self.release()
    }
}

impl Seat for Omron<V4kf> {
    fn before_activation(&mut self) -> Result<()> {
        let stale = self.count_age().is_some_and(|age| age >= SHORTEST_RECOUNT);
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
        self.contacts.engagement = Engagement::Engaged;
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
        if self.contacts.engagement != Engagement::Engaged {
            self.before_activation()?;
            self.contacts.engagement = Engagement::Unknown;
            // The lock also shuts on an empty slot, and would then keep the next card out.
            let locked = self.channel.call(op::ENGAGE, &[]).map_err(out_of_turn(Cause::NoMedia)).and_then(|reply| {
                if reply.position() == Some(Position::Inside) { Ok(()) } else { Err(Cause::NoMedia.into()) }
            });
            locked.map_err(|error| self.abandon_chip(error))?;
            self.contacts.engagement = Engagement::Engaged;
        }
        self.model.held = true;
        Ok(())
    }

    fn is_locked(&self) -> bool {
        let chip_on = self.sessions.card.is_some();
        self.model.has_lock && (self.contacts.engagement == Engagement::Engaged || self.model.held || chip_on)
    }
}
