//! The card transport: where each card physically is.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Position, Side};
use crate::card::{Card, Length};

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

/// The mechanism's state. Readers change it through the methods of [`super::World`].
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

    pub(super) fn position(&self) -> Option<Position> {
        self.card.as_ref().map(|(_, position)| *position)
    }

    pub(super) fn card(&self) -> Option<&Card> {
        self.card.as_ref().map(|(card, _)| card)
    }

    pub(super) fn card_mut(&mut self) -> Option<&mut Card> {
        self.card.as_mut().map(|(card, _)| card)
    }

    pub(super) fn offered(&self) -> Option<(&Card, Side)> {
        self.offered.as_ref().map(|(card, side)| (card, *side))
    }

    pub(super) fn withdraw(&mut self) -> Option<Card> {
        self.offered.take().map(|(card, _)| card)
    }

    pub(super) fn place(&mut self, mut card: Card, position: Position) {
        if self.next_length != Length::Normal {
            card.length = std::mem::take(&mut self.next_length);
        }
        self.card = Some((card, position));
    }

    pub(super) fn within_reach(&self) -> bool {
        match self.position() {
            None | Some(Position::Jammed) => false,
            Some(Position::Gate | Position::Rear) => true,
            Some(_) => !self.motor && !self.locked,
        }
    }

    /// Takes the card out of the reader and switches it off.
    pub(super) fn release(&mut self) -> Option<(Card, Position)> {
        let (mut card, from) = self.card.take()?;
        card.power_off();
        Some((card, from))
    }

    /// Puts the card at `to`. It is switched off if it was at the contacts or the antenna.
    pub(super) fn settle(&mut self, to: Position) {
        let Some((card, position)) = &mut self.card else { return };
        if matches!(std::mem::replace(position, to), Position::Contacts | Position::Antenna) {
            card.power_off();
        }
    }

    pub(super) fn has_motor(&self) -> bool {
        self.motor
    }

    pub(super) fn offer(&mut self, card: Card, side: Side) {
        self.offered = Some((card, side));
    }
}
