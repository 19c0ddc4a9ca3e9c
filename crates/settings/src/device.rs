//! Device names: which reader, on which port, with which settings.

use std::path::PathBuf;

use ifd_kiosk_api::words::{either, same_word};
use ifd_kiosk_readers::port::{Address, Port, UsbSelector};
use ifd_kiosk_readers::{MODELS, Model};

use crate::entry::{BadSettings, Entry, Origin};
use crate::file::{SettingsFile, model_named, unquote};
use crate::keys::{self, Settings};

const MAX_NAME: usize = 1024;
const FORM: &str = "MODEL:PORT[:key=value]..., as in v2bf:/dev/ttyS0 or crt310nu:usb";
/// The details on a trace's `open` line that are not settings.
const TRACE_PORT: &str = "port";
const TRACE_KEEP_STORED: &str = "stored=keep";

/// One reader, as it is configured.
#[derive(Clone)]
pub struct Device {
    pub model: &'static Model,
    pub address: Address,
    pub settings: Settings,
}

impl Device {
    /// Reads a device name: one of ours, one that pcscd makes for a USB reader, or the friendly name that macOS gives.
    pub fn parse(name: &str, file: &SettingsFile) -> Result<Self, BadSettings> {
        let complain = |problem: String| Origin::DeviceName.complain(problem);
        if name.len() > MAX_NAME {
            return Err(complain(format!("it is longer than {MAX_NAME} bytes")));
        }
        let (place, entries) = split_settings(unquote(name)).map_err(complain)?;
        let (model, address) = locate(&place).map_err(complain)?;
        Self::new(model, address, file, &entries)
    }

    /// The reader that a bare CHANNELID stands for. The number says nothing of the model, so the settings file must;
    /// the port is then `/dev/pcsc/N`, by pcsc-lite's custom. Failing that, it is a USB reader.
    pub fn for_channel(channel: u32, file: &SettingsFile) -> Result<Self, BadSettings> {
        let path = PathBuf::from(format!("/dev/pcsc/{channel}"));
        let has_usb = |model: &&Model| !model.usb_ids.is_empty();
        let is_plugged_in = |model: &&Model| UsbSelector::Any.open(model.usb_ids).is_ok();
        let any_usb = || MODELS.iter().filter(has_usb).find(is_plugged_in).or_else(|| MODELS.iter().find(has_usb));
        match file.sole_model() {
            Some(model) if path.exists() || !has_usb(&model) => Self::new(model, Address::Serial(path), file, &[]),
            named => match named.or_else(any_usb).filter(|_| !path.exists()) {
                Some(model) => Self::new(model, Address::Usb(UsbSelector::Any), file, &[]),
                None => Err(BadSettings(format!(
                    "CHANNELID does not say which model is on {}: add a model key to {}, or give DEVICENAME as {FORM}",
                    path.display(),
                    SettingsFile::PATH
                ))),
            },
        }
    }

    fn new(model: &'static Model, address: Address, file: &SettingsFile, own: &[Entry]) -> Result<Self, BadSettings> {
        let entries: Vec<&Entry> = file.entries_for(model).chain(own).collect();
        Ok(Self { model, settings: Settings::resolve(model, &address, &entries)?, address })
    }

    /// Opens its port. It sends nothing yet.
    pub fn open_port(&self) -> ifd_kiosk_api::Result<Box<dyn Port>> {
        self.model.open_port(&self.address, self.settings.baud)
    }

    /// How a trace describes it: the kind of port and the settings, as `key=value`.
    pub fn trace_details(&self) -> Vec<String> {
        let port = if matches!(self.address, Address::Usb(_)) { "usb" } else { "serial" };
        let settings = self.settings.list(self.model).into_iter().filter(|(key, _)| *key != "trace");
        let details =
            [(TRACE_PORT, port.into())].into_iter().chain(settings).map(|(key, value)| format!("{key}={value}"));
        details.chain(self.settings.options.keep_stored.then(|| TRACE_KEEP_STORED.into())).collect()
    }

    /// The device that a trace [describes](Self::trace_details). A serial port's path is made up.
    pub fn from_trace(model: &str, details: &[String]) -> Result<Self, BadSettings> {
        let (ports, settings): (Vec<_>, Vec<_>) = details.iter().partition(|detail| detail.starts_with(TRACE_PORT));
        let usb = ports.iter().any(|port| port.ends_with("=usb"));
        let mut name = format!("{model}:{}", if usb { "usb" } else { "/trace" });
        settings
            .iter()
            .filter(|&&setting| setting != TRACE_KEEP_STORED)
            .for_each(|setting| name += &format!(":{setting}"));
        let mut device = Self::parse(&name, &SettingsFile::default())?;
        device.settings.options.keep_stored = details.iter().any(|detail| detail == TRACE_KEEP_STORED);
        Ok(device)
    }

    /// `MODEL:PORT`, for logs and for people.
    pub fn label(&self) -> String {
        let port = match &self.address {
            Address::Serial(path) => path.display().to_string(),
            Address::Usb(UsbSelector::Any) => "usb".into(),
            Address::Usb(UsbSelector::At { bus, device, .. }) => format!("/dev/bus/usb/{bus:03}/{device:03}"),
        };
        format!("{}:{port}", self.model.name)
    }
}

/// Splits a name at its first `:key=value`. A path may hold colons, both before that and as a value.
fn split_settings(name: &str) -> Result<(Vec<&str>, Vec<Entry>), String> {
    let mut place = Vec::new();
    let mut entries: Vec<Entry> = Vec::new();
    for part in name.split(':').map(str::trim).filter(|part| !part.is_empty()) {
        match (part.split_once('='), entries.last_mut()) {
            (Some((key, value)), _) if !key.contains('/') => {
                let (key, value) = (key.trim().to_owned(), unquote(value).to_owned());
                if entries.iter().any(|other| same_word(&other.key, &key) && other.value != value) {
                    return Err(format!("{key} is set twice; keep one"));
                }
                entries.push(Entry { key, value, origin: Origin::DeviceName });
            }
            (Some(_), _) => return Err(format!("{part:?} needs a colon before each key=value")),
            (None, _) if keys::is_key(part) => return Err(format!("{part} needs a value, as in {part}=VALUE")),
            (None, None) => place.push(part),
            (None, Some(last)) if last.value.starts_with('/') => last.value = format!("{}:{part}", last.value),
            (None, Some(_)) => return Err(format!("expected key=value, not {part:?}")),
        }
    }
    Ok((place, entries))
}

fn locate(place: &[&str]) -> Result<(&'static Model, Address), String> {
    match *place {
        ["usb", ids, ref path @ ..] => {
            let selector = usb_selector(path).ok_or_else(|| format!("{:?} is not a USB path", path.join(":")))?;
            Ok((usb_model(ids)?, Address::Usb(selector)))
        }
        [name, ref port @ ..] if !port.is_empty() && !name.starts_with('/') => {
            let model = model_named(name)?;
            Ok((model, address(model, &port.join(":"))?))
        }
        _ => {
            let name = place.join(":");
            let friendly = MODELS.iter().find(|model| !model.usb_ids.is_empty() && name.starts_with(&model.title()));
            let models = either(MODELS.iter().map(|model| model.name));
            let model = friendly.ok_or_else(|| format!("{name:?} is not of the form {FORM}. A model is {models}"))?;
            Ok((model, Address::Usb(UsbSelector::Any)))
        }
    }
}

fn address(model: &Model, port: &str) -> Result<Address, String> {
    let has_usb = !model.usb_ids.is_empty();
    match unquote(port) {
        path if path.starts_with('/') => Ok(Address::Serial(path.into())),
        port if has_usb && same_word(port, "usb") => Ok(Address::Usb(UsbSelector::Any)),
        port => {
            let or_usb = if has_usb { ", or usb" } else { "" };
            let name = model.name;
            Err(format!(
                "the port cannot be {port:?}; the {name} allows a serial port's whole path, such as /dev/ttyS0{or_usb}"
            ))
        }
    }
}

/// The model with the IDs `vvvv/pppp`.
fn usb_model(ids: &str) -> Result<&'static Model, String> {
    let written = |&(vendor, product): &(u16, u16)| format!("{vendor:04x}/{product:04x}");
    let has_them = |model: &&Model| model.usb_ids.iter().any(|id| written(id).eq_ignore_ascii_case(ids));
    MODELS.iter().find(has_them).ok_or_else(|| {
        let known = either(MODELS.iter().flat_map(|model| model.usb_ids).map(written));
        format!("no model has the USB IDs {ids:?}; they are {known}")
    })
}

/// What follows the IDs, from either of pcscd's ways of watching the bus.
fn usb_selector(path: &[&str]) -> Option<UsbSelector> {
    let (bus, device, interface) = match *path {
        [] => return Some(UsbSelector::Any),
        ["libudev", interface, node] => {
            let (bus, device) = node.strip_prefix("/dev/bus/usb/")?.split_once('/')?;
            (bus, device, interface)
        }
        ["libusb-1.0", bus, device, interface] => (bus, device, interface),
        _ => return None,
    };
    Some(UsbSelector::At { bus: bus.parse().ok()?, device: device.parse().ok()?, interface: interface.parse().ok()? })
}
