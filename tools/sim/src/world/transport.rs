//! The card transport: where the card physically is, and what the motor and the cardholder can do to it.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Entry, World};
use crate::card::{Card, Length};

/// An opening of the reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Front,
    Rear,
}

/// Where the card in the reader is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// All the way in, with the contacts up.
    Inside,
    /// Under the contacts, which are down.
    Contacts,
    Antenna,
    /// Sticking out of the front, where a person can take it.
    Gate,
    /// Sticking out of the rear.
    Rear,
    /// Stuck on its way.
    Jammed,
}

impl Position {
    pub fn name(self) -> &'static str {
        match self {
            Self::Inside => "inside",
            Self::Contacts => "contacts",
            Self::Antenna => "antenna",
            Self::Gate => "gate",
            Self::Rear => "rear",
            Self::Jammed => "jammed",
        }
    }

    /// Whether the card is all the way in and free to move.
    pub fn is_inside(self) -> bool {
        matches!(self, Self::Inside | Self::Contacts | Self::Antenna)
    }
}

/// Why a card did not move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stuck {
    /// There is no card to move: none in the reader, none offered or none in the stacker.
    NoCard,
    /// Another card is in the reader.
    Occupied,
    /// The path is blocked, and the card is now [`Position::Jammed`].
    Jammed,
    /// The cardholder hangs on to the card, which stays where it was: offered, or at the gate.
    HeldBack,
}

/// The mechanism's state. Readers change it through the methods of [`World`].
#[derive(Default)]
pub struct Transport {
    card: Option<(Card, Position)>,
    offered: Option<(Card, Side)>,
    motor: bool,
    /// The length of the next card to come in.
    pub next_length: Length,
    /// The cards in the stacker, next first.
    pub stacker: VecDeque<Card>,
    /// Whether the next move will jam.
    pub blocked: bool,
    /// Whether the cardholder hangs on to any card within reach.
    pub held: bool,
    /// Whether a latch keeps the cardholder from taking the card. Readers that have one set this.
    pub locked: bool,
    /// The time that one move takes.
    pub motor_time: Duration,
    pub binned: u64,
    pub thrown_out: u64,
    /// The card that left last, by any way.
    pub departed: Option<Card>,
}

impl Transport {
    pub(super) fn new(motor: bool) -> Self {
        Self { motor, ..Self::default() }
    }
}

/// What the firmware can sense and do.
impl World {
    /// Where the card in the reader is. An offered card is not in the reader.
    pub fn position(&self) -> Option<Position> {
        self.transport.card.as_ref().map(|(_, position)| *position)
    }

    /// The card in the reader, wherever it is.
    pub fn card(&self) -> Option<&Card> {
        self.transport.card.as_ref().map(|(card, _)| card)
    }

    /// The card in the reader, wherever it is: check the position before talking to its chip.
    pub fn card_mut(&mut self) -> Option<&mut Card> {
        self.transport.card.as_mut().map(|(card, _)| card)
    }

    /// The card that someone holds at an opening.
    pub fn offered(&self) -> Option<(&Card, Side)> {
        self.transport.offered.as_ref().map(|(card, side)| (card, *side))
    }

    /// The length of the card in the reader. A reader that measures it looks after [`World::take_in`].
    pub fn length(&self) -> Length {
        self.card().map_or(Length::Normal, |card| card.length)
    }

    /// Brings the offered card in, to `to`. On a reader with no motor this is the cardholder's push.
    pub fn take_in(&mut self, to: Position) -> Result<(), Stuck> {
        if self.transport.card.is_some() {
            return Err(Stuck::Occupied);
        }
        if self.transport.held && self.transport.offered.is_some() {
            return Err(Stuck::HeldBack);
        }
        let (card, _) = self.transport.offered.take().ok_or(Stuck::NoCard)?;
        self.enter(card, to)
    }

    /// Brings the stacker's next card in, to `to`.
    pub fn feed(&mut self, to: Position) -> Result<(), Stuck> {
        if self.transport.card.is_some() {
            return Err(Stuck::Occupied);
        }
        let card = self.transport.stacker.pop_front().ok_or(Stuck::NoCard)?;
        self.enter(card, to)
    }

    /// Puts the card at `to`; nothing happens if it is there already.
    ///
    /// Going between `Inside` and `Contacts` only lowers or lifts the contacts: a press, but no motor move. A card that
    /// leaves the contacts or the antenna is switched off.
    pub fn move_to(&mut self, to: Position) -> Result<(), Stuck> {
        match (self.position().ok_or(Stuck::NoCard)?, to) {
            (from, to) if from == to => return Ok(()),
            (Position::Inside, Position::Contacts) | (Position::Contacts, Position::Inside) => {}
            _ => self.run_motor(to.name())?,
        }
        self.settle(to);
        Ok(())
    }

    /// Runs the card to and fro, as past the stripe heads, and leaves it `Inside`.
    pub fn shuttle(&mut self) -> Result<(), Stuck> {
        self.run_motor("heads")?;
        self.settle(Position::Inside);
        Ok(())
    }

    /// Drops the card out of the rear, into the bin.
    pub fn capture(&mut self) -> Result<(), Stuck> {
        self.run_motor("bin")?;
        self.transport.departed = self.release().map(|(card, _)| card);
        self.transport.binned += 1;
        self.record(Entry::Capture);
        Ok(())
    }

    /// Drives the card out of the front with nothing holding it.
    pub fn throw_out(&mut self) -> Result<(), Stuck> {
        self.run_motor("out")?;
        self.transport.departed = self.release().map(|(card, _)| card);
        self.transport.thrown_out += 1;
        self.record(Entry::ThrownOut);
        Ok(())
    }

    fn enter(&mut self, card: Card, to: Position) -> Result<(), Stuck> {
        self.place(card, Position::Inside);
        self.run_motor(to.name())?;
        self.journal.record(self.done_at(), Entry::Inside);
        self.settle(to);
        Ok(())
    }

    fn run_motor(&mut self, to: &'static str) -> Result<(), Stuck> {
        let from = self.position().ok_or(Stuck::NoCard)?;
        if self.transport.motor {
            self.record(Entry::Move(to));
            self.spend(self.transport.motor_time);
        }
        if self.transport.held && from == Position::Gate {
            return Err(Stuck::HeldBack);
        }
        if self.transport.blocked {
            self.settle(Position::Jammed);
            self.record(Entry::Jam);
            return Err(Stuck::Jammed);
        }
        Ok(())
    }

    fn settle(&mut self, to: Position) {
        let Some((card, position)) = &mut self.transport.card else { return };
        if matches!(std::mem::replace(position, to), Position::Contacts | Position::Antenna) {
            card.power_off();
        }
        if to == Position::Contacts {
            self.record(Entry::Press);
        }
    }

    fn release(&mut self) -> Option<(Card, Position)> {
        let (mut card, from) = self.transport.card.take()?;
        card.power_off();
        Some((card, from))
    }
}

/// What people do. Tell the reader afterwards.
impl World {
    /// Holds a card at an opening.
    pub fn offer(&mut self, card: Card, side: Side) {
        self.transport.offered = Some((card, side));
        self.record(Entry::Offered);
    }

    /// Takes the offered card away again.
    pub fn withdraw(&mut self) -> Option<Card> {
        self.transport.offered.take().map(|(card, _)| card)
    }

    /// Puts a card in the reader without the reader's help.
    pub fn place(&mut self, mut card: Card, position: Position) {
        if self.transport.next_length != Length::Normal {
            card.length = std::mem::take(&mut self.transport.next_length);
        }
        self.transport.card = Some((card, position));
    }

    /// Whether the card in the reader can be taken without force.
    pub fn within_reach(&self) -> bool {
        match self.position() {
            None | Some(Position::Jammed) => false,
            Some(Position::Gate | Position::Rear) => true,
            Some(_) => !self.transport.motor && !self.transport.locked,
        }
    }

    /// Takes the card out of the reader, wherever it is.
    pub fn remove(&mut self) -> Option<(Card, Position)> {
        let (card, from) = self.release()?;
        self.record(Entry::Removed(from));
        Some((card, from))
    }

    /// Clears the path. A jammed card stays in the reader, free to move.
    pub fn unjam(&mut self) {
        self.transport.blocked = false;
        if self.position() == Some(Position::Jammed) {
            self.settle(Position::Inside);
        }
    }
}
