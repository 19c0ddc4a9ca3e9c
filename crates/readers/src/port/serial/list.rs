//! The machine's serial ports. None is opened, since that would raise its DTR and then drop it.

use serialport::{SerialPortInfo, SerialPortType};

/// A serial port that the system knows of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialPortEntry {
    pub path: String,
    /// `None` unless the port is on USB.
    pub adapter: Option<SerialAdapter>,
}

/// A USB serial adapter, as it describes itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialAdapter {
    /// Its vendor and product IDs.
    pub ids: (u16, u16),
    pub manufacturer: Option<String>,
    pub product: Option<String>,
    pub serial_number: Option<String>,
}

/// The serial ports, with ttyS2 before ttyS10. There are none where the system cannot list them.
pub fn serial_ports() -> Vec<SerialPortEntry> {
    // `serialport::available_ports` panics if it cannot read this folder, as in a container without /sys.
    if cfg!(target_os = "linux") && std::fs::read_dir("/sys/class/tty").is_err() {
        return Vec::new();
    }
    let mut ports: Vec<_> = serialport::available_ports().unwrap_or_default().into_iter().map(entry).collect();
    ports.sort_by_cached_key(|SerialPortEntry { path, .. }| {
        (path.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(), path.len(), path.clone())
    });
    ports
}

fn entry(port: SerialPortInfo) -> SerialPortEntry {
    let adapter = match port.port_type {
        SerialPortType::UsbPort(usb) => Some(SerialAdapter {
            ids: (usb.vid, usb.pid),
            manufacturer: usb.manufacturer,
            product: usb.product,
            serial_number: usb.serial_number,
        }),
        _ => None,
    };
    SerialPortEntry { path: port.port_name, adapter }
}
