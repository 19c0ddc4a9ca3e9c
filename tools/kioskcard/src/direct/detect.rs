//! Finding readers.

use std::io::{self, IsTerminal};
use std::path::{self, Path};

use ifd_kiosk_diagnosis::{Operator, UsbReader};
use serde_json::json;

use super::console::Console;
use crate::failure::{Local, Result};
use crate::output::Output;

const WARNING: &str = "Make sure that the reader is empty, and that nobody offers it a card.\n\
    A freshly powered Omron keeps the first speed that it hears, which is 38400 baud, until it is switched off.";

pub fn usb(output: Output) -> Result {
    let readers = ifd_kiosk_diagnosis::usb_readers()?;
    let ids = |reader: &UsbReader| format!("{:04x}:{:04x}", reader.ids.0, reader.ids.1);
    let name = |reader: &UsbReader| format!("{}:usb", reader.model.name);
    let line = |reader| format!("{}  {} ({}, {})", name(reader), reader.model.title(), ids(reader), reader.node);
    let object =
        |reader| json!({ "device": name(reader), "model": reader.model.name, "usb": ids(reader), "node": reader.node });
    let text = match readers.as_slice() {
        [] => "No reader is on USB. For one on a serial port, name the port: kioskcard detect /dev/ttyS0".into(),
        _ => readers.iter().map(line).collect::<Vec<_>>().join("\n"),
    };
    output.show(&text, &json!({ "readers": readers.iter().map(object).collect::<Vec<_>>() }))
}

pub fn serial(port: &Path, unattended: bool, trace: Option<&Path>, output: Output) -> Result {
    // A device name needs the whole path.
    let port = path::absolute(port).map_err(|error| Local::System.failure(error, "Give the port's whole path."))?;
    let trace = super::open_trace(trace, output)?;
    let mut console = Console::new(output, !unattended && io::stdin().is_terminal())?;
    console.tell(WARNING);
    console.read_line("Press Enter to go on.");

    let found = ifd_kiosk_diagnosis::detect(&port, trace, &mut console)?;
    let (name, title, baud) = (found.device_name(&port), found.model.title(), found.baud);
    let doubt =
        if found.certain { "" } else { " It is in no state to tell its model, and may be another of that make." };
    output.show(
        &format!("Found the {title} at {baud} baud.{doubt} Its device name is:\n{name}"),
        &json!({ "device": name, "model": found.model.name, "baud": baud, "certain": found.certain }),
    )
}
