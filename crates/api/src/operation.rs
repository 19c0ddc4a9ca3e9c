//! The table of operations. One row gives an operation its number, name, input and reply.

use std::time::Duration;

use crate::error::Result;
use crate::fields::{self, Description};
use crate::input::{self, Fields, date_time, hex, word};
use crate::secret::Secret;
use crate::values::{DateTime, Inlet, Interface, Part, PowerFailure, RetryCounts, Signal, Sound};

/// `SCARD_CTL_CODE(0)`.
pub const CONTROL_CODE_BASE: u32 = 0x4200_0000;
/// The instruction of the class-FF APDU that carries an operation. P1 and P2 are the operation's number.
pub const APDU_INSTRUCTION: u8 = 0xE0;

/// Makes [`Operation`] and [`Request`] from rows of `Variant = number "name" (Input = how to read it) -> reply;`.
/// The reply is one of the modules in [`fields`].
macro_rules! operations {
    ($($(#[$doc:meta])* $variant:ident = $number:literal $name:literal $(($input:ty = $read:expr))? -> $reply:ident;)*) => {
        /// Something that a program can ask of a reader. Numbers and names never change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operation {
            $($(#[$doc])* $variant = $number,)*
        }

        /// An operation with its input. Where that is an optional value to set, leaving it out only reads the value.
        #[derive(Debug, PartialEq, Eq)]
        pub enum Request {
            $($(#[$doc])* $variant $(($input))?,)*
        }

        impl Operation {
            /// Every operation.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Its name in a reader's list of operations.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The fields of its reply.
            pub const fn fields(self) -> &'static [Description] {
                match self { $(Self::$variant => fields::$reply::ALL,)* }
            }
        }

        impl Request {
            /// Reads an operation's input.
            pub fn parse(operation: Operation, input: &[u8]) -> Result<Self> {
                let mut fields = Fields::split(input)?;
                let request = match operation {
                    $(Operation::$variant => Self::$variant $((($read as fn(&mut Fields) -> Result<$input>)(&mut fields)?))?,)*
                };
                fields.finish(operation.name()).map(|()| request)
            }
        }
    };
}

operations! {
    /// Bin the card.
    Capture = 4 "capture" -> none;
    /// Hand the card back.
    Eject = 6 "eject" -> none;
    /// Let a card in, or feed one from the stacker.
    Accept = 7 "accept" (Option<Inlet> = |fields| fields.optional("from", word)) -> none;
    /// List the operations that this reader has.
    Operations = 3500 "operations" -> operations;
    /// Tell where the card is, and the state of the reader.
    Status = 3501 "status" -> status;
    /// Tell the model, serial number, firmware and options.
    Info = 3502 "info" -> info;
    /// Tell the settings in force.
    Settings = 3503 "settings" -> settings;
    /// Let no more cards in.
    StopAccepting = 3504 "stop-accepting" -> none;
    /// Keep the card for a stated time, though nobody uses it.
    Hold = 3505 "hold" (Duration = input::hold_time) -> none;
    /// Pull the card at the gate back in.
    TakeBack = 3506 "take-back" -> none;
    /// Lock the card in.
    Lock = 3507 "lock" -> lock;
    /// Stop locking the card in.
    Unlock = 3508 "unlock" -> lock;
    /// Reset the mechanism, and hand back a jammed card.
    Reset = 3509 "reset" -> none;
    /// Move a dual-interface card to its other slot.
    Switch = 3510 "switch" (Interface = |fields| fields.required("to", word)) -> none;
    /// Give the tracks of the magnetic stripe.
    Stripe = 3511 "stripe" -> stripe;
    /// Give the tracks undecoded.
    StripeBits = 3512 "stripe-bits" -> stripe;
    /// Set the light.
    Light = 3513 "light" (Signal = input::signal) -> none;
    /// Sound the buzzer.
    Buzzer = 3514 "buzzer" (Sound = input::sound) -> none;
    /// Tell how many cards were binned.
    CaptureCount = 3515 "capture-count" -> capture_count;
    /// Set the capture count to zero.
    ResetCount = 3516 "reset-count" -> none;
    /// Tell the wear counters.
    Counters = 3517 "counters" -> counters;
    /// Tell the sensors' voltages and warnings.
    SensorLevels = 3518 "sensor-levels" -> sensor_levels;
    /// Give the reader's own record of errors.
    ErrorLog = 3519 "error-log" -> error_log;
    /// Work the cleaning card that is inside.
    Clean = 3520 "clean" (Part = |fields| Ok(fields.optional("part", word)?.unwrap_or(Part::Path))) -> none;
    /// Read or set the clock.
    Clock = 3521 "clock" (Option<DateTime> = |fields| fields.optional("time", date_time)) -> clock;
    /// Read or write the owner's data in the reader.
    UserData = 3522 "user-data" (Option<Secret> = |fields| fields.optional("data", hex)) -> user_data;
    /// Read or set the reader's own retry counts.
    Retries = 3523 "retries" (RetryCounts = input::retry_counts) -> retries;
    /// Read or set what happens to a card when the power fails.
    PowerFailure = 3524 "power-failure" (Option<PowerFailure> = |fields| fields.optional("action", word)) -> power_failure;
    /// Send a vendor command.
    Raw = 3525 "raw" (Secret = |fields| fields.required("command", hex)) -> raw;
}

impl Operation {
    /// The `n` of its `SCARD_CTL_CODE(n)`.
    pub const fn number(self) -> u16 {
        self as u16
    }

    /// Its code for `SCardControl`.
    pub const fn control_code(self) -> u32 {
        CONTROL_CODE_BASE + self as u32
    }

    /// The operation with this code.
    pub fn from_control_code(code: u32) -> Option<Self> {
        Self::ALL.iter().copied().find(|operation| operation.control_code() == code)
    }

    /// The operation with this number.
    pub fn from_number(number: u16) -> Option<Self> {
        Self::from_control_code(CONTROL_CODE_BASE + u32::from(number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::MAX_INPUT;
    use crate::values::Colour;

    fn parse(operation: Operation, input: &str) -> Result<Request, String> {
        Request::parse(operation, input.as_bytes()).map_err(|error| error.detail.into_owned())
    }

    #[test]
    fn arguments() {
        let half = Duration::from_millis(500);
        for (operation, input, expected) in [
            (Operation::Accept, "", Request::Accept(None)),
            (Operation::Accept, "from=rear\0", Request::Accept(Some(Inlet::Rear))),
            (Operation::Light, "blink_ms=500\nshow=red\n", Request::Light(Signal::Blinking(Colour::Red, half))),
            (Operation::Buzzer, "beeps=0", Request::Buzzer(Sound::Off)),
            (
                Operation::Buzzer,
                "beeps=endless on_ms=500",
                Request::Buzzer(Sound::Beeps { count: 0, on: half, off: half }),
            ),
            (Operation::Raw, "command=43a0", Request::Raw(vec![0x43, 0xA0].into())),
        ] {
            assert_eq!(parse(operation, input), Ok(expected));
        }
    }

    #[test]
    fn bad_input_says_what_is_allowed() {
        for (operation, input, expected) in [
            (Operation::Eject, "now=yes", "eject takes no input"),
            (Operation::Hold, "", "seconds is needed: 0 to 86400"),
            (Operation::Hold, "seconds=1 seconds=2", "hold takes only seconds, once"),
            (Operation::Hold, "60", "the input must be text of the form name=value"),
            (Operation::Light, "show=blue", "show must be off, auto, green, red or orange"),
            (Operation::Raw, "command=431", "command must be pairs of hexadecimal digits"),
            (Operation::Raw, &"x".repeat(MAX_INPUT + 1), "the input is longer than 8192 bytes"),
        ] {
            assert_eq!(parse(operation, input).unwrap_err(), expected);
        }
    }
}
