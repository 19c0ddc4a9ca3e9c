//! Opening a port, and saying why it does not open.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use ifd_kiosk_api::{Cause, Error, Result};
use ifd_kiosk_readers::port::{Address, Port, UsbSelector};
use ifd_kiosk_readers::{MODELS, Model};
use ifd_kiosk_settings::Device;

use super::Trouble;

/// A reader that is plugged in.
pub struct UsbReader {
    pub model: &'static Model,
    /// Its vendor and product IDs.
    pub ids: (u16, u16),
    /// What the system calls it.
    pub node: String,
}

/// The USB readers that are plugged in. None is opened.
pub fn usb_readers() -> Result<Vec<UsbReader>> {
    let known =
        |(ids, node)| Some(UsbReader { model: MODELS.iter().find(|model| model.usb_ids.contains(&ids))?, ids, node });
    Ok(UsbSelector::list()?.into_iter().filter_map(known).collect())
}

pub fn open(device: &Device) -> Result<Box<dyn Port>, Trouble> {
    device.open_port().map_err(|error| match &device.address {
        Address::Serial(path) => explain_serial(path, error),
        Address::Usb(_) => explain_usb(device.model, error),
    })
}

fn explain_serial(path: &Path, error: Error) -> Trouble {
    let advice = match error.cause {
        Cause::PortBusy => return explain_busy(path, error),
        Cause::PortDenied => match group_of(path) {
            Some(group) => format!("You lack the permission. Use sudo, or join the group {group} and log in again."),
            None => "You lack the permission. Use sudo.".into(),
        },
        _ => "Check the port's name, and the cable of a USB adapter. /dev/serial/by-id lists the adapters.".into(),
    };
    Trouble { advice, ..error.into() }
}

fn explain_usb(model: &Model, error: Error) -> Trouble {
    let plugged_in = usb_readers().unwrap_or_default();
    let own = plugged_in.iter().find(|found| found.model.name == model.name);
    let advice = match (error.cause, own, plugged_in.first()) {
        (Cause::PortBusy, Some(own), _) => return explain_busy(Path::new(&own.node), error),
        (Cause::PortDenied, ..) => "You lack the permission. Use sudo.",
        (Cause::NoDevice, None, Some(other)) => {
            return Trouble {
                cause: Trouble::WRONG_MODEL,
                message: format!("wrong model: the reader on USB is the {}", other.model.title()),
                advice: format!("Use the device name {}:usb", other.model.name),
            };
        }
        (Cause::NoDevice, ..) => {
            "Check the reader's power and the cable. If lsusb shows it with other IDs, report them."
        }
        _ => super::REPORT_IT,
    };
    Trouble { advice: advice.into(), ..error.into() }
}

fn explain_busy(path: &Path, error: Error) -> Trouble {
    const STOP_PCSCD: &str = "sudo systemctl stop pcscd.socket pcscd";
    let (message, advice) = match holder_of(path) {
        Some((pid, name)) => (
            format!("{name} (process {pid}) holds {}", path.display()),
            if name == "pcscd" { format!("Stop it first: {STOP_PCSCD}") } else { "Stop that program first.".into() },
        ),
        None => (error.to_string(), format!("Stop that program first. Most likely it is pcscd: {STOP_PCSCD}")),
    };
    Trouble { cause: error.cause.name(), message, advice }
}

/// A process that has the device open, pcscd before any other. Only Linux tells, and only of one's own unless to root.
fn holder_of(path: &Path) -> Option<(u32, String)> {
    let device = path.canonicalize().ok()?;
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let holder = |process: PathBuf| {
        let pid = process.file_name()?.to_str()?.parse().ok()?;
        entries(process.join("fd")).find(|link| link.read_link().is_ok_and(|target| target == device))?;
        Some((pid, fs::read_to_string(process.join("comm")).ok()?.trim().to_owned()))
    };
    entries("/proc".into()).filter_map(holder).max_by_key(|(pid, name): &(u32, String)| (name == "pcscd", *pid))
}

/// The group that may read and write a device, unless that is root's.
fn group_of(path: &Path) -> Option<String> {
    const GROUP_READS_AND_WRITES: u32 = 0o060;
    let found = path.metadata().ok().filter(|found| found.mode() & GROUP_READS_AND_WRITES == GROUP_READS_AND_WRITES)?;
    let id = Some(found.gid()).filter(|&id| id != 0)?.to_string();
    let groups = fs::read_to_string("/etc/group").ok()?;
    groups.lines().find(|line| line.split(':').nth(2) == Some(&id))?.split(':').next().map(String::from)
}
