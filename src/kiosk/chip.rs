//! The kinds of chip: finding one, switching it on and off, and talking to it.

use ifd_kiosk_api::{Cause, Interface, Result, Secret, unless_refused};
use ifd_kiosk_card::apdu::{Apdu, HEADER_LEN, READER_CLASS, Status};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_card::memory::I2c;
use ifd_kiosk_readers::{I2cCard, Reader, Socket};

use super::optional::require;
use super::slot::Slot;
use super::storage::{ContactlessChip, I2cChip, Keys, SleChip, moved_data, part3};

/// A chip that has answered.
pub enum Chip {
    Cpu { socket: Socket, atr: Atr },
    Sle(SleChip),
    I2c(I2cChip),
    Contactless(ContactlessChip),
}

/// A chip's response, or the driver's in its place. Only the first shows that the chip is still there.
pub enum Response {
    FromChip(Secret),
    FromDriver(Secret),
}

impl Chip {
    /// Finds the card's chip on one interface, and leaves it on. Nothing here writes to a card or spends a try.
    pub fn find(reader: &mut dyn Reader, interface: Interface, i2c: I2cCard) -> Result<Option<Self>> {
        if interface == Interface::Contactless {
            return unless_refused(ContactlessChip::activate(reader).map(Self::Contactless));
        }
        if let Some(cpu) = unless_refused(Self::cpu(reader, Socket::Card))? {
            return Ok(Some(cpu));
        }
        if let Some(sle) = unless_refused(SleChip::activate(reader))? {
            return Ok(Some(Self::Sle(sle)));
        }
        let expected = match i2c {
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
            Self::Contactless(_) => Slot::Contactless,
        }
    }

    /// Its kind, as the status names it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Cpu { .. } => "cpu",
            Self::Sle(chip) => chip.name(),
            Self::I2c(_) => "i2c",
            Self::Contactless(chip) => chip.name(),
        }
    }

    pub fn atr(&self) -> Atr {
        match self {
            Self::Cpu { atr, .. } => atr.clone(),
            Self::Sle(chip) => chip.atr(),
            Self::I2c(_) => I2c::atr(),
            Self::Contactless(chip) => chip.atr(),
        }
    }

    pub fn reset(&mut self, reader: &mut dyn Reader, warm: bool) -> Result<()> {
        match self {
            Self::Cpu { socket, atr } if warm => *atr = reader.warm_reset(*socket)?,
            Self::Cpu { socket, atr } => *atr = reader.cold_reset(*socket)?,
            Self::Sle(chip) => *chip = SleChip::activate(reader)?,
            Self::I2c(chip) => chip.activate(reader)?,
            Self::Contactless(chip) => *chip = ContactlessChip::activate(reader)?,
        }
        Ok(())
    }

    pub fn switch_off(&self, reader: &mut dyn Reader) -> Result<()> {
        match *self {
            Self::Cpu { socket, .. } => reader.power_off(socket),
            Self::Sle(_) => require(reader.sle())?.deactivate(),
            Self::I2c(_) => require(reader.i2c())?.deactivate(),
            Self::Contactless(_) => require(reader.contactless())?.deactivate(),
        }
    }

    /// Returns the protocol in force. For a chip whose ATR the driver made up, either will do.
    pub fn select_protocol(&self, reader: &mut dyn Reader, wanted: Protocol) -> Result<Protocol> {
        match *self {
            Self::Cpu { socket, .. } => reader.select_protocol(socket, wanted),
            _ => Ok(wanted),
        }
    }

    /// Exchanges an APDU. One of class FF is for the driver, and never reaches a CPU.
    pub fn transmit(&mut self, reader: &mut dyn Reader, keys: &mut Keys, command: &[u8]) -> Result<Response> {
        let for_driver = command.first() == Some(&READER_CLASS);
        let refusal = |status: Status| Ok(status.after(&[]));
        let response = match (self, for_driver) {
            (Self::Cpu { .. }, false) if command.len() < HEADER_LEN => {
                Err(Cause::BadRequest.because("an APDU has at least four bytes"))
            }
            (Self::Cpu { socket, .. }, false) => return reader.transmit(*socket, command).map(Response::FromChip),
            (Self::Contactless(chip), false) if chip.speaks_apdus() => {
                return require(reader.contactless())?.exchange(command).map(Response::FromChip);
            }
            (_, false) => refusal(Status::BAD_CLASS),
            (Self::Cpu { .. }, true) if Apdu::parse(command).is_none() => refusal(Status::WRONG_LENGTH),
            (Self::Cpu { .. }, true) => refusal(Status::UNSUPPORTED),
            (Self::Sle(chip), true) => chip.respond(reader, command),
            (Self::I2c(chip), true) => chip.respond(reader, command),
            (Self::Contactless(chip), true) => part3::respond(chip, reader, keys, command),
        }?;
        Ok(if moved_data(command, &response) { Response::FromChip(response) } else { Response::FromDriver(response) })
    }
}
