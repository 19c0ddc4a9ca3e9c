//! `kioskcard config`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use ifd_kiosk_api::{Operation, fields};
use ifd_kiosk_client::{Reader, Reply};
use ifd_kiosk_readers::{MODELS, Model};
use ifd_kiosk_settings::{Device, SettingsFile};
use serde_json::json;

use crate::entries::Entries;
use crate::failure::{Failure, Local, Result};
use crate::output::Output;
use crate::pcscd::Pcscd;
use crate::render;

#[derive(Debug, Args)]
pub struct Config {
    /// A device name or a model: print what the driver would make of it, without asking pcscd
    device: Option<String>,
    /// Check this settings file in place of /etc/ifd-kiosk.toml, without asking pcscd
    #[arg(long, value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
}

impl Config {
    pub fn run(self, part: Option<&str>, output: Output) -> Result {
        let read_file = || self.file.as_deref().map_or_else(SettingsFile::system, SettingsFile::read);
        if let Some(name) = &self.device {
            let file = read_file()?;
            let settings = match MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name)) {
                Some(model) => of_model(model, &file)?,
                None => of_device(&Device::parse(name, &file).map_err(Failure::in_argument)?),
            };
            return output.show(&render::to_text(&settings), &render::to_json(&settings));
        }

        if self.file.is_none() {
            match Reader::find(part).map_err(Failure::from) {
                Ok(reader) => return in_force(&reader, output),
                Err(failure) if part.is_none() && (failure.is(Local::NoPcscd) || failure.is(Local::NoReader)) => {
                    output.note(&format!("{}, so no settings are in force. Checking the files.", failure.message));
                }
                Err(failure) => return Err(failure),
            }
        }
        from_files(&read_file()?, self.file.as_deref(), output)
    }
}

fn in_force(reader: &Reader, output: Output) -> Result {
    let settings = reader.call(Operation::Settings, "")?;
    if let Err(problem) = SettingsFile::system() {
        output.note(&format!("the driver will refuse its settings when pcscd next starts: {problem}"));
    }
    output.show(&render::to_text(&settings), &render::to_json(&settings))
}

/// The settings of each reader that has an entry, and of each other model that the file speaks of; or else of every
/// model that can work with the file.
fn from_files(file: &SettingsFile, path: Option<&Path>, output: Output) -> Result {
    let folder = Pcscd::installed().entries_folder();
    let present = Entries::read(&folder).map_err(|error| Failure::file("read", &folder, &error))?;
    if let Some(mistake) = present.mistakes.first() {
        return Err(Local::BadEntry.failure(mistake, "Correct or remove that file: it stops pcscd for every reader."));
    }
    let mut devices = Vec::new();
    for entry in present.entries.iter().filter(|entry| entry.is_ours() && !entry.device.is_empty()) {
        devices.push(Device::parse(&entry.device, file).map_err(|problem| Failure {
            message: format!("for \"{}\" in {}: {problem}", entry.name, entry.file.display()),
            ..problem.clone().into()
        })?);
    }

    let mut readers: Vec<Reply> = devices.iter().map(of_device).collect();
    let has_entry = |model: &Model| devices.iter().any(|device| device.model.name == model.name);
    for model in MODELS.iter().filter(|model| file.mentions(model) && !has_entry(model)) {
        readers.push(of_model(model, file)?);
    }
    if readers.is_empty() {
        let results: Vec<Result<Reply>> = MODELS.iter().map(|model| of_model(model, file)).collect();
        if results.iter().all(Result::is_err) {
            return results.into_iter().try_for_each(|result| result.map(drop));
        }
        for result in results {
            readers.extend(result.inspect_err(|failure| output.note(&failure.message)).ok());
        }
    }

    let path = path.unwrap_or(Path::new(SettingsFile::PATH));
    let heading = match path.exists() {
        true => format!("{} gives:", path.display()),
        false => format!("There is no {}. That gives:", path.display()),
    };
    let text: Vec<String> = [heading].into_iter().chain(readers.iter().map(render::to_text)).collect();
    let objects: Vec<_> = readers.iter().map(render::to_json).collect();
    output.show(&text.join("\n\n"), &json!({ "file": path.to_string_lossy(), "readers": objects }))
}

/// What the running driver would answer.
fn of_device(device: &Device) -> Reply {
    listing((fields::settings::DEVICE.name(), device.label()), device)
}

/// For a model on its usual kind of port.
fn of_model(model: &Model, file: &SettingsFile) -> Result<Reply> {
    let port = if model.usb_ids.is_empty() { "/dev/ttyS0" } else { "usb" };
    Ok(listing(("model", model.name.into()), &Device::parse(&format!("{}:{port}", model.name), file)?))
}

fn listing(first: (&'static str, String), device: &Device) -> Reply {
    Reply::new(Operation::Settings, [first].into_iter().chain(device.settings.list(device.model)))
}
