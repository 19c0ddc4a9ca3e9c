//! Starting a chip, and exchanges with CPU chips.

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::apdu::{self, Apdu, Status};
use ifd_kiosk_card::atr::Atr;

use super::contacts::Chip;
use super::manual::{self, Op};
use super::state::{Chr1000, unless_unreachable};
use super::tracker::Module;

/// Puts the length before chip data.
pub fn counted(parts: &[&[u8]]) -> Secret {
    let data = Secret::concat(parts);
    Secret::concat(&[&u16::try_from(data.len()).unwrap_or(u16::MAX).to_be_bytes(), &data])
}

/// Chip data without the length before it, if it has one.
fn uncounted(data: &[u8]) -> Option<&[u8]> {
    let (&length, rest) = data.split_first_chunk()?;
    (usize::from(u16::from_be_bytes(length)) == rest.len()).then_some(rest)
}

impl Chr1000 {
    /// Seats the card, and returns its chip's answer to `reset`.
    pub(super) fn reset_chip(&mut self, reset: Op) -> Result<Secret> {
        self.switch_off()?;
        let moved = self.bring_to(Module::Contacts)?;
        let known = self.contacts.answered.take() == Some(reset);
        let answer = match self.run(reset, &[]) {
            // The reader does not tell of a short power cut, which may have lifted the contacts.
            Err(error) if known && !moved && error.is_refusal() => {
                self.card.forget_module();
                self.bring_to(Module::Contacts)?;
                self.run(reset, &[])
            }
            outcome => outcome,
        }?;
        self.contacts.answered = Some(reset);
        self.contacts.bare = uncounted(&answer).is_none();
        Ok(uncounted(&answer).unwrap_or(&answer).into())
    }

    /// Runs a command for the chip, and returns the chip's data.
    fn ask_chip(&mut self, op: Op, data: &[u8]) -> Result<Secret> {
        let reply = self.run(op, data)?;
        Ok(uncounted(&reply).filter(|_| !self.contacts.bare).unwrap_or(&reply).into())
    }

    /// Runs a command that must yield `length` bytes of the chip's, with or without the length before them.
    pub(super) fn fetch(&mut self, op: Op, data: &[u8], length: usize) -> Result<Secret> {
        let reply = self.run(op, data)?;
        let data = match reply.split_first_chunk::<2>() {
            Some((_, rest)) if rest.len() == length => rest,
            _ => uncounted(&reply).filter(|_| !self.contacts.bare).unwrap_or(&reply),
        };
        if data.len() != length {
            return Err(Cause::BadReply.because(format!("{} bytes came where {length} were due", data.len())));
        }
        Ok(data.into())
    }

    /// A CPU chip cannot be switched off. It is only put out of use, and the next power-up resets it.
    pub(super) fn switch_off(&mut self) -> Result<()> {
        if self.contacts.chip == Chip::Memory {
            // A reader that turns it down has nothing to switch off.
            unless_unreachable(self.run(manual::SLE_OFF, &[]))?.ok();
            self.contacts.in_doubt = false;
        }
        self.contacts.chip = Chip::None;
        Ok(())
    }

    pub(super) fn reset_cpu(&mut self) -> Result<Atr> {
        let answer = self.reset_chip(manual::CPU_RESET)?;
        let atr = Atr::parse(&answer).ok_or_else(|| Cause::ChipUnsupported.because("its answer is no ATR"))?;
        self.contacts.chip = Chip::Cpu(atr.default_protocol());
        Ok(atr)
    }

    /// Assumed: the reader takes all four cases as they are, in T=0 too.
    pub(super) fn exchange_apdu(&mut self, command: &[u8]) -> Result<Secret> {
        if !apdu::is_short(command) || Apdu::parse(command).is_some_and(|apdu| apdu.extended) {
            return Err(Cause::Unsupported.because("it carries only short APDUs"));
        }
        self.contacts.protocol()?;
        let response = self.ask_chip(manual::CPU_EXCHANGE, &counted(&[command]))?;
        match Status::split(&response) {
            Some(_) => Ok(response),
            None => Err(Cause::ChipProtocol.because("the response has no status word")),
        }
    }
}
