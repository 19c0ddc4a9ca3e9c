//! What the motor and the cardholder can do to a card, with the time that it takes and its entries in the journal.

use super::{Entry, Position, Side, Stuck, World};
use crate::card::{Card, Length};

/// What the firmware can sense and do.
impl World {
    /// Where the card in the reader is. An offered card is not in the reader.
    pub fn position(&self) -> Option<Position> {
        self.transport.position()
    }

    /// The card in the reader, wherever it is.
    pub fn card(&self) -> Option<&Card> {
        self.transport.card()
    }

    /// The card in the reader, wherever it is: check the position before talking to its chip.
    pub fn card_mut(&mut self) -> Option<&mut Card> {
        self.transport.card_mut()
    }

    /// The card that someone holds at an opening.
    pub fn offered(&self) -> Option<(&Card, Side)> {
        self.transport.offered()
    }

    /// The length of the card in the reader. A reader that measures it looks after [`World::take_in`].
    pub fn length(&self) -> Length {
        self.card().map_or(Length::Normal, |card| card.length)
    }

    /// Brings the offered card in, to `to`. On a reader with no motor this is the cardholder's push.
    pub fn take_in(&mut self, to: Position) -> Result<(), Stuck> {
        if self.card().is_some() {
            return Err(Stuck::Occupied);
        }
        if self.transport.held && self.offered().is_some() {
            return Err(Stuck::HeldBack);
        }
        let card = self.withdraw().ok_or(Stuck::NoCard)?;
        self.enter(card, to)
    }

    /// Brings the stacker's next card in, to `to`.
    pub fn feed(&mut self, to: Position) -> Result<(), Stuck> {
        if self.card().is_some() {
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
        self.transport.departed = self.transport.release().map(|(card, _)| card);
        self.transport.binned += 1;
        self.record(Entry::Capture);
        Ok(())
    }

    /// Drives the card out of the front with nothing holding it.
    pub fn throw_out(&mut self) -> Result<(), Stuck> {
        self.run_motor("out")?;
        self.transport.departed = self.transport.release().map(|(card, _)| card);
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
        if self.transport.has_motor() {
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
        self.transport.settle(to);
        if self.position() == Some(Position::Contacts) {
            self.record(Entry::Press);
        }
    }
}

/// What people do. Tell the reader afterwards.
impl World {
    /// Holds a card at an opening.
    pub fn offer(&mut self, card: Card, side: Side) {
        self.transport.offer(card, side);
        self.record(Entry::Offered);
    }

    /// Takes the offered card away again.
    pub fn withdraw(&mut self) -> Option<Card> {
        self.transport.withdraw()
    }

    /// Puts a card in the reader without the reader's help.
    pub fn place(&mut self, card: Card, position: Position) {
        self.transport.place(card, position);
    }

    /// Whether the card in the reader can be taken without force.
    pub fn within_reach(&self) -> bool {
        self.transport.within_reach()
    }

    /// Takes the card out of the reader, wherever it is.
    pub fn remove(&mut self) -> Option<(Card, Position)> {
        let (card, from) = self.transport.release()?;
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
