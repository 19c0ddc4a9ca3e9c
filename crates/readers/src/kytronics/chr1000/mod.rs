//! The CHR-1000: a stacker, a stripe head, contacts, a bezel and a bin.
//!
//! It needs no reset and has no gate to open. Its cards are the owner's, so only `accept` feeds one and only `eject`
//! hands one out.

mod chip;
mod contacts;
mod manual;
mod motion;
mod service;
mod sle;
mod state;
mod stripe;
#[cfg(test)]
mod tests;
mod tracker;

use contacts::Contacts;
use ifd_kiosk_api::{Cause, Error, Inlet, Result, Secret};
use ifd_kiosk_card::atr::{Atr, Protocol};
use manual::{MANUAL, Op, Work};
use state::{Chr1000, data_of, unless_unreachable};

use super::framing::{Frames, MAX_TEXT};
use super::link::Repeat;
use crate::abilities::*;
use crate::{Driver, Fitted, Identity, Position, Reader, Sensor, Socket};

pub const DRIVER: Driver = Driver {
    framing: &Frames,
    manual: &MANUAL,
    diagnosis: &super::diagnosis::CHR1000,
    new: |wire, options| Box::new(Chr1000::new(wire, options)),
};

fn card_only(socket: Socket) -> Result<()> {
    match socket {
        Socket::Card => Ok(()),
        Socket::Sam(_) => Err(Cause::Unsupported.because("it has no SAM sockets")),
    }
}

impl Reader for Chr1000 {
    fn start(&mut self) -> Result<Fitted> {
        self.card.lose_contact();
        self.contacts = Contacts::in_doubt();
        self.capture_time_due = true;
        unless_unreachable(self.read_sensors())?.ok();
        self.apply_capture_time()?;
        Ok(Fitted { contacts: true, tracks: stripe::TRACKS.map(|(track, _)| track).to_vec(), ..Fitted::default() })
    }

    fn position(&mut self) -> Result<Position> {
        self.read_sensors()?;
        self.card.position()
    }

    fn last_position(&self) -> Option<Position> {
        self.card.sure_position()
    }

    fn accept(&mut self, inlet: Inlet) -> Result<()> {
        match inlet {
            Inlet::Stacker => self.feed(),
            _ => Err(Cause::Unsupported.because("cards come only from its stacker")),
        }
    }

    fn refuse(&mut self) -> Result<()> {
        // It has no inlet to shut.
        Ok(())
    }

    fn eject(&mut self) -> Result<()> {
        self.dispense()
    }

    fn recover(&mut self) -> Result<()> {
        self.clear_jam()
    }

    fn cold_reset(&mut self, socket: Socket) -> Result<Atr> {
        card_only(socket)?;
        self.reset_cpu()
    }

    fn select_protocol(&mut self, socket: Socket, _wanted: Protocol) -> Result<Protocol> {
        card_only(socket)?;
        self.contacts.protocol()
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        card_only(socket)?;
        self.exchange_apdu(command)
    }

    fn power_off(&mut self, socket: Socket) -> Result<()> {
        card_only(socket)?;
        self.switch_off()
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        self.read_sensors().map(service::name_sensors)
    }

    fn identity(&mut self) -> Result<Identity> {
        let product = self.read_text(manual::MODEL)?;
        Ok(Identity { product, firmware: self.read_text(manual::FIRMWARE)?.unwrap_or_default(), ..Identity::default() })
    }

    fn raw(&mut self, command: &[u8]) -> Result<Secret> {
        let (&code, data) = command.split_first_chunk().filter(|_| command.len() <= MAX_TEXT).ok_or_else(|| {
            Cause::BadRequest
                .because(format!("a command is a code of three characters and data, {MAX_TEXT} bytes at most"))
        })?;
        let op = Op { code, repeat: Repeat::Never, work: Work::Motor };
        self.expect_raw(code)?;
        let text = self.exchange(op, data);
        self.note(op, text.as_ref().map_err(Error::clone).and_then(|text| data_of(text)).err().as_ref());
        text
    }

    fn bin(&mut self) -> Option<&mut dyn Bin> {
        Some(self)
    }

    fn take_back(&mut self) -> Option<&mut dyn TakeBack> {
        Some(self)
    }

    fn stacker(&mut self) -> Option<&mut dyn Stacker> {
        Some(self)
    }

    fn stripe(&mut self) -> Option<&mut dyn Stripe> {
        Some(self)
    }

    fn sle(&mut self) -> Option<&mut dyn SleCards> {
        Some(self)
    }

    fn buzzer(&mut self) -> Option<&mut dyn Buzzer> {
        Some(self)
    }

    fn clock(&mut self) -> Option<&mut dyn Clock> {
        Some(self)
    }

    fn retries(&mut self) -> Option<&mut dyn Retries> {
        Some(self)
    }
}
