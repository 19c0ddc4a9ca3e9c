//! A whole unit: firmware, world, line and faults, still with no I/O and no clock of its own.

mod actions;
mod mishaps;
mod state;
#[cfg(test)]
mod tests;
mod timers;

use std::time::Duration;

use crate::fault::{FaultKind, Faults, Sender};
use crate::line::{Cutter, Heard, Piece, Wire, mishear};
use crate::reader::{self, Event, Fitted, Model, Reader};
use crate::unit::{Kind, Unit};
use crate::world::{Time, World};
use timers::MishapTimers;

/// The most of the simulator's own lateness that is made up for.
const MOST_MADE_UP: Duration = Duration::from_millis(2);
/// For how long after a delivery the host's bytes count as an answer to it.
const ANSWER_WITHIN: Duration = Duration::from_millis(20);

/// The things that can fall due, in the order in which they run when due together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Due {
    ToHost,
    ToReader,
    Cutter,
    Firmware,
    Mishap,
}

/// One simulated unit.
pub struct Machine {
    pub world: World,
    pub faults: Faults,
    /// Whether the line is dead in both directions.
    pub muted: bool,
    /// Where the host finds the port, for the state to show.
    pub port_path: Option<String>,
    model: Model,
    usb: bool,
    line_speed: bool,
    reader: Box<dyn Reader>,
    powered: bool,
    plugged: bool,
    modem_up: bool,
    /// Counts unpluggings, so that the port is renewed even after one that took no time.
    unpluggings: u64,
    mishaps: MishapTimers,
    cutter: Cutter,
    to_reader: Wire,
    to_host: Wire,
    arrived: Vec<Vec<u8>>,
    /// When the host was last handed bytes, and how much later than they were due.
    delivery: (Time, Duration),
    /// Whether the host heard the last reply at the right speed.
    reply_heard: bool,
    /// The last reply as the reader sent it.
    last_reply: Vec<u8>,
}

impl Machine {
    /// A unit that is plugged in and switched off. With `line_speed`, bytes take their real time.
    pub fn new(fitted: &Fitted, line_speed: bool) -> Result<Self, String> {
        let bits = line_speed.then(|| fitted.model.bits_per_byte());
        Ok(Self {
            world: World::new(fitted),
            faults: Faults::default(),
            muted: false,
            port_path: None,
            model: fitted.model,
            usb: fitted.usb,
            line_speed,
            reader: reader::build(fitted)?,
            powered: false,
            plugged: true,
            modem_up: true,
            unpluggings: 0,
            mishaps: MishapTimers::default(),
            cutter: Cutter::new(fitted.usb),
            to_reader: Wire::new(bits),
            to_host: Wire::new(bits),
            arrived: Vec::new(),
            delivery: (Time::ZERO, Duration::ZERO),
            reply_heard: false,
            last_reply: Vec::new(),
        })
    }

    pub fn model(&self) -> Model {
        self.model
    }

    /// The speed at which the reader listens, if it has one yet.
    pub fn speed(&self) -> Option<u32> {
        self.reader.speed().filter(|_| !self.usb)
    }

    /// Which port should exist: none while unplugged, and a new number after each unplugging.
    pub fn port(&self) -> Option<u64> {
        self.plugged.then_some(self.unpluggings)
    }

    /// Takes bytes that the host wrote, or one report.
    pub fn hear(&mut self, now: Time, bytes: &[u8]) {
        // The host could not answer before it was handed the bytes. Had they been on time, so would the answer.
        let (delivered_at, lateness) = self.delivery;
        let made_up = if self.line_speed && now < delivered_at + ANSWER_WITHIN { lateness } else { Duration::ZERO };
        let sent_at = now.saturating_sub(made_up);
        self.run(sent_at, now);
        self.world.journal.counters.bytes_in += bytes.len() as u64;
        self.cutter.push(sent_at, bytes);
        while let Some(heard) = self.cutter.next(&*self.reader) {
            self.host_sent(heard);
            self.run(sent_at, now);
        }
    }

    /// Runs all that is due by `now`.
    pub fn advance(&mut self, now: Time) {
        self.run(now, now);
    }

    /// When [`Machine::advance`] has something to do.
    pub fn deadline(&self) -> Option<Time> {
        self.next_due().map(|(time, _)| time)
    }

    /// What has reached the host since this was last called. Over USB each piece begins a report.
    pub fn take_arrived(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.arrived)
    }

    fn next_due(&self) -> Option<(Time, Due)> {
        [
            (self.to_host.deadline(), Due::ToHost),
            (self.to_reader.deadline(), Due::ToReader),
            (self.cutter.deadline(), Due::Cutter),
            (self.reader.deadline().filter(|_| self.powered), Due::Firmware),
            (self.mishaps.deadline(), Due::Mishap),
        ]
        .into_iter()
        .filter_map(|(time, due)| Some((time?, due)))
        .min()
    }

    /// Runs each thing at the time when it was due, not when the simulator woke, so that lateness never adds up.
    fn run(&mut self, until: Time, now: Time) {
        while let Some((time, due)) = self.next_due().filter(|(time, _)| *time <= until) {
            self.world.now = self.world.now.max(time);
            match due {
                Due::ToHost => self.reach_host(now),
                Due::ToReader => self.reach_reader(),
                Due::Cutter => {
                    let heard = self.cutter.flush();
                    self.host_sent(heard);
                }
                Due::Firmware => self.call(|reader, world| reader.tick(world)),
                Due::Mishap => self.run_mishaps(),
            }
        }
        self.world.now = self.world.now.max(until);
    }

    /// Calls the firmware, if it is on, and puts what it sends on the line.
    fn call(&mut self, call: impl FnOnce(&mut dyn Reader, &mut World)) {
        if !self.powered {
            return;
        }
        let speed = self.speed().or(self.world.host_speed);
        call(&mut *self.reader, &mut self.world);
        for unit in self.world.take_sent() {
            if self.powered && !self.mishaps.babbling() {
                let now = self.world.now;
                self.launch(Heard { unit, start: now, end: now }, Sender::Reader, speed);
            }
        }
    }

    fn tell(&mut self, event: Event<'_>) {
        self.call(|reader, world| reader.notice(event, world));
    }

    fn host_sent(&mut self, heard: Heard) {
        if heard.unit.kind == Kind::Command {
            self.faults.exchange = self.reader.name(&heard.unit.bytes);
        }
        self.launch(heard, Sender::Host, self.world.host_speed);
    }

    /// Counts a unit, lets faults hit it, and queues what is left of it.
    fn launch(&mut self, Heard { unit, start, end }: Heard, sender: Sender, speed: Option<u32>) {
        if self.muted || !self.plugged {
            return;
        }
        let kind = unit.kind;
        let pieces = if kind == Kind::Other { vec![(Duration::ZERO, unit.bytes)] } else { self.expose(unit, sender) };
        let wire = if sender == Sender::Host { &mut self.to_reader } else { &mut self.to_host };
        for (pause, bytes) in pieces {
            wire.push(Piece { kind, bytes, speed, start, end }, pause);
        }
    }

    fn expose(&mut self, unit: Unit, sender: Sender) -> Vec<(Duration, Vec<u8>)> {
        let counters = &mut self.world.journal.counters;
        *if sender == Sender::Host { &mut counters.units_in } else { &mut counters.units_out } += 1;
        let hits = self.faults.hitting(&unit, sender);
        let reply = (unit.kind == Kind::Reply).then(|| unit.bytes.clone());
        let mut pieces = vec![(Duration::ZERO, unit.bytes)];
        for (fault, description) in hits {
            self.befall(&fault, description);
            // Of several faults, each works on the last piece that the one before it left.
            let Some((pause, bytes)) = pieces.pop() else { continue };
            let code = self.faults.exchange.as_ref().map_or("", |named| &named.code);
            let mut damaged = fault.damage(bytes, self.usb, || match fault.kind {
                FaultKind::StaleReply => self.last_reply.clone(),
                _ => self.reader.stray_reply(code),
            });
            if let Some((first, _)) = damaged.first_mut() {
                *first += pause;
            }
            pieces.extend(damaged);
        }
        if let Some(reply) = reply {
            self.last_reply = reply;
        }
        if !self.powered || !self.plugged || (sender == Sender::Reader && self.mishaps.babbling()) {
            pieces.clear();
        }
        pieces
    }

    fn reach_reader(&mut self) {
        let Some(piece) = self.to_reader.pop() else { return };
        // A pseudo-terminal shows only the host's latest speed. A host that acknowledges a reply and then changes its
        // speed may do both before the simulator looks.
        let listening = self.speed().filter(|_| !(piece.kind == Kind::Ack && self.reply_heard));
        let bytes = self.as_heard(piece.bytes, piece.speed, listening);
        self.world.first_byte_at = piece.start;
        if !bytes.is_empty() {
            self.call(|reader, world| reader.receive(&bytes, world));
        }
    }

    fn reach_host(&mut self, now: Time) {
        let Some(piece) = self.to_host.pop() else { return };
        if piece.kind == Kind::Reply {
            self.world.reply_ended_at = Some(piece.end);
            self.reply_heard = piece.speed == self.world.host_speed;
        }
        self.delivery = (now, now.saturating_sub(piece.end).min(MOST_MADE_UP));
        self.world.journal.counters.bytes_out += piece.bytes.len() as u64;
        let bytes = self.as_heard(piece.bytes, piece.speed, self.world.host_speed);
        self.arrived.push(bytes);
    }

    fn as_heard(&self, bytes: Vec<u8>, sent: Option<u32>, heard: Option<u32>) -> Vec<u8> {
        match (sent, heard) {
            (Some(sent), Some(heard)) if sent != heard => mishear(&bytes, self.model.bits_per_byte(), sent, heard),
            _ => bytes,
        }
    }
}
