//! Choosing the unit that a fault hits: by count, or by chance.

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::{Fault, FaultKind, Sender, name_of};
use crate::reader::Named;
use crate::unit::{Kind, Unit};

/// Aimed faults that may wait at once, and fired ones that are remembered.
const CAPACITY: usize = 256;

/// Which unit a fault is for.
#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
pub struct Aim {
    /// Hit the Nth unit that is counted [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    at: Option<u64>,
    /// Count only units of this kind
    #[arg(long, value_name = "KIND")]
    unit: Option<Kind>,
    /// Count only the units that this side sends
    #[arg(long, value_name = "SIDE")]
    from: Option<Sender>,
    /// Begin counting at the next command whose code starts with CODE; its frame is the first unit
    #[arg(long, value_name = "CODE")]
    start: Option<String>,
    /// Count only the units of commands whose code starts with CODE
    #[arg(long, value_name = "CODE")]
    code: Option<String>,
    /// Do not count the units of status polls
    #[arg(long)]
    skip_polls: bool,
}

impl Aim {
    /// Counts a unit, and says whether it is the one.
    fn reaches(&mut self, kind: Kind, sender: Sender, exchange: Option<&Named>) -> bool {
        let belongs_to = |code: &str| exchange.is_some_and(|named| named.code.starts_with(code));
        if let Some(start) = &self.start {
            if kind != Kind::Command || !belongs_to(start) {
                return false;
            }
            self.start = None;
        }
        if self.unit.is_some_and(|unit| unit != kind)
            || self.from.is_some_and(|from| from != sender)
            || self.code.as_deref().is_some_and(|code| !belongs_to(code))
            || (self.skip_polls && exchange.is_some_and(|named| named.poll))
        {
            return false;
        }
        self.at = Some(self.at.unwrap_or(1).saturating_sub(1));
        self.at == Some(0)
    }
}

/// A share of the units, as `0.01` or `1%`.
pub fn parse_rate(text: &str) -> Result<f64, String> {
    let rate = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse::<f64>().map(|percent| percent / 100.0),
        None => text.parse(),
    };
    rate.ok().filter(|rate| (0.0..=1.0).contains(rate)).ok_or_else(|| "a rate is 0 to 1, or 0% to 100%".into())
}

struct Waiting {
    id: u64,
    fault: Fault,
    aim: Aim,
}

struct Chance {
    rate: f64,
    kinds: Vec<FaultKind>,
    ms: Option<u32>,
    dice: fastrand::Rng,
}

impl Chance {
    fn throw(&mut self, unit: &Unit, sender: Sender) -> Option<Fault> {
        if self.dice.f64() >= self.rate {
            return None;
        }
        let kinds: Vec<FaultKind> = self.kinds.iter().copied().filter(|kind| kind.can_hit(unit.kind, sender)).collect();
        // Drawn as u32, so that a seed means the same on every machine.
        let mut below = |limit: usize| self.dice.u32(..limit.max(1) as u32) as usize;
        let kind = *kinds.get(below(kinds.len()))?;
        Some(Fault { ms: self.ms, byte: Some(below(unit.bytes.len())), ..Fault::plain(kind) })
    }
}

/// The faults that wait for their unit, those that have fired, and the dice.
#[derive(Default)]
pub struct Faults {
    waiting: Vec<Waiting>,
    fired: VecDeque<Value>,
    last_id: u64,
    chance: Option<Chance>,
    /// The host's latest command; every unit up to the next one belongs to it.
    pub exchange: Option<Named>,
}

impl Faults {
    /// Lets a fault wait for its unit, and returns its number.
    pub fn arm(&mut self, fault: Fault, aim: Aim) -> Result<u64, String> {
        let can_match = |sender| {
            let unit = aim.unit.unwrap_or(if sender == Sender::Host { Kind::Command } else { Kind::Reply });
            aim.from.is_none_or(|from| from == sender) && sender.sends(unit) && fault.kind.can_hit(unit, sender)
        };
        if !can_match(Sender::Host) && !can_match(Sender::Reader) {
            return Err("no unit can match: the host sends commands and ENQs, and the reader sends replies".into());
        }
        if self.waiting.len() == CAPACITY {
            return Err(format!("{CAPACITY} faults are waiting already; `faults clear` drops them"));
        }
        self.last_id += 1;
        self.waiting.push(Waiting { id: self.last_id, fault, aim });
        Ok(self.last_id)
    }

    /// Numbers a fault that happens at once, and describes it for the journal.
    pub fn fire_now(&mut self, fault: &Fault) -> (u64, String) {
        self.last_id += 1;
        self.remember(json!({ "id": self.last_id, "kind": name_of(&fault.kind) }));
        (self.last_id, name_of(&fault.kind))
    }

    /// Lets chance hit this share of the units, with any of `kinds` or else with line faults.
    pub fn set_chance(&mut self, rate: f64, seed: u64, kinds: &[FaultKind], ms: Option<u32>) {
        let kinds = if kinds.is_empty() { &FaultKind::LINE } else { kinds }.to_vec();
        self.chance = (rate > 0.0).then(|| Chance { rate, kinds, ms, dice: fastrand::Rng::with_seed(seed) });
    }

    /// Counts a unit, and returns the faults that hit it, each with its description for the journal.
    pub fn hitting(&mut self, unit: &Unit, sender: Sender) -> Vec<(Fault, String)> {
        let mut hits = Vec::new();
        let exchange = self.exchange.as_ref();
        self.waiting.retain_mut(|Waiting { id, fault, aim }| {
            let hit = fault.kind.can_hit(unit.kind, sender) && aim.reaches(unit.kind, sender, exchange);
            if hit {
                hits.push((Some(*id), fault.clone()));
            }
            !hit
        });
        if hits.is_empty() {
            hits.extend(self.chance.as_mut().and_then(|chance| chance.throw(unit, sender)).map(|fault| (None, fault)));
        }
        hits.into_iter().map(|(id, fault)| self.fire(id, fault, unit.kind, sender)).collect()
    }

    fn fire(&mut self, id: Option<u64>, fault: Fault, unit: Kind, sender: Sender) -> (Fault, String) {
        let (kind, unit, from) = (name_of(&fault.kind), name_of(&unit), name_of(&sender));
        let code = self.exchange.as_ref().map(|named| named.code.clone());
        if let Some(id) = id {
            self.remember(json!({ "id": id, "kind": kind, "unit": unit, "from": from, "code": code }));
        }
        let during = code.map(|code| format!(" in {code}")).unwrap_or_default();
        (fault, format!("{kind} at the {from}'s {unit}{during}"))
    }

    fn remember(&mut self, fired: Value) {
        if self.fired.len() == CAPACITY {
            self.fired.pop_front();
        }
        self.fired.push_back(fired);
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Forgets every fault, and stops chance.
    pub fn clear(&mut self) {
        *self = Self { last_id: self.last_id, exchange: self.exchange.take(), ..Self::default() };
    }

    pub fn to_json(&self) -> Value {
        let waiting =
            self.waiting.iter().map(|Waiting { id, fault, .. }| json!({ "id": id, "kind": name_of(&fault.kind) }));
        json!({
            "waiting": waiting.collect::<Vec<_>>(),
            "fired": self.fired,
            "rate": self.chance.as_ref().map_or(0.0, |chance| chance.rate),
        })
    }
}
