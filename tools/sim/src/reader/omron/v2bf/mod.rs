//! The V2BF: which commands it takes in which condition, and what it keeps.

mod condition;
mod motion;
mod service;

use std::time::Duration;

use self::condition::Condition;
use self::motion::{Fate, Mechanism, is_inside, press, release};
use super::board::{Board, Options};
use super::chip::Activation;
use super::firmware::Firmware;
use super::message::{self, Code, Command, DONE, Error, Outcome, number, require};
use super::program::Versions;
use crate::card::Track;
use crate::reader::{Event, Fitted, Report};
use crate::world::{Position, Time, World};

const VERSIONS: Versions = Versions { rom: "HBU-NA092", flash: "HBU-NA128" };
/// The type digits of `m2`: there is no SLE4418.
const MEMORIES: &[u8] = b"01245";
const USER_DATA: usize = 256;

/// The settings that return to their defaults at power-on.
struct Volatile {
    return_retries: usize,
    activation_retries: usize,
    /// Seconds for `W0`, `W1` and `W2`: intake, withdrawal and re-intake. Zero is for ever.
    waits: [usize; 3],
}

impl Default for Volatile {
    fn default() -> Self {
        Self { return_retries: 3, activation_retries: 1, waits: [30, 30, 10] }
    }
}

pub struct V2bf {
    board: Board,
    volatile: Volatile,
    /// This and `at_power_failure` are in RAM that outlasts the supply by two days (section 7.1).
    turnaround: Duration,
    at_power_failure: Fate,
    mechanism: Mechanism,
    memory_timeout: usize,
    user_data: Vec<u8>,
}

impl V2bf {
    pub fn new(fitted: &Fitted) -> Self {
        Self {
            board: Board::new(fitted, &VERSIONS),
            volatile: Volatile::default(),
            turnaround: Duration::ZERO,
            at_power_failure: Fate::Return,
            mechanism: Mechanism::default(),
            memory_timeout: 10,
            user_data: vec![b' '; USER_DATA],
        }
    }

    fn admit(&mut self, command: Command<'_>) -> Result<(), Error> {
        let allowed = Condition::allowing(command.code).filter(|_| command.well_formed);
        if let Some(fault) = self.board.fault {
            let available = allowed.zip(Condition::of(fault)).is_some_and(|(allowed, now)| allowed.contains(&now));
            require(available, fault)?;
        }
        require(allowed.is_some(), Error::UNDEFINED)?;
        // The manual names no error for a unit without contacts; this is the one that it gives for a missing head.
        require(self.board.fitted.chip || !b"CEFGm".contains(&command.code[0]), Error::SEQUENCE)?;
        self.board.options.take_forced(command.code, Self::is_poll(command.code)).map_or(Ok(()), Err)
    }

    fn execute(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        self.admit(command)?;
        match (&command.code, command.params) {
            (b"10", []) => {}
            ([b'0', fate], params) => self.initial_reset(*fate, params, world)?,
            ([b':' | b'2' | b'3' | b'4' | b'9' | b'I', _], _) => {
                self.mechanism.execute(command, self.volatile.waits, &mut self.board, world)?
            }
            (b"6a", &[selector]) => return self.read_tracks(selector, world),
            ([b'6', digit @ b'1'..=b'4'], []) => {
                let track = Track::ALL[usize::from(digit - b'1')];
                require(is_inside(world) && self.board.tracks.has_head(track), Error::SEQUENCE)?;
                return Ok(self.board.tracks.read(track)?);
            }
            (b"C0", []) => press(world)?,
            (b"C1", []) => {
                require(!self.board.chip.is_active(), Error::SEQUENCE)?;
                release(&mut self.board, world)?;
            }
            (b"C6" | b"m6", []) => release(&mut self.board, world)?,
            (b"C2" | b"E0" | b"m2" | b"C5" | b"G1" | b"m5", _) => return self.activate(command, world),
            _ => return self.service_command(command, world),
        }
        DONE
    }

    fn initial_reset(&mut self, fate: u8, params: &[u8], world: &mut World) -> Result<(), Error> {
        let (digits, letters) = params.split_at(usize::from(params.first().is_some_and(u8::is_ascii_digit)));
        // A parameter that is left out is assumed to keep its value.
        self.at_power_failure = match letters {
            b"" => self.at_power_failure,
            b"A" => Fate::Hold,
            b"B" => Fate::Return,
            b"C" => Fate::Capture,
            _ => return Err(Error::PARAMETER),
        };
        if let Ok(tens) = number(digits, 1, 0..=9) {
            self.turnaround = Duration::from_millis(10 * tens as u64);
        }
        self.board.fault = None;
        self.mechanism.end_permission();
        let fate = match fate {
            b'0' => Fate::Return,
            b'1' => Fate::Capture,
            b'2' => Fate::Hold,
            _ => Fate::ThrowOut,
        };
        self.mechanism.dispose(fate, &mut self.board, world)
    }

    fn read_tracks(&self, selector: u8, world: &World) -> Outcome {
        let fitted = super::tracks::selection(selector)?.iter().all(|&track| self.board.tracks.has_head(track));
        require(fitted, Error::PARAMETER)?;
        require(is_inside(world), Error::SEQUENCE)?;
        self.board.tracks.read_several(selector)
    }

    /// Each retry seats the card anew (section 7.21).
    fn activate(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        let activation = Activation::parse(command.code, command.params, MEMORIES)?;
        if matches!(&command.code, b"C5" | b"G1" | b"m5") {
            press(world)?;
        }
        require(world.position() == Some(Position::Contacts), Error::SEQUENCE)?;
        for _ in 0..self.volatile.activation_retries {
            match self.board.chip.activate(activation, &self.board.rules, world) {
                Err(refusal) if refusal.error == Error::ACTIVATION => {}
                outcome => return outcome,
            }
            release(&mut self.board, world)?;
            press(world)?;
        }
        self.board.chip.activate(activation, &self.board.rules, world)
    }
}

impl Firmware for V2bf {
    const LONGEST_TEXT: usize = 3 + 512;

    fn is_initial_reset(text: &[u8]) -> bool {
        matches!(text, [b'C', b'0', b'0'..=b'3', ..])
    }

    fn is_poll(code: Code) -> bool {
        matches!(&code, b"10" | b"15")
    }

    fn restarts_after(code: Code) -> bool {
        matches!(&code, b"d3" | b"d6")
    }

    fn turnaround(&self) -> Duration {
        self.turnaround
    }

    fn start(&mut self, command: Command<'_>, world: &mut World) -> Option<Outcome> {
        let outcome = self.execute(command, world);
        if let Err(refusal) = &outcome {
            self.mechanism.remember(refusal.error, &mut self.board);
        }
        (!self.mechanism.is_waiting()).then_some(outcome)
    }

    fn poll(&mut self, world: &mut World) -> Option<Outcome> {
        if world.position() == Some(Position::Jammed) {
            self.board.chip.deactivate(world);
            self.mechanism.remember(Error::JAM, &mut self.board);
        }
        self.mechanism.admit_permitted(&mut self.board, world);
        let result = self.mechanism.resume(&mut self.board, world)?;
        Some(result.map(|()| Vec::new()).map_err(Into::into))
    }

    fn conclude(&mut self, code: Code, outcome: Outcome, world: &mut World) -> Vec<u8> {
        let outcome = self.board.settle(code, outcome, world);
        message::reply(code, self.board.status(world), &outcome)
    }

    fn interrupt(&mut self, _: &mut World) -> bool {
        self.mechanism.cancel();
        !self.board.program.is_downloading()
    }

    fn deadline(&self) -> Option<Time> {
        self.mechanism.deadline()
    }

    fn notice(&mut self, event: Event<'_>, world: &mut World) {
        let Event::Removed { from, .. } = event else { return };
        self.board.chip.deactivate(world);
        self.board.tracks.clear();
        match from {
            Position::Gate | Position::Rear => {}
            Position::Contacts => self.mechanism.remember(Error::CHIP_MOVED, &mut self.board),
            _ => self.mechanism.remember(Error::WITHDRAWN, &mut self.board),
        }
    }

    fn power_off(&mut self, world: &mut World) {
        if is_inside(world) {
            // A jam on the way has nobody to be reported to.
            let _ = self.mechanism.dispose(self.at_power_failure, &mut self.board, world);
        }
        self.board.power_off(world);
        self.volatile = Volatile::default();
        self.mechanism.cancel();
    }

    fn power_on(&mut self, brief: bool, _: &mut World) {
        self.board.power_on(brief);
    }

    fn options(&self) -> &Options {
        &self.board.options
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        match key {
            "captured" => {
                let count = value.parse().ok().filter(|count| *count < motion::CAPTURE_COUNT_WRAP);
                self.mechanism.set_captured(count.ok_or("captured is a number from 0 to 999")?);
            }
            "dirty" if value == "none" || value.bytes().all(|sensor| matches!(sensor, b'0'..=b'4')) => {
                self.mechanism.set_dirty(['0', '1', '2', '3', '4'].map(|sensor| value.contains(sensor)));
            }
            "dirty" => return Err("dirty is none, or sensor numbers from 0 to 4, such as 03".into()),
            _ => self.board.options.set(key, value, "captured and dirty")?,
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let mut report = self.board.report();
        report.entry = self.mechanism.admits_cards();
        let [intake, withdrawal, retake] = self.volatile.waits;
        let numbers = [
            ("return_retries", self.volatile.return_retries),
            ("activation_retries", self.volatile.activation_retries),
            ("intake_timeout", intake),
            ("withdrawal_timeout", withdrawal),
            ("retake_timeout", retake),
            ("memory_timeout", self.memory_timeout),
            ("turnaround_ms", self.turnaround.as_millis() as usize),
            ("captured", self.mechanism.captured()),
        ];
        report.settings.extend(numbers.map(|(name, value)| (name.into(), value.into())));
        report.settings.insert("power_failure".into(), self.at_power_failure.name().into());
        report
    }
}
