//! Initialize (5.1), the settings that it stores, and the capture counter (5.14).

use serde_json::{Map, Value};

use super::targets::{GATE, HOME};
use crate::reader::creator::machine::Machine;
use crate::reader::creator::mechanism::Target;
use crate::reader::creator::text::{Code, Command, Outcome, digits, done, flag, number, reply};
use crate::world::{Entry, Position, World};

const MOST_CAPTURES: u32 = 999;

/// What becomes of a card, in the order of the digits of Pd and Re.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Eject,
    Keep,
    Capture,
    Retrieve,
}

impl Action {
    fn parse(digit: u8) -> Result<Self, Code> {
        let actions = [Self::Eject, Self::Keep, Self::Capture, Self::Retrieve];
        actions.into_iter().find(|action| action.digit() == digit).ok_or(Code::DATA)
    }

    fn digit(self) -> u8 {
        b'0' + self as u8
    }

    fn name(self) -> &'static str {
        ["eject", "keep", "capture", "retrieve"][self as usize]
    }
}

/// What the reader keeps in non-volatile memory.
#[derive(Clone, Copy)]
pub struct Settings {
    pub power_down: Action,
    pub power_up: Action,
    counts_captures: bool,
    alert: u32,
}

impl Default for Settings {
    /// The manual gives no alert count for a new unit.
    fn default() -> Self {
        Self { power_down: Action::Eject, power_up: Action::Keep, counts_captures: false, alert: MOST_CAPTURES }
    }
}

impl Settings {
    pub fn initialize(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        let action = match command.pm {
            b'0' | b'4' => Action::Eject,
            b'1' | b'5' => Action::Capture,
            b'2' | b'6' => Action::Retrieve,
            b'3' => Action::Keep,
            b'8' if machine.ram.initialised => return reply(self.report()),
            b'8' => return Err(Code::NOT_INITIALISED.into()),
            _ => return Err(Code::PARAMETER.into()),
        };
        let (settings, wants_type) = self.amended(command.data)?;
        self.store(settings, world);
        machine.initialise(world);
        match (action, world.position()) {
            (Action::Eject, Some(_)) => machine.carry(GATE, world)?,
            (Action::Capture, Some(_)) => self.capture(machine, world)?,
            // 5.12: the contacts come up in any case.
            (Action::Retrieve, Some(_)) | (Action::Keep, Some(Position::Contacts)) => machine.carry(HOME, world)?,
            _ => {}
        }
        if wants_type { reply(type_code(machine, world)) } else { done() }
    }

    /// Bins the card. Past the alert count it is still binned, and the reply is an error.
    pub fn capture(&self, machine: &mut Machine, world: &mut World) -> Result<(), Code> {
        machine.carry(Target::Bin, world)?;
        if self.count_capture(machine) > self.alert { Err(Code::COUNTER_FULL) } else { Ok(()) }
    }

    /// Acts on a card when the power goes or comes.
    pub fn dispose(&self, action: Action, machine: &mut Machine, world: &mut World) {
        let had_card = world.position().is_some();
        machine.evacuate([Some(GATE), None, Some(Target::Bin), Some(HOME)][action as usize], world);
        if had_card && world.position().is_none() {
            self.count_capture(machine);
        }
    }

    pub fn counter(&mut self, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
        let counts = &mut machine.counts;
        match command.pm {
            b'2' | b'3' | b'6' => command.bare()?,
            b'4' | b'5' => {
                self.alert = number(command.data, 3)?;
                world.record(Entry::Flash("capture_alert".into()));
            }
            _ => return Err(Code::PARAMETER.into()),
        }
        match command.pm {
            b'2' => reply(digits(counts.passes, 7)),
            b'3' => reply(digits(counts.captures, 3)),
            b'5' => done(),
            _ => {
                counts.captures = 0;
                world.record(Entry::Flash("capture_count".into()));
                done()
            }
        }
    }

    pub fn describe(&self, settings: &mut Map<String, Value>) {
        settings.extend([
            ("power_down".into(), self.power_down.name().into()),
            ("power_up".into(), self.power_up.name().into()),
            ("capture_counter".into(), self.counts_captures.into()),
            ("capture_alert".into(), self.alert.into()),
        ]);
    }

    /// The count with this card in it, or 0 while the counter is off.
    fn count_capture(&self, machine: &mut Machine) -> u32 {
        if !self.counts_captures {
            return 0;
        }
        let count = machine.counts.captures + 1;
        machine.counts.captures = count.min(MOST_CAPTURES);
        count
    }

    /// The settings after Initialize's data, and whether it asks for the type code. What is left out stays as it was.
    fn amended(self, data: &[u8]) -> Result<(Self, bool), Code> {
        let (compatibility, rest) = data.split_at_checked(4).ok_or(Code::DATA)?;
        let [b'0', optional @ ..] = rest else { return Err(Code::DATA) };
        if optional.len() > 5 || !compatibility.iter().all(|digit| (b'0'..=b'4').contains(digit)) {
            return Err(Code::DATA);
        }
        let [pd, ty, _ds, cc, re] = std::array::from_fn(|index| optional.get(index).copied());
        let switch = |digit| if matches!(digit, b'0' | b'1') { Ok(digit == b'1') } else { Err(Code::DATA) };
        let settings = Self {
            power_down: pd.map_or(Ok(self.power_down), Action::parse)?,
            power_up: re.map_or(Ok(self.power_up), Action::parse)?,
            counts_captures: cc.map_or(Ok(self.counts_captures), switch)?,
            alert: self.alert,
        };
        Ok((settings, ty.map_or(Ok(false), switch)?))
    }

    fn store(&mut self, new: Self, world: &mut World) {
        let changes = [
            ("power_down", self.power_down != new.power_down),
            ("power_up", self.power_up != new.power_up),
            ("capture_counter", self.counts_captures != new.counts_captures),
        ];
        for (name, _) in changes.into_iter().filter(|(_, changed)| *changed) {
            world.record(Entry::Flash(name.into()));
        }
        *self = new;
    }

    /// The manual lost the layout of the report, so it is that of the command.
    fn report(&self) -> Vec<u8> {
        let stored = [self.power_down.digit(), b'0', b'0', flag(self.counts_captures), self.power_up.digit()];
        [&b"32400"[..], &stored].concat()
    }
}

fn type_code(machine: &Machine, world: &World) -> Vec<u8> {
    let fitted = &machine.fitted;
    let functions = [false, fitted.chip, fitted.antenna, false, true, false, true, false];
    let sockets = (0..4).map(|socket| match world.sams.get(socket) {
        None => b'0',
        Some(None) => b'1',
        Some(Some(_)) => b'2',
    });
    fitted.tracks.into_iter().chain(functions).map(flag).chain(sockets).chain([b'0']).collect()
}
