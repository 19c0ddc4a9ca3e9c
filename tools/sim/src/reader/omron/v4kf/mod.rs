//! The V4KF: which commands it takes when, its chip and SAM, and what it keeps.

mod cipher;
mod light;
mod records;
mod service;
mod slot;
mod transaction;

use clap::ValueEnum;

use self::cipher::{Scheme, Session};
use self::light::Light;
use self::slot::{CardSlot, Depth};
use self::transaction::Transaction;
use super::board::{Board, Options};
use super::chip::{Activation, Chip, Pps};
use super::firmware::Firmware;
use super::message::{self, Code, Command, DONE, Error, Outcome, Refusal, require};
use super::program::Versions;
use super::rules::Standard;
use crate::card::Track;
use crate::reader::{Event, Fitted, Report};
use crate::world::{Slot, Time, World};

/// The manual names no firmware types.
const VERSIONS: Versions = Versions { rom: "V4KF-SIMROM", flash: "V4KF-SIM" };
/// The type digits of `m2`: there is no I2C.
const MEMORIES: &[u8] = b"0123";
const SAM_NUMBER: u8 = b'1';
const KEY_EXCHANGE: Code = *b"g6";
/// The errors that the V2BF's manual classes as warnings, and that this model has too.
const WARNINGS: [Error; 5] =
    [Error::FLASH, Error::NOT_READ, Error::HELD_WHILE_READING, Error::INTAKE_TIMEOUT, Error::CARD_HELD];

/// The tables of section 6.
fn is_defined(code: Code) -> bool {
    let seconds: &[u8] = match code[0] {
        b'0' | b'J' | b'L' => b"0",
        b'1' | b'E' | b'u' => b"01",
        b'6' => b"123as",
        b'9' => b"2",
        b':' | b'g' => b"6",
        b'C' => b"012356",
        b'F' | b'f' => b"012348C",
        b'G' => b"1",
        b'M' => b"08",
        b'N' => b"03",
        b'P' => b"678",
        b'V' => b"012",
        b'Y' => b"0234567",
        b'd' => b"0123",
        b'e' => b"01234",
        b'm' => b"235678",
        _ => b"",
    };
    seconds.contains(&code[1])
}

pub struct V4kf {
    board: Board,
    sam: Chip,
    /// The SAM was taken out while it was active, and the host has not been told yet.
    sam_pulled: bool,
    scheme: Scheme,
    session: Option<Session>,
    slot: CardSlot,
    keeps_lock_without_power: bool,
    /// The warning that the last command ended in.
    warning: Option<Error>,
    rear_destroyed: bool,
}

impl V4kf {
    pub fn new(fitted: &Fitted) -> Self {
        let mut board = Board::new(fitted, &VERSIONS);
        board.rules.supply = Some(0);
        Self {
            board,
            sam: Chip::new(Slot::Sam(0)),
            sam_pulled: false,
            scheme: Scheme::default(),
            session: None,
            slot: CardSlot::new(),
            keeps_lock_without_power: false,
            warning: None,
            rear_destroyed: false,
        }
    }

    /// This manual has no table of what is available in an error. After one of the mechanism, the V2BF's is followed.
    fn admit(&mut self, command: Command<'_>) -> Result<(), Error> {
        let code = command.code;
        if let Some(fault) = self.board.fault {
            let available = match fault {
                Error::AWAITS_DOWNLOAD => matches!(code, [b'd', b'0'..=b'2']),
                Error::LOCK | Error::CHIP_MOVED => matches!(&code, b"11" | b"d3") || b"0JLMNVYu".contains(&code[0]),
                _ => code == *b"00",
            };
            require(available, fault)?;
        }
        require(command.well_formed && is_defined(code), Error::UNDEFINED)?;
        require(
            self.board.fitted.chip || !(b"EFGm".contains(&code[0]) || matches!(&code, b"C2" | b"C5")),
            Error::SEQUENCE,
        )?;
        self.board.options.take_forced(code, Self::is_poll(code)).map_or(Ok(()), Err)
    }

    fn execute(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        if (command.code, self.board.fault) == (*b"V0", Some(Error::AWAITS_DOWNLOAD)) {
            return Err(Refusal { error: Error::AWAITS_DOWNLOAD, data: self.board.program.main_version() });
        }
        self.admit(command)?;
        match (&command.code, command.params) {
            (b"00", []) => self.initial_reset(world),
            (b"10", []) => self.warning.map_or(Ok(()), Err)?,
            (&KEY_EXCHANGE, params) => {
                let (session, key) = Session::exchange(self.scheme, params)?;
                self.session = Some(session);
                return Ok(key);
            }
            (b":6", params) => self.slot.set_transaction(Transaction::parse(params)?, &mut self.board, world),
            (b"92", params) => return self.slot.monitor(params, &self.board, world),
            ([b'6', digit @ b'1'..=b'3'], []) => {
                return Ok(self.board.tracks.read(Track::ALL[usize::from(digit - b'1')])?);
            }
            (b"6a", &[selector @ b'1'..=b'7']) => {
                return self.board.tracks.read_several(selector).map_err(|refusal| refusal.error.into());
            }
            (b"6s", []) => self.board.tracks.clear(),
            (b"C0", []) => self.slot.lock(world)?,
            // The charts of section 12 lead from an active chip to the lock's release only by a deactivation.
            (b"C1", []) if self.board.chip.is_active() => return Err(Error::SEQUENCE.into()),
            (b"C1" | b"C6" | b"m6", []) => self.slot.unlock(&mut self.board, world),
            (b"C2" | b"E0" | b"m2" | b"C5" | b"G1" | b"m5", _) => return self.activate(command, world),
            ([b'e' | b'f', _], _) => return self.sam_command(command, world),
            _ => return self.service_command(command, world),
        }
        DONE
    }

    /// The key is assumed to outlive this: the manual ends an encrypted session only with the power.
    fn initial_reset(&mut self, world: &mut World) {
        self.board.fault = None;
        self.board.chip.deactivate(world);
        self.board.tracks.clear();
        self.sam.deactivate(world);
        self.sam_pulled = false;
        self.slot.reset(&mut self.board, world);
    }

    fn activate(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        let activation = Activation::parse(command.code, command.params, MEMORIES)?;
        require(self.slot.depth() == Depth::Full && !self.board.chip.is_active(), Error::SEQUENCE)?;
        if matches!(&command.code, b"C5" | b"G1" | b"m5") {
            self.slot.lock(world)?;
        }
        require(self.slot.is_locked(), Error::SEQUENCE)?;
        let outcome = self.board.chip.activate(activation, &self.board.rules, world);
        self.slot.signal(Some(if outcome.is_ok() { Light::GOOD } else { Light::TAKE_CARD }));
        outcome
    }

    fn sam_command(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        require(self.board.fitted.sams > 0, Error::SEQUENCE)?;
        let params = command.params.strip_prefix(&[SAM_NUMBER]).ok_or(Error::PARAMETER)?;
        require(!std::mem::take(&mut self.sam_pulled), Error::SAM_PULLED)?;
        let rules = &self.board.rules;
        let outcome = match (&command.code, params) {
            (b"e0", []) => DONE,
            (b"e1", _) => self.sam.activate(Activation::Processor(Pps::plain(params)?), rules, world),
            (b"e2", []) => {
                self.sam.deactivate(world);
                DONE
            }
            (b"e3", _) => self.sam.activate(Activation::Processor(Pps::chosen(params)?), rules, world),
            (b"e4", _) => self.sam.warm_reset(params, rules, world),
            ([b'f', action], _) => self.sam.exchange(*action, params, rules, world),
            _ => Err(Error::PARAMETER.into()),
        };
        let data = outcome.map_err(|refusal| Refusal { error: refusal.error.for_sam(), ..refusal })?;
        // Section 7.2: the chip's statuses, thirty higher.
        let [tens, units] = self.sam.status().unwrap_or(*b"10");
        Ok([&[tens + 3, units], &data[..]].concat())
    }
}

impl Firmware for V4kf {
    /// The longest command, encrypted.
    const LONGEST_TEXT: usize = 3 + (3 + 2054_usize).next_multiple_of(8);

    fn is_initial_reset(text: &[u8]) -> bool {
        text.starts_with(b"C00")
    }

    fn is_poll(code: Code) -> bool {
        matches!(&code, b"10" | b"11" | b"92" | b"e0")
    }

    fn restarts_after(code: Code) -> bool {
        matches!(&code, b"d2" | b"d3")
    }

    fn unseal(&self, text: &[u8]) -> Result<Vec<u8>, Error> {
        match (&self.session, Session::marks(text)) {
            (Some(session), true) => session.unseal(text),
            (None, true) => Err(Error::NO_KEY),
            (Some(_), false) if Command::parse(text).code != KEY_EXCHANGE => Err(Error::NOT_ENCRYPTED),
            (_, false) => Ok(text.to_vec()),
        }
    }

    fn seal(&self, text: &[u8]) -> Vec<u8> {
        match &self.session {
            Some(session) if Command::parse(text).code != KEY_EXCHANGE => session.seal(text),
            _ => text.to_vec(),
        }
    }

    fn start(&mut self, command: Command<'_>, world: &mut World) -> Option<Outcome> {
        let outcome = self.execute(command, world);
        self.slot.deadline().is_none().then_some(outcome)
    }

    fn poll(&mut self, world: &mut World) -> Option<Outcome> {
        self.slot.poll(&mut self.board, world)
    }

    fn conclude(&mut self, code: Code, outcome: Outcome, world: &mut World) -> Vec<u8> {
        let outcome = self.board.settle(code, outcome, world);
        let error = outcome.as_ref().err().map(|refusal| refusal.error);
        self.warning = error.filter(|error| WARNINGS.contains(error));
        match error {
            Some(error @ (Error::LOCK | Error::CHIP_MOVED)) => self.board.trip(error),
            Some(error) if error == Error::CHIP_TIMEOUT.for_sam() => self.sam.deactivate(world),
            _ => {}
        }
        if let Some(error) = error.filter(|_| !Self::is_poll(code)) {
            self.slot.note_error(code, error);
        }
        let status = if self.slot.depth() == Depth::Partial { *b"01" } else { self.board.status(world) };
        message::reply(code, status, &outcome)
    }

    fn interrupt(&mut self, _: &mut World) -> bool {
        self.slot.stop_monitoring();
        !self.board.program.is_downloading()
    }

    fn deadline(&self) -> Option<Time> {
        self.slot.deadline()
    }

    fn notice(&mut self, event: Event<'_>, world: &mut World) {
        match event {
            Event::Removed { card, .. } => self.slot.card_pulled(card, &mut self.board, world),
            Event::Sam(_) if self.sam.is_active() => {
                self.sam.deactivate(world);
                self.sam_pulled = true;
            }
            _ => {}
        }
    }

    fn power_off(&mut self, world: &mut World) {
        self.initial_reset(world);
        self.board.power_off(world);
        if !self.keeps_lock_without_power {
            self.slot.unlock(&mut self.board, world);
        }
        self.board.rules.standard = Standard::Iso;
        self.board.rules.sam_standard = Standard::Iso;
        self.session = None;
        self.slot.stop_monitoring();
        self.warning = None;
    }

    fn power_on(&mut self, brief: bool, world: &mut World) {
        self.board.power_on(brief);
        self.slot.power_on(world);
    }

    fn options(&self) -> &Options {
        &self.board.options
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        match (key, value) {
            ("cipher", _) => {
                let allowed = "cipher is standard, exponent3, cbc, length-low-first, key-reversed or absent";
                self.scheme = Scheme::from_str(value, false).map_err(|_| allowed)?;
            }
            ("power-failure", "lock" | "unlock") => self.keeps_lock_without_power = value == "lock",
            ("power-failure", _) => return Err("power-failure is unlock or lock".into()),
            ("rear", "intact" | "destroyed") => self.rear_destroyed = value == "destroyed",
            ("rear", _) => return Err("rear is intact or destroyed".into()),
            ("button", "pressed") => self.slot.begin_maintenance(&mut self.board),
            ("button", _) => return Err("button can only be pressed".into()),
            _ => self.board.options.set(key, value, "button, cipher, power-failure and rear")?,
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let mut report = self.board.report();
        report.entry = !self.slot.is_locked();
        report.light = self.slot.light().map(Light::name);
        report.settings.insert("sam_standard".into(), self.board.rules.sam_standard.name().into());
        report.settings.insert("automatic_light".into(), self.slot.automatic_light().into());
        report.settings.insert("transaction".into(), self.slot.transaction().map(Transaction::name).into());
        let flags = [
            ("locked", self.slot.is_locked()),
            ("encrypted", self.session.is_some()),
            ("sam_power", self.sam.is_active()),
        ];
        report.details.extend(flags.map(|(name, flag)| (name.into(), flag.into())));
        report
    }
}
