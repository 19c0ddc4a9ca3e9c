//! Status, entry and moves (5.2 to 5.6, 5.9, 5.10 and 5.12).

use std::time::Duration;

use super::settings::Settings;
use super::targets::{GATE, HOME};
use crate::reader::creator::machine::{Admit, Machine};
use crate::reader::creator::mechanism::Target;
use crate::reader::creator::stripe::Buffer;
use crate::reader::creator::text::{Code, Command, Outcome, done, flag, number, reply};
use crate::world::{Position, Time, World};

/// How long Entry waits after a card was pulled back from the rollers.
const SECOND_TRY: Duration = Duration::from_secs(5);
/// What a timer value of 00 means.
const GLANCE: Duration = Duration::from_millis(100);

/// A command that waits for the cardholder.
#[derive(Clone, Copy)]
pub enum Wait {
    Entry { until: Option<Time> },
    Intake(Timer),
    Withdraw(Timer),
}

#[derive(Clone, Copy)]
pub struct Timer {
    until: Option<Time>,
    /// Whether running out is no error.
    glance: bool,
}

impl Timer {
    fn parse(data: &[u8], now: Time) -> Result<Self, Code> {
        let seconds = if data.is_empty() { None } else { Some(number(data, 2)?) };
        let until = seconds.map(|seconds| now + Duration::from_secs(seconds.into()).max(GLANCE));
        Ok(Self { until, glance: seconds == Some(0) })
    }
}

impl Wait {
    pub fn until(self) -> Option<Time> {
        match self {
            Self::Entry { until } | Self::Intake(Timer { until, .. }) | Self::Withdraw(Timer { until, .. }) => until,
        }
    }

    pub fn after_withdrawal(self, world: &World) -> Self {
        match self {
            Self::Entry { .. } => Self::Entry { until: Some(world.now + SECOND_TRY) },
            other => other,
        }
    }

    /// The reply, once there is one.
    pub fn outcome(self, machine: &mut Machine, world: &mut World) -> Option<Outcome> {
        machine.admit(world);
        let expired = self.until().is_some_and(|until| until <= world.now);
        let result = match self {
            _ if machine.ram.fault.is_some() => machine.ready(),
            Self::Withdraw(_) if world.position().is_none() => Ok(()),
            Self::Entry { .. } | Self::Intake(_) if machine.ram.rejected => Err(Code::BLANK_TRACK),
            Self::Entry { .. } | Self::Intake(_) if world.position().is_some_and(Position::is_inside) => Ok(()),
            _ if !expired => return None,
            Self::Entry { .. } => Err(Code::PULLED_BACK),
            Self::Intake(timer) | Self::Withdraw(timer) => timer.glance.then_some(()).ok_or(Code::WAIT_OVER),
        };
        let data = if matches!(self, Self::Entry { .. }) { Vec::new() } else { vec![sensor_byte(machine, world)] };
        Some(with_either(result, data))
    }
}

pub fn entry(command: Command<'_>, wait: &mut Option<Wait>, machine: &mut Machine, world: &World) -> Outcome {
    let front = match command.pm {
        b'0' => Some(admit(command)?),
        b'2' => command.bare().map(|()| None)?,
        _ => return Err(Code::PARAMETER.into()),
    };
    machine.ready()?;
    if machine.ram.front.is_some() || machine.ram.rear || world.position().is_some_and(|at| at != Position::Gate) {
        return Err(Code::IMPOSSIBLE.into());
    }
    (machine.ram.front, machine.ram.rear, machine.ram.rejected) = (front, front.is_none(), false);
    *wait = Some(Wait::Entry { until: None });
    done()
}

pub fn intake(command: Command<'_>, wait: &mut Option<Wait>, machine: &mut Machine, world: &mut World) -> Outcome {
    let front = match command.pm {
        b'0' => None,
        b'1' => Some(Admit::Any),
        b'2' => Some(Admit::Striped),
        _ => return Err(Code::PARAMETER.into()),
    };
    let timer = Timer::parse(command.data, world.now)?;
    if front.is_some() {
        (machine.ram.front, machine.ram.rejected) = (front, false);
        *wait = Some(Wait::Intake(timer));
    } else {
        machine.shut();
        eject(machine, world).map_err(|code| code.with([sensor_byte(machine, world)]))?;
        *wait = Some(Wait::Withdraw(timer));
    }
    done()
}

/// Entry's permission ends with the command. Intake's stays.
pub fn end_wait(wait: &mut Option<Wait>, machine: &mut Machine) {
    if let Some(Wait::Entry { .. }) = wait.take() {
        machine.shut();
    }
}

pub fn carry(command: Command<'_>, settings: &Settings, machine: &mut Machine, world: &mut World) -> Outcome {
    match command.pm {
        b'0' => command.bare().and_then(|()| eject(machine, world))?,
        b'1' => command.bare().and_then(|()| settings.capture(machine, world))?,
        _ => return Err(Code::PARAMETER.into()),
    }
    done()
}

pub fn status(command: Command<'_>, machine: &Machine, world: &World) -> Outcome {
    let data = match command.pm {
        b'0' => Vec::new(),
        b'1' if machine.ram.fault.is_some() => Vec::new(),
        b'1' => vec![sensor_byte(machine, world)],
        b'@' => {
            let sensors = machine.sensors(world);
            sensors.path.into_iter().chain([sensors.mouth]).map(flag).collect()
        }
        _ => return Err(Code::PARAMETER.into()),
    };
    command.bare()?;
    with_either(machine.ready(), data)
}

pub fn retrieve(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    if command.pm != b'0' {
        return Err(Code::PARAMETER.into());
    }
    command.bare()?;
    if world.position() != Some(Position::Gate) && machine.ram.fault != Some(Code::INWARD_JAM) {
        return Err(machine.ram.fault.unwrap_or(Code::IMPOSSIBLE).into());
    }
    match machine.carry(HOME, world) {
        Err(Code::JAM) => machine.ram.fault = Some(Code::INWARD_JAM),
        moved => moved?,
    }
    machine.ready()?;
    machine.ram.stripe = world.card().map(|card| Buffer::smeared(&card.stripe)).unwrap_or_default();
    done()
}

pub fn enable(command: Command<'_>, machine: &mut Machine) -> Outcome {
    match command.pm {
        b'0' => {
            let front = admit(command)?;
            machine.ready()?;
            (machine.ram.front, machine.ram.rejected) = (Some(front), false);
        }
        b'A' => {
            command.bare().and(machine.ready())?;
            machine.ram.rear = true;
        }
        b'1' => command.bare().map(|()| machine.ram.front = None)?,
        b'@' => command.bare().map(|()| machine.ram.rear = false)?,
        // Shaking a card on its way in changes nothing that a host can see.
        b'X' if matches!(command.data, b"0" | b"1") => {}
        b'X' => return Err(Code::DATA.into()),
        _ => return Err(Code::PARAMETER.into()),
    }
    done()
}

pub fn contacts(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    const SEAT: Target = Target::At(Position::Contacts);
    let steps: &[Target] = match command.pm {
        b'1' if world.position() == Some(Position::Contacts) => &[HOME, SEAT],
        b'0' | b'1' => &[SEAT],
        b'2' => &[HOME],
        _ => return Err(Code::PARAMETER.into()),
    };
    command.bare().and(machine.contact_slot())?;
    steps.iter().try_for_each(|&target| carry_within(target, machine, world))?;
    done()
}

/// Moves a card that is in. Only Retrieve fetches one from the gate.
pub fn carry_within(target: Target, machine: &mut Machine, world: &mut World) -> Result<(), Code> {
    if world.position() == Some(Position::Gate) {
        return Err(machine.ram.fault.unwrap_or(Code::IMPOSSIBLE));
    }
    machine.carry(target, world)
}

/// Succeeds with no card too, which is how error 16 is cleared.
fn eject(machine: &mut Machine, world: &mut World) -> Result<(), Code> {
    machine.carry_any(GATE, world)?;
    machine.ram.fault.take_if(|code| *code == Code::FORCED_OUT);
    Ok(())
}

/// The mg byte.
fn admit(command: Command<'_>) -> Result<Admit, Code> {
    match command.optional(b'0')? {
        b'0' => Ok(Admit::Any),
        b'1' => Ok(Admit::Striped),
        _ => Err(Code::DATA),
    }
}

/// Se: from bit 0, the width sensor, PD2 to PD4, the shutter, the contacts, and the open capture connector.
fn sensor_byte(machine: &Machine, world: &World) -> u8 {
    let sensors = machine.sensors(world);
    let [pd2, _, pd3, pd4, _] = sensors.path;
    let bits = [sensors.mouth, pd2, pd3, pd4, sensors.shutter_open, world.position() == Some(Position::Contacts), true];
    bits.into_iter().rev().fold(0, |byte, bit| (byte << 1) | u8::from(bit))
}

/// A reply that carries its data whether it is positive or negative.
fn with_either(result: Result<(), Code>, data: Vec<u8>) -> Outcome {
    match result {
        Ok(()) => reply(data),
        Err(code) => Err(code.with(data)),
    }
}
