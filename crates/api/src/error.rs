//! Why something failed. Every vendor's error codes map to one list of causes, each with a stable name and advice.

use std::borrow::Cow;
use std::fmt;

/// The result of anything that involves a reader.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a failure means for the card and the reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The reader is gone or has lost its state. It must be started again.
    Down,
    /// One exchange failed on the line. The reader may be well, but what the command did is not known.
    Line,
    /// The mechanism has stopped, and stays so until it is reset.
    Jam,
    /// The card is of no use where it is, and the mechanism is well. A reset hands it back.
    Misfeed,
    /// The chip failed, and has lost its state.
    Chip,
    /// The request was turned down, and nothing has changed.
    Refusal,
}

macro_rules! causes {
    ($($class:ident { $($cause:ident $name:literal: $meaning:literal, $advice:literal;)* })*) => {
        /// Why something failed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Cause {
            $($(#[doc = $meaning] $cause,)*)*
        }

        impl Cause {
            /// Every cause.
            pub const ALL: &[Self] = &[$($(Self::$cause,)*)*];

            /// The name that programs see. It never changes.
            pub const fn name(self) -> &'static str {
                match self { $($(Self::$cause => $name,)*)* }
            }

            /// What happened, for a person.
            pub const fn meaning(self) -> &'static str {
                match self { $($(Self::$cause => $meaning,)*)* }
            }

            /// What to do about it.
            pub const fn advice(self) -> &'static str {
                match self { $($(Self::$cause => $advice,)*)* }
            }

            /// What it means for the card and the reader.
            pub const fn class(self) -> Class {
                match self { $($(Self::$cause => Class::$class,)*)* }
            }
        }
    };
}

causes! {
    Down {
        NoDevice "no-device": "the port is not there",
            "Check the cable and the port's name. The driver picks the reader up when it returns.";
        PortBusy "port-busy": "another program holds the port",
            "Stop the program that holds it. If that is pcscd, go through pcscd or stop it first.";
        PortDenied "port-denied": "the port may not be opened",
            "Install the udev rules, or add pcscd's user to the group that owns the device.";
        PowerLost "power-lost": "the reader has lost power or has been reset",
            "The driver starts it again. If this recurs, check the power supply and the cable.";
        Maintenance "maintenance": "the reader is running its own maintenance test",
            "Finish the test. The driver then starts the reader again.";
        Firmware "firmware": "the reader's firmware is damaged or is being replaced",
            "Load the firmware again with the vendor's tool.";
        Encryption "encryption": "the encrypted link could not be set up or has broken",
            "Switch the reader off and on. If it fails again, report it with a trace, or set encrypt=off.";
        BadSetting "bad-setting": "this unit cannot honour a setting",
            "Correct the setting and restart pcscd.";
        Stopping "stopping": "the driver is shutting down",
            "Try again when pcscd is back.";
    }
    Line {
        NoAnswer "no-answer": "the reader does not answer",
            "Check its power, the cable, the model and the baud rate.";
        OutcomeUnknown "outcome-unknown": "the reply was lost, so the command may or may not have run",
            "Find out from the card or the status before you repeat it. If this recurs, check the cable.";
        BadReply "bad-reply": "the reader's reply makes no sense",
            "Check the model and the baud rate. If they are right, report it with a trace.";
    }
    Jam {
        MediaJam "media-jam": "a card is jammed",
            "Reset the reader. If the card does not come out, remove it by hand.";
        ShutterFail "shutter-fail": "the shutter does not close",
            "Clear the gate, look for tampering, and reset the reader.";
        ContactFail "contact-fail": "the contacts do not reach or leave the card",
            "Reset the reader. If this recurs, have the contact unit serviced.";
        LockFail "lock-fail": "the lock does not move",
            "Make sure that nobody holds the card, and reset the reader.";
        Supply "supply": "the reader's supply voltage is out of range",
            "Check the power supply, and reset the reader.";
    }
    Misfeed {
        CardTooLong "card-too-long": "the card is too long",
            "Take the card and offer one of standard size.";
        CardTooShort "card-too-short": "the card is too short or has a hole",
            "Take the card and offer one of standard size.";
        TwoCards "two-cards": "two cards went in together",
            "Take the cards and offer one at a time.";
        CardMoved "card-moved": "the card was pulled out or moved by hand",
            "Offer the card again, and let go of it.";
    }
    Chip {
        ChipMute "chip-mute": "the chip does not answer",
            "Check that the card has a chip and is the right way round, and clean the contacts.";
        ChipUnsupported "chip-unsupported": "the reader does not accept this chip",
            "Try another value of the standard or voltage setting.";
        ChipPower "chip-power": "the chip draws too much current",
            "Try another card, and look for dirt across the contacts.";
        ChipProtocol "chip-protocol": "the exchange with the chip broke down",
            "Connect again. If the card is slow, raise the timeout setting.";
        ChipInactive "chip-inactive": "the chip is not powered",
            "Connect to the card again.";
    }
    Refusal {
        Unsupported "unsupported": "this reader cannot do that",
            "Ask the reader for its list of operations.";
        BadRequest "bad-request": "the request is malformed",
            "Correct the request.";
        RawOff "raw-off": "vendor commands are switched off",
            "Set raw=on and restart pcscd.";
        Rejected "rejected": "the reader turned down a command or its data",
            "If the driver sent it by itself, report it with a trace.";
        WrongState "wrong-state": "the reader cannot do that now",
            "Look at the status, and try again.";
        Busy "busy": "the reader is busy",
            "Try again in a moment.";
        NoMedia "no-media": "there is no card",
            "Offer a card first.";
        MediaPresent "media-present": "a card is already in the reader",
            "Eject or capture that card first.";
        CardHeld "card-held": "somebody is holding the card",
            "Ask for the card to be let go, and try again.";
        NotInTime "not-in-time": "nobody offered or took the card in time",
            "Try again.";
        StackerEmpty "stacker-empty": "the stacker is empty",
            "Load cards.";
        RetainBinFull "retain-bin-full": "the capture count has reached its limit",
            "Empty the bin and reset the capture count.";
        StripeMissing "stripe-missing": "the track holds no data",
            "Check that the card has a stripe and is the right way round.";
        StripeInvalid "stripe-invalid": "the track could not be read",
            "Offer the card again. If other cards fail too, clean the head.";
        StripeNotRead "stripe-not-read": "the track has not passed the head",
            "Offer the card again from the front, and check the stripe setting.";
        CardRefused "card-refused": "the card turned the command down",
            "Check the key or code, and the card's protection.";
        WrongCode "wrong-code": "the card's code is wrong",
            "Do not guess: every wrong code spends a try.";
        CardLocked "card-locked": "the card has no tries left",
            "The card can no longer be written to. Replace it.";
        Hardware "hardware": "a part of the reader has failed",
            "Switch the reader off and on. If it fails again, have it serviced.";
        ClockWrong "clock-wrong": "the reader's clock is wrong",
            "Set the clock. If it does not keep time, replace its battery.";
        Unknown "unknown": "the reader gave an error that its manual does not list",
            "Report it with a trace.";
    }
}

impl Cause {
    /// The cause that has this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|cause| cause.name() == name)
    }

    /// An error with this cause and some words on the particular case. They must never hold card data.
    pub fn because(self, detail: impl Into<Cow<'static, str>>) -> Error {
        Error { cause: self, detail: detail.into(), code: None }
    }
}

/// A failure: its cause, some words on the particular case, and the vendor's code if the reader gave one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Why it failed.
    pub cause: Cause,
    /// The particular case. It may be empty.
    pub detail: Cow<'static, str>,
    /// The reader's own error code, as its manual prints it.
    pub code: Option<String>,
}

impl Error {
    /// What it means for the card and the reader.
    pub fn class(&self) -> Class {
        self.cause.class()
    }

    /// Whether the reader or the chip said no, while the line and the mechanism are well.
    pub fn is_refusal(&self) -> bool {
        matches!(self.class(), Class::Refusal | Class::Chip)
    }

    /// Puts `meant` in place of the cause `said`, and leaves any other error as it is.
    pub fn reinterpret(self, said: Cause, meant: Cause) -> Self {
        if self.cause == said { Self { cause: meant, ..self } } else { self }
    }
}

/// For a step that the reader or the chip may turn down: `None` if it [did](Error::is_refusal). Other failures are
/// passed on.
pub fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_refusal() => Ok(None),
        other => other.map(Some),
    }
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        cause.because("")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause.meaning())?;
        if !self.detail.is_empty() {
            write!(f, ": {}", self.detail)?;
        }
        match &self.code {
            Some(code) => write!(f, " (reader's code {code})"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}
