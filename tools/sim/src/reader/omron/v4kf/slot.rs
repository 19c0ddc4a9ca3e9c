//! The V4KF's slot: the cardholder pushes and pulls, and the reader watches, reads and locks (sections 8.70 and 12).

use std::time::Duration;

use super::V4kf;
use super::light::Light;
use super::records::{Counter, Verdict};
use crate::card::{Card, Contact, Stripe, Track};
use crate::reader::omron::message::{DONE, Error, Outcome, number, require, show};
use crate::reader::omron::tracks::selection;
use crate::world::{Position, Side, World};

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Never,
    Insertion,
    Withdrawal,
}

/// The parameters of `:6`.
#[derive(Clone, Copy)]
pub struct Transaction {
    text: [u8; 4],
    direction: Direction,
    tracks: &'static [Track],
    locks_when_full: bool,
    locks_when_empty: bool,
}

impl Transaction {
    pub fn parse(params: &[u8]) -> Result<Self, Error> {
        let &[direction @ b'0'..=b'2', tracks @ b'0'..=b'7', full @ (b'0' | b'1'), empty @ (b'0' | b'1')] = params
        else {
            return Err(Error::PARAMETER);
        };
        require(direction != b'0' || (tracks, full) == (b'0', b'1'), Error::PARAMETER)?;
        Ok(Self {
            text: [direction, tracks, full, empty],
            direction: match direction {
                b'0' => Direction::Never,
                b'1' => Direction::Insertion,
                _ => Direction::Withdrawal,
            },
            tracks: selection(tracks).unwrap_or_default(),
            locks_when_full: full == b'1',
            locks_when_empty: empty == b'1',
        })
    }

    pub fn name(&self) -> String {
        show(&self.text)
    }
}

impl V4kf {
    /// A card that is in already is not read: the reader waits for it to be pulled out.
    pub(super) fn set_transaction(&mut self, transaction: Transaction, world: &mut World) {
        self.transaction = Some(transaction);
        self.board.tracks.clear();
        self.changed = false;
        self.unlock(world);
    }

    /// `92`. With no monitoring time it is assumed to give the status at once.
    pub(super) fn monitor(&mut self, params: &[u8], world: &World) -> Outcome {
        match number(params, 2, 0..=99)? {
            0 => Ok(self.take_card_status()),
            seconds => {
                self.monitoring = Some(world.now + Duration::from_secs(seconds as u64));
                DONE
            }
        }
    }

    /// The data of `92`.
    pub(super) fn take_card_status(&mut self) -> Vec<u8> {
        self.changed = false;
        let result = |track| match self.board.tracks.read(track) {
            Ok(_) => b'1',
            Err(Error::NOT_READ) => b'0',
            Err(Error::NOT_ENCODED) => b'3',
            Err(_) => b'2',
        };
        vec![result(Track::Iso1), result(Track::Iso2), result(Track::Iso3), b'0', b'0']
    }

    /// With no card in, the lock keeps cards out.
    pub(super) fn lock(&mut self, world: &mut World) -> Result<(), Error> {
        require(self.depth != Depth::Partial, Error::SEQUENCE)?;
        if !self.locked {
            self.records.count(Counter::Locks);
            self.set_lock(true, world);
        }
        Ok(())
    }

    pub(super) fn unlock(&mut self, world: &mut World) {
        self.board.chip.deactivate(world);
        self.set_lock(false, world);
        self.signal(Some(if self.depth == Depth::Empty { Light::INSERT_CARD } else { Light::TAKE_CARD }));
    }

    /// Shows `light` if the reader is in charge of it, which it is only in a transaction mode.
    pub(super) fn signal(&mut self, light: Option<Light>) {
        if self.automatic_light && self.transaction.is_some() {
            self.light = light;
        }
    }

    /// Lets an offered card in, and reacts to what the sensors see now.
    pub(super) fn follow_card(&mut self, world: &mut World) {
        if !self.locked && is_offered(world) {
            // The sensors show how far it got.
            let _ = world.take_in(Position::Inside);
        }
        let depth = Depth::sense(world);
        if std::mem::replace(&mut self.depth, depth) != depth {
            self.changed = true;
            if depth == Depth::Full {
                self.card_pushed_home(world);
            }
        }
    }

    pub(super) fn card_pulled(&mut self, card: &Card, world: &mut World) {
        let was_home = std::mem::replace(&mut self.depth, Depth::Empty) == Depth::Full;
        self.changed = true;
        self.board.chip.deactivate(world);
        if !was_home {
            return;
        }
        self.records.count(Counter::HeadPasses);
        if self.locked {
            self.board.trip(Error::CHIP_MOVED);
        }
        if self.board.fault == Some(Error::IN_MAINTENANCE) {
            return self.end_maintenance(card);
        }
        let Some(transaction) = self.transaction else { return };
        if transaction.direction == Direction::Withdrawal {
            self.read_stripe(&card.stripe, transaction.tracks, Counter::BackReads);
        } else {
            self.board.tracks.clear();
            self.signal(Some(Light::INSERT_CARD));
        }
        if transaction.locks_when_empty {
            let _ = self.lock(world);
        }
    }

    fn card_pushed_home(&mut self, world: &mut World) {
        self.records.count(Counter::HeadPasses);
        self.set_lock(self.locked, world);
        let Some(transaction) = self.transaction.filter(|_| self.board.fault.is_none()) else { return };
        self.board.tracks.clear();
        self.signal((!transaction.locks_when_full).then_some(Light::TAKE_CARD));
        if let (Direction::Insertion, Some(card)) = (transaction.direction, world.card()) {
            self.read_stripe(&card.stripe, transaction.tracks, Counter::InsertionReads);
        }
        if transaction.locks_when_full {
            let _ = self.lock(world);
        }
    }

    fn read_stripe(&mut self, stripe: &Stripe, tracks: &[Track], counter: Counter) {
        self.board.tracks.swipe(stripe, tracks);
        self.records.count_read(counter, &self.board.tracks);
        self.signal(Some(if self.board.tracks.holds_data() { Light::GOOD } else { Light::BAD }));
    }

    /// Section 9.1: the card must have a chip that answers and a stripe that can be read.
    fn end_maintenance(&mut self, card: &Card) {
        let verdict = if self.board.fitted.chip && !matches!(card.contact, Some(Contact::Cpu(_))) {
            Verdict::ActivationError
        } else if Track::ALL.iter().all(|&track| card.stripe.read(track).is_err()) {
            Verdict::ReadError
        } else {
            Verdict::Good
        };
        self.records.note_maintenance(verdict);
        self.light = Some(if verdict == Verdict::Good { Light::GOOD } else { Light::BAD });
        self.board.fault = Some(Error::AFTER_MAINTENANCE);
    }

    /// To the world, a locked card is one at the contacts.
    pub(super) fn set_lock(&mut self, locked: bool, world: &mut World) {
        self.locked = locked;
        world.transport.locked = locked;
        if self.depth == Depth::Full {
            // Between these two positions nothing can stick.
            let _ = world.move_to(if locked { Position::Contacts } else { Position::Inside });
        }
    }
}
