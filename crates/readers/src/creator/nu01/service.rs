//! The NU01's light, counters and sensor levels.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Colour, Result, Signal};

use super::Nu01;
use super::manual::*;
use crate::abilities::*;

const SENSOR_NAMES: [&str; 4] = ["pd1", "pd2", "pd3", "pd4"];
/// What the highest reading of the converter stands for.
const FULL_SCALE_MILLIVOLTS: u32 = 5000;

/// The on and off times of a blink, each as two digits of tenths of a second.
fn blink_times(time: Duration) -> String {
    format!("{:02}", ((time.as_millis() + 50) / 100).clamp(1, 99)).repeat(2)
}

impl Light for Nu01 {
    fn show(&mut self, signal: Signal) -> Result<()> {
        let lit = |colour| match colour {
            Colour::Green => LED_GREEN,
            Colour::Red => LED_RED,
            Colour::Orange => LED_ORANGE,
        };
        match signal {
            Signal::Off => self.controller.execute(LED_OFF, &[]),
            Signal::Steady(colour) => self.controller.execute(lit(colour), &[]),
            Signal::Blinking(colour, time) => self.controller.execute(lit(colour), blink_times(time).as_bytes()),
            Signal::Automatic => Err(Cause::BadRequest.because("this light can be off, green, red or orange")),
        }
    }
}

impl CaptureCount for Nu01 {
    fn captured(&mut self) -> Result<u32> {
        self.controller.run(CAPTURE_COUNT, &[])?.number()
    }

    fn reset_captured(&mut self) -> Result<()> {
        self.controller.execute(CLEAR_CAPTURE_COUNT, &[])
    }
}

impl Wear for Nu01 {
    fn counters(&mut self) -> Result<Vec<(&'static str, u32)>> {
        let passes = self.controller.read_count(PASS_COUNT, &[])?.map(|count| ("card_passes", count));
        Ok(passes.into_iter().chain(self.controller.read_wear()?).collect())
    }
}

/// Section 5.11 says that a level is two nibbles of the converter's reading, but its example gives volts and tenths.
/// Assumed: the example is right, unless some level could not be a voltage.
pub(super) fn millivolts(data: &[u8]) -> Option<Vec<u16>> {
    let nibble = |digit: u8| digit.checked_sub(b'0').filter(|&value| value < 16).map(u32::from);
    let pairs = data.get(..2 * SENSOR_NAMES.len())?.chunks_exact(2);
    let pairs: Vec<_> = pairs.map(|pair| nibble(*pair.first()?).zip(nibble(*pair.last()?))).collect::<Option<_>>()?;
    let as_voltage = |(volts, tenths)| 1000 * volts + 100 * tenths;
    let are_voltages = pairs.iter().all(|&pair| pair.1 < 10 && as_voltage(pair) <= FULL_SCALE_MILLIVOLTS);
    let level = |(high, low)| match are_voltages {
        true => as_voltage((high, low)),
        false => (16 * high + low) * FULL_SCALE_MILLIVOLTS / u32::from(u8::MAX),
    };
    pairs.into_iter().map(|pair| level(pair).try_into().ok()).collect()
}

impl SensorLevels for Nu01 {
    fn levels(&mut self) -> Result<Vec<SensorLevel>> {
        let reply = self.controller.run(SENSOR_LEVELS, &[])?;
        let levels = millivolts(reply.data()).ok_or_else(|| Cause::BadReply.because("the levels are malformed"))?;
        let level = |(name, millivolts)| SensorLevel { name, millivolts, dirty: None };
        Ok(SENSOR_NAMES.into_iter().zip(levels).map(level).collect())
    }
}
