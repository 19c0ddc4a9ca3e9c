//! The readers that pcscd lists, and telling ours from those of other drivers.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::time::Duration;

use ifd_kiosk_api::Operation;
use ifd_kiosk_api::fields::settings;
use ifd_kiosk_api::words::printable;
use ifd_kiosk_readers::MODELS;
use pcsc::{Attribute, Context, Protocols, ReaderState, ShareMode, State};

use crate::connection::Connection;

/// A reader of any driver.
pub struct Candidate {
    name: String,
    /// By their numbers.
    slots: BTreeMap<u8, CString>,
}

impl Candidate {
    pub fn all(context: &Context) -> Result<Vec<Self>, pcsc::Error> {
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

    /// pcscd's name for it, without the slot's number.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether `name` is all of its name, with or without the number that pcscd adds.
    pub fn is_called(&self, name: &str) -> bool {
        [&self.name, split_slot_name(&self.name).0].iter().any(|own| own.eq_ignore_ascii_case(name))
    }

    pub fn has_in_name(&self, part: &str) -> bool {
        self.slots.values().any(|slot| contains(&slot.to_string_lossy(), part))
    }

    /// Its `MODEL:PORT` and a connection to its control slot, if it is a reader of our driver.
    ///
    /// The least intrusive test comes first. A control code means something else to another driver, and
    /// merely connecting waits for another program's transaction.
    pub fn identify(&self, context: &Context) -> Result<Option<(String, Connection)>, pcsc::Error> {
        let Some(last) = self.slots.values().next_back().filter(|_| self.slots.len() > 1) else { return Ok(None) };
        let mut states = [ReaderState::new(last.clone(), State::UNAWARE)];
        context.get_status_change(Duration::ZERO, &mut states)?;
        if states.iter().any(|slot| slot.event_state().contains(State::PRESENT)) {
            return Ok(None);
        }

        let card = context.connect(last, ShareMode::Direct, Protocols::UNDEFINED)?;
        let attributes = [Attribute::VendorName, Attribute::VendorIfdType].map(|name| card.get_attribute_owned(name));
        let control = Connection::new(card);
        let [vendor, product] = attributes;
        let (vendor, product) = (vendor?, product?);
        let is = |attribute: &[u8], text: &str| attribute.strip_suffix(b"\0") == Some(text.as_bytes());
        if !MODELS.iter().any(|model| is(&vendor, model.vendor) && is(&product, model.product)) {
            return Ok(None);
        }
        let device = control.call(Operation::Settings, "")?.get(settings::DEVICE).map(String::from);
        Ok(device.map(|device| (device, control)))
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

/// Whether `text` holds `part`, whatever the letter case.
pub fn contains(text: &str, part: &str) -> bool {
    text.to_lowercase().contains(&part.to_lowercase())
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
