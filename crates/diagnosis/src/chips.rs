//! The chips: on the card, at the antenna, and in the SAM sockets. Each is only started and read.

use ifd_kiosk_api::{Cause, Error, Result};
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::atr::Protocol;
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::memory::I2c;
use ifd_kiosk_card::mifare::{BLOCK_LEN, Mifare};
use ifd_kiosk_readers::{I2cCard, Socket};

use super::check::Check;
use super::finding::{Finding, doubtful, failed, skipped, works};

/// Selects the directory of payment applications. It has both data and Le, and any status word will do.
const SELECT: &[u8] = b"\x00\xA4\x04\x00\x0E1PAY.SYS.DDF01\x00";
const SELECT_CONTACTLESS: &[u8] = b"\x00\xA4\x04\x00\x0E2PAY.SYS.DDF01\x00";
/// The largest chip with one-byte addresses. Reading a smaller one with two could write to it.
const HARMLESS_I2C: I2c = I2c::C16;
const READ_FIRST_PAGES: &[u8] = &[0x30, 0x00];
const SLE_HEADER_LEN: usize = 4;

/// Tells a card that lacks a kind of chip (the inner error, which the report quotes) from a fault (the outer one).
///
/// This is narrower than `unless_refused`: a supply fault, a missing card or broken hardware must fail the check.
fn unless_absent<T>(result: Result<T>) -> Result<Result<T>> {
    let is_fault = |error: &Error| matches!(error.cause, Cause::ChipPower | Cause::NoMedia | Cause::Hardware);
    match result {
        Err(error) if !error.is_refusal() || is_fault(&error) => Err(error),
        other => Ok(other),
    }
}

fn status_of(response: &[u8]) -> String {
    Status::split(response).map_or("no status".into(), |(_, Status(status))| format!("{status:04X}"))
}

impl Check<'_, '_> {
    /// Starts a CPU chip, sends it one APDU and switches it off. The inner error is why none answered.
    pub(super) fn try_cpu(&mut self, socket: Socket) -> Result<Result<Finding>> {
        let atr = match unless_absent(self.reader.cold_reset(socket))? {
            Ok(atr) => atr,
            Err(error) => return Ok(Err(error)),
        };
        let exchange = self.reader.select_protocol(socket, atr.default_protocol());
        let exchange = exchange.and_then(|protocol| Ok((protocol, self.reader.transmit(socket, SELECT)?)));
        let off = self.reader.power_off(socket);
        let (protocol, response) = exchange?;
        off?;
        let atr: String = atr.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().concat();
        let protocol = u8::from(protocol == Protocol::T1);
        Ok(Ok(works(format!("ATR {atr}, T={protocol}; SELECT gets {}", status_of(&response)))))
    }

    pub(super) fn try_contacts(&mut self) -> Result<Finding> {
        if !self.fitted.contacts {
            return Ok(skipped("this unit has no contacts"));
        }
        let silence = match self.try_cpu(Socket::Card)? {
            Ok(finding) => return Ok(finding),
            Err(error) => error,
        };
        if let Some(cards) = self.reader.sle() {
            if let Ok((chip, _)) = unless_absent(cards.activate())? {
                let read = cards.read(chip, 0, SLE_HEADER_LEN);
                let bits = unless_absent(cards.read_protection(chip));
                read.and(cards.deactivate())?;
                // The maker protects the header.
                let holds = bits?.ok().and_then(|bits| Some(bits.first()?.trailing_zeros() as usize >= SLE_HEADER_LEN));
                self.log.assumption("the protection bits are in the order that the driver expects", holds);
                return Ok(works(format!("an SLE memory chip of {} bytes, which can be read", chip.size())));
            }
        }
        if let Some(cards) = self.reader.i2c().filter(|_| self.device.settings.options.i2c != I2cCard::Never) {
            if unless_absent(cards.activate(HARMLESS_I2C))?.is_ok() {
                cards.deactivate()?;
                return Ok(works("an I2C memory chip, which can be read"));
            }
        }
        Ok(self.absent("a chip with contacts", silence))
    }

    pub(super) fn try_antenna(&mut self) -> Result<Finding> {
        let Some(antenna) = self.reader.contactless() else { return Ok(skipped("this unit has no antenna")) };
        let card = match unless_absent(antenna.activate())? {
            Ok(card) => card,
            Err(error) => return Ok(self.absent("a contactless chip", error)),
        };
        let mut select = |kind| {
            antenna
                .exchange(SELECT_CONTACTLESS)
                .map(|response| format!("type {kind}; SELECT gets {}", status_of(&response)))
        };
        let words = match &card {
            Picc::TypeA { .. } => select('A'),
            Picc::TypeB { .. } => select('B'),
            _ if card.mifare() == Some(Mifare::Ultralight) => {
                antenna.read_pages(0).map(|_| "an Ultralight, which can be read".into())
            }
            // Reading it would take a key.
            Picc::Storage { sak, .. } => Ok(format!("a storage card with SAK {sak:02X}")),
        };
        let off = antenna.deactivate();
        let words = words?;
        if card.mifare() == Some(Mifare::Ultralight) {
            self.try_level_3()?;
        }
        off.map(|()| works(format!("{words}; its UID has {} bytes", card.uid().len())))
    }

    fn try_level_3(&mut self) -> Result<()> {
        let Some(antenna) = self.reader.transparent() else { return Ok(()) };
        let pages = unless_absent(antenna.activate_level_3().and_then(|_| antenna.transceive(READ_FIRST_PAGES)))?;
        self.reader.contactless().map_or(Ok(()), |antenna| antenna.deactivate())?;
        self.log.assumption(
            "the reader adds the CRC to a level 3 frame",
            Some(pages.is_ok_and(|pages| pages.len() >= BLOCK_LEN)),
        );
        Ok(())
    }

    /// Whether the first of two SAMs stays on while the reader works with the second.
    pub(super) fn try_two_sams(&mut self, sockets: [Socket; 2]) -> Result<bool> {
        let [first, _] = sockets;
        let started = sockets.into_iter().try_for_each(|socket| self.reader.cold_reset(socket).map(drop));
        let response = unless_absent(started.and_then(|()| self.reader.transmit(first, SELECT)))?;
        sockets.into_iter().try_for_each(|socket| self.reader.power_off(socket))?;
        Ok(response.is_ok())
    }

    /// Whether the reader has said that it lacks a part, although it seemed to have it.
    pub(super) fn is_not_fitted(&self, error: &Error) -> bool {
        let fault = error.code.as_deref().and_then(|code| self.device.model.driver.manual.fault(code));
        fault.is_some_and(|fault| fault.cause == Cause::Unsupported)
    }

    /// A chip that does not answer is a failure only if a person says that there is one.
    fn absent(&mut self, part: &str, error: Error) -> Finding {
        match error.cause {
            _ if self.is_not_fitted(&error) => skipped("this unit is not fitted for it"),
            _ if self.has(part) => failed(error),
            Cause::ChipUnsupported => doubtful(&error, error.cause.advice()),
            _ => skipped(format!("none answers, so the card may not have {part}")),
        }
    }
}
