//! The CRT-310-NU01: its command table, and what it does unasked.

mod cm;
mod contactless;
mod exchange;
mod housekeeping;
mod memory;
mod settings;
mod targets;
mod transport;

use self::contactless::Radio;
use self::settings::Settings;
use self::targets::GATE;
use self::transport::Wait;
use super::firmware::Firmware;
use super::frame::Framing;
use super::machine::Machine;
use super::text::{Code, Command, Head, Outcome, done};
use crate::reader::{Event, Report};
use crate::world::{Time, World};

#[derive(Default)]
pub struct Nu01 {
    settings: Settings,
    radio: Radio,
    wait: Option<Wait>,
    /// Whether the supervisor program runs, and not the user program.
    supervisor: bool,
    dsr_off: bool,
}

impl Nu01 {
    fn run(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        match command.cm {
            _ if self.dsr_off => Err(Code::DSR_OFF.into()),
            cm::INITIALIZE if self.supervisor => {
                machine.ram.initialised = true;
                done()
            }
            cm::INITIALIZE => self.settings.initialize(command, machine, world),
            _ if !machine.ram.initialised => Err(Code::NOT_INITIALISED.into()),
            cm::SWITCH => self.switch(command, machine, world),
            _ if self.supervisor => Err(Code::IMPOSSIBLE.into()),
            cm::STATUS => transport::status(command, machine, world),
            cm::ENTRY => transport::entry(command, &mut self.wait, machine, world),
            cm::CARRY => transport::carry(command, &self.settings, machine, world),
            cm::RETRIEVE => transport::retrieve(command, machine, world),
            cm::LIGHT => housekeeping::light(command, machine),
            cm::STRIPE => housekeeping::stripe(command, machine),
            cm::INTAKE => transport::intake(command, &mut self.wait, machine, world),
            cm::ENABLE => transport::enable(command, machine),
            cm::LEVELS => housekeeping::levels(command, machine, world),
            cm::CONTACTS => transport::contacts(command, machine, world),
            cm::REVISION | cm::SERIAL_NUMBER | cm::PRODUCT => housekeeping::identity(command, machine),
            cm::COUNTER => self.settings.counter(command, machine, world),
            cm::CHIP => exchange::chip(command, machine, world),
            cm::SLE => machine.sle(command, memory::IDLE, world),
            cm::I2C => memory::i2c(command, machine, world),
            cm::CONTACTLESS => self.radio.run(command, machine, world),
            cm::TYPE_CHECK => memory::type_check(command, machine, world),
            cm::WEAR => machine.wear(command, world),
            _ => Err(Code::UNKNOWN_COMMAND.into()),
        }
    }

    /// 5.17. The supervisor's own commands are in no manual, so all that it does here is to switch back.
    fn switch(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        if command.pm != b'0' {
            return Err(Code::PARAMETER.into());
        }
        command.optional(b'0')?;
        self.supervisor = !self.supervisor;
        machine.forget(world);
        done()
    }
}

impl Firmware for Nu01 {
    const FRAMING: Framing = Framing::Crc;

    fn execute(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Option<Outcome> {
        Some(self.run(command, machine, world)).filter(|_| self.wait.is_none())
    }

    fn resume(&mut self, machine: &mut Machine, world: &mut World) -> Option<Outcome> {
        let outcome = self.wait?.outcome(machine, world)?;
        transport::end_wait(&mut self.wait, machine);
        Some(outcome)
    }

    fn deadline(&self) -> Option<Time> {
        self.wait?.until()
    }

    /// 2.2: an entry, a retrieve or an eject ends with the card at the gate.
    fn cancel(&mut self, head: Head, machine: &mut Machine, world: &mut World) {
        transport::end_wait(&mut self.wait, machine);
        if matches!((head.cm, head.pm), (cm::ENTRY | cm::RETRIEVE, _) | (cm::CARRY, b'0')) {
            machine.evacuate(Some(GATE), world);
        }
    }

    fn notice(&mut self, event: Event<'_>, machine: &mut Machine, world: &mut World) -> bool {
        match event {
            Event::Removed { from, .. } if !from.is_inside() => machine.ram.fault = None,
            Event::Withdrawn => self.wait = self.wait.map(|wait| wait.after_withdrawal(world)),
            Event::Modem { up: true } => self.dsr_off = false,
            Event::Modem { up: false } if !machine.fitted.usb => {
                self.dsr_off = true;
                self.wait = None;
                machine.ram.fault = Some(Code::DSR_OFF);
                machine.evacuate(Some(GATE), world);
                return true;
            }
            // 1.3: losing VBUS counts as losing power, and ends in a reset.
            Event::Usb { plugged: false } if machine.fitted.usb => {
                self.wait = None;
                self.lose_supply(machine, world);
                machine.forget(world);
                self.supervisor = false;
                return true;
            }
            _ => {}
        }
        false
    }

    fn lose_supply(&mut self, machine: &mut Machine, world: &mut World) {
        self.settings.dispose(self.settings.power_down, machine, world);
    }

    fn boot(&mut self, machine: &mut Machine, world: &mut World) {
        (self.wait, self.supervisor, self.dsr_off) = (None, false, false);
        self.radio.boot();
        self.settings.dispose(self.settings.power_up, machine, world);
    }

    fn describe(&self, report: &mut Report) {
        self.settings.describe(&mut report.settings);
        report.details.insert("supervisor".into(), self.supervisor.into());
    }
}
