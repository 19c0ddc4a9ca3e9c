//! Switching the card's chip on and off, with the contacts or the lock.

use ifd_kiosk_api::{Cause, Class, Error, Result};

use super::commands as op;
use super::contacts::{Contacts, Engagement, Power};
use super::message::Reply;
use super::state::Omron;
use crate::Position;

/// What the two models do differently around a chip.
pub trait Seat {
    /// Comes before the card's chip is switched on.
    fn before_activation(&mut self) -> Result<()>;

    /// Switches off the card's chip, and leaves the card as the model keeps one that is not in use.
    fn power_down(&mut self) -> Result<()>;
}

impl<M> Omron<M> {
    /// Switches the chip off if it is on, and then on as a CPU or a memory chip. It engages unless that is done.
    pub(super) fn switch_on(&mut self, power: Power, parameters: &[u8]) -> Result<Reply> {
        self.switch_off()?;
        let op = match (power, self.contacts.engagement) {
            (Power::Memory(_), Engagement::Engaged) => op::MEMORY_ACTIVATE,
            (Power::Memory(_), _) => op::ENGAGE_AND_MEMORY_ACTIVATE,
            (_, Engagement::Engaged) => op::COLD_RESET,
            _ => op::ENGAGE_AND_COLD_RESET,
        };
        self.contacts = Contacts { power, engagement: Engagement::Unknown };
        let reply = self.channel.call(op, parameters)?;
        self.contacts.engagement = Engagement::Engaged;
        Ok(reply)
    }

    /// Switches the chip off, and moves nothing.
    pub(super) fn switch_off(&mut self) -> Result<()> {
        self.sessions.card = None;
        match self.contacts.power {
            Power::Cpu => self.channel.end(op::DEACTIVATE)?,
            Power::Memory(_) => self.channel.end(op::MEMORY_DEACTIVATE)?,
            Power::Unknown if self.fitted.contacts => {
                self.channel.call_optional(op::DEACTIVATE, &[])?;
                self.channel.call_optional(op::MEMORY_DEACTIVATE, &[])?;
            }
            Power::Unknown | Power::Off => {}
        }
        self.contacts.power = Power::Off;
        Ok(())
    }

    /// Switches the chip off and lets go of the card.
    pub(super) fn release(&mut self) -> Result<()> {
        self.sessions.card = None;
        let both_at_once = match self.contacts.power {
            Power::Off if self.contacts.engagement == Engagement::Released => return Ok(()),
            Power::Cpu => Some(op::DEACTIVATE_AND_RELEASE),
            Power::Memory(_) => Some(op::MEMORY_DEACTIVATE_AND_RELEASE),
            Power::Off | Power::Unknown => None,
        };
        self.contacts.engagement = Engagement::Unknown;
        // A refusal must not leave the card locked in, so the two steps are then tried one by one.
        if both_at_once.map_or(Ok(None), |op| self.channel.call_optional(op, &[]))?.is_none() {
            self.switch_off()?;
            match self.channel.call(op::RELEASE, &[]) {
                // A unit with neither contacts nor lock may not know the command.
                Err(error) if !matches!(error.cause, Cause::Rejected | Cause::WrongState) => return Err(error),
                _ => {}
            }
        }
        self.contacts = Contacts::RELEASED;
        Ok(())
    }
}

impl<M> Omron<M>
where
    Self: Seat,
{
    /// Makes an attempt to start the card's chip, and tidies up if it fails.
    pub(super) fn activation<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if !self.fitted.contacts {
            return Err(Cause::Unsupported.because("this unit has no chip contacts"));
        }
        self.before_activation()?;
        attempt(self).map_err(|error| self.abandon_chip(error))
    }

    /// Powers down after a failure, and returns the error that matters most.
    pub(super) fn abandon_chip(&mut self, error: Error) -> Error {
        if !error.is_refusal() {
            return error;
        }
        if error.class() == Class::Refusal {
            self.contacts = Contacts::UNKNOWN;
        }
        match (self.power_down(), self.channel.position()) {
            (Err(worse), _) => worse,
            (Ok(()), Some(Position::Empty | Position::Gate)) => Cause::NoMedia.into(),
            (Ok(()), _) => error,
        }
    }
}
