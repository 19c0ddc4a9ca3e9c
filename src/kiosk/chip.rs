//! The kinds of chip: finding one, switching it on and off, and talking to it.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Interface, Result, Secret, unless_refused};
use ifd_kiosk_card::apdu::{Apdu, HEADER_LEN, READER_CLASS, Status};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_card::memory::I2c;
use ifd_kiosk_readers::{I2cCard, Reader, Socket};
use ifd_kiosk_settings::Settings;

use super::slot::Slot;
use super::station::able;
use super::storage::{I2cChip, Keys, RadioChip, SleChip, moved_data};
use super::timer::Timer;

/// How long a chip stays on after it was found. pcscd powers every new card at once, and is then spared a second reset.
const FRESH: Duration = Duration::from_secs(2);

/// A chip that has answered.
pub enum Chip {
    Cpu { socket: Socket, atr: Atr },
    Sle(SleChip),
    I2c(I2cChip),
    Radio(RadioChip),
}

impl Chip {
    /// Finds the card's chip on one interface, and leaves it on. Nothing here writes to a card or spends a try.
    pub fn find(reader: &mut dyn Reader, interface: Interface, settings: &Settings) -> Result<Option<Self>> {
        if interface == Interface::Contactless {
            return unless_refused(RadioChip::activate(reader).map(Self::Radio));
        }
        if let Some(cpu) = unless_refused(Self::cpu(reader, Socket::Card))? {
            return Ok(Some(cpu));
        }
        if let Some(sle) = unless_refused(SleChip::activate(reader))? {
            return Ok(Some(Self::Sle(sle)));
        }
        let expected = match settings.options.i2c {
            I2cCard::Never => return Ok(None),
            I2cCard::Any => None,
            I2cCard::Known(chip) => Some(chip),
        };
        unless_refused(I2cChip::find(reader, expected).map(Self::I2c))
    }

    /// Starts a CPU chip.
    pub fn cpu(reader: &mut dyn Reader, socket: Socket) -> Result<Self> {
        reader.cold_reset(socket).map(|atr| Self::Cpu { socket, atr })
    }

    /// The slot that shows it.
    pub fn slot(&self) -> Slot {
        match *self {
            Self::Cpu { socket: Socket::Sam(socket), .. } => Slot::Sam(socket),
            Self::Cpu { socket: Socket::Card, .. } | Self::Sle(_) | Self::I2c(_) => Slot::Contact,
            Self::Radio(_) => Slot::Contactless,
        }
    }

    /// Its kind, as the status names it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Cpu { .. } => "cpu",
            Self::Sle(chip) => chip.name(),
            Self::I2c(_) => "i2c",
            Self::Radio(chip) => chip.name(),
        }
    }

    fn atr(&self) -> Atr {
        match self {
            Self::Cpu { atr, .. } => atr.clone(),
            Self::Sle(chip) => chip.atr(),
            Self::I2c(_) => I2c::atr(),
            Self::Radio(chip) => chip.atr(),
        }
    }

    fn reset(&mut self, reader: &mut dyn Reader, warm: bool) -> Result<()> {
        match self {
            Self::Cpu { socket, atr } if warm => *atr = reader.warm_reset(*socket)?,
            Self::Cpu { socket, atr } => *atr = reader.cold_reset(*socket)?,
            Self::Sle(chip) => *chip = SleChip::activate(reader)?,
            Self::I2c(chip) => chip.activate(reader)?,
            Self::Radio(chip) => *chip = RadioChip::activate(reader)?,
        }
        Ok(())
    }

    pub fn switch_off(&self, reader: &mut dyn Reader) -> Result<()> {
        match *self {
            Self::Cpu { socket, .. } => reader.power_off(socket),
            Self::Sle(_) => able(reader.sle())?.deactivate(),
            Self::I2c(_) => able(reader.i2c())?.deactivate(),
            Self::Radio(_) => able(reader.contactless())?.deactivate(),
        }
    }
}

/// Whether a chip is on, and for whom.
#[derive(Clone, Copy, Debug)]
pub enum Power {
    Off,
    /// On since it was found, and untouched.
    Fresh(Timer),
    /// On for pcscd.
    On,
}

/// A chip's response, and whether the reader was surely asked for it.
pub enum Response {
    FromChip(Secret),
    FromDriver(Secret),
}

/// A chip that a slot shows.
pub struct Seated {
    pub chip: Chip,
    pub power: Power,
}

impl Seated {
    /// A chip that has just been found.
    pub fn fresh(chip: Chip) -> Self {
        Self { chip, power: Power::Fresh(Timer::default()) }
    }

    /// Switches off a fresh chip that pcscd has not claimed.
    pub fn tend(&mut self, reader: &mut dyn Reader, now: Instant) -> Result<()> {
        let Power::Fresh(since) = &mut self.power else { return Ok(()) };
        if since.has_run(FRESH, now) { self.power_down(reader) } else { Ok(()) }
    }

    /// Powers or resets the chip. pcscd may ask for either in any state.
    pub fn power_up(&mut self, reader: &mut dyn Reader, warm: bool) -> Result<Atr> {
        match self.power {
            Power::Fresh(_) if !warm => {}
            Power::Fresh(_) | Power::On => self.chip.reset(reader, warm)?,
            Power::Off => self.chip.reset(reader, false)?,
        }
        self.power = Power::On;
        Ok(self.chip.atr())
    }

    pub fn power_down(&mut self, reader: &mut dyn Reader) -> Result<()> {
        if !matches!(self.power, Power::Off) {
            self.chip.switch_off(reader)?;
        }
        self.power = Power::Off;
        Ok(())
    }

    /// Returns the protocol in force. For a chip whose ATR the driver made up, either will do.
    pub fn select_protocol(&mut self, reader: &mut dyn Reader, wanted: Protocol) -> Result<Protocol> {
        match self.chip {
            Chip::Cpu { socket, .. } => reader.select_protocol(socket, wanted),
            _ => Ok(wanted),
        }
    }

    /// Exchanges an APDU. One of class FF is for the driver, and never reaches a CPU.
    pub fn transmit(&mut self, reader: &mut dyn Reader, keys: &mut Keys, command: &[u8]) -> Result<Response> {
        let for_driver = command.first() == Some(&READER_CLASS);
        let refusal = |status: Status| Ok(status.after(&[]));
        let response = match (&mut self.chip, for_driver) {
            (Chip::Cpu { .. }, false) if command.len() < HEADER_LEN => {
                Err(Cause::BadRequest.because("an APDU has at least four bytes"))
            }
            (Chip::Cpu { socket, .. }, false) => return reader.transmit(*socket, command).map(Response::FromChip),
            (Chip::Radio(chip), false) if chip.speaks_apdus() => {
                return able(reader.contactless())?.exchange(command).map(Response::FromChip);
            }
            (_, false) => refusal(Status::BAD_CLASS),
            (Chip::Cpu { .. }, true) if Apdu::parse(command).is_none() => refusal(Status::WRONG_LENGTH),
            (Chip::Cpu { .. }, true) => refusal(Status::UNSUPPORTED),
            (Chip::Sle(chip), true) => chip.respond(reader, command),
            (Chip::I2c(chip), true) => chip.respond(reader, command),
            (Chip::Radio(chip), true) => chip.respond(reader, keys, command),
        }?;
        Ok(if moved_data(command, &response) { Response::FromChip(response) } else { Response::FromDriver(response) })
    }
}
