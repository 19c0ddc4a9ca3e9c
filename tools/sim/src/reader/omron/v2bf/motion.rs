//! The V2BF's motor: taking cards in, seating them, and getting rid of them.

use std::time::Duration;

use super::{V2bf, is_inside};
use crate::card::Track;
use crate::reader::omron::message::{Command, Error, require};
use crate::world::{Length, Position, Side, Stuck, World};

pub const CAPTURE_COUNT_WRAP: usize = 1000;

/// What an Initial Reset, a return or a power failure does with a card.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Return,
    Capture,
    Hold,
    ThrowOut,
}

impl Fate {
    pub fn name(self) -> &'static str {
        match self {
            Self::Return => "return",
            Self::Capture => "capture",
            Self::Hold => "hold",
            Self::ThrowOut => "throw-out",
        }
    }
}

/// What a cleaning card is to clean.
#[derive(Clone, Copy)]
pub enum Part {
    Path,
    Contacts,
}

/// What a command waits for.
#[derive(Clone, Copy)]
pub enum Wait {
    Card(Side),
    Cleaner(Part),
    Withdrawal,
}

/// The error of a move that failed; `jam` is the code for a jam on that way.
fn stuck(jam: Error) -> impl Fn(Stuck) -> Error {
    move |cause| match cause {
        Stuck::HeldBack => Error::CARD_HELD,
        Stuck::Jammed => jam,
        Stuck::NoCard | Stuck::Occupied => Error::SEQUENCE,
    }
}

fn check_length(world: &World) -> Result<(), Error> {
    match world.length() {
        Length::Normal => Ok(()),
        Length::Long => Err(Error::TOO_LONG),
        Length::Short => Err(Error::TOO_SHORT),
    }
}

impl V2bf {
    pub(super) fn motion_command(&mut self, command: Command<'_>, world: &mut World) -> Result<(), Error> {
        let at_gate = world.position() == Some(Position::Gate);
        match (&command.code, command.params) {
            (b":0", []) => self.permit(Side::Front, world),
            (b":3", []) => self.permit(Side::Rear, world),
            (b":1", []) => {
                self.permission = None;
                Ok(())
            }
            (b"20", []) => self.wait(Wait::Card(Side::Front), world),
            (b"22", []) => self.wait(Wait::Card(Side::Rear), world),
            (b"90", []) => self.wait(Wait::Withdrawal, world),
            (b"I0", params) => self.wait(Wait::Cleaner(self.part(params)?), world),
            (b"I1", params) => self.clean(self.part(params)?, world),
            // This is the way out of a length error.
            (b"30", []) => {
                self.board.fault = None;
                self.dispose(Fate::Return, world)
            }
            (b"31", []) if is_inside(world) => self.dispose(Fate::Capture, world),
            (b"31", []) => Err(Error::SEQUENCE),
            (b"40", []) if is_inside(world) => Ok(()),
            (b"40" | b"41", []) if !at_gate => Err(Error::NOTHING_TO_RETAKE),
            (b"40", []) => self.retake(Error::JAM_ON_RETAKE, world).and_then(|()| self.read_stripe(world)),
            (b"41", []) => {
                self.retake(Error::JAM_ON_RETAKE, world)?;
                check_length(world)?;
                self.dispose(Fate::Capture, world)
            }
            _ => Err(Error::PARAMETER),
        }
    }

    /// Takes in a card that `:0` or `:3` has been waiting for. An error shows in the next status.
    pub(super) fn admit_permitted(&mut self, world: &mut World) {
        match self.permission.and_then(|side| self.take_in(side, world)) {
            // The motor keeps pulling at a card that is held (section 7.67).
            None | Some(Err(Error::CARD_HELD)) => {}
            Some(Ok(())) => self.permission = None,
            Some(Err(error)) => self.remember(error),
        }
    }

    /// How the waiting command ends, once it does.
    pub(super) fn resume(&mut self, world: &mut World) -> Option<Result<(), Error>> {
        let (wait, until) = self.waiting?;
        let (result, timeout) = match wait {
            Wait::Card(side) => (self.take_in(side, world), Error::INTAKE_TIMEOUT),
            Wait::Cleaner(part) => {
                let cleaned = self.take_in(Side::Front, world).map(|taken| {
                    taken?;
                    self.clean(part, world)?;
                    self.dispose(Fate::Return, world)
                });
                (cleaned, Error::INTAKE_TIMEOUT)
            }
            Wait::Withdrawal => (world.position().is_none().then_some(Ok(())), Error::WITHDRAWAL_TIMEOUT),
        };
        result.or_else(|| until.filter(|until| *until <= world.now).map(|_| Err(timeout)))
    }

    /// The manual refuses no move for a chip that is active, so the reader is assumed to release it first.
    pub(super) fn dispose(&mut self, fate: Fate, world: &mut World) -> Result<(), Error> {
        self.board.chip.deactivate(world);
        self.board.tracks.clear();
        let Some(position) = world.position() else { return Ok(()) };
        if position == Position::Gate && matches!(fate, Fate::Hold | Fate::Capture) {
            self.retake(Error::JAM, world)?;
            check_length(world)?;
        }
        match fate {
            Fate::Return => world.move_to(Position::Gate).map_err(stuck(Error::JAM)),
            Fate::Hold => world.move_to(Position::Inside).map_err(stuck(Error::JAM)),
            Fate::ThrowOut => world.throw_out().map_err(|_| Error::JAM),
            Fate::Capture => {
                world.capture().map_err(stuck(Error::JAM_AT_REAR))?;
                self.captured = (self.captured + 1) % CAPTURE_COUNT_WRAP;
                Ok(())
            }
        }
    }

    pub(super) fn press(&mut self, world: &mut World) -> Result<(), Error> {
        require(is_inside(world), Error::SEQUENCE)?;
        world.move_to(Position::Contacts).map_err(stuck(Error::JAM))
    }

    pub(super) fn release(&mut self, world: &mut World) -> Result<(), Error> {
        self.board.chip.deactivate(world);
        if world.position() == Some(Position::Contacts) {
            world.move_to(Position::Inside).map_err(stuck(Error::JAM))?;
        }
        Ok(())
    }

    fn permit(&mut self, side: Side, world: &World) -> Result<(), Error> {
        require(!is_inside(world) && self.permission.is_none(), Error::SEQUENCE)?;
        self.permission = Some(side);
        Ok(())
    }

    fn wait(&mut self, wait: Wait, world: &World) -> Result<(), Error> {
        let withdrawal = matches!(wait, Wait::Withdrawal);
        require(!is_inside(world) && (withdrawal || self.permission.is_none()), Error::SEQUENCE)?;
        let seconds = self.volatile.waits[usize::from(withdrawal)];
        self.waiting = Some((wait, (seconds > 0).then(|| world.now + Duration::from_secs(seconds as u64))));
        Ok(())
    }

    /// `None` while there is no card to take. A returned card at the gate stays there and keeps others out.
    fn take_in(&mut self, side: Side, world: &mut World) -> Option<Result<(), Error>> {
        world.offered().filter(|(_, offered_at)| *offered_at == side)?;
        if world.position().is_some() {
            return (side == Side::Rear).then_some(Err(Error::JAM_AT_REAR));
        }
        let taken = world.take_in(Position::Inside).map_err(stuck(Error::JAM));
        // From the rear a card does not pass the heads.
        Some(taken.and_then(|()| if side == Side::Front { self.read_stripe(world) } else { check_length(world) }))
    }

    fn retake(&mut self, jam: Error, world: &mut World) -> Result<(), Error> {
        world.move_to(Position::Inside).map_err(stuck(jam))?;
        self.permission = None;
        Ok(())
    }

    /// The stripe of a card of the wrong length is read all the same.
    fn read_stripe(&mut self, world: &World) -> Result<(), Error> {
        if let Some(card) = world.card() {
            self.board.tracks.swipe(&card.stripe, &Track::ALL);
        }
        check_length(world)
    }

    fn part(&self, params: &[u8]) -> Result<Part, Error> {
        match params {
            b"" | b"1" => Ok(Part::Path),
            b"2" if self.board.fitted.chip => Ok(Part::Contacts),
            _ => Err(Error::PARAMETER),
        }
    }

    fn clean(&mut self, part: Part, world: &mut World) -> Result<(), Error> {
        require(is_inside(world), Error::SEQUENCE)?;
        self.release(world)?;
        match part {
            Part::Path => self.dirty = [false; 5],
            Part::Contacts => self.press(world)?,
        }
        world.shuttle().map_err(stuck(Error::JAM))
    }
}
