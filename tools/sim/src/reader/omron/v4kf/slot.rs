//! The V4KF's slot: the cardholder pushes and pulls, and the reader watches, reads and locks (sections 8.70 and 12).

use std::time::Duration;

use super::light::Light;
use super::records::{Counter, Records, Verdict};
use super::transaction::{Direction, Transaction};
use crate::card::{Card, Contact, Stripe, Track};
use crate::reader::omron::board::Board;
use crate::reader::omron::message::{Code, DONE, Error, Outcome, number, require};
use crate::world::{Position, Side, Time, World};

/// What the front sensor S1 and the rear sensor S2 see.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Empty,
    Partial,
    Full,
}

impl Depth {
    pub fn sense(world: &World) -> Self {
        match world.position() {
            Some(position) if position.is_inside() => Self::Full,
            Some(_) => Self::Partial,
            // A card that is held back has got as far as S1, unless the lock bars the slot.
            None if world.transport.held && is_offered(world) && !world.transport.locked => Self::Partial,
            None => Self::Empty,
        }
    }
}

fn is_offered(world: &World) -> bool {
    matches!(world.offered(), Some((_, Side::Front)))
}

/// The slot with its sensors, lock and light, and the records of what happened in it.
pub struct CardSlot {
    /// What `:6` asked for; `None` in the initial mode.
    transaction: Option<Transaction>,
    depth: Depth,
    locked: bool,
    /// Whether the cardholder has done something that `92` has not reported yet.
    changed: bool,
    /// When the `92` in hand gives up.
    monitoring: Option<Time>,
    light: Option<Light>,
    automatic_light: bool,
    records: Records,
}

impl CardSlot {
    pub fn new() -> Self {
        Self {
            transaction: None,
            depth: Depth::Empty,
            locked: false,
            changed: false,
            monitoring: None,
            light: None,
            automatic_light: true,
            records: Records::default(),
        }
    }

    pub fn transaction(&self) -> Option<&Transaction> {
        self.transaction.as_ref()
    }

    pub fn depth(&self) -> Depth {
        self.depth
    }

    pub fn is_locked(&self) -> bool {
        self.locked
    }

    pub fn light(&self) -> Option<Light> {
        self.light
    }

    pub fn set_light(&mut self, light: Option<Light>) {
        self.light = light;
    }

    pub fn automatic_light(&self) -> bool {
        self.automatic_light
    }

    pub fn set_automatic_light(&mut self, automatic: bool) {
        self.automatic_light = automatic;
    }

    pub fn records(&self) -> &Records {
        &self.records
    }

    pub fn note_error(&mut self, code: Code, error: Error) {
        self.records.note_error(code, error);
    }

    /// When the `92` in hand gives up; `None` if there is none.
    pub fn deadline(&self) -> Option<Time> {
        self.monitoring
    }

    pub fn stop_monitoring(&mut self) {
        self.monitoring = None;
    }

    /// Senses the card afresh. The lock stays as it was.
    pub fn power_on(&mut self, world: &mut World) {
        self.depth = Depth::sense(world);
        self.set_lock(self.locked, world);
    }

    /// Returns to the initial mode. A card that is locked in stays so.
    pub fn reset(&mut self, board: &mut Board, world: &mut World) {
        self.transaction = None;
        self.changed = false;
        if self.depth == Depth::Empty {
            self.unlock(board, world);
        }
        self.light = None;
    }

    /// The maintenance button was pressed.
    pub fn begin_maintenance(&mut self, board: &mut Board) {
        board.fault = Some(Error::IN_MAINTENANCE);
        self.changed = true;
        self.light = Some(Light::INSERT_CARD);
    }

    /// Follows the card, and returns the outcome of a `92` that has ended.
    pub fn poll(&mut self, board: &mut Board, world: &mut World) -> Option<Outcome> {
        self.follow_card(board, world);
        self.monitoring.take_if(|until| self.changed || *until <= world.now)?;
        Some(match board.fault {
            Some(fault) => Err(fault.into()),
            None if self.changed => Ok(self.take_card_status(board)),
            None => Err(Error::INTAKE_TIMEOUT.into()),
        })
    }

    /// A card that is in already is not read: the reader waits for it to be pulled out.
    pub fn set_transaction(&mut self, transaction: Transaction, board: &mut Board, world: &mut World) {
        self.transaction = Some(transaction);
        board.tracks.clear();
        self.changed = false;
        self.unlock(board, world);
    }

    /// `92`. With no monitoring time it is assumed to give the status at once.
    pub fn monitor(&mut self, params: &[u8], board: &Board, world: &World) -> Outcome {
        match number(params, 2, 0..=99)? {
            0 => Ok(self.take_card_status(board)),
            seconds => {
                self.monitoring = Some(world.now + Duration::from_secs(seconds as u64));
                DONE
            }
        }
    }

    /// The data of `92`.
    fn take_card_status(&mut self, board: &Board) -> Vec<u8> {
        self.changed = false;
        let result = |track| match board.tracks.read(track) {
            Ok(_) => b'1',
            Err(Error::NOT_READ) => b'0',
            Err(Error::NOT_ENCODED) => b'3',
            Err(_) => b'2',
        };
        vec![result(Track::Iso1), result(Track::Iso2), result(Track::Iso3), b'0', b'0']
    }

    /// With no card in, the lock keeps cards out.
    pub fn lock(&mut self, world: &mut World) -> Result<(), Error> {
        require(self.depth != Depth::Partial, Error::SEQUENCE)?;
        if !self.locked {
            self.records.count(Counter::Locks);
            self.set_lock(true, world);
        }
        Ok(())
    }

    pub fn unlock(&mut self, board: &mut Board, world: &mut World) {
        board.chip.deactivate(world);
        self.set_lock(false, world);
        self.signal(Some(if self.depth == Depth::Empty { Light::INSERT_CARD } else { Light::TAKE_CARD }));
    }

    /// Shows `light` if the reader is in charge of it, which it is only in a transaction mode.
    pub fn signal(&mut self, light: Option<Light>) {
        if self.automatic_light && self.transaction.is_some() {
            self.light = light;
        }
    }

    /// Lets an offered card in, and reacts to what the sensors see now.
    fn follow_card(&mut self, board: &mut Board, world: &mut World) {
        if !self.locked && is_offered(world) {
            // The sensors show how far it got.
            let _ = world.take_in(Position::Inside);
        }
        let depth = Depth::sense(world);
        if std::mem::replace(&mut self.depth, depth) != depth {
            self.changed = true;
            if depth == Depth::Full {
                self.card_pushed_home(board, world);
            }
        }
    }

    pub fn card_pulled(&mut self, card: &Card, board: &mut Board, world: &mut World) {
        let was_home = std::mem::replace(&mut self.depth, Depth::Empty) == Depth::Full;
        self.changed = true;
        board.chip.deactivate(world);
        if !was_home {
            return;
        }
        self.records.count(Counter::HeadPasses);
        if self.locked {
            board.trip(Error::CHIP_MOVED);
        }
        if board.fault == Some(Error::IN_MAINTENANCE) {
            return self.end_maintenance(card, board);
        }
        let Some(transaction) = self.transaction else { return };
        if transaction.direction == Direction::Withdrawal {
            self.read_stripe(&card.stripe, transaction.tracks, Counter::BackReads, board);
        } else {
            board.tracks.clear();
            self.signal(Some(Light::INSERT_CARD));
        }
        if transaction.locks_when_empty {
            let _ = self.lock(world);
        }
    }

    fn card_pushed_home(&mut self, board: &mut Board, world: &mut World) {
        self.records.count(Counter::HeadPasses);
        self.set_lock(self.locked, world);
        let Some(transaction) = self.transaction.filter(|_| board.fault.is_none()) else { return };
        board.tracks.clear();
        self.signal((!transaction.locks_when_full).then_some(Light::TAKE_CARD));
        if let (Direction::Insertion, Some(card)) = (transaction.direction, world.card()) {
            self.read_stripe(&card.stripe, transaction.tracks, Counter::InsertionReads, board);
        }
        if transaction.locks_when_full {
            let _ = self.lock(world);
        }
    }

    fn read_stripe(&mut self, stripe: &Stripe, tracks: &[Track], counter: Counter, board: &mut Board) {
        board.tracks.swipe(stripe, tracks);
        self.records.count_read(counter, &board.tracks);
        self.signal(Some(if board.tracks.holds_data() { Light::GOOD } else { Light::BAD }));
    }

    /// Section 9.1: the card must have a chip that answers and a stripe that can be read.
    fn end_maintenance(&mut self, card: &Card, board: &mut Board) {
        let verdict = if board.fitted.chip && !matches!(card.contact, Some(Contact::Cpu(_))) {
            Verdict::ActivationError
        } else if Track::ALL.iter().all(|&track| card.stripe.read(track).is_err()) {
            Verdict::ReadError
        } else {
            Verdict::Good
        };
        self.records.note_maintenance(verdict);
        self.light = Some(if verdict == Verdict::Good { Light::GOOD } else { Light::BAD });
        board.fault = Some(Error::AFTER_MAINTENANCE);
    }

    /// To the world, a locked card is one at the contacts.
    fn set_lock(&mut self, locked: bool, world: &mut World) {
        self.locked = locked;
        world.transport.locked = locked;
        if self.depth == Depth::Full {
            // Between these two positions nothing can stick.
            let _ = world.move_to(if locked { Position::Contacts } else { Position::Inside });
        }
    }
}
