//! The list of operations.

use super::CONTROL_CODE_BASE;

/// The instruction of the class-FF APDU that carries an operation. P1 and P2 are the operation's number.
pub const APDU_INSTRUCTION: u8 = 0xE0;

macro_rules! operations {
    ($($operation:ident = $number:literal $name:literal: $purpose:literal;)*) => {
        /// Something that a program can ask of a reader. Numbers and names never change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operation {
            $(#[doc = $purpose] $operation = $number,)*
        }

        impl Operation {
            /// Every operation.
            pub const ALL: &[Self] = &[$(Self::$operation,)*];

            /// Its name in a reader's list of operations.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$operation => $name,)* }
            }
        }
    };
}

operations! {
    Capture = 4 "capture": "Bin the card.";
    Eject = 6 "eject": "Hand the card back.";
    Accept = 7 "accept": "Let a card in, or feed one from the stacker.";
    Operations = 3500 "operations": "List the operations that this reader has.";
    Status = 3501 "status": "Tell where the card is, and the state of the reader.";
    Info = 3502 "info": "Tell the model, serial number, firmware and options.";
    Settings = 3503 "settings": "Tell the settings in force.";
    StopAccepting = 3504 "stop-accepting": "Let no more cards in.";
    Hold = 3505 "hold": "Keep the card for a stated time, though nobody uses it.";
    TakeBack = 3506 "take-back": "Pull the card at the gate back in.";
    Lock = 3507 "lock": "Lock the card in.";
    Unlock = 3508 "unlock": "Stop locking the card in.";
    Reset = 3509 "reset": "Reset the mechanism, and hand back a jammed card.";
    Switch = 3510 "switch": "Move a dual-interface card to its other slot.";
    Stripe = 3511 "stripe": "Give the tracks of the magnetic stripe.";
    StripeBits = 3512 "stripe-bits": "Give the tracks undecoded.";
    Light = 3513 "light": "Set the light.";
    Buzzer = 3514 "buzzer": "Sound the buzzer.";
    CaptureCount = 3515 "capture-count": "Tell how many cards were binned.";
    ResetCount = 3516 "reset-count": "Set the capture count to zero.";
    Counters = 3517 "counters": "Tell the wear counters.";
    SensorLevels = 3518 "sensor-levels": "Tell the sensors' voltages and warnings.";
    ErrorLog = 3519 "error-log": "Give the reader's own record of errors.";
    Clean = 3520 "clean": "Work the cleaning card that is inside.";
    Clock = 3521 "clock": "Read or set the clock.";
    UserData = 3522 "user-data": "Read or write the owner's data in the reader.";
    Retries = 3523 "retries": "Read or set the reader's own retry counts.";
    PowerFailure = 3524 "power-failure": "Read or set what happens to a card when the power fails.";
    Raw = 3525 "raw": "Send a vendor command.";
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
