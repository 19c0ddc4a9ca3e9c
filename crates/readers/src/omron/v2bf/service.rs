//! The V2BF's counters and upkeep.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Part, Result, RetryCounts};

use super::state::V2bf;
use crate::abilities::{CaptureCount, Cleaning, Retries, SensorLevel, SensorLevels, UserData};
use crate::omron::channel::{ACTION_LIMIT, out_of_turn};
use crate::omron::commands as op;
use crate::omron::setup::{self, BLANK, USER_DATA_LEN};
use crate::omron::state::Omron;

/// Sections 7.41 and 7.42.
pub const DEFAULT_RETURN_RETRIES: u8 = 3;
const MOST_RETURN_RETRIES: u8 = 99;
const MOST_ACTIVATION_RETRIES: u8 = 9;
/// Section 2.6.
const TIME_PER_RETRY: Duration = Duration::from_secs(1);
const CAPTURE_COUNT_LEN: usize = 3;

impl Omron<V2bf> {
    /// The reader cannot be asked for the counts, and forgets them with its power.
    pub(super) fn send_retry_counts(&mut self, returns: u8, activations: u8) -> Result<()> {
        self.channel.action_limit = ACTION_LIMIT + TIME_PER_RETRY * returns.max(activations).into();
        self.channel.call(op::SET_RETURN_RETRIES, format!("{returns:02}").as_bytes())?;
        self.model.return_retries = returns;
        if self.fitted.contacts {
            self.channel.call(op::SET_ACTIVATION_RETRIES, activations.to_string().as_bytes())?;
            self.model.activation_retries = activations;
        }
        Ok(())
    }
}

impl Retries for Omron<V2bf> {
    fn retry_counts(&mut self) -> Result<RetryCounts> {
        let activations = self.fitted.contacts.then_some(self.model.activation_retries);
        Ok(RetryCounts { moves: Some(self.model.return_retries), activations })
    }

    fn set_retry_counts(&mut self, counts: RetryCounts) -> Result<()> {
        if counts.activations.is_some() && !self.fitted.contacts {
            return Err(Cause::Unsupported.because("this unit has no chip contacts"));
        }
        if counts.moves > Some(MOST_RETURN_RETRIES) || counts.activations > Some(MOST_ACTIVATION_RETRIES) {
            return Err(Cause::BadRequest.because(format!(
                "moves can be 0 to {MOST_RETURN_RETRIES}, and activations 0 to {MOST_ACTIVATION_RETRIES}"
            )));
        }
        let returns = counts.moves.unwrap_or(self.model.return_retries);
        self.send_retry_counts(returns, counts.activations.unwrap_or(self.model.activation_retries))
    }
}

impl CaptureCount for Omron<V2bf> {
    fn captured(&mut self) -> Result<u32> {
        self.channel.call(op::CAPTURE_COUNT, &[])?.number(0, CAPTURE_COUNT_LEN)
    }

    fn reset_captured(&mut self) -> Result<()> {
        if self.captured()? == 0 { Ok(()) } else { self.with_gate_shut(op::RESET_CAPTURE_COUNT) }
    }
}

impl SensorLevels for Omron<V2bf> {
    fn levels(&mut self) -> Result<Vec<SensorLevel>> {
        let levels = setup::levels(&self.channel.call(op::V2BF_LEVELS, &[])?, &["s0", "s1", "s2", "s3", "s4"])?;
        let Some(warnings) = self.channel.call_optional(op::SENSOR_WARNINGS, &[])? else { return Ok(levels) };
        let judged = |(index, level)| Ok(SensorLevel { dirty: Some(warnings.flag(index)?), ..level });
        levels.into_iter().enumerate().map(judged).collect()
    }
}

impl Cleaning for Omron<V2bf> {
    fn clean(&mut self, part: Part) -> Result<()> {
        let parameter = match part {
            Part::Path => b"1",
            Part::Contacts if self.fitted.contacts => b"2",
            Part::Contacts => return Err(Cause::Unsupported.because("this unit has no chip contacts")),
        };
        self.release()?;
        self.channel.call(op::CLEAN, parameter).map(drop).map_err(out_of_turn(Cause::NoMedia))
    }
}

impl UserData for Omron<V2bf> {
    fn user_data(&mut self) -> Result<Vec<u8>> {
        Ok(setup::without_blanks(&self.read_user_data(op::V2BF_USER_DATA)?.data).to_vec())
    }

    fn set_user_data(&mut self, data: &[u8]) -> Result<()> {
        if data.len() > USER_DATA_LEN {
            return Err(Cause::BadRequest.because(format!("the reader keeps at most {USER_DATA_LEN} bytes")));
        }
        if self.user_data()? != setup::without_blanks(data) {
            // The blanks cover whatever longer data was there.
            let mut whole = data.to_vec();
            whole.resize(USER_DATA_LEN, BLANK);
            self.channel.call(op::WRITE_USER_DATA, &whole)?;
        }
        Ok(())
    }
}
