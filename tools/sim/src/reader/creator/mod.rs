//! The two Creator readers.
//!
//! They share a link ([`link`]) and most of a mechanism ([`machine`]), but give the same letters other meanings, so
//! each has its own [`Firmware`]. Section numbers are those of each reader's protocol manual.

mod active;
mod chip;
mod field;
mod firmware;
mod frame;
mod link;
mod machine;
mod mechanism;
mod memory;
mod nu01;
mod options;
mod stripe;
#[cfg(test)]
mod tests;
mod text;
mod v4;

use self::firmware::Firmware;
use self::link::{Heard, Link};
use self::machine::Machine;
use self::text::{Code, Command, Head};
use super::{Event, Fitted, Named, Reader, Report};
use crate::unit::Kind;
use crate::world::{Slot, Time, World};

/// A CRT-310-NU01, switched off.
pub fn nu01(fitted: &Fitted) -> Box<dyn Reader> {
    Creator::boxed(nu01::Nu01::default(), fitted)
}

/// A CRT-310 V4, switched off.
pub fn v4(fitted: &Fitted) -> Box<dyn Reader> {
    Creator::boxed(v4::V4::default(), fitted)
}

struct Creator<F> {
    firmware: F,
    machine: Machine,
    link: Link,
    /// A unit with no set speed keeps that of the first good frame until it is switched off.
    adopted_speed: Option<u32>,
}

impl<F: Firmware + 'static> Creator<F> {
    fn boxed(firmware: F, fitted: &Fitted) -> Box<dyn Reader> {
        Box::new(Self { firmware, machine: Machine::new(fitted), link: Link::new(F::FRAMING), adopted_speed: None })
    }
}

impl<F: Firmware> Creator<F> {
    fn execute(&mut self, text: &[u8], world: &mut World) {
        self.adopted_speed = self.adopted_speed.or(world.host_speed);
        self.machine.talking_to = None;
        world.executed(&text::name(text));
        let outcome = match (self.machine.options.refuse.take(), Command::parse(text)) {
            (Some(code), _) => Some(Err(code.into())),
            (None, None) => Some(Err(Code::UNKNOWN_COMMAND.into())),
            (None, Some(command)) => self.firmware.execute(command, &mut self.machine, world),
        };
        if let Some(outcome) = outcome {
            self.link.answer(outcome, mechanism::status(world), world);
        }
    }

    fn cancel(&mut self, head: Head, world: &mut World) {
        world.abandon();
        // A chip that is left in the middle of an exchange is out of step, so the reader switches it off.
        if let Some(slot) = self.machine.talking_to.take() {
            self.machine.deactivate(slot, world);
        }
        self.firmware.cancel(head, &mut self.machine, world);
    }

    /// Does whatever has become due. A card is drawn in only between commands.
    fn advance(&mut self, world: &mut World) {
        if let Some(code) = self.machine.options.fault.take() {
            self.machine.ram.fault = Some(code);
            if code == Code::POWER_DOWN {
                self.firmware.lose_supply(&mut self.machine, world);
            }
        }
        if let Some(outcome) = self.firmware.resume(&mut self.machine, world) {
            self.link.answer(outcome, mechanism::status(world), world);
        }
        self.link.tick(world);
        if !self.link.is_executing() {
            self.machine.admit(world);
        }
    }
}

impl<F: Firmware> Reader for Creator<F> {
    fn speed(&self) -> Option<u32> {
        self.machine.fitted.baud.or(self.adopted_speed)
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Kind, usize)> {
        F::FRAMING.cut(bytes)
    }

    fn name(&self, frame: &[u8]) -> Option<Named> {
        let text = F::FRAMING.text(frame)?;
        Some(Named { code: text::name(text), poll: text.starts_with(b"C1") })
    }

    fn stray_reply(&self, code: &str) -> Vec<u8> {
        F::FRAMING.wrap(if code == "C10" { b"P\xA2000S310000000000001" } else { b"P1000" })
    }

    fn receive(&mut self, bytes: &[u8], world: &mut World) {
        if world.host_speed.is_some_and(|speed| !self.machine.fitted.model.speeds().contains(&speed)) {
            return;
        }
        for &byte in bytes {
            match self.link.hear(byte, world) {
                Some(Heard::Command(text)) => self.execute(&text, world),
                Some(Heard::Cancelled(head)) => self.cancel(head, world),
                None => continue,
            }
            self.advance(world);
        }
    }

    fn deadline(&self) -> Option<Time> {
        let fault = self.machine.options.fault.map(|_| Time::ZERO);
        [self.link.deadline(), self.firmware.deadline(), fault].into_iter().flatten().min()
    }

    fn tick(&mut self, world: &mut World) {
        self.advance(world);
    }

    fn notice(&mut self, event: Event<'_>, world: &mut World) {
        match event {
            Event::Removed { from, .. } => {
                self.machine.card_gone(from, world);
                if self.link.is_executing()
                    && matches!(self.machine.talking_to, Some(Slot::Contact | Slot::Contactless))
                {
                    world.abandon();
                    self.link.answer(Err(Code::CHIP_SILENT.into()), mechanism::status(world), world);
                }
            }
            Event::Sam(socket) => self.machine.deactivate(Slot::Sam(socket), world),
            _ => {}
        }
        if self.firmware.notice(event, &mut self.machine, world) {
            self.link = Link::new(F::FRAMING);
        }
        self.advance(world);
    }

    fn power_off(&mut self, world: &mut World) {
        self.firmware.lose_supply(&mut self.machine, world);
        self.machine.forget(world);
        self.link = Link::new(F::FRAMING);
        self.adopted_speed = None;
    }

    fn power_on(&mut self, world: &mut World) {
        self.firmware.boot(&mut self.machine, world);
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.machine.options.set(key, value)
    }

    fn report(&self) -> Report {
        let mut report = self.machine.report();
        self.firmware.describe(&mut report);
        report
    }
}
