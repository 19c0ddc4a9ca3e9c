//! The V2BF's motor: taking cards in, seating them, and getting rid of them.

use std::time::Duration;

use super::condition::Condition;
use crate::card::Track;
use crate::reader::omron::board::Board;
use crate::reader::omron::message::{Command, Error, require};
use crate::world::{Length, Position, Side, Stuck, Time, World};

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
enum Part {
    Path,
    Contacts,
}

/// What a command waits for.
#[derive(Clone, Copy)]
enum Wait {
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

/// "There is a card in the C/R", which one at the gate is not.
pub fn is_inside(world: &World) -> bool {
    world.position().is_some_and(|position| position != Position::Gate)
}

fn check_length(world: &World) -> Result<(), Error> {
    match world.length() {
        Length::Normal => Ok(()),
        Length::Long => Err(Error::TOO_LONG),
        Length::Short => Err(Error::TOO_SHORT),
    }
}

/// The motor and the sensors along the card's path.
#[derive(Default)]
pub struct Mechanism {
    /// The side from which `:0` or `:3` lets a card in.
    permission: Option<Side>,
    /// The command that waits for the cardholder, and when it gives up.
    waiting: Option<(Wait, Option<Time>)>,
    captured: usize,
    /// The sensors S0 to S4 whose light has grown weak.
    dirty: [bool; 5],
}

impl Mechanism {
    pub fn permission(&self) -> Option<Side> {
        self.permission
    }

    pub fn end_permission(&mut self) {
        self.permission = None;
    }

    /// Ends the permission and the waiting command.
    pub fn cancel(&mut self) {
        self.permission = None;
        self.waiting = None;
    }

    pub fn is_waiting(&self) -> bool {
        self.waiting.is_some()
    }

    /// When the waiting command gives up.
    pub fn deadline(&self) -> Option<Time> {
        self.waiting?.1
    }

    /// Whether an offered card would be taken in.
    pub fn admits_cards(&self) -> bool {
        self.permission.is_some() || matches!(self.waiting, Some((Wait::Card(_) | Wait::Cleaner(_), _)))
    }

    pub fn captured(&self) -> usize {
        self.captured
    }

    pub fn set_captured(&mut self, count: usize) {
        self.captured = count;
    }

    pub fn dirty(&self) -> [bool; 5] {
        self.dirty
    }

    pub fn set_dirty(&mut self, dirty: [bool; 5]) {
        self.dirty = dirty;
    }

    /// Keeps an error that lasts.
    pub fn remember(&mut self, error: Error, board: &mut Board) {
        if Condition::of(error).is_some() {
            board.trip(error);
            self.permission = None;
        }
    }

    /// Runs a command that moves a card or waits for one. `waits` holds the seconds set by `W0`, `W1` and `W2`.
    pub fn execute(
        &mut self,
        command: Command<'_>,
        waits: [usize; 3],
        board: &mut Board,
        world: &mut World,
    ) -> Result<(), Error> {
        let at_gate = world.position() == Some(Position::Gate);
        match (&command.code, command.params) {
            (b":0", []) => self.permit(Side::Front, world),
            (b":3", []) => self.permit(Side::Rear, world),
            (b":1", []) => {
                self.permission = None;
                Ok(())
            }
            (b"20", []) => self.wait(Wait::Card(Side::Front), waits, world),
            (b"22", []) => self.wait(Wait::Card(Side::Rear), waits, world),
            (b"90", []) => self.wait(Wait::Withdrawal, waits, world),
            (b"I0", params) => self.wait(Wait::Cleaner(part(params, board)?), waits, world),
            (b"I1", params) => self.clean(part(params, board)?, board, world),
            // This is the way out of a length error.
            (b"30", []) => {
                board.fault = None;
                self.dispose(Fate::Return, board, world)
            }
            (b"31", []) if is_inside(world) => self.dispose(Fate::Capture, board, world),
            (b"31", []) => Err(Error::SEQUENCE),
            (b"40", []) if is_inside(world) => Ok(()),
            (b"40" | b"41", []) if !at_gate => Err(Error::NOTHING_TO_RETAKE),
            (b"40", []) => self.retake(Error::JAM_ON_RETAKE, world).and_then(|()| read_stripe(board, world)),
            (b"41", []) => {
                self.retake(Error::JAM_ON_RETAKE, world)?;
                check_length(world)?;
                self.dispose(Fate::Capture, board, world)
            }
            _ => Err(Error::PARAMETER),
        }
    }

    /// Takes in a card that `:0` or `:3` has been waiting for. An error shows in the next status.
    pub fn admit_permitted(&mut self, board: &mut Board, world: &mut World) {
        match self.permission.and_then(|side| take_in(side, board, world)) {
            // The motor keeps pulling at a card that is held (section 7.67).
            None | Some(Err(Error::CARD_HELD)) => {}
            Some(Ok(())) => self.permission = None,
            Some(Err(error)) => self.remember(error, board),
        }
    }

    /// How the waiting command ends, once it does.
    pub fn resume(&mut self, board: &mut Board, world: &mut World) -> Option<Result<(), Error>> {
        let (wait, until) = self.waiting?;
        let (result, timeout) = match wait {
            Wait::Card(side) => (take_in(side, board, world), Error::INTAKE_TIMEOUT),
            Wait::Cleaner(part) => {
                let cleaned = take_in(Side::Front, board, world).map(|taken| {
                    taken?;
                    self.clean(part, board, world)?;
                    self.dispose(Fate::Return, board, world)
                });
                (cleaned, Error::INTAKE_TIMEOUT)
            }
            Wait::Withdrawal => (world.position().is_none().then_some(Ok(())), Error::WITHDRAWAL_TIMEOUT),
        };
        let result = result.or_else(|| until.filter(|until| *until <= world.now).map(|_| Err(timeout)))?;
        self.waiting = None;
        Some(result.inspect_err(|&error| self.remember(error, board)))
    }

    /// The manual refuses no move for a chip that is active, so the reader is assumed to release it first.
    pub fn dispose(&mut self, fate: Fate, board: &mut Board, world: &mut World) -> Result<(), Error> {
        board.chip.deactivate(world);
        board.tracks.clear();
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

    fn permit(&mut self, side: Side, world: &World) -> Result<(), Error> {
        require(!is_inside(world) && self.permission.is_none(), Error::SEQUENCE)?;
        self.permission = Some(side);
        Ok(())
    }

    fn wait(&mut self, wait: Wait, waits: [usize; 3], world: &World) -> Result<(), Error> {
        let withdrawal = matches!(wait, Wait::Withdrawal);
        require(!is_inside(world) && (withdrawal || self.permission.is_none()), Error::SEQUENCE)?;
        let seconds = waits[usize::from(withdrawal)];
        self.waiting = Some((wait, (seconds > 0).then(|| world.now + Duration::from_secs(seconds as u64))));
        Ok(())
    }

    fn retake(&mut self, jam: Error, world: &mut World) -> Result<(), Error> {
        world.move_to(Position::Inside).map_err(stuck(jam))?;
        self.permission = None;
        Ok(())
    }

    fn clean(&mut self, part: Part, board: &mut Board, world: &mut World) -> Result<(), Error> {
        require(is_inside(world), Error::SEQUENCE)?;
        release(board, world)?;
        match part {
            Part::Path => self.dirty = [false; 5],
            Part::Contacts => press(world)?,
        }
        world.shuttle().map_err(stuck(Error::JAM))
    }
}

pub fn press(world: &mut World) -> Result<(), Error> {
    require(is_inside(world), Error::SEQUENCE)?;
    world.move_to(Position::Contacts).map_err(stuck(Error::JAM))
}

pub fn release(board: &mut Board, world: &mut World) -> Result<(), Error> {
    board.chip.deactivate(world);
    if world.position() == Some(Position::Contacts) {
        world.move_to(Position::Inside).map_err(stuck(Error::JAM))?;
    }
    Ok(())
}

/// The stripe of a card of the wrong length is read all the same.
fn read_stripe(board: &mut Board, world: &World) -> Result<(), Error> {
    if let Some(card) = world.card() {
        board.tracks.swipe(&card.stripe, &Track::ALL);
    }
    check_length(world)
}

fn part(params: &[u8], board: &Board) -> Result<Part, Error> {
    match params {
        b"" | b"1" => Ok(Part::Path),
        b"2" if board.fitted.chip => Ok(Part::Contacts),
        _ => Err(Error::PARAMETER),
    }
}

/// `None` while there is no card to take. A returned card at the gate stays there and keeps others out.
fn take_in(side: Side, board: &mut Board, world: &mut World) -> Option<Result<(), Error>> {
    world.offered().filter(|(_, offered_at)| *offered_at == side)?;
    if world.position().is_some() {
        return (side == Side::Rear).then_some(Err(Error::JAM_AT_REAR));
    }
    let taken = world.take_in(Position::Inside).map_err(stuck(Error::JAM));
    // From the rear a card does not pass the heads.
    Some(taken.and_then(|()| if side == Side::Front { read_stripe(board, world) } else { check_length(world) }))
}
