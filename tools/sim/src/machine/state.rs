//! The answer to `state`.

use serde_json::{Value, json};

use super::Machine;
use crate::card::Card;

impl Machine {
    /// The values that the state's `card` can have.
    pub const CARD_STATES: [&str; 8] = ["none", "offered", "inside", "contacts", "antenna", "gate", "rear", "jammed"];

    /// All that can be seen of the unit, from outside and from within.
    pub fn state(&self) -> Value {
        let (world, transport, report) = (&self.world, &self.world.transport, self.reader.report());
        let offered = world.offered().map(|(card, _)| card);
        let elsewhere = if offered.is_some() { "offered" } else { "none" };
        json!({
            "model": self.model.name(),
            "time_ns": world.now.as_nanos() as u64,
            "power": self.powered,
            "plugged": self.plugged,
            "port": self.port_path,
            "muted": self.muted,
            "dtr": self.modem_up,
            "speed": self.speed(),
            "host_speed": world.host_speed,
            "card": world.position().map_or(elsewhere, |position| position.name()),
            "offered": offered.is_some(),
            "busy": world.done_at() > world.now,
            "entry": self.powered && report.entry,
            "locked": transport.locked,
            "light": report.light.filter(|_| self.powered).unwrap_or_else(|| "off".into()),
            "chip_power": self.powered && report.chip_power,
            "blocked": transport.blocked,
            "held_back": transport.held,
            "stacker": transport.stacker.len(),
            "binned": transport.binned,
            "thrown_out": transport.thrown_out,
            "settings": report.settings,
            "details": report.details,
            "card_report": world.card().or(offered).or(transport.departed.as_ref()).map(Card::report),
            "sams": world.sams.iter().map(|sam| sam.as_ref().map(Card::report)).collect::<Vec<_>>(),
            "faults_waiting": self.faults.waiting(),
            "counters": world.journal.counters.to_json(),
        })
    }
}
