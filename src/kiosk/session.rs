//! pcscd's calls on a slot: power, protocol and APDUs.

use ifd_kiosk_api::{Cause, Class, Error, Result};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_readers::Reader;

use super::chip::Response;
use super::context::Context;
use super::sams::Sams;
use super::seated::SeatedChip;
use super::slot::Slot;
use super::storage::Keys;
use super::visit::Visit;

/// Where the chip of a slot is kept.
pub enum Holder<'a> {
    Card(&'a mut Visit),
    Sam(&'a mut Sams, u8),
}

/// One call's access to the chip in a slot.
pub struct Session<'a> {
    context: &'a Context,
    reader: &'a mut dyn Reader,
    slot: Slot,
    holder: Holder<'a>,
}

impl<'a> Session<'a> {
    pub fn new(context: &'a Context, reader: &'a mut dyn Reader, slot: Slot, holder: Holder<'a>) -> Self {
        Self { context, reader, slot, holder }
    }

    fn is_present(&self) -> bool {
        self.context.slots.is_present(self.slot)
    }

    fn on_chip<T>(&mut self, call: impl FnOnce(&mut SeatedChip, &mut dyn Reader, &mut Keys) -> Result<T>) -> Result<T> {
        // It may be a new card, of which pcscd has not heard yet.
        if !self.is_present() {
            return Err(Cause::NoMedia.into());
        }
        match &mut self.holder {
            Holder::Card(visit) => visit.chip().and_then(|(seated, keys)| call(seated, self.reader, keys)),
            Holder::Sam(sams, socket) => {
                call(sams.chip(*socket).ok_or(Cause::NoMedia)?, self.reader, &mut Keys::default())
            }
        }
    }

    /// Shows a chip that has failed as removed and inserted. That tells every program that its state is gone, and
    /// frees a slot that pcscd would otherwise leave at "protocol mismatch" after a failed power-up.
    fn hide_failed_chip(&mut self, error: &Error) {
        if !self.is_present() {
            return;
        }
        if !matches!(error.class(), Class::Down | Class::Jam | Class::Misfeed) {
            self.context.log.problem("a chip has lost its state", error);
        }
        match &mut self.holder {
            Holder::Card(visit) => visit.hide(),
            Holder::Sam(sams, socket) => sams.hide(*socket),
        }
    }

    /// Powers the chip, or resets it; without cutting the power if `warm`.
    pub fn power_up(&mut self, warm: bool) -> Result<Atr> {
        if let (true, Holder::Card(visit)) = (self.is_present(), &mut self.holder) {
            visit.retry_if_mute(self.reader)?;
        }
        let result = self.on_chip(|seated, reader, _| seated.power_up(reader, warm));
        let atr = result.inspect_err(|error| self.hide_failed_chip(error))?;
        self.context.slots.set_atr(self.slot, Some(atr.clone()));
        Ok(atr)
    }

    /// Switches the chip off. The card stays seated: pcscd does this by itself whenever a card is unused.
    pub fn power_down(&mut self) -> Result<()> {
        match &mut self.holder {
            Holder::Card(visit) if visit.is_mute() && self.slot == Slot::Contact => return Ok(()),
            Holder::Card(visit) => visit.restart_idle_timer(),
            Holder::Sam(..) => {}
        }
        self.context.slots.set_atr(self.slot, None);
        // For a fresh chip, the call is meant for the card before: pcscd keeps its timer running when a card leaves.
        let result =
            self.on_chip(|seated, reader, _| if seated.is_fresh() { Ok(()) } else { seated.power_down(reader) });
        result.inspect_err(|error| self.hide_failed_chip(error))
    }

    /// Returns the protocol in force.
    pub fn select_protocol(&mut self, wanted: Protocol) -> Result<Protocol> {
        // A direct connection can reach a chip that is off. That fails here, and is no fault of the chip.
        let result = self.on_chip(|seated, reader, _| Ok(seated.powered()?.select_protocol(reader, wanted)))?;
        result.inspect_err(|error| self.hide_failed_chip(error))
    }

    /// Exchanges an APDU, once.
    pub fn transmit(&mut self, command: &[u8]) -> Result<Response> {
        let result = self.on_chip(|seated, reader, keys| Ok(seated.powered()?.transmit(reader, keys, command)))?;
        result.inspect_err(|error| match error.cause {
            Cause::Unsupported | Cause::BadRequest => self.context.log.problem("an APDU was not sent", error),
            _ => self.hide_failed_chip(error),
        })
    }
}
