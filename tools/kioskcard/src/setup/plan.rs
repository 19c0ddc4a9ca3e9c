//! Deciding what entry to write, and where, so that it clashes with no other.

use std::fs;
use std::path::{self, Path, PathBuf};

use ifd_kiosk_readers::MODELS;
use ifd_kiosk_readers::port::Address;
use ifd_kiosk_settings::Device;

use crate::entries::{Entry, is_bare, is_quotable};
use crate::failure::{Failure, Local, Result};

/// Marks the files that may be rewritten.
pub const HEADING: &str =
    "# Written by kioskcard setup, which may rewrite it. A mistake here stops pcscd for every reader.\n";
/// pcscd has 127 bytes for a name and the numbers that it adds.
const MAX_NAME: usize = 120;
/// How much of the port's name goes into the file's.
const MAX_FILE_SUFFIX: usize = 64;

/// An entry that was asked for, with values that pcscd can read.
pub struct Wanted<'a> {
    device_name: &'a str,
    device: &'a Device,
    name: Option<&'a str>,
    library: String,
}

pub struct Plan {
    pub entry: Entry,
    pub change: Change,
}

#[derive(PartialEq, Eq)]
pub enum Change {
    None,
    New,
    /// Of the entry that had this device name.
    Replace(String),
}

impl<'a> Wanted<'a> {
    pub fn new(device_name: &'a str, device: &'a Device, name: Option<&'a str>, library: &Path) -> Result<Self> {
        let refuse = |message: String, advice: &str| Err(Local::BadEntry.failure(message, advice));
        if !device_name.contains(':') || !is_quotable(device_name) {
            return refuse(
                format!("reader.conf cannot hold the device name {device_name:?}"),
                "Write MODEL:PORT, with no quotes or control characters.",
            );
        }
        let name = name.map(str::trim);
        if let Some(name) = name.filter(|name| !(1..=MAX_NAME).contains(&name.len()) || !is_quotable(name)) {
            return refuse(
                format!("a reader cannot be called {name:?}"),
                &format!("Use 1 to {MAX_NAME} bytes, with no double quotes or control characters."),
            );
        }
        let library = path::absolute(library).map_err(|error| Failure::file("find", library, &error))?;
        let library = library.to_string_lossy().into_owned();
        if !is_bare(&library) {
            return refuse(
                format!("reader.conf cannot hold the path {library:?}"),
                "Copy the library to a path of only letters, digits and / - . _ @",
            );
        }
        Ok(Self { device_name, device, name, library })
    }

    pub fn plan(&self, folder: &Path, present: &[Entry]) -> Result<Plan> {
        let (on_port, others): (Vec<&Entry>, Vec<&Entry>) = present.iter().partition(|entry| self.is_port_of(entry));
        let library = self.library_beside(&others);
        let is_as_wanted = |entry: &Entry| {
            entry.device == self.device_name
                && entry.library == library
                && self.name.is_none_or(|name| name == entry.name)
        };
        let may_rewrite = |entry: &Entry| {
            others.iter().all(|other| other.file != entry.file)
                && fs::read(&entry.file).is_ok_and(|text| text.starts_with(HEADING.as_bytes()))
        };
        let old = match on_port[..] {
            [] => None,
            [entry] if may_rewrite(entry) => Some(entry),
            [entry] if is_as_wanted(entry) => return Ok(Plan { entry: entry.clone(), change: Change::None }),
            [.., entry] => {
                let files: Vec<_> = on_port.iter().map(|entry| entry.file.to_string_lossy()).collect();
                return Err(Local::BadEntry.failure(
                    format_args!("\"{}\" is on that port already, in {}", entry.name, files.join(" and ")),
                    "Edit or remove that entry. Two entries for one port would fight over it.",
                ));
            }
        };

        let is_free = |channel: &u32| others.iter().all(|other| channel_number(other) != Some(*channel));
        let channel = old.and_then(channel_number).into_iter().chain(1..).find(is_free).unwrap_or_default();
        let entry = Entry {
            file: old.map_or_else(|| self.free_file(folder), |old| old.file.clone()),
            name: self.free_name(old, &others)?,
            device: self.device_name.into(),
            channel: format!("0x{channel:X}"),
            library,
        };
        let is_written = fs::read_to_string(&entry.file).is_ok_and(|text| text == [HEADING, &entry.to_text()].concat());
        let change = match old {
            None => Change::New,
            Some(_) if is_written => Change::None,
            Some(old) => Change::Replace(old.device.clone()),
        };
        Ok(Plan { entry, change })
    }

    /// Other drivers have device names of their own form, so any run of the parts between colons may be the port.
    fn is_port_of(&self, entry: &Entry) -> bool {
        let parts: Vec<&str> = entry.device.split(':').map(str::trim).collect();
        match &self.device.address {
            Address::Serial(port) => (1..=parts.len())
                .flat_map(|length| parts.windows(length))
                .any(|run| is_same_file(Path::new(&run.join(":")), port)),
            Address::Usb(_) => {
                let own = self.device_name.split(':').map(str::trim);
                entry.is_ours() && own.zip(parts).take(2).all(|(own, other)| own.eq_ignore_ascii_case(other))
            }
        }
    }

    /// pcscd numbers readers for each LIBPATH, so one library under two spellings would mix them up.
    fn library_beside(&self, others: &[&Entry]) -> String {
        let same = others.iter().find(|other| is_same_file(Path::new(&other.library), Path::new(&self.library)));
        same.map_or(&self.library, |other| &other.library).clone()
    }

    /// The name that was asked for, or the one that programs know the reader by, or else the model's.
    fn free_name(&self, old: Option<&Entry>, others: &[&Entry]) -> Result<String> {
        let holder = |name: &str| others.iter().find(|other| other.name.eq_ignore_ascii_case(name));
        if let Some(name) = self.name {
            return holder(name).map_or(Ok(name.into()), |other| {
                let message = format!("{} has a reader called \"{}\" already", other.file.display(), other.name);
                Err(Local::BadEntry.failure(message, "Give another --name."))
            });
        }
        let model = self.device.model;
        let names_another_model =
            |name: &str| MODELS.iter().any(|other| other.name != model.name && name.starts_with(&other.title()));
        let kept = old.map(|old| old.name.clone()).filter(|name| !names_another_model(name));
        // The plain title is what pcscd calls a USB reader.
        let is_twin = !model.usb_ids.is_empty() && matches!(self.device.address, Address::Serial(_));
        let title = model.title() + if is_twin { " serial" } else { "" };
        Ok(kept.into_iter().chain(numbered(title, ' ')).find(|name| holder(name).is_none()).unwrap_or_default())
    }

    fn free_file(&self, folder: &Path) -> PathBuf {
        let label = self.device.label();
        let port = label.rsplit('/').next().unwrap_or_default().chars().take(MAX_FILE_SUFFIX);
        let port: String = port.map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
        let mut files = numbered(format!("ifd-kiosk-{port}"), '-').map(|name| folder.join(name));
        files.find(|file| file.symlink_metadata().is_err()).unwrap_or_default()
    }
}

/// `stem`, and then `stem` with each number from 2.
fn numbered(stem: String, separator: char) -> impl Iterator<Item = String> {
    (1u32..).map(move |number| if number == 1 { stem.clone() } else { format!("{stem}{separator}{number}") })
}

fn channel_number(entry: &Entry) -> Option<u32> {
    match entry.channel.to_lowercase().strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => entry.channel.parse().ok(),
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a == b || a.is_absolute() && matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}
