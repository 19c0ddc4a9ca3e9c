//! A fault, and where it is aimed.

use std::fmt;

use rig::{LinkProtocol, Model};

/// What is said on the line in the course of one command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Command,
    ReaderAck,
    Enq,
    Reply,
    HostAck,
}

impl Unit {
    pub const ALL: &[Self] = &[Self::Command, Self::ReaderAck, Self::Enq, Self::Reply, Self::HostAck];

    fn exists_on(self, model: Model) -> bool {
        match self {
            Self::Enq => model.spec().link != LinkProtocol::Creator,
            Self::HostAck => !is_omron(model),
            _ => true,
        }
    }

    fn aim(self) -> &'static str {
        match self {
            Self::Command => "--unit command",
            Self::ReaderAck => "--unit ack --from reader",
            Self::Enq => "--unit enq",
            Self::Reply => "--unit reply",
            Self::HostAck => "--unit ack --from host",
        }
    }
}

fn is_omron(model: Model) -> bool {
    model.spec().link == LinkProtocol::Omron
}

#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// What follows the simulator's `fault`.
    pub words: &'static str,
    units: &'static [Unit],
    /// Whether it befalls the reader or the card, and not just one unit. Such a fault may end the visit.
    pub is_mishap: bool,
}

impl Fault {
    pub const fn line(words: &'static str, units: &'static [Unit]) -> Self {
        Self { words, units, is_mishap: false }
    }

    pub const fn mishap(words: &'static str, units: &'static [Unit]) -> Self {
        Self { words, units, is_mishap: true }
    }

    /// The units that it can hit. One that is a single byte cannot be cut in two.
    pub fn units_on(self, model: Model) -> impl Iterator<Item = Unit> {
        let cuts = self.words.starts_with("split") || self.words.starts_with("cut-short");
        let is_long = move |unit| is_omron(model) || matches!(unit, Unit::Command | Unit::Reply);
        self.units.iter().copied().filter(move |&unit| unit.exists_on(model) && (!cuts || is_long(unit)))
    }
}

/// One of a visit's commands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// From which of the visit's marks it is counted.
    pub mark: usize,
    pub code: String,
    /// How many commands with this code it takes to reach it.
    pub number: usize,
}

/// One fault at one unit of one step. It is displayed as the simulator's command.
#[derive(Clone, Debug)]
pub struct Shot {
    pub fault: Fault,
    pub unit: Unit,
    pub step: Step,
}

impl fmt::Display for Shot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Step { code, number, .. } = &self.step;
        write!(f, "fault {} {} --code '{code}' --at {number}", self.fault.words, self.unit.aim())
    }
}
