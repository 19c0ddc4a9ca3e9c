//! What both models say about themselves, and the chip settings that both keep.

use std::ops::RangeInclusive;
use std::time::Duration;

use ifd_kiosk_api::{Cause, Error, Result, Track};

use super::commands::{self as op, Op};
use super::message::{Reply, decimal, printable};
use super::state::Omron;
use crate::abilities::SensorLevel;
use crate::{DEFAULT_TIMEOUT, Identity, Sensor, Standard};

/// Where `Y0` shows the standard for the card, and the reader's limit for it.
const STANDARD_AT: usize = 0;
const CARD_LIMIT_AT: usize = 2;
/// What matters of `Y0` as it leaves the factory. A reader that will not show its own is taken to have this.
const FACTORY_SETTINGS: ChipSettings = *b"001000000";
/// The seconds that the limit can be, and the V4KF's longer one, which is written as 0.
const CARD_LIMITS: RangeInclusive<u64> = 6..=99;
const LONG_CARD_LIMIT: u64 = 420;
/// How much longer than the reader the driver waits, so that the reader gives up first and says why.
const SET_MARGIN: Duration = Duration::from_millis(500);
const DEFAULT_MARGIN: Duration = Duration::from_secs(5);

/// A firmware's type and version, and where `V0` has those of the ROM and of the flash.
const TYPE_LEN: usize = 12;
const VERSION_LEN: usize = 2;
const ROM_AT: usize = 0;
const FLASH_AT: usize = 40;
/// Both models have this much user data, and give spaces for what was never written.
pub const USER_DATA_LEN: usize = 256;
pub const BLANK: u8 = b' ';

/// The start of the reply to `Y0`.
pub type ChipSettings = [u8; 9];

/// The reply to `N0`, if the reader gave one.
pub struct OptionBytes(Option<Reply>);

impl OptionBytes {
    /// The flag at this place, if the reader has told it.
    pub fn flag(&self, at: usize) -> Option<bool> {
        self.0.as_ref()?.flag(at).ok()
    }

    /// Whether a part is fitted. One that the reader is silent on is tried: at worst its commands are refused.
    pub fn has(&self, at: usize) -> bool {
        self.flag(at).unwrap_or(true)
    }

    /// Those of `tracks` that have a head. Their flags are in order from `first`.
    pub fn heads(&self, first: usize, tracks: &[Track]) -> Vec<Track> {
        (first..).zip(tracks).filter(|&(at, _)| self.has(at)).map(|(_, &track)| track).collect()
    }
}

pub fn standard_code(standard: Standard) -> Result<&'static [u8]> {
    match standard {
        Standard::Iso => Ok(b"00"),
        Standard::Emv => Ok(b"05"),
        Standard::Zka => Ok(b"06"),
        Standard::Moneo => Err(Cause::BadSetting.because("this reader has no Moneo mode")),
    }
}

/// Picks sensors out of a reply, by their place in it, their name, and whether they watch the card's path.
pub fn sensors(reply: &Reply, layout: &[(usize, &'static str, bool)]) -> Result<Vec<Sensor>> {
    layout.iter().map(|&(at, name, on_path)| Ok(Sensor { name, on_path, active: reply.flag(at)? })).collect()
}

/// Reads voltages, each as two digits in tenths of a volt.
pub fn levels(reply: &Reply, names: &[&'static str]) -> Result<Vec<SensorLevel>> {
    let level = |(index, &name)| {
        let millivolts = u16::try_from(100 * reply.number(2 * index, 2)?).map_err(|_| reply.malformed())?;
        Ok(SensorLevel { name, millivolts, dirty: None })
    };
    names.iter().enumerate().map(level).collect()
}

pub fn yes_or_no(flag: bool) -> String {
    if flag { "yes" } else { "no" }.to_owned()
}

pub fn without_blanks(mut data: &[u8]) -> &[u8] {
    while let [rest @ .., BLANK] = data {
        data = rest;
    }
    data
}

/// A firmware's type and version. A text that is too short to have them there is given as it is.
fn firmware(reply: &Reply, at: usize) -> String {
    let Ok(name) = reply.field(at, TYPE_LEN + VERSION_LEN) else { return printable(&reply.data) };
    name.chunks(TYPE_LEN).map(printable).collect::<Vec<_>>().join(" ").trim().to_owned()
}

/// The seconds to give the reader as its limit for a card, if `timeout` is this.
fn card_limit(timeout: Duration, has_long_limit: bool) -> u64 {
    match timeout.as_secs() {
        seconds if seconds > *CARD_LIMITS.end() && has_long_limit => 0,
        seconds => seconds.clamp(*CARD_LIMITS.start(), *CARD_LIMITS.end()),
    }
}

impl<M> Omron<M> {
    pub(super) fn read_options(&mut self) -> Result<OptionBytes> {
        self.channel.call_optional(op::OPTIONS, &[]).map(OptionBytes)
    }

    /// Applies `standard` and `timeout`. Returns the reader's chip settings as they were.
    pub(super) fn apply_chip_settings(&mut self, set_standard: Op, has_long_limit: bool) -> Result<ChipSettings> {
        let reply = self.channel.call_optional(op::CHIP_SETTINGS, &[])?;
        let stored = reply.and_then(|reply| reply.data.first_chunk().copied()).unwrap_or(FACTORY_SETTINGS);
        if !self.store("standard", set_standard, &stored, STANDARD_AT, standard_code(self.options.standard)?)? {
            // APDUs must suit the mode that the reader stays in.
            let is_stored = |&standard: &Standard| standard_code(standard).is_ok_and(|code| stored.starts_with(code));
            self.options.standard = [Standard::Emv, Standard::Zka].into_iter().find(is_stored).unwrap_or(Standard::Iso);
        }
        self.channel.card_limit = match self.options.timeout {
            Some(timeout) => {
                let digits = format!("{:02}", card_limit(timeout, has_long_limit));
                self.store("timeout", op::SET_CARD_LIMIT, &stored, CARD_LIMIT_AT, digits.as_bytes())?;
                timeout + SET_MARGIN
            }
            None => {
                let seconds = match stored.get(CARD_LIMIT_AT..CARD_LIMIT_AT + 2).and_then(decimal) {
                    Some(0) => LONG_CARD_LIMIT,
                    seconds => seconds.unwrap_or_default().into(),
                };
                DEFAULT_TIMEOUT.max(Duration::from_secs(seconds) + DEFAULT_MARGIN)
            }
        };
        Ok(stored)
    }

    /// Writes a setting, unless `stored` shows at `at` that the reader has it.
    /// Returns whether the reader now has it, which in a check it may not.
    pub(super) fn store(&mut self, name: &str, op: Op, stored: &ChipSettings, at: usize, value: &[u8]) -> Result<bool> {
        let in_force = stored.get(at..at + value.len()) == Some(value);
        if in_force || !self.channel.allows(op, value) {
            return Ok(in_force);
        }
        self.channel.call(op, value).map(|_| true).map_err(|error| match error.cause {
            Cause::WrongState | Cause::Rejected => {
                Error { code: error.code, ..Cause::BadSetting.because(format!("the reader refused the {name}")) }
            }
            _ => error,
        })
    }

    /// The versions of the main firmware, and of those `parts` that this unit has.
    pub(super) fn versions(&mut self, parts: &[(&'static str, Op)]) -> Result<Identity> {
        let main = self.channel.call(op::MAIN_VERSION, &[])?;
        let mut details = vec![("rom_firmware", firmware(&main, ROM_AT))];
        for &(name, op) in parts {
            // A part that was never loaded answers as if the whole firmware were damaged.
            let reply = self.channel.ask(op, &[])?;
            if reply.positive {
                details.push((name, firmware(&reply, 0)));
            }
        }
        Ok(Identity { product: None, serial_number: None, firmware: firmware(&main, FLASH_AT), details })
    }

    /// All of the user data, blanks included.
    pub(super) fn read_user_data(&mut self, op: Op) -> Result<Reply> {
        self.channel.call(op, USER_DATA_LEN.to_string().as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_card_limit_is_the_nearest_that_the_reader_has() {
        let limits = |long| [1, 70, 99, 100].map(|seconds| card_limit(Duration::from_secs(seconds), long));
        assert_eq!((limits(false), limits(true)), ([6, 70, 99, 99], [6, 70, 99, 0]));
    }
}
