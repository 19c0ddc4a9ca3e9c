//! The V2BF's gate and motor.

use ifd_kiosk_api::{Cause, Class, Inlet, PowerFailure, Result};

use super::state::{Entry, V2bf};
use crate::Position;
use crate::abilities::{Bin, PowerFailureAction, TakeBack};
use crate::omron::channel::{despite_jam, has_code, is_stuck, out_of_turn};
use crate::omron::commands::{self as op, Op};
use crate::omron::contacts::Contacts;
use crate::omron::message::Reply;
use crate::omron::state::Omron;

/// The reset's first parameter: answer without a pause.
const NO_TURNAROUND: u8 = b'0';
/// An error that, like a jam, leaves the card inside and ends only with a reset.
const MOVED_UNDER_CONTACTS: &str = "88";

impl Omron<V2bf> {
    /// The one reset that neither bins a card, throws it out, nor pulls it in again (section 7.1).
    pub(super) fn reset(&mut self) -> Result<()> {
        self.reset_with(op::INITIAL_RESET)
    }

    /// The reset's parameters, which the reader stores. There are none where the write guard forbids that.
    fn reset_parameters(&self) -> Option<[u8; 2]> {
        let action = match self.model.power_failure {
            PowerFailure::Hold => b'A',
            PowerFailure::Return => b'B',
            PowerFailure::Capture => b'C',
        };
        Some([NO_TURNAROUND, action]).filter(|parameters| self.channel.allows(op::INITIAL_RESET, parameters))
    }

    /// Whether a reset is needed to give the reader `power_failure`.
    pub(super) fn power_failure_is_due(&self) -> bool {
        !self.model.power_failure_sent && self.reset_parameters().is_some()
    }

    fn reset_with(&mut self, op: Op) -> Result<()> {
        self.model.entry = Entry::UNKNOWN;
        self.contacts = Contacts::UNKNOWN;
        self.sessions.card = None;
        let parameters = self.reset_parameters();
        self.channel.reset(op, parameters.as_slice().as_flattened())?;
        self.model.entry = Entry::SHUT;
        self.contacts = Contacts::RELEASED;
        self.model.power_failure_sent = true;
        Ok(())
    }

    /// Asks where the card is, and opens the gate again if something other than a card has shut it.
    pub(super) fn poll(&mut self) -> Result<Position> {
        let status = self.channel.status();
        if self.channel.link.take_cancelled() && self.model.entry.permit.is_some() {
            self.model.entry.invalidate();
        }
        match (&status, self.model.entry) {
            (Ok(Position::Inside), _) => self.model.entry.permit = None,
            (Ok(_), Entry { permit: Some(permit), sure: false }) => {
                // It is refused if the permission still stands, or a card has just come in.
                self.channel.call_optional(permit, &[])?;
                self.model.entry.sure = true;
            }
            (Err(error), _) if is_stuck(error) => self.model.entry = Entry::UNKNOWN,
            _ => {}
        }
        if matches!(status, Ok(Position::Empty | Position::Gate)) {
            self.contacts = Contacts::RELEASED;
            self.sessions.card = None;
        }
        status
    }

    pub(super) fn open_gate(&mut self, inlet: Inlet) -> Result<()> {
        let permit = match inlet {
            Inlet::Front => op::PERMIT_FRONT,
            Inlet::Rear => op::PERMIT_REAR,
            Inlet::FrontWithStripe | Inlet::Stacker => {
                return Err(Cause::Unsupported.because("this reader takes any card, at the front or the rear"));
            }
        };
        if self.model.entry == (Entry { permit: Some(permit), sure: true }) {
            return Ok(());
        }
        // There was a card in the way when the driver started.
        if self.power_failure_is_due() && self.channel.status()? == Position::Empty {
            self.reset()?;
        }
        self.shut_gate()?;
        self.permit(permit)
    }

    fn permit(&mut self, permit: Op) -> Result<()> {
        self.model.entry = Entry::UNKNOWN;
        self.channel.call(permit, &[]).map_err(out_of_turn(Cause::MediaPresent))?;
        self.channel.link.take_cancelled();
        self.model.entry = Entry { permit: Some(permit), sure: true };
        Ok(())
    }

    pub(super) fn shut_gate(&mut self) -> Result<()> {
        if self.model.entry != Entry::SHUT {
            self.model.entry = Entry::UNKNOWN;
            // A reader that has stopped refuses this, and takes no card in either.
            if despite_jam(self.channel.end(op::DENY_ENTRY))?.is_some() {
                self.model.entry = Entry::SHUT;
            }
        }
        Ok(())
    }

    /// Runs a command that the reader refuses while cards may enter.
    pub(super) fn with_gate_shut(&mut self, op: Op) -> Result<()> {
        let permit = self.model.entry.permit;
        let outcome = self.shut_gate().and_then(|()| self.channel.call(op, &[]));
        if permit.is_some() {
            self.model.entry = Entry { permit, sure: false };
            self.poll()?;
        }
        outcome.map(drop)
    }

    /// Lifts the contacts, and moves the card.
    pub(super) fn move_card(&mut self, op: Op) -> Result<Reply> {
        // A card of the wrong length can be returned, though the contacts then take no commands.
        despite_jam(self.release())?;
        let reply = self.channel.call(op, &[])?;
        self.contacts = Contacts::RELEASED;
        Ok(reply)
    }
}

impl Bin for Omron<V2bf> {
    fn capture(&mut self) -> Result<()> {
        let position = match self.channel.status() {
            // A jammed reader takes nothing but a reset, and every other would hand the card out (section 7.2).
            Err(error) if error.class() == Class::Jam || has_code(&error, MOVED_UNDER_CONTACTS) => {
                return self.reset_with(op::RESET_AND_CAPTURE);
            }
            position => position?,
        };
        let op = match position {
            Position::Empty => return Err(Cause::NoMedia.into()),
            Position::Gate => op::TAKE_BACK_AND_CAPTURE,
            Position::Inside => op::CAPTURE,
        };
        self.move_card(op).map(drop).map_err(out_of_turn(Cause::NoMedia))
    }
}

impl TakeBack for Omron<V2bf> {
    fn take_back(&mut self) -> Result<()> {
        match self.channel.call(op::TAKE_BACK, &[])?.position() {
            Some(Position::Empty) => Err(Cause::NoMedia.into()),
            _ => Ok(()),
        }
    }
}

impl PowerFailureAction for Omron<V2bf> {
    fn action(&self) -> PowerFailure {
        self.model.power_failure
    }

    fn set_action(&mut self, action: PowerFailure) -> Result<()> {
        let before = std::mem::replace(&mut self.model.power_failure, action);
        self.model.power_failure_sent = false;
        self.reset().inspect_err(|_| self.model.power_failure = before)
    }
}
