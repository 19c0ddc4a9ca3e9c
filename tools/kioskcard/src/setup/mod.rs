//! `kioskcard setup`.

mod files;
mod plan;
mod service;

use std::path::PathBuf;

use clap::{Args, ValueHint};
use ifd_kiosk_readers::port::Address;
use ifd_kiosk_settings::{Device, SettingsFile};
use plan::{Change, Plan, Wanted};
use serde_json::json;

use crate::entries::Entries;
use crate::failure::{Failure, Local, Result};
use crate::output::Output;
use crate::pcscd::Pcscd;

#[derive(Debug, Args)]
pub struct Setup {
    /// MODEL:PORT[:key=value]..., as in v2bf:/dev/ttyS0:baud=19200
    device: String,
    /// The name that programs see [default: the model's]
    #[arg(long)]
    name: Option<String>,
    /// The folder to write to [default: pcscd's, usually /etc/reader.conf.d]
    #[arg(long, value_hint = ValueHint::DirPath)]
    folder: Option<PathBuf>,
    /// The driver's library [default: serial/libifd_kiosk.so in pcscd's folder of drivers]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    library: Option<PathBuf>,
    /// Print the entry, and change nothing
    #[arg(long, conflicts_with = "keep_running")]
    print: bool,
    /// Make pcscd start at boot and stay running, without asking
    #[arg(long)]
    keep_running: bool,
    /// Leave pcscd's service as it is, without asking
    #[arg(long, conflicts_with = "keep_running")]
    no_keep_running: bool,
}

impl Setup {
    pub fn run(self, output: Output) -> Result {
        let pcscd = Pcscd::installed();
        let device_name = self.device.trim().trim_matches('"');
        let device = Device::parse(device_name, &SettingsFile::system()?).map_err(Failure::in_argument)?;
        let library = self.library.unwrap_or_else(|| pcscd.serial_library());
        let wanted = Wanted::new(device_name, &device, self.name.as_deref(), &library)?;
        if !library.is_file() {
            return Err(Local::BadEntry.failure(
                format_args!("the driver is not at {}, and pcscd would not start without it", library.display()),
                "Install it first (sudo make install), or give --library.",
            ));
        }

        let folder = self.folder.unwrap_or_else(|| pcscd.entries_folder());
        let _turn = if self.print { None } else { Some(files::lock(&folder)?) };
        let present = Entries::read(&folder).map_err(|error| Failure::file("read", &folder, &error))?;
        let Plan { entry, change } = wanted.plan(&folder, &present.entries)?;
        let mut result = json!({ "file": entry.file.to_string_lossy(), "name": entry.name, "entry": entry.to_text() });
        if self.print {
            return output.show(&entry.to_text(), &result);
        }

        let file = entry.file.display();
        let account = match &change {
            Change::None => format!("{file} already sets up \"{}\".", entry.name),
            Change::New => format!("Wrote {file}. The reader is called \"{}\".", entry.name),
            Change::Replace(old) => {
                format!("Rewrote {file}, which had {old}. The reader is called \"{}\".", entry.name)
            }
        };
        if change != Change::None {
            files::write(&entry.file, &[plan::HEADING, &entry.to_text()].concat())?;
        }
        if !output.json {
            output.text(&account)?;
        }
        warn(&device, &pcscd, output);
        for mistake in Entries::read(&folder).map(|now| now.mistakes).unwrap_or_default() {
            output.note(&format!("pcscd will not start until this is corrected: {mistake}"));
        }

        let answer = (self.keep_running || self.no_keep_running).then_some(self.keep_running);
        result["changed"] = (change != Change::None).into();
        result["keeps_running"] = service::offer(answer, output)?.into();
        output.show("pcscd reads its entries as it starts: sudo systemctl restart pcscd", &result)
    }
}

/// Names what may keep a correct entry from working.
fn warn(device: &Device, pcscd: &Pcscd, output: Output) {
    match &device.address {
        Address::Usb(_) => {
            output.note(
                "pcscd finds a USB reader by itself. Keep this entry only if the driver's bundle is not installed.",
            );
        }
        Address::Serial(port) if !port.exists() => {
            output.note(&format!("{} is not there now. The driver will wait for it.", port.display()));
        }
        Address::Serial(_) => {}
    }
    if matches!(device.address, Address::Serial(_)) && pcscd.is_unprivileged() {
        output
            .note("this pcscd is not root, and must be given the port: see 93-ifd-kiosk-serial.rules in the examples.");
    }
}
