//! The life of a card: slots, state machine, timers and presence. Nothing here knows a vendor.
//!
//! pcscd's threads talk to the reader directly, under one lock. One watcher thread polls, runs the timers and
//! reconnects. Presence is answered from the [`Board`], which has a lock of its own.

mod board;
mod chip;
mod diary;
mod jam;
mod machine;
mod moves;
mod operations;
mod sam;
mod session;
mod slot;
mod station;
mod storage;
#[cfg(test)]
mod tests;
mod timer;
mod visit;
mod watcher;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use board::Board;
use ifd_kiosk_api::{APDU_INSTRUCTION, Cause, Operation, Reply, Result, Secret};
use ifd_kiosk_card::apdu::{Apdu, MAX_COMMAND, READER_CLASS, Status};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_readers::Fitted;
use ifd_kiosk_readers::port::{Address, Interrupt};
use ifd_kiosk_readers::trace::{Recorder, TraceFile, Traced};
use ifd_kiosk_settings::Device;
use machine::{Context, Machine, Opener};
pub use slot::{Layout, Slot};
use station::Station;
use watcher::Watcher;

/// How long opening waits for a USB reader to say which slots it has. It may have to move a card first.
const USB_PATIENCE: Duration = Duration::from_secs(10);

/// One reader, as pcscd's threads see it. Dropping it hands back the card and shuts the gate.
pub struct Kiosk {
    context: Arc<Context>,
    layout: Layout,
    watcher: Watcher,
}

impl Kiosk {
    /// Starts serving a reader, which may be off. It waits for the reader only if the slots depend on its answer.
    pub fn open(device: Device) -> std::io::Result<Self> {
        let just_plugged_in = matches!(device.address, Address::Usb(usb) if usb.await_arrival(device.model.usb_ids));
        let context = Arc::new(Context::new(device.clone()));
        let interrupt = Interrupt::default();
        let open = opener(device, interrupt.clone());
        let watcher = Watcher::start(Machine::new(context.clone(), open), interrupt)?;

        let settings = &context.device.settings;
        if settings.rf.is_none() || settings.sams.is_none() {
            context.board.await_layout(USB_PATIENCE, !just_plugged_in);
        }
        Ok(Self { layout: context.settle_layout(&Fitted::default()), context, watcher })
    }

    pub fn device(&self) -> &Device {
        &self.context.device
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn board(&self) -> &Board {
        &self.context.board
    }

    /// Runs a call on a slot that holds a card. For an empty one it does not wait for the lock.
    fn on_card<T>(&self, slot: Slot, call: impl FnOnce(&mut Station) -> Result<T>) -> Result<T> {
        if !self.board().is_present(slot) {
            return Err(Cause::NoMedia.into());
        }
        let result = self.watcher.with_machine(|machine| machine.serve(call));
        if result.is_err() {
            self.watcher.hurry();
        }
        result
    }

    /// Powers the chip in a slot; or resets it, without cutting the power if `warm`.
    pub fn power_up(&self, slot: Slot, warm: bool) -> Result<Atr> {
        let atr = self.on_card(slot, |station| station.power_up(slot, warm));
        self.board().note_power_call(slot, Some(Instant::now()));
        atr
    }

    /// Switches off the chip in a slot. If that fails the slot empties, so there is nothing to report.
    pub fn power_down(&self, slot: Slot) {
        self.on_card(slot, |station| station.power_down(slot)).ok();
        self.board().note_power_call(slot, Some(Instant::now()));
    }

    /// Asks for a protocol, and returns the one in force.
    pub fn select_protocol(&self, slot: Slot, wanted: Protocol) -> Result<Protocol> {
        self.board().note_power_call(slot, None);
        self.on_card(slot, |station| station.select_protocol(slot, wanted))
    }

    /// Exchanges an APDU with the chip in a slot, or runs the operation that it carries.
    pub fn transmit(&self, slot: Slot, command: &[u8]) -> Result<Secret> {
        if command.is_empty() || command.len() > MAX_COMMAND {
            return Err(Cause::BadRequest.because("no APDU has that length"));
        }
        if !command.starts_with(&[READER_CLASS, APDU_INSTRUCTION]) {
            return self.on_card(slot, |station| station.transmit(slot, command));
        }
        let Some(apdu) = Apdu::parse(command) else { return Ok(Status::WRONG_LENGTH.after(&[])) };
        Ok(into_response(match Operation::from_number(apdu.parameters()) {
            Some(operation) => self.control(slot, operation, apdu.data),
            None => Reply::refusal(&Cause::Unsupported.because("no operation has that number")),
        }))
    }

    /// Runs an operation.
    pub fn control(&self, slot: Slot, operation: Operation, input: &[u8]) -> Reply {
        let call = operations::Call { context: &self.context, layout: self.layout, slot };
        let result = self.watcher.with_machine(|machine| call.run(machine, operation, input));
        if operation != Operation::Status {
            self.watcher.hurry();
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

/// Opens the device's port, and records all that passes on it if the `trace` setting asks for that.
fn opener(device: Device, interrupt: Interrupt) -> Opener {
    let recorder = recorder(&device);
    Box::new(move || {
        let (model, options, port) = (device.model, &device.settings.options, device.open_port()?);
        let Some(recorder) = &recorder else { return Ok(model.attach(port, options, interrupt.clone())) };
        let wire = recorder.wire(model, device.trace_details(), port, interrupt.clone());
        Ok(Box::new(Traced::new(model, wire, options, recorder.clone())))
    })
}

/// The reader works without its trace, so a failure is only logged.
fn recorder(device: &Device) -> Option<Arc<Recorder>> {
    match TraceFile::open(device.settings.trace.as_ref()?) {
        Ok(file) => {
            log::info!("{}: the trace is in {}", device.label(), file.path().display());
            Some(Recorder::for_driver(file))
        }
        Err(error) => {
            log::error!("{}: no trace is recorded: {error}", device.label());
            None
        }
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
