//! What both models have: the chip controller, the stripe buffer, the program in flash, and an error that stays.

use serde_json::{Map, Value};

use super::chip::Chip;
use super::message::{Code, Command, Error, Outcome, show};
use super::program::{Program, Versions};
use super::rules::Rules;
use super::tracks::Tracks;
use crate::reader::{Fitted, Report};
use crate::world::{Position, Slot, World};

/// The simulator's options that both models take.
#[derive(Default)]
pub struct Options {
    /// Power cuts are so short that the speed is kept.
    pub short_outage: bool,
    /// The error that a coming command ends in, and that command if it was named.
    forced: Option<(Option<Code>, Error)>,
}

impl Options {
    /// `others` lists the model's own keys, for the error.
    pub fn set(&mut self, key: &str, value: &str, others: &str) -> Result<(), String> {
        match (key, value.as_bytes()) {
            ("outage", b"long" | b"short") => self.short_outage = value == "short",
            ("outage", _) => return Err("outage is long or short".into()),
            ("error", b"off") => self.forced = None,
            ("error", &[a, b]) => self.forced = Some((None, Error([a, b]))),
            ("error", &[b'C', c, d, b'=', a, b]) => self.forced = Some((Some([c, d]), Error([a, b]))),
            ("error", _) => {
                return Err("error is off, a code such as 84, or a command and a code such as CF0=84".into());
            }
            _ => return Err(format!("there is no option `{key}`; the options are error, outage, {others}")),
        }
        Ok(())
    }

    /// The error that this command has been set to end in. A poll gets only one that names it.
    pub fn take_forced(&mut self, code: Code, poll: bool) -> Option<Error> {
        let aimed = |(target, _): &mut (Option<Code>, Error)| target.map_or(!poll, |target| target == code);
        self.forced.take_if(aimed).map(|(_, error)| error)
    }
}

/// The state that the two firmwares keep alike.
pub struct Board {
    pub fitted: Fitted,
    pub options: Options,
    pub program: Program,
    pub rules: Rules,
    pub chip: Chip,
    pub tracks: Tracks,
    /// The error that commands are refused with until the host clears it.
    pub fault: Option<Error>,
}

impl Board {
    pub fn new(fitted: &Fitted, versions: &'static Versions) -> Self {
        Self {
            fitted: fitted.clone(),
            options: Options::default(),
            program: Program::new(versions),
            rules: Rules::default(),
            chip: Chip::new(Slot::Contact),
            tracks: Tracks::new(fitted),
            fault: None,
        }
    }

    pub fn power_off(&mut self, world: &mut World) {
        self.chip.deactivate(world);
        self.tracks.clear();
        self.fault = Some(Error::AWAITS_RESET);
    }

    pub fn power_on(&mut self, brief: bool) {
        self.fault = Some(match self.program.restart() {
            false => Error::AWAITS_DOWNLOAD,
            true if brief => Error::POWER_DOWN,
            true => Error::AWAITS_RESET,
        });
    }

    /// Keeps an error of the mechanism, unless the reader is waiting for something else already.
    pub fn trip(&mut self, error: Error) {
        if matches!(self.fault, None | Some(Error::TOO_LONG | Error::TOO_SHORT)) {
            self.fault = Some(error);
        }
    }

    /// The status of a positive reply (V2BF section 6.1, V4KF section 7.1).
    pub fn status(&self, world: &World) -> Code {
        match (self.fault, world.position()) {
            (Some(Error::AWAITS_DOWNLOAD), _) => *b"30",
            (Some(Error::DOWNLOADED), _) => *b"31",
            (_, None) => *b"00",
            (_, Some(Position::Gate)) => *b"01",
            (_, Some(Position::Contacts)) => self.chip.status().unwrap_or(*b"10"),
            (_, Some(_)) => *b"02",
        }
    }

    /// Applies what only shows when a command's time is up: the card was pulled meanwhile, or the reader gave up on it.
    pub fn settle(&mut self, code: Code, outcome: Outcome, world: &mut World) -> Outcome {
        match &outcome {
            Ok(_) if code[0] == b'F' && self.fault == Some(Error::CHIP_MOVED) => return Err(Error::CHIP_MOVED.into()),
            Err(refusal) if refusal.error == Error::CHIP_TIMEOUT => self.chip.deactivate(world),
            _ => {}
        }
        outcome
    }

    /// The commands that need the chip active already, or only switch it off, and the stripe's single tracks.
    pub fn shared_command(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        match (&command.code, command.params) {
            (b"C3" | b"m3", []) => {
                self.chip.deactivate(world);
                Ok(Vec::new())
            }
            (b"E1", params) => self.chip.warm_reset(params, &self.rules, world),
            ([b'F', action], params) => self.chip.exchange(*action, params, &self.rules, world),
            (b"m7", params) => self.chip.memory_command(params, world),
            (b"m8", params) => self.chip.memory_verify(params, world),
            (b"V0", []) => Ok(self.program.main_version()),
            ([b'V', part], []) => Ok(self.program.part_version(*part)),
            _ => Err(Error::PARAMETER.into()),
        }
    }

    /// The parts of the `state` command that do not depend on the model.
    pub fn report(&self) -> Report {
        let mut details = Map::new();
        let waiting = [Error::AWAITS_RESET, Error::POWER_DOWN, Error::DOWNLOADED, Error::AWAITS_DOWNLOAD];
        details.insert("initialised".into(), self.fault.is_none_or(|fault| !waiting.contains(&fault)).into());
        details.insert("error".into(), self.fault.map_or(Value::Null, |fault| show(&fault.0).into()));
        details.insert("stripe_held".into(), self.tracks.holds_data().into());
        Report { chip_power: self.chip.is_active(), settings: self.rules.report(), details, ..Report::default() }
    }
}
