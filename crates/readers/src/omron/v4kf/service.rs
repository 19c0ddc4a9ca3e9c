//! The V4KF's light and its records.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Colour, Result, Signal};

use super::counters::{COUNTER_LEN, counter};
use super::manual::MANUAL;
use super::state::V4kf;
use crate::abilities::{ErrorLog, Light, SensorLevel, SensorLevels, UserData, Wear};
use crate::omron::message::{decimal, printable};
use crate::omron::state::Omron;
use crate::omron::{commands as op, setup};

/// Where `N0` tells whether the reader works the light by itself.
const AUTOMATIC_LIGHT_AT: usize = 9;
/// How long the light is on in each blink, and the code for that (section 8.34).
const BLINKS_MS: [(u64, u8); 5] = [(4000, b'1'), (2000, b'2'), (1000, b'3'), (500, b'4'), (250, b'5')];

/// The life counters, by their place among the twenty (section 8.28).
const COUNTERS: [(usize, &str); 16] = [
    (0, "head_passes"),
    (1, "locks"),
    (2, "insertion_reads"),
    (3, "insertion_track1_errors"),
    (4, "insertion_track2_errors"),
    (5, "insertion_track3_errors"),
    (7, "withdrawal_reads"),
    (8, "withdrawal_track1_errors"),
    (9, "withdrawal_track2_errors"),
    (10, "withdrawal_track3_errors"),
    (12, "chip_activation_errors"),
    (13, "chip_exchange_errors"),
    (14, "sam_activation_errors"),
    (15, "sam_exchange_errors"),
    (16, "memory_activation_errors"),
    (17, "memory_exchange_errors"),
];

/// A command, an error and a track (section 8.26).
const LOG_ENTRY_LEN: usize = 5;
/// What a maintenance test found, by its digit (section 8.29).
const TEST_RESULTS: [&str; 7] = [
    "passed",
    "a sensor did not turn off",
    "a sensor did not turn on",
    "the lock did not shut",
    "the lock did not open",
    "the chip did not start",
    "the stripe was not read",
];

fn colour_code(colour: Colour) -> u8 {
    match colour {
        Colour::Green => b'1',
        Colour::Red => b'2',
        Colour::Orange => b'3',
    }
}

fn blink_code(on: Duration) -> u8 {
    let [nearest, ..] = {
        let mut blinks = BLINKS_MS;
        blinks.sort_by_key(|&(time, _)| Duration::from_millis(time).abs_diff(on));
        blinks
    };
    nearest.1
}

/// Puts an entry of the error log into words, unless it is unused.
fn describe_error(entry: &[u8]) -> Option<String> {
    let &[a, b, high, low, track] = entry else { return None };
    if entry.iter().all(|byte| matches!(byte, 0 | b' ' | b'0' | 0xFF)) {
        return None;
    }
    let command = MANUAL.command(&[a, b]).map_or_else(|| format!("command {}", printable(&[a, b])), |c| c.name.into());
    let code = printable(&[high, low]);
    let name = MANUAL.fault(&code).map_or("unlisted error", |fault| fault.name);
    let track = if matches!(track, b'1'..=b'3') { format!(", track {}", char::from(track)) } else { String::new() };
    Some(format!("{command}: {name}{track} (code {code})"))
}

fn describe_test(entry: &[u8]) -> Option<String> {
    let (result, passes) = entry.split_at_checked(1)?;
    let result = TEST_RESULTS.get(usize::try_from(decimal(result)?).ok()?).unwrap_or(&"unlisted result");
    Some(format!("Maintenance test after {} head passes: {result}", decimal(passes)?))
}

impl Light for Omron<V4kf> {
    fn show(&mut self, signal: Signal) -> Result<()> {
        // The reader would soon overwrite a program's signal with its own. Whether it does so is kept in flash.
        let automatic = signal == Signal::Automatic;
        if self.read_options()?.flag(AUTOMATIC_LIGHT_AT) != Some(automatic) {
            if automatic {
                self.channel.call(op::LIGHT_OFF, &[])?;
            }
            self.channel.call(op::SET_AUTOMATIC_LIGHT, if automatic { b"1" } else { b"0" })?;
        }
        match signal {
            Signal::Off => self.channel.call(op::LIGHT_OFF, &[]).map(drop),
            Signal::Steady(colour) => self.channel.call(op::LIGHT_ON, &[colour_code(colour)]).map(drop),
            Signal::Blinking(colour, on) => {
                self.channel.call(op::LIGHT_BLINK, &[colour_code(colour), blink_code(on)]).map(drop)
            }
            Signal::Automatic => Ok(()),
        }?;
        self.model.signal = Some(signal);
        Ok(())
    }
}

impl Wear for Omron<V4kf> {
    fn counters(&mut self) -> Result<Vec<(&'static str, u32)>> {
        let reply = self.channel.call(op::LIFE_COUNTERS, &[])?;
        COUNTERS.iter().map(|&(index, name)| Ok((name, counter(&reply, index)?))).collect()
    }
}

impl SensorLevels for Omron<V4kf> {
    fn levels(&mut self) -> Result<Vec<SensorLevel>> {
        setup::levels(&self.channel.call(op::V4KF_LEVELS, &[])?, &["s1", "s2", "lock"])
    }
}

impl ErrorLog for Omron<V4kf> {
    /// The errors and then the maintenance tests. Neither has a time, so they cannot be merged.
    fn entries(&mut self) -> Result<Vec<String>> {
        let errors = self.channel.call(op::ERROR_LOG, &[])?.data;
        let tests =
            self.channel.call_optional(op::MAINTENANCE_RESULTS, &[])?.map(|reply| reply.data).unwrap_or_default();
        let errors = errors.chunks_exact(LOG_ENTRY_LEN).filter_map(describe_error);
        Ok(errors.chain(tests.chunks_exact(1 + COUNTER_LEN).filter_map(describe_test)).collect())
    }
}

impl UserData for Omron<V4kf> {
    fn user_data(&mut self) -> Result<Vec<u8>> {
        Ok(setup::without_blanks(&self.read_user_data(op::V4KF_USER_DATA)?.data).to_vec())
    }

    fn set_user_data(&mut self, _: &[u8]) -> Result<()> {
        Err(Cause::Unsupported.because("this reader's user data comes with its firmware"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::omron::testing::seeded;

    #[test]
    fn the_nearest_blink_is_taken() {
        assert_eq!([0, 400, 1000, 2900, 60_000].map(|on| blink_code(Duration::from_millis(on))), *b"54321");
    }

    #[test]
    fn records_are_put_into_words() {
        assert_eq!(
            describe_error(b"6a422").unwrap(),
            "Read several tracks: parity error on the stripe, track 2 (code 42)"
        );
        assert_eq!(describe_error(b"00000"), None);
        assert_eq!(
            describe_test(b"300000120").unwrap(),
            "Maintenance test after 120 head passes: the lock did not shut"
        );
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn no_control_character_gets_through(entry in prop::collection::vec(any::<u8>(), 4..10)) {
            let words = [describe_error(&entry), describe_test(&entry)];
            prop_assert!(!words.iter().flatten().any(|line| line.contains(char::is_control)));
        }
    }
}
