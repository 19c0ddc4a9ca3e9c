//! The CRT-310 V4: its command table and its mechanism.

mod cm;
mod contact;
mod contactless;
mod housekeeping;

use self::housekeeping::{Lamps, VERSION};
use super::field::KeyStore;
use super::firmware::Firmware;
use super::frame::Framing;
use super::machine::{Admit, Machine};
use super::mechanism::Target;
use super::text::{Code, Command, Outcome, done, flag, reply};
use crate::reader::{Event, Report};
use crate::world::{Position, World};

const LONGEST_DATA: usize = 512;
const MOST_CAPTURES: u32 = 99;

#[derive(Default)]
pub struct V4 {
    /// Where the card goes when the power fails. Each Initialize sets this, and whether captures are counted.
    power_down: Option<Position>,
    counts_captures: bool,
    lamps: Lamps,
    keys: KeyStore,
}

impl V4 {
    fn run(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        match command.cm {
            cm::INITIALIZE => self.initialize(command, machine, world),
            _ if !machine.ram.initialised => Err(Code::NOT_INITIALISED.into()),
            _ if command.data.len() > LONGEST_DATA => Err(Code::DATA.into()),
            cm::STATUS => status(command, machine, world),
            cm::MOVE => self.move_card(command, machine, world),
            cm::ENTRY => entry(command, machine),
            cm::TRACK => housekeeping::track(command, machine),
            cm::TRACKS => housekeeping::tracks(command, machine),
            cm::TYPE_CHECK => contact::type_check(command, machine, world),
            cm::CHIP => contact::processor(machine.contact_slot()?, command, machine, world),
            cm::SAM => contact::processor(machine.sam_slot()?, command, machine, world),
            cm::SLE => machine.sle(command, b'0', world),
            cm::I2C => contact::i2c(command, machine, world),
            cm::CONTACTLESS => contactless::run(command, &mut self.keys, machine, world),
            cm::LIGHT => self.lamps.set(command, machine),
            cm::WEAR => machine.wear(command, world),
            cm::SERIAL_NUMBER | cm::CONFIGURATION | cm::VERSION => housekeeping::identity(command, machine),
            cm::CAPTURES => housekeeping::captures(command, machine, world),
            _ => Err(Code::UNKNOWN_COMMAND.into()),
        }
    }

    /// 3.1
    fn initialize(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        let target = match command.pm {
            b'0' | b'4' => Some(Target::At(Position::Gate)),
            b'1' | b'5' => Some(Target::Bin),
            b'2' | b'6' => Some(Target::Floor),
            b'3' | b'7' => None,
            _ => return Err(Code::PARAMETER.into()),
        };
        self.power_down = match command.optional(b'0')? {
            b'0' => None,
            b'1' => Some(Position::Gate),
            b'2' => Some(Position::Rear),
            _ => return Err(Code::DATA.into()),
        };
        self.counts_captures = command.pm >= b'4';
        self.lamps = Lamps::default();
        machine.ram.fault = None;
        machine.initialise(world);
        if let (Some(target), Some(_)) = (target, world.position()) {
            self.carry(target, machine, world)?;
        }
        reply(VERSION)
    }

    /// 3.3, which the list in 2.1 contradicts about pm `1`.
    fn move_card(&self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        let target = match command.pm {
            b'0' => Target::Floor,
            b'1' => Target::At(Position::Gate),
            b'2' => Target::At(Position::Antenna),
            b'3' => machine.contact_slot().map(|_| Target::At(Position::Contacts))?,
            b'4' => Target::At(Position::Rear),
            b'5' => Target::Bin,
            _ => return Err(Code::PARAMETER.into()),
        };
        command.bare()?;
        self.carry(target, machine, world)?;
        done()
    }

    /// A card that overflows the counter is binned all the same.
    fn carry(&self, target: Target, machine: &mut Machine, world: &mut World) -> Result<(), Code> {
        machine.carry(target, world)?;
        if target == Target::Bin && self.counts_captures {
            if machine.counts.captures == MOST_CAPTURES {
                return Err(Code::COUNTER_FULL);
            }
            machine.counts.captures += 1;
        }
        Ok(())
    }
}

/// 3.2: only pm `2` answers while an error lasts.
fn status(command: Command<'_>, machine: &Machine, world: &World) -> Outcome {
    match command.pm {
        b'0' | b'1' => command.bare().and(machine.ready())?,
        b'2' => command.bare()?,
        _ => return Err(Code::PARAMETER.into()),
    }
    let sensors = machine.sensors(world);
    let front = [sensors.mouth, sensors.shutter_open, sensors.mouth];
    if command.pm == b'0' { done() } else { reply(Vec::from_iter(front.into_iter().chain(sensors.path).map(flag))) }
}

/// 3.4. Only Initialize is said to end the permission, so it lasts.
fn entry(command: Command<'_>, machine: &mut Machine) -> Outcome {
    match command.pm {
        b'0' | b'@' => command.bare()?,
        b'1' | b'2' | b'A' => command.bare().and(machine.ready())?,
        _ => return Err(Code::PARAMETER.into()),
    }
    match command.pm {
        b'0' => machine.ram.front = None,
        b'1' => machine.ram.front = Some(Admit::Any),
        b'2' => machine.ram.front = Some(Admit::Striped),
        pm => machine.ram.rear = pm == b'A',
    }
    done()
}

impl Firmware for V4 {
    const FRAMING: Framing = Framing::Bcc;

    fn execute(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Option<Outcome> {
        Some(self.run(command, machine, world))
    }

    fn notice(&mut self, event: Event<'_>, _machine: &mut Machine, _world: &mut World) -> bool {
        matches!(event, Event::Usb { plugged: false })
    }

    fn lose_supply(&mut self, machine: &mut Machine, world: &mut World) {
        machine.evacuate(self.power_down.map(Target::At), world);
    }

    fn boot(&mut self, _machine: &mut Machine, _world: &mut World) {
        *self = Self { keys: std::mem::take(&mut self.keys), ..Self::default() };
    }

    fn describe(&self, report: &mut Report) {
        let power_down = match self.power_down {
            None => "keep",
            Some(Position::Gate) => "eject",
            Some(_) => "rear",
        };
        report.settings.insert("power_down".into(), power_down.into());
        report.settings.insert("capture_counter".into(), self.counts_captures.into());
    }
}
