//! Moving the card.

use ifd_kiosk_api::{Cause, Error, Result};

use super::super::text::Code;
use super::contacts::Contacts;
use super::manual::{self, Op};
use super::state::Chr1000;
use super::tracker::{Covered, Module, Place};
use crate::abilities::{Bin, TakeBack};

/// What a feed's data starts with, before the module.
const FROM_STACKER: u8 = 0x00;

fn lacks_head(error: &Error) -> bool {
    error.cause == Cause::Unsupported || error.code.as_deref() == Some(manual::NO_HEAD)
}

impl Chr1000 {
    /// Reads the sensors, and brings the card's place up to date.
    pub(super) fn read_sensors(&mut self) -> Result<Covered> {
        let covered = *self.run(manual::SENSORS, &[])?.first().ok_or(Cause::BadReply)?;
        self.card.observe(covered, self.link.now());
        if covered == 0 {
            self.contacts = Contacts::default();
        }
        Ok(covered)
    }

    /// As [`read_sensors`](Self::read_sensors), for a move that needs a card.
    fn find_card(&mut self) -> Result<Covered> {
        Some(self.read_sensors()?).filter(|&covered| covered != 0).ok_or(Cause::NoMedia.into())
    }

    /// Runs a move. If it fails, the card's place is `doubt` until the next reading of the sensors.
    fn shift(&mut self, op: Op, data: &[u8], doubt: Place, goal: Place) -> Result<()> {
        self.card.set(doubt);
        self.run(op, data)?;
        self.card.arrive(goal);
        Ok(())
    }

    /// Takes the next card from the stacker.
    pub(super) fn feed(&mut self) -> Result<()> {
        if self.read_sensors()? != 0 {
            return Err(Cause::MediaPresent.into());
        }
        let module = self.first_stop;
        match self.shift(manual::FEED, &[FROM_STACKER, module as u8], Place::Unknown, Place::Inside(Some(module))) {
            // A unit without a head still has its contacts.
            Err(error) if module == Module::Head && lacks_head(&error) => {
                self.first_stop = Module::Contacts;
                if self.read_sensors()? == 0 { self.feed() } else { Ok(()) }
            }
            outcome => outcome,
        }
    }

    /// Moves the card inside to `module`, unless it is there. Returns whether it had to be moved.
    pub(super) fn bring_to(&mut self, module: Module) -> Result<bool> {
        if self.card.sure_position().is_none() {
            self.read_sensors()?;
            self.card.position()?;
        }
        match self.card.place() {
            Place::Inside(at) if at == Some(module) => Ok(false),
            Place::Inside(_) => self.move_to(module, Place::Inside(None)).map(|()| true).inspect_err(|error| {
                if error.cause == Cause::NoMedia {
                    self.card.out_of_reach();
                }
            }),
            _ => Err(Cause::NoMedia.into()),
        }
    }

    fn move_to(&mut self, module: Module, doubt: Place) -> Result<()> {
        self.switch_off()?;
        self.shift(manual::MOVE, &[module as u8], doubt, Place::Inside(Some(module)))
    }

    /// Hands the card out at the bezel.
    pub(super) fn dispense(&mut self) -> Result<()> {
        let covered = self.find_card()?;
        if self.card.place() == Place::Bezel {
            return Ok(());
        }
        self.switch_off()?;
        self.apply_capture_time()?;
        self.shift(manual::EJECT, &[], Place::Leaving(covered), Place::Bezel)
    }

    /// The reader has no reset. A jam is over when the path is clear, or the card can be moved again.
    pub(super) fn clear_jam(&mut self) -> Result<()> {
        self.read_sensors()?;
        if self.card.position().is_ok() { Ok(()) } else { self.move_to(self.first_stop, Place::Unknown) }
    }

    /// Prepares for a vendor command that a program has written, and which may move the card or switch a chip on.
    pub(super) fn expect_raw(&mut self, code: Code) -> Result<()> {
        self.card.forget_module();
        self.contacts.in_doubt = true;
        if [manual::FEED, manual::MOVE, manual::EJECT, manual::CAPTURE].iter().all(|op| op.code != code) {
            return Ok(());
        }
        let covered = self.read_sensors()?;
        self.card.set(match self.card.place() {
            Place::Bezel => Place::Returning(covered),
            Place::Inside(_) if code == manual::EJECT.code => Place::Leaving(covered),
            _ => Place::Unknown,
        });
        Ok(())
    }
}

/// Assumed: the moves to the bin and to a module also fetch a card from the bezel, as the reader's own timer does.
impl Bin for Chr1000 {
    fn capture(&mut self) -> Result<()> {
        let covered = self.find_card()?;
        let doubt = if self.card.place() == Place::Bezel { Place::Returning(covered) } else { Place::Inside(None) };
        self.switch_off()?;
        self.shift(manual::CAPTURE, &[], doubt, Place::Nowhere)
    }

    fn has_own_timer(&self) -> bool {
        true
    }
}

impl TakeBack for Chr1000 {
    fn take_back(&mut self) -> Result<()> {
        let covered = self.find_card()?;
        if self.card.place() == Place::Bezel {
            self.move_to(self.first_stop, Place::Returning(covered))
        } else {
            Ok(())
        }
    }
}
