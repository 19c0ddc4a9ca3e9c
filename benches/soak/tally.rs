//! The counts of one visit, or of many.

use std::ops::Add;

use rig::Model;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Cards that did all their work.
    pub cards: u64,
    /// Cards that were shown as mute, or came back before their work was done.
    pub turned_away: u64,
    /// APDUs that got the right response.
    pub answered: u64,
    /// APDUs whose call failed.
    pub failed: u64,
    /// Faults that the simulator made.
    pub faults: u64,
}

impl Tally {
    pub const HEADING: &str = "| Reader | Cards | APDUs answered | Faults | Calls that failed | Cards turned away |\n|---|--:|--:|--:|--:|--:|";

    pub fn row(self, name: &str) -> String {
        let Self { cards, turned_away, answered, failed, faults } = self;
        format!("| {name} | {cards} | {answered} | {faults} | {failed} | {turned_away} |")
    }

    pub fn to_line(self, model: Model) -> String {
        let Self { cards, turned_away, answered, failed, faults } = self;
        format!("{model} {cards} {turned_away} {answered} {failed} {faults}")
    }

    pub fn from_line(line: &str) -> Option<(Model, Self)> {
        let (model, numbers) = line.split_once(' ')?;
        let numbers: Vec<u64> = numbers.split(' ').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        let [cards, turned_away, answered, failed, faults] = numbers.try_into().ok()?;
        Some((Model::named(model)?, Self { cards, turned_away, answered, failed, faults }))
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            cards: self.cards + other.cards,
            turned_away: self.turned_away + other.turned_away,
            answered: self.answered + other.answered,
            failed: self.failed + other.failed,
            faults: self.faults + other.faults,
        }
    }
}
