//! Finding readers.

use std::io::{self, IsTerminal};
use std::path::{self, Path};

use ifd_kiosk_api::words::printable;
use ifd_kiosk_diagnosis::{Operator, UsbReader};
use ifd_kiosk_readers::port::{SerialAdapter, SerialPortEntry, serial_ports};
use serde_json::{Value, json};

use super::console::Console;
use super::trace::open_trace;
use crate::failure::{Local, Result};
use crate::output::Output;

const WARNING: &str = "Make sure that the reader is empty, and that nobody offers it a card.\n\
    A freshly powered Omron keeps the first speed that it hears, which is 38400 baud, until it is switched off.";

/// Lists the USB readers and the serial ports, and opens none of them.
pub fn list(output: Output) -> Result {
    let readers = ifd_kiosk_diagnosis::usb_readers()?;
    let ids = |reader: &UsbReader| usb_ids(reader.ids);
    let name = |reader: &UsbReader| format!("{}:usb", reader.model.name);
    let line = |reader| format!("{}  {} ({}, {})", name(reader), reader.model.title(), ids(reader), reader.node);
    let object =
        |reader| json!({ "device": name(reader), "model": reader.model.name, "usb": ids(reader), "node": reader.node });
    let mut text = match readers.as_slice() {
        [] => "No reader is on USB. For one on a serial port, name the port: kioskcard detect /dev/ttyS0".into(),
        _ => readers.iter().map(line).collect::<Vec<_>>().join("\n"),
    };
    let ports = serial_ports();
    if !ports.is_empty() {
        text += "\n\nSerial ports:\n";
        text += &ports.iter().map(port_line).collect::<Vec<_>>().join("\n");
    }
    let readers: Vec<_> = readers.iter().map(object).collect();
    output.show(&text, &json!({ "readers": readers, "ports": ports.iter().map(port_object).collect::<Vec<_>>() }))
}

fn usb_ids((vendor, product): (u16, u16)) -> String {
    format!("{vendor:04x}:{product:04x}")
}

fn port_line(port: &SerialPortEntry) -> String {
    let mut line = format!("  {}", port.path);
    if let Some(SerialAdapter { ids, manufacturer, product, serial_number }) = &port.adapter {
        let names: Vec<_> = [manufacturer, product].into_iter().flatten().map(String::as_str).collect();
        let name = if names.is_empty() { "USB adapter".into() } else { names.join(" ") };
        let serial_number = serial_number.as_ref().map(|number| format!(", serial number {number}"));
        line += &format!("  {name} ({}{})", usb_ids(*ids), serial_number.unwrap_or_default());
    }
    // An adapter chooses its own texts, and a line break in one must not pass for another port.
    printable(&line)
}

fn port_object(port: &SerialPortEntry) -> Value {
    let adapter = port.adapter.as_ref();
    json!({
        "port": port.path,
        "usb": adapter.map(|adapter| usb_ids(adapter.ids)),
        "manufacturer": adapter.and_then(|adapter| adapter.manufacturer.as_ref()),
        "product": adapter.and_then(|adapter| adapter.product.as_ref()),
        "serial_number": adapter.and_then(|adapter| adapter.serial_number.as_ref()),
    })
}

pub fn serial(port: &Path, unattended: bool, trace: Option<&Path>, output: Output) -> Result {
    // A device name needs the whole path.
    let port = path::absolute(port).map_err(|error| Local::System.failure(error, "Give the port's whole path."))?;
    let trace = open_trace(trace, output)?;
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
