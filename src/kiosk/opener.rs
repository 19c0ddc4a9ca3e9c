//! Opening a configured reader's port, with or without a trace.

use std::sync::Arc;

use ifd_kiosk_api::Result;
use ifd_kiosk_readers::Reader;
use ifd_kiosk_readers::port::Interrupt;
use ifd_kiosk_readers::trace::{Recorder, TraceFile, Traced};
use ifd_kiosk_settings::Device;

/// Opens the port, and gives the reader behind it.
pub type Opener = Box<dyn FnMut() -> Result<Box<dyn Reader>> + Send>;

/// Opens the device's port, and records all that passes on it if the `trace` setting asks for that.
pub fn opener(device: Device, interrupt: Interrupt) -> Opener {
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
