//! The life of a card: slots, state machine, timers and presence. Nothing here knows a vendor.
//!
//! pcscd's threads talk to the reader directly, under one lock. One watcher thread polls, runs the timers and
//! reconnects. `docs/architecture.md` shows which part owns which state.

mod card;
mod chip;
mod connection;
mod context;
mod gate;
mod interfaces;
mod last_known;
mod mechanism;
mod motor;
mod online;
mod opener;
mod operations;
mod optional;
mod orders;
mod parking;
mod rate_limited_log;
mod recovery;
mod sams;
mod seated;
mod session;
mod slot;
mod storage;
#[cfg(test)]
mod tests;
mod timer;
mod visit;
mod watcher;

use std::sync::Arc;
use std::time::Duration;

use connection::Connection;
use context::Context;
use ifd_kiosk_api::{APDU_INSTRUCTION, Cause, Operation, Reply, Result, Secret};
use ifd_kiosk_card::apdu::{Apdu, MAX_COMMAND, READER_CLASS, Status};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_readers::Fitted;
use ifd_kiosk_readers::port::{Address, Interrupt};
use ifd_kiosk_settings::Device;
pub use last_known::LastKnown;
use online::OnlineReader;
use opener::opener;
use operations::Call;
pub use rate_limited_log::is_worth_logging;
pub use slot::{Layout, Slot, Slots};
use watcher::Watcher;

/// How long opening waits for a USB reader to say which slots it has. It may have to move a card first.
const USB_TIMEOUT: Duration = Duration::from_secs(10);

/// One reader, as pcscd's threads see it. Dropping it hands back the card and shuts the gate.
pub struct Kiosk {
    context: Arc<Context>,
    layout: Layout,
    watcher: Watcher,
}

impl Kiosk {
    /// Starts serving a reader, which may be off. It waits for the reader only if the slots depend on its answer.
    pub fn open(device: Device, slots: Arc<dyn Slots>) -> std::io::Result<Self> {
        let just_plugged_in = matches!(device.address, Address::Usb(usb) if usb.await_arrival(device.model.usb_ids));
        let context = Arc::new(Context::new(device.clone(), slots));
        let interrupt = Interrupt::default();
        let open = opener(device, interrupt.clone());
        let watcher = Watcher::start(Connection::new(context.clone(), open), interrupt)?;

        let settings = &context.device.settings;
        if settings.rf.is_none() || settings.sams.is_none() {
            context.last_known.await_layout(USB_TIMEOUT, !just_plugged_in);
        }
        Ok(Self { layout: context.settle_layout(&Fitted::default()), context, watcher })
    }

    pub fn device(&self) -> &Device {
        &self.context.device
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn last_known(&self) -> &LastKnown {
        &self.context.last_known
    }

    /// Runs a call on a slot that holds a card. For an empty one it does not wait for the lock.
    fn on_card<T>(&self, slot: Slot, call: impl FnOnce(&mut OnlineReader) -> Result<T>) -> Result<T> {
        if !self.context.slots.is_present(slot) {
            return Err(Cause::NoMedia.into());
        }
        let result = self.watcher.with_connection(|connection| connection.serve(call));
        if result.is_err() {
            self.watcher.tick_soon();
        }
        result
    }

    /// Powers the chip in a slot; or resets it, without cutting the power if `warm`.
    pub fn power_up(&self, slot: Slot, warm: bool) -> Result<Atr> {
        self.on_card(slot, |online| online.session(slot)?.power_up(warm))
    }

    /// Switches off the chip in a slot. If that fails the slot empties, so there is nothing to report.
    pub fn power_down(&self, slot: Slot) {
        self.on_card(slot, |online| online.session(slot)?.power_down()).ok();
    }

    /// Asks for a protocol, and returns the one in force.
    pub fn select_protocol(&self, slot: Slot, wanted: Protocol) -> Result<Protocol> {
        self.on_card(slot, |online| online.session(slot)?.select_protocol(wanted))
    }

    /// Exchanges an APDU with the chip in a slot, or runs the operation that it carries.
    pub fn transmit(&self, slot: Slot, command: &[u8]) -> Result<Secret> {
        if command.is_empty() || command.len() > MAX_COMMAND {
            return Err(Cause::BadRequest.because("no APDU has that length"));
        }
        if !command.starts_with(&[READER_CLASS, APDU_INSTRUCTION]) {
            return self.on_card(slot, |online| online.transmit(slot, command));
        }
        let Some(apdu) = Apdu::parse(command) else { return Ok(Status::WRONG_LENGTH.after(&[])) };
        Ok(into_response(match Operation::from_number(apdu.parameters()) {
            Some(operation) => self.control(slot, operation, apdu.data),
            None => Reply::refusal(&Cause::Unsupported.because("no operation has that number")),
        }))
    }

    /// Runs an operation.
    pub fn control(&self, slot: Slot, operation: Operation, input: &[u8]) -> Reply {
        let run =
            |connection: &mut Connection| Call::new(&self.context, self.layout, slot, operation).run(connection, input);
        let result = self.watcher.with_connection(run);
        if operation != Operation::Status {
            self.watcher.tick_soon();
        }
        result.unwrap_or_else(|error| Reply::refusal(&error))
    }

    /// Starts to hand back the card and shut the gate. Later calls fail.
    pub fn begin_closing(&self) {
        self.watcher.begin_stopping();
    }

    /// Waits, not for long, until that is done.
    pub fn finish_closing(&self) {
        self.watcher.finish_stopping();
    }
}

/// A reply as the response to the class-FF APDU.
fn into_response(reply: Reply) -> Secret {
    let status = match reply.refused() {
        None => Status::OK,
        Some(Cause::Unsupported) => Status::UNSUPPORTED,
        Some(Cause::BadRequest) => Status::BAD_DATA,
        Some(_) => Status::CONDITIONS_NOT_MET,
    };
    status.after(&reply.into_text())
}
