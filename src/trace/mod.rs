//! Traces: what was said on a reader's line and when, without card data. `docs/diagnosis.md` has the format.
//!
//! A [`Recorder`] hears of each unit from the wire, and of each call from a wrapper around the reader. [`replay`] makes
//! the same calls again, on a port that says what the reader said.

mod calls;
mod decode;
mod file;
mod format;
mod mask;
mod masked;
mod recorder;
mod replay;
#[cfg(test)]
mod tests;
mod values;

use std::sync::Arc;

use crate::port::{Interrupt, Port};
use crate::reader::Reader;
use crate::reader::wire::Wire;
use crate::settings::Device;

pub use calls::Traced;
pub use decode::decode;
pub use file::TraceFile;
pub use format::BadTrace;
pub use recorder::Recorder;
pub use replay::replay;

/// The recorder that a device's `trace` setting asks for. The reader works without it, so a failure is only logged.
pub fn for_device(device: &Device) -> Option<Arc<Recorder>> {
    let path = device.settings.trace.as_ref()?;
    match TraceFile::open(path) {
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

/// As [`reader::attach`](crate::reader::attach), with everything recorded.
pub fn attach(device: &Device, port: Box<dyn Port>, interrupt: Interrupt, recorder: &Arc<Recorder>) -> Box<dyn Reader> {
    let reader = (device.model.driver.new)(wire(device, port, interrupt, recorder), &device.settings);
    Box::new(Traced::new(reader, device.model, recorder.clone()))
}

/// A wire that is recorded, as a new connection.
pub fn wire(device: &Device, port: Box<dyn Port>, interrupt: Interrupt, recorder: &Arc<Recorder>) -> Wire {
    recorder.open(device);
    Wire::new(port, device.model.driver.framing, interrupt).tapped(recorder.clone())
}
