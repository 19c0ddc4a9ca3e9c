//! The `Y` settings, which say how the reader treats a processor card.

use std::time::Duration;

use serde_json::{Map, Value};

use super::message::{Code, Error, number, require};
use crate::card::Voltage;
use crate::world::{Entry, Slot, World};

/// The V4KF's card time limit when `Y2` is 00.
const LONGEST_WAIT: Duration = Duration::from_secs(420);

/// The standard that a chip is held to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Standard {
    #[default]
    Iso,
    Emv,
    Zka,
}

impl Standard {
    pub const ALL: [Self; 3] = [Self::Iso, Self::Emv, Self::Zka];

    /// The one of `known` that the parameter names.
    pub fn parse(params: &[u8], known: &[Self]) -> Result<Self, Error> {
        known.iter().copied().find(|standard| standard.code() == params).ok_or(Error::PARAMETER)
    }

    pub fn code(self) -> Code {
        match self {
            Self::Iso => *b"00",
            Self::Emv => *b"05",
            Self::Zka => *b"06",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Iso => "iso",
            Self::Emv => "emv",
            Self::Zka => "zka",
        }
    }
}

/// The order of supply voltages, in the order of `Y5`'s digits.
const SUPPLIES: [(&str, &[Voltage]); 4] = [
    ("5-then-3", &[Voltage::V5, Voltage::V3]),
    ("3-then-5", &[Voltage::V3, Voltage::V5]),
    ("5", &[Voltage::V5]),
    ("3", &[Voltage::V3]),
];
const ONLY_5_VOLTS: usize = 2;

/// The settings, as they leave the factory.
pub struct Rules {
    pub standard: Standard,
    pub sam_standard: Standard,
    wait_seconds: usize,
    requests_ifsd: bool,
    pub checks_tck: bool,
    /// An index into `SUPPLIES`; `None` on the V2BF, which has 5 V only.
    pub supply: Option<usize>,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            standard: Standard::Iso,
            sam_standard: Standard::Iso,
            wait_seconds: 10,
            requests_ifsd: true,
            checks_tck: true,
            supply: None,
        }
    }
}

impl Rules {
    pub fn standard_for(&self, slot: Slot) -> Standard {
        if slot == Slot::Contact { self.standard } else { self.sam_standard }
    }

    /// The voltages to try in turn. Outside ISO mode there is only 5 V (V4KF section 8.42).
    pub fn voltages(&self, slot: Slot) -> &'static [Voltage] {
        let chosen = self.supply.filter(|_| self.standard_for(slot) == Standard::Iso);
        SUPPLIES[chosen.unwrap_or(ONLY_5_VOLTS)].1
    }

    /// How long the reader waits for a card's answer.
    pub fn time_limit(&self) -> Duration {
        if self.wait_seconds == 0 { LONGEST_WAIT } else { Duration::from_secs(self.wait_seconds as u64) }
    }

    /// `Y2` to `Y5`, all of which are kept in flash.
    pub fn store(&mut self, setting: u8, params: &[u8], world: &mut World) -> Result<(), Error> {
        let name = match setting {
            b'2' => {
                let seconds = number(params, 2, 0..=99)?;
                require(seconds >= 6 || seconds == 0, Error::PARAMETER)?;
                self.wait_seconds = seconds;
                "card_timeout"
            }
            b'3' => {
                self.requests_ifsd = number(params, 1, 0..=1)? == 0;
                "ifsd_request"
            }
            b'4' => {
                self.checks_tck = number(params, 1, 0..=1)? == 0;
                "tck_check"
            }
            _ => {
                self.supply = Some(number(params, 1, 0..=SUPPLIES.len() - 1)?);
                "voltage"
            }
        };
        world.record(Entry::Flash(name.into()));
        Ok(())
    }

    /// The data of `Y0`.
    pub fn read(&self) -> Vec<u8> {
        let (ifsd, tck) = (u8::from(!self.requests_ifsd), u8::from(!self.checks_tck));
        let middle = format!("{:02}{ifsd}{tck}{}", self.wait_seconds, self.supply.unwrap_or(0));
        [&self.standard.code(), middle.as_bytes(), &self.sam_standard.code(), b"0000000"].concat()
    }

    pub fn report(&self) -> Map<String, Value> {
        let mut settings = Map::new();
        settings.insert("standard".into(), self.standard.name().into());
        settings.insert("card_timeout".into(), self.time_limit().as_secs().into());
        settings.insert("ifsd_request".into(), self.requests_ifsd.into());
        settings.insert("tck_check".into(), self.checks_tck.into());
        if let Some(supply) = self.supply {
            settings.insert("voltage".into(), SUPPLIES[supply].0.into());
        }
        settings
    }
}
