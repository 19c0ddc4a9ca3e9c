//! Faults that befall the whole unit, and end by themselves or when told to.

use std::time::Duration;

use super::Machine;
use crate::fault::{Aim, Fault, FaultKind, Sender, noise};
use crate::line::Heard;
use crate::unit::{Kind, Unit};
use crate::world::{Entry, Length, Position, Time};

/// Babble leaves no pause that a host could take for silence.
const BABBLE_EVERY: Duration = Duration::from_millis(1);
/// About what a line at 38400 baud carries in that time.
const BABBLE_BYTES: usize = 4;

impl Machine {
    /// Arms a fault, or lets it happen now if it needs no unit and is aimed at none. Returns its number.
    pub fn fault(&mut self, fault: Fault, aim: Aim) -> Result<u64, String> {
        if fault.kind.needs_unit() || aim != Aim::default() {
            return self.faults.arm(fault, aim);
        }
        let (id, description) = self.faults.fire_now(&fault);
        self.befall(&fault, description);
        Ok(id)
    }

    /// Drops the faults that wait, and ends those that last. A jammed card stays until it is freed.
    pub fn clear_faults(&mut self) {
        self.faults.clear();
        self.world.endless_chaining = false;
        self.world.transport.next_length = Length::Normal;
        self.world.transport.blocked &= self.world.position() == Some(Position::Jammed);
        self.mishaps.next_babble = None;
        if self.mishaps.power_returns.is_some() {
            self.power(true);
        }
        if self.mishaps.port_returns.is_some() {
            self.plug(true);
        }
        if self.world.transport.held {
            self.hold_back(false);
        }
    }

    /// Journals a fault, and does the part of it that is not damage to a unit.
    pub(super) fn befall(&mut self, fault: &Fault, description: String) {
        self.world.record(Entry::Fault(description));
        let ends = fault.time().map(|time| self.world.now + time);
        match fault.kind {
            FaultKind::Babble if self.powered => {
                self.mishaps.next_babble = Some(self.world.now);
                self.mishaps.babble_ends = ends;
            }
            FaultKind::EndlessChaining => self.world.endless_chaining = true,
            FaultKind::PowerCut if self.powered => {
                self.power(false);
                self.mishaps.power_returns = ends;
            }
            FaultKind::Unplug if self.plugged => {
                self.plug(false);
                self.mishaps.port_returns = ends;
            }
            FaultKind::Jam => self.jam(true),
            FaultKind::TooLong => self.world.transport.next_length = Length::Long,
            FaultKind::TooShort => self.world.transport.next_length = Length::Short,
            FaultKind::HoldBack => self.hold_back(true),
            FaultKind::Pull => drop(self.pull()),
            _ => {}
        }
    }

    pub(super) fn run_mishaps(&mut self) {
        let now = self.world.now;
        let due = |time: Option<Time>| time.is_some_and(|time| time <= now);
        if due(self.mishaps.power_returns) {
            self.power(true);
        }
        if due(self.mishaps.port_returns) {
            self.plug(true);
        }
        if due(self.mishaps.next_babble) {
            self.mishaps.next_babble = (!due(self.mishaps.babble_ends)).then_some(now + BABBLE_EVERY);
            // A slow line gets no backlog, which would outlast the fault.
            if self.mishaps.babbling() && self.to_host.deadline().is_none() {
                let unit = Unit { kind: Kind::Other, bytes: noise(BABBLE_BYTES) };
                self.launch(Heard { unit, start: now, end: now }, Sender::Reader, self.world.host_speed);
            }
        }
    }
}
