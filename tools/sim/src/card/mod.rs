//! Simulated cards, modelled at the level of their chips so that each reader can build its own commands on top.
//!
//! A [`Card`] is parsed from a one-word description (`"emv+mifare1k".parse::<Card>()`); `docs/simulator-cards.md`
//! lists the words. Cards know nothing of time: an answer that takes a while says so in [`Answer::delay`].
//! Wherever a method returns an `Option`, `None` means that the chip stayed silent.

mod answer;
mod apdu;
mod applet;
mod atr;
mod checksum;
mod classic;
mod contactless;
mod counters;
mod cpu;
mod description;
mod emv;
mod i2c;
mod mifare;
mod pin;
mod sle;
mod stripe;
#[cfg(test)]
mod tests;
mod ultralight;
mod vpcd;

use std::fmt;

pub use self::{
    answer::Answer,
    atr::{Atr, Protocol},
    classic::{Classic, KeyType},
    contactless::{Contactless, Identity},
    counters::Counters,
    cpu::{Cpu, Voltage},
    description::DescriptionError,
    i2c::{Addressing, I2c},
    mifare::{Frame, Refusal},
    sle::{Sle, SleKind},
    stripe::{Stripe, Track, TrackFault},
    ultralight::Ultralight,
};

/// A piece of plastic and whatever is built into it.
#[derive(Debug)]
pub struct Card {
    /// The chip behind the contact plate.
    pub contact: Option<Contact>,
    /// The chip behind the antenna.
    pub contactless: Option<Contactless>,
    /// The magnetic tracks; all blank on a card without a stripe.
    pub stripe: Stripe,
    /// How the card compares with ID-1.
    pub length: Length,
    description: String,
}

/// A chip with contacts.
#[derive(Debug)]
pub enum Contact {
    /// A processor that speaks T=0 or T=1.
    Cpu(Cpu),
    /// A Siemens synchronous memory.
    Sle(Sle),
    /// A 24Cxx memory.
    I2c(I2c),
}

/// The length of a card as a reader's sensors see it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Length {
    #[default]
    Normal,
    Long,
    Short,
}

impl Card {
    /// The contact chip, if it is a processor.
    pub fn cpu(&mut self) -> Option<&mut Cpu> {
        match &mut self.contact {
            Some(Contact::Cpu(chip)) => Some(chip),
            _ => None,
        }
    }

    /// The contact chip, if it is an SLE memory.
    pub fn sle(&mut self) -> Option<&mut Sle> {
        match &mut self.contact {
            Some(Contact::Sle(chip)) => Some(chip),
            _ => None,
        }
    }

    /// The contact chip, if it is an I2C memory.
    pub fn i2c(&mut self) -> Option<&mut I2c> {
        match &mut self.contact {
            Some(Contact::I2c(chip)) => Some(chip),
            _ => None,
        }
    }

    /// Takes the supply off the contacts.
    pub fn power_off_contact(&mut self) {
        match &mut self.contact {
            Some(Contact::Cpu(chip)) => chip.power_off(),
            Some(Contact::Sle(chip)) => chip.power_off(),
            Some(Contact::I2c(_)) | None => {}
        }
    }

    /// Takes the supply off the contacts and the card out of the field, as any move or power cut does.
    pub fn power_off(&mut self) {
        self.power_off_contact();
        if let Some(chip) = &mut self.contactless {
            chip.power_off();
        }
    }

    /// The description and the counts, for scripts.
    pub fn report(&self) -> serde_json::Value {
        let mut report = serde_json::json!({ "description": self.description });
        for (name, count) in self.counters().named() {
            report[name] = count.into();
        }
        report["tries"] = match &self.contact {
            Some(Contact::Cpu(chip)) => chip.pin_tries().into(),
            Some(Contact::Sle(chip)) => chip.tries().into(),
            Some(Contact::I2c(_)) | None => serde_json::Value::Null,
        };
        report
    }

    /// The counts of both chips together.
    pub fn counters(&self) -> Counters {
        let contact = match &self.contact {
            Some(Contact::Cpu(chip)) => chip.counters(),
            Some(Contact::Sle(chip)) => chip.counters(),
            Some(Contact::I2c(chip)) => chip.counters(),
            None => Counters::default(),
        };
        contact + self.contactless.as_ref().map(Contactless::counters).unwrap_or_default()
    }
}

/// Shows the description that the card was made from.
impl fmt::Display for Card {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}
