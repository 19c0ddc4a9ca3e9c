//! Finding this driver's readers in pcscd, and calling their operations.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::time::Duration;

use ifd_kiosk_api::Operation;
use ifd_kiosk_readers::MODELS;
use ifd_kiosk_settings::SettingsFile;
use pcsc::{Attribute, Card, Context, Disposition, Protocols, ReaderState, Scope, ShareMode, State};
use serde_json::json;

use crate::failure::{Failure, Local, Result};
use crate::output::{Output, printable, table};
use crate::reply::Reply;

const REPLY_ROOM: usize = 16 * 1024;

/// A reader of this driver, by its control slot.
pub struct Reader {
    /// pcscd's name for it, without the slot's number.
    pub name: String,
    /// `MODEL:PORT`.
    pub device: String,
    control: Connection,
}

impl Reader {
    /// The one reader, or the one that `part` picks.
    pub fn find(part: Option<&str>) -> Result<Self> {
        let mut readers = Self::all(part)?;
        if readers.len() > 1 {
            let message = match part {
                Some(part) => format!("several kiosk readers match {part:?}: {}", names(&readers)),
                None => format!("there are several kiosk readers: {}", names(&readers)),
            };
            return Err(Local::SeveralReaders.failure(message, "Pick one with --reader and a part of its name."));
        }
        readers.pop().ok_or_else(no_reader)?.reader
    }

    /// This reader again, after it or pcscd has been away.
    pub fn find_again(&self) -> Result<Self> {
        let readers = Self::all(None)?.into_iter().filter_map(|found| found.reader.ok());
        // A USB reader comes back on another port, and a serial one may come back with another number.
        let likeness = |other: &Self| (other.device == self.device, other.name == self.name);
        readers.filter(|other| likeness(other) != (false, false)).max_by_key(likeness).ok_or_else(no_reader)
    }

    /// Those that `part` picks: by name or, failing that, by model or port. There is at least one.
    fn all(part: Option<&str>) -> Result<Vec<Found>> {
        let context = Context::establish(Scope::System)?;
        let candidates = Candidate::all(&context)?;
        let probe = |wanted: &dyn Fn(&Candidate) -> bool| -> Vec<Found> {
            candidates.iter().filter(|candidate| wanted(candidate)).filter_map(|one| one.probe(&context)).collect()
        };
        let part = part.unwrap_or_default();
        let named =
            [Candidate::is_called, Candidate::has_in_name].into_iter().map(|test| probe(&|one| test(one, part)));
        if let Some(readers) = named.into_iter().find(|readers| !readers.is_empty()) {
            return Ok(readers);
        }

        let is_on_port = |found: &Found| found.reader.as_ref().is_ok_and(|reader| contains(&reader.device, part));
        match probe(&|_| true).into_iter().partition::<Vec<_>, _>(is_on_port) {
            (readers, _) if !readers.is_empty() => Ok(readers),
            (_, others) if others.is_empty() => Err(no_reader()),
            (_, others) => Err(Local::NoReader.failure(
                format_args!("no kiosk reader matches {part:?}; pcscd has {}", names(&others)),
                "Give --reader a part of one of those names.",
            )),
        }
    }

    /// Runs an operation. A refusal is a failure.
    pub fn call(&self, operation: Operation, input: &str) -> Result<Reply> {
        let reply = self.control.call(operation, input)?;
        reply.problem("error").map_or(Ok(reply), Err)
    }
}

/// Prints the readers.
pub fn list(part: Option<&str>, output: Output) -> Result {
    let readers = Reader::all(part)?.into_iter().map(|found| found.reader).collect::<Result<Vec<_>>>()?;
    let objects: Vec<_> =
        readers.iter().map(|reader| json!({ "name": reader.name, "device": reader.device })).collect();
    output.show(&table(readers.iter().map(|reader| (&*reader.name, &*reader.device))), &json!({ "readers": objects }))
}

fn no_reader() -> Failure {
    let message = "pcscd has no kiosk reader";
    match SettingsFile::system() {
        Err(problem) => Local::NoReader.failure(message, format_args!("Correct {problem}\nThen restart pcscd.")),
        Ok(_) => Local::NoReader.failure(
            message,
            "Plug in a USB reader, or add a serial one with kioskcard setup and restart pcscd. If that is done, \
             kioskcard config and journalctl -u pcscd say what is wrong.",
        ),
    }
}

fn names(readers: &[Found]) -> String {
    let describe = |found: &Found| match &found.reader {
        Ok(reader) => format!("\"{}\" ({})", reader.name, reader.device),
        Err(_) => format!("\"{}\"", found.name),
    };
    readers.iter().map(describe).collect::<Vec<_>>().join(", ")
}

fn contains(text: &str, part: &str) -> bool {
    text.to_lowercase().contains(&part.to_lowercase())
}

/// A reader that is ours, or that polkit would not let us ask.
struct Found {
    name: String,
    reader: Result<Reader>,
}

/// A reader of any driver.
struct Candidate {
    name: String,
    /// By their numbers.
    slots: BTreeMap<u8, CString>,
}

impl Candidate {
    fn all(context: &Context) -> Result<Vec<Self>> {
        let slots = match context.list_readers_owned() {
            Err(pcsc::Error::NoReadersAvailable) => Vec::new(),
            slots => slots?,
        };
        let mut readers: BTreeMap<String, BTreeMap<u8, CString>> = BTreeMap::new();
        for slot in slots {
            let text = printable(&slot.to_string_lossy());
            let (name, number) = split_slot_name(&text);
            readers.entry(name.into()).or_default().insert(number, slot);
        }
        Ok(readers.into_iter().map(|(name, slots)| Self { name, slots }).collect())
    }

    /// Whether `name` is all of its name, with or without the number that pcscd adds.
    fn is_called(&self, name: &str) -> bool {
        [&self.name, split_slot_name(&self.name).0].iter().any(|own| own.eq_ignore_ascii_case(name))
    }

    fn has_in_name(&self, part: &str) -> bool {
        self.slots.values().any(|slot| contains(&slot.to_string_lossy(), part))
    }

    fn probe(&self, context: &Context) -> Option<Found> {
        let reader = match self.identify(context) {
            Ok(reader) => Ok(reader?),
            Err(error @ pcsc::Error::SecurityViolation) => Err(error.into()),
            Err(_) => return None,
        };
        Some(Found { name: self.name.clone(), reader })
    }

    /// Tells ours from others, the least intrusive test first. A control code means something else to another driver,
    /// and merely connecting waits for another program's transaction.
    fn identify(&self, context: &Context) -> Result<Option<Reader>, pcsc::Error> {
        let Some(last) = self.slots.values().next_back().filter(|_| self.slots.len() > 1) else { return Ok(None) };
        let mut states = [ReaderState::new(last.clone(), State::UNAWARE)];
        context.get_status_change(Duration::ZERO, &mut states)?;
        if states.iter().any(|slot| slot.event_state().contains(State::PRESENT)) {
            return Ok(None);
        }

        let card = context.connect(last, ShareMode::Direct, Protocols::UNDEFINED)?;
        let attributes = [Attribute::VendorName, Attribute::VendorIfdType].map(|name| card.get_attribute_owned(name));
        let control = Connection(Some(card));
        let [vendor, product] = attributes;
        let (vendor, product) = (vendor?, product?);
        let is = |attribute: &[u8], text: &str| attribute.strip_suffix(b"\0") == Some(text.as_bytes());
        if !MODELS.iter().any(|model| is(&vendor, model.vendor) && is(&product, model.product)) {
            return Ok(None);
        }
        let device = control.call(Operation::Settings, "")?.get("device").map(String::from);
        Ok(device.map(|device| Reader { name: self.name.clone(), device, control }))
    }
}

/// Takes the slot's number off its name: pcsc-lite writes `Name 00 01`, and macOS `Name(1)`.
fn split_slot_name(name: &str) -> (&str, u8) {
    let pcsc_lite = || {
        let (reader, number) = name.rsplit_once(' ').filter(|(_, number)| number.len() == 2)?;
        Some((reader, u8::from_str_radix(number, 16).ok()?))
    };
    let macos = || {
        let (reader, number) = name.strip_suffix(')')?.rsplit_once('(')?;
        Some((reader, number.parse().ok()?))
    };
    pcsc_lite().or_else(macos).unwrap_or((name, 0))
}

/// A connection that ends without the reset that dropping a [`Card`] asks for.
struct Connection(Option<Card>);

impl Connection {
    fn call(&self, operation: Operation, input: &str) -> Result<Reply, pcsc::Error> {
        let card = self.0.as_ref().ok_or(pcsc::Error::InvalidHandle)?;
        let mut room = vec![0; REPLY_ROOM];
        Ok(Reply::parse(operation, card.control(operation.control_code() as _, input.as_bytes(), &mut room)?))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Some(card) = self.0.take() {
            card.disconnect(Disposition::LeaveCard).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slot_names_are_split_as_each_system_writes_them() {
        assert_eq!(split_slot_name("Omron V2BF 01 0A"), ("Omron V2BF 01", 10));
        assert_eq!(split_slot_name("Creator CRT-310 V4(2)"), ("Creator CRT-310 V4", 2));
        assert_eq!(split_slot_name("Creator CRT-310 V4"), ("Creator CRT-310 V4", 0));
    }
}
