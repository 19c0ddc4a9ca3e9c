//! The V4KF's slot, made to look like a gate and a motor.
//!
//! Nothing stops a person from pushing a card in or leaving it there. So a card that is fully in counts as inside only
//! if it was let in and has not been handed back.

use std::time::{Duration, Instant};

use crate::Position;

/// Whose the card in the slot is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Claim {
    /// There is no card, or it has not been let in.
    #[default]
    None,
    /// The slot has not been reported empty since the start. A card that was on its way then is ours once it is in.
    Open,
    Ours,
    /// Handed back, and not yet pulled right out.
    Returned,
}

#[derive(Default)]
pub struct Slot {
    pub accepting: bool,
    claim: Claim,
    /// The passage counters since this card came, and when they were last read.
    passages: Option<[u32; 2]>,
    counted: Option<Instant>,
    swapped: bool,
}

impl Slot {
    /// Whether a card has been let in, and not handed back.
    pub fn has_accepted_card(&self) -> bool {
        self.claim == Claim::Ours
    }

    /// Whether a card has been let in, and not yet pulled out.
    pub fn has_known_card(&self) -> bool {
        matches!(self.claim, Claim::Ours | Claim::Returned)
    }

    pub fn mark_returned(&mut self) {
        self.claim = Claim::Returned;
    }

    /// How long ago the passage counters were read, if they have been for this card.
    pub fn count_age(&self, now: Instant) -> Option<Duration> {
        self.counted.map(|counted| now - counted)
    }

    /// Records a reading of the passage counters. One that differs from this card's first means a swap.
    pub fn note_count(&mut self, now: Instant, passages: Option<[u32; 2]>) {
        self.counted = Some(now);
        if let Some(passages) = passages {
            self.swapped |= *self.passages.get_or_insert(passages) != passages;
        }
    }

    /// Whether a card that comes fully in becomes ours.
    pub fn is_open(&self) -> bool {
        self.claim == Claim::Open || (self.claim == Claim::None && self.accepting)
    }

    /// What the sensors' view means. A card that has left shows as `Empty` once, even if the next is already in.
    pub fn position(&self, sensed: Position, emptied: bool) -> Position {
        match (sensed, self.claim) {
            (_, Claim::Ours | Claim::Returned) if emptied || self.swapped => Position::Empty,
            (Position::Inside, claim) if claim == Claim::Ours || self.is_open() => Position::Inside,
            (Position::Inside | Position::Gate, _) => Position::Gate,
            (Position::Empty, _) => Position::Empty,
        }
    }

    /// Takes note of the position that has been reported.
    pub fn advance(&mut self, position: Position) {
        match (position, self.claim) {
            (Position::Inside, _) => (self.claim, self.accepting) = (Claim::Ours, false),
            (Position::Gate, Claim::None | Claim::Open | Claim::Returned) => {}
            (Position::Gate, Claim::Ours) | (Position::Empty, _) => {
                *self = Self { accepting: self.accepting, ..Self::default() };
            }
        }
    }

    /// Starts over with what the sensors see. A card that is in is ours, unless it had been handed back.
    pub fn restart(&mut self, sensed: Position) {
        let claim = match (sensed, self.claim) {
            (Position::Gate | Position::Inside, Claim::Returned) => Claim::Returned,
            (Position::Inside, _) => Claim::Ours,
            _ => Claim::Open,
        };
        // The counters can still tell a card that was left in from the next one.
        let passages = self.passages.filter(|_| claim == Claim::Returned);
        *self = Self { claim, passages, ..Self::default() };
    }
}
