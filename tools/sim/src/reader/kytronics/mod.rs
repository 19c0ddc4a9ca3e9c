//! The KYTronics CHR-1000, which feeds cards from a stacker, reads them and hands them out.

mod chip;
mod clock;
mod common;
mod error;
mod frame;
mod link;
mod memory;
mod stripe;
#[cfg(test)]
mod tests;

use std::time::Duration;

use serde_json::json;

use super::{Event, Fitted, Named, Reader, Report};
use crate::unit::Kind;
use crate::world::{Entry, Position, Time, World};
use clock::Clock;
use error::{Error, Outcome};
use frame::CODE;
use link::Link;

/// What follows the code in a positive reply.
const GOOD: [u8; 3] = [0x00, 0x00, 0x01];

/// The settings that outlive a power cut.
struct Flash {
    baud: u32,
    /// In tens of seconds; 0 is never.
    capture_time: u8,
    retries: u8,
}

/// What the manual leaves open, or a unit's switches decide.
#[derive(Default)]
struct Options {
    /// The stacker warns at this many cards or fewer.
    low_stacker: usize,
    /// Whether the reader follows up 61 xx and 6C xx itself.
    completes_t0: bool,
    /// Whether replies from a processor card lack their length, as on a related model.
    bare_replies: bool,
    /// An error code with which the next command that is not a poll is refused.
    fail: Option<u16>,
}

/// Which kind of chip has been reset and is powered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Active {
    Cpu,
    Memory,
}

/// What a power cut wipes.
#[derive(Default)]
struct Ram {
    link: Link,
    active: Option<Active>,
    /// Whether a memory chip's code has been changed, and not compared since.
    new_code: bool,
    /// Whether the stripe has been read, so that reading it again needs no move.
    latched: bool,
    /// Since when a card has waited to be taken.
    at_gate_since: Option<Time>,
    /// When the buzzer falls silent, while it sounds.
    buzzing_until: Option<Time>,
    /// The speed that holds until the reply to `C26` has gone.
    old_baud: Option<u32>,
}

/// The firmware.
pub struct Chr1000 {
    fitted: Fitted,
    flash: Flash,
    options: Options,
    clock: Option<Clock>,
    ram: Ram,
}

impl Chr1000 {
    pub fn new(fitted: &Fitted) -> Self {
        let flash = Flash { baud: fitted.baud.unwrap_or(38400), capture_time: 3, retries: 3 };
        Self { fitted: fitted.clone(), flash, options: Options::default(), clock: None, ram: Ram::default() }
    }

    fn run(&mut self, text: &[u8], world: &mut World) {
        let Some((code, data)) = text.split_first_chunk::<CODE>() else { return };
        let name = String::from_utf8_lossy(code);
        world.executed(&name);
        let busy = world.done_at() > world.now;
        let outcome = match self.options.fail.take_if(|_| !is_poll(code)) {
            Some(error) => Err(error),
            None if busy => Err(Error::Busy as u16),
            None => self.execute(code, data, world).map_err(|error| {
                match error {
                    Error::Undefined => world.breach(format!("{name} is not a command")),
                    Error::Format => world.breach(format!("{name} had data of the wrong length or value")),
                    _ => {}
                }
                error as u16
            }),
        };
        let reply = match outcome {
            Ok(data) => [&code[..], &GOOD, &data].concat(),
            Err(error) => [&code[..], &error.to_be_bytes(), &[0]].concat(),
        };
        self.follow_card(world);
        self.ram.link.answer(&reply, if busy { world.now } else { world.done_at() });
    }

    fn execute(&mut self, code: &[u8; CODE], data: &[u8], world: &mut World) -> Outcome {
        match code {
            b"C11" | b"C12" | b"C13" | b"C16" | b"C33" | b"C34" | b"M35" | b"I21" if !data.is_empty() => {
                Err(Error::Format)
            }
            b"C11" => Ok(b"CHR1000".to_vec()),
            b"C12" => Ok(b"V1.00".to_vec()),
            b"C13" => Ok(common::stacker(self.options.low_stacker, world)),
            b"C16" => Ok(vec![common::sensors(world.position())]),
            b"C21" => common::clock(&mut self.clock, data, world.now),
            b"C23" => common::setting(&mut self.flash.capture_time, "capture_time", 6, data, world),
            b"C24" => common::setting(&mut self.flash.retries, "retries", 3, data, world),
            b"C26" => self.set_baud(data, world),
            b"C40" => common::buzz(&mut self.ram.buzzing_until, data, world.now),
            b"C31" => common::feed(data, world),
            b"C32" => common::move_card(data, world),
            b"C33" => Ok(world.move_to(Position::Gate).map(|()| Vec::new())?),
            b"C34" => Ok(world.capture().map(|()| Vec::new())?),
            b"M31" => self.read_track(data, world),
            b"M35" => self.read_tracks(world),
            b"I21" => self.reset_cpu(world),
            b"I22" => self.transmit(data, world),
            _ => self.memory(code, data, world),
        }
    }

    /// `C26`. The reply still goes at the old speed.
    fn set_baud(&mut self, data: &[u8], world: &mut World) -> Outcome {
        let baud = common::baud(self.fitted.model.speeds(), data)?;
        self.ram.old_baud = Some(std::mem::replace(&mut self.flash.baud, baud));
        world.record(Entry::Flash("baud".into()));
        Ok(Vec::new())
    }

    /// Forgets what no longer holds for the card where it now is.
    fn follow_card(&mut self, world: &World) {
        let position = world.position();
        self.ram.active.take_if(|_| position != Some(Position::Contacts));
        self.ram.latched &= position.is_some();
        self.ram.at_gate_since =
            (position == Some(Position::Gate)).then(|| self.ram.at_gate_since.unwrap_or(world.done_at()));
    }

    /// When the card at the gate is taken back and binned (2.2).
    fn capture_at(&self) -> Option<Time> {
        let wait = Duration::from_secs(10) * u32::from(self.flash.capture_time);
        self.ram.at_gate_since.filter(|_| !wait.is_zero()).map(|since| since + wait)
    }
}

fn is_poll(code: &[u8; CODE]) -> bool {
    matches!(code, b"C13" | b"C16")
}

impl Reader for Chr1000 {
    fn speed(&self) -> Option<u32> {
        Some(self.ram.old_baud.filter(|_| self.ram.link.owes_reply()).unwrap_or(self.flash.baud))
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Kind, usize)> {
        frame::cut(bytes)
    }

    fn name(&self, frame: &[u8]) -> Option<Named> {
        let code = frame::text(frame)?.first_chunk()?;
        Some(Named { code: String::from_utf8_lossy(code).into_owned(), poll: is_poll(code) })
    }

    fn stray_reply(&self, code: &str) -> Vec<u8> {
        let (code, data) = if code == "C11" { (b"C12", &b"V1.00"[..]) } else { (b"C11", &b"CHR1000"[..]) };
        frame::wrap(&[code, &GOOD[..], data].concat())
    }

    fn receive(&mut self, bytes: &[u8], world: &mut World) {
        self.ram.link.receive(bytes, world);
        while let Some(text) = self.ram.link.command(world) {
            self.ram.old_baud = None;
            self.run(&text, world);
        }
    }

    fn deadline(&self) -> Option<Time> {
        [self.ram.link.deadline(), self.capture_at(), self.ram.buzzing_until].into_iter().flatten().min()
    }

    fn tick(&mut self, world: &mut World) {
        self.ram.link.tick(world);
        self.ram.buzzing_until.take_if(|until| *until <= world.now);
        if self.capture_at().is_some_and(|time| time <= world.now) {
            // A card that is held back gets as long again.
            let _ = world.capture();
            self.ram.at_gate_since = None;
            self.follow_card(world);
        }
    }

    fn notice(&mut self, _event: Event<'_>, world: &mut World) {
        self.follow_card(world);
    }

    fn power_off(&mut self, _world: &mut World) {
        self.ram = Ram::default();
    }

    fn power_on(&mut self, world: &mut World) {
        self.clock.get_or_insert(Clock::new(world.now));
        self.follow_card(world);
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let allowed = |values: &str| format!("{key} cannot be `{value}`: it is {values}");
        let options = &mut self.options;
        match (key, value) {
            ("low_stacker", "off" | "25" | "50" | "75") => options.low_stacker = value.parse().unwrap_or(0),
            ("low_stacker", _) => return Err(allowed("off, 25, 50 or 75")),
            ("t0", "direct" | "complete") => options.completes_t0 = value == "complete",
            ("t0", _) => return Err(allowed("direct or complete")),
            ("ic_length", "on" | "off") => options.bare_replies = value == "off",
            ("ic_length", _) => return Err(allowed("on or off")),
            ("fail", _) => {
                options.fail =
                    Some(u16::from_str_radix(value, 16).map_err(|_| allowed("an error code, such as 2101"))?);
            }
            _ => return Err(format!("the chr1000 has no option `{key}`; it has low_stacker, t0, ic_length and fail")),
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let settings = [
            ("baud", json!(self.flash.baud)),
            ("capture_time", json!(self.flash.capture_time * 10)),
            ("retries", json!(self.flash.retries)),
        ];
        let details = [("buzzer", json!(self.ram.buzzing_until.is_some()))];
        Report {
            chip_power: self.ram.active.is_some(),
            settings: settings.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
            details: details.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
            ..Report::default()
        }
    }
}
