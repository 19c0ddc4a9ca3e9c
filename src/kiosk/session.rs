//! pcscd's calls on a slot: power, protocol and APDUs.

use ifd_kiosk_api::{Cause, Class, Interface, Result, Secret};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_readers::{Position, Reader, Socket};

use super::chip::{Chip, Power, Response, Seated};
use super::sam::Sam;
use super::slot::Slot;
use super::station::{Life, Station};
use super::storage::Keys;
use super::visit::Showing;

impl Station {
    /// Runs a call on the chip in a slot.
    fn on_chip<T>(
        &mut self,
        slot: Slot,
        call: impl FnOnce(&mut Seated, &mut dyn Reader, &mut Keys) -> Result<T>,
    ) -> Result<T> {
        let reader = &mut *self.reader;
        match (slot, &mut self.life) {
            // It may be a new card, of which pcscd has not heard yet.
            _ if !self.context.board.is_present(slot) => Err(Cause::NoMedia.into()),
            (Slot::Sam(socket), _) => match self.sams.get_mut(usize::from(socket)) {
                Some(Sam::Present(seated)) => call(seated, reader, &mut Keys::default()),
                _ => Err(Cause::NoMedia.into()),
            },
            (_, Life::Inside(visit)) => match &mut visit.showing {
                Showing::Chip(seated) => call(seated, reader, &mut visit.keys),
                _ => Err(Cause::WrongState.because("the card has no chip")),
            },
            _ => Err(Cause::NoMedia.into()),
        }
    }

    /// Shows a chip that has failed as removed and inserted. That tells every program that its state is gone, and
    /// frees a slot that pcscd would otherwise leave at "protocol mismatch" after a failed power-up.
    fn lose_on_failure<T>(&mut self, slot: Slot, result: Result<T>) -> Result<T> {
        let Err(error) = &result else { return result };
        if self.context.board.is_present(slot) {
            if !matches!(error.class(), Class::Down | Class::Jam | Class::Misfeed) {
                self.context.diary.problem("a chip has lost its state", error);
            }
            match slot {
                Slot::Sam(socket) => self.lose_sam(socket),
                _ => self.lose_card(),
            }
        }
        result
    }

    fn is_mute(&self, slot: Slot) -> bool {
        slot == Slot::Contact
            && matches!(&self.life, Life::Inside(visit) if matches!(visit.showing, Showing::Mute { .. }))
    }

    /// Powers the chip in a slot, or resets it.
    pub fn power_up(&mut self, slot: Slot, warm: bool) -> Result<Atr> {
        if self.is_mute(slot) && self.context.board.is_present(slot) {
            self.retry_mute_card()?;
        }
        let result = self.on_chip(slot, |seated, reader, _| seated.power_up(reader, warm));
        let atr = self.lose_on_failure(slot, result)?;
        self.context.board.set_atr(slot, Some(atr.clone()));
        Ok(atr)
    }

    /// A program that connects to a mute card gets another try at its chip, as on a desktop reader.
    fn retry_mute_card(&mut self) -> Result<()> {
        let has_contacts = self.interfaces().contains(&Interface::Contact);
        let showing = &mut self.life.visit()?.showing;
        let from_program =
            matches!(std::mem::replace(showing, Showing::Mute { tried: true }), Showing::Mute { tried: true });
        if !(from_program && has_contacts) {
            return Err(Cause::ChipMute.into());
        }
        *showing = Showing::Chip(Seated::fresh(Chip::cpu(&mut *self.reader, Socket::Card)?));
        Ok(())
    }

    /// Switches the chip off. The card stays seated: pcscd does this by itself whenever a card is unused.
    pub fn power_down(&mut self, slot: Slot) -> Result<()> {
        if self.is_mute(slot) {
            return Ok(());
        }
        self.context.board.set_atr(slot, None);
        if let (Slot::Contact | Slot::Contactless, Life::Inside(visit)) = (slot, &mut self.life) {
            visit.restart_timer();
        }
        let result = self.on_chip(slot, |seated, reader, _| match seated.power {
            // This is meant for the card before: pcscd keeps its timer running when a card leaves.
            Power::Fresh(_) => Ok(()),
            Power::On | Power::Off => seated.power_down(reader),
        });
        self.lose_on_failure(slot, result)
    }

    /// Returns the protocol in force.
    pub fn select_protocol(&mut self, slot: Slot, wanted: Protocol) -> Result<Protocol> {
        self.require_power(slot)?;
        let result = self.on_chip(slot, |seated, reader, _| seated.select_protocol(reader, wanted));
        self.lose_on_failure(slot, result)
    }

    /// A direct connection can reach a slot in any state. That is no fault of the chip.
    fn require_power(&mut self, slot: Slot) -> Result<()> {
        self.on_chip(slot, |seated, _, _| match seated.power {
            Power::On => Ok(()),
            Power::Off | Power::Fresh(_) => Err(Cause::ChipInactive.into()),
        })
    }

    /// Exchanges an APDU, once.
    pub fn transmit(&mut self, slot: Slot, command: &[u8]) -> Result<Secret> {
        self.require_power(slot)?;
        match self.on_chip(slot, |seated, reader, keys| seated.transmit(reader, keys, command)) {
            Ok(Response::FromDriver(response)) => Ok(response),
            Ok(Response::FromChip(response)) => {
                let from_card = (!matches!(slot, Slot::Sam(_))).then_some(Position::Inside);
                let position = self.reader.last_position().or(from_card);
                self.heard = position.is_some() && position == self.position();
                Ok(response)
            }
            // It was never sent.
            Err(error) if matches!(error.cause, Cause::Unsupported | Cause::BadRequest) => {
                self.context.diary.problem("an APDU was not sent", &error);
                Err(error)
            }
            Err(error) => self.lose_on_failure(slot, Err(error)),
        }
    }
}
