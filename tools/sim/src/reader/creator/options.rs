//! What a script can change: faults, and the points on which the manuals allow two readings.

use std::time::Duration;

use super::text::Code;

const KEYS: &str = "abort, atqa, card_limit, entry, fault, i2c_type, refuse, sam_more, sle_counter and t0";

#[derive(Default)]
pub struct Options {
    /// The next command gets this error and has no effect.
    pub refuse: Option<Code>,
    /// A lasting error that is about to happen.
    pub fault: Option<Code>,
    /// The chip aborts the NU01's next T=1 exchange.
    pub abort: bool,
    /// How long a chip may take. Without it, chips ask for more time for as long as they need.
    pub card_limit: Option<Duration>,
    /// Whether entry permission ends with each card.
    pub entry_once: bool,
    /// Whether the NU01 marks a SAM's unfinished T=1 reply with `5` and not `E`; 5.16.5 says both.
    pub sam_more_is_digit: bool,
    /// Whether the NU01 gives zeros for an SLE4442's error counter too, until the code is presented (5.18.4.3).
    pub hides_counter: bool,
    /// Whether the V4 refuses to activate an I2C chip as another type than it is.
    pub checks_i2c_type: bool,
    /// Overrides the model's order of the two ATQA bytes.
    pub atqa_high_first: Option<bool>,
    /// Overrides whether the reader itself follows up 61 xx and 6C xx.
    pub completes_t0: Option<bool>,
}

impl Options {
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let either = |no: &str, yes: &str| match value {
            _ if value == no || value == yes => Ok(value == yes),
            _ => Err(format!("{key} is {no} or {yes}, not `{value}`")),
        };
        let code = || {
            let characters = value.as_bytes().try_into();
            characters.map(Code).map_err(|_| format!("{key} is an error code of two characters, not `{value}`"))
        };
        match key {
            "refuse" => self.refuse = Some(code()?),
            "fault" => self.fault = Some(code()?),
            "abort" => self.abort = either("off", "on")?,
            "entry" => self.entry_once = either("lasting", "once")?,
            "sam_more" => self.sam_more_is_digit = either("E", "5")?,
            "sle_counter" => self.hides_counter = either("shown", "hidden")?,
            "i2c_type" => self.checks_i2c_type = either("trusted", "checked")?,
            "atqa" => self.atqa_high_first = Some(either("low-first", "high-first")?),
            "t0" => self.completes_t0 = Some(either("raw", "complete")?),
            "card_limit" if value == "off" => self.card_limit = None,
            "card_limit" => {
                let seconds = value.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
                self.card_limit = Some(seconds.ok_or_else(|| format!("card_limit is off or seconds, not `{value}`"))?);
            }
            _ => return Err(format!("this reader has no option `{key}`; it has {KEYS}")),
        }
        Ok(())
    }
}
