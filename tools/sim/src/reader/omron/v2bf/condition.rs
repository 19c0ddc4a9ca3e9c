//! The V2BF's lasting errors, and the commands that it takes in each.

use crate::reader::omron::message::{Code, Error};

/// The kinds of lasting error: the columns of the command tables in section 5.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Abnormal,
    /// Power down and "waits initial reset", which allow the same commands.
    AwaitsReset,
    AwaitsDownload,
    WrongLength,
}

impl Condition {
    /// `None` for an error that is over once it has been reported.
    pub fn of(error: Error) -> Option<Self> {
        Some(match error {
            Error::JAM | Error::WITHDRAWN | Error::JAM_ON_RETAKE | Error::JAM_AT_REAR => Self::Abnormal,
            Error::SOLENOID | Error::CHIP_MOVED => Self::Abnormal,
            Error::POWER_DOWN | Error::AWAITS_RESET | Error::DOWNLOADED => Self::AwaitsReset,
            Error::AWAITS_DOWNLOAD => Self::AwaitsDownload,
            Error::TOO_LONG | Error::TOO_SHORT => Self::WrongLength,
            _ => return None,
        })
    }

    /// The conditions in which a command is available; `None` if there is no such command.
    pub fn allowing(code: Code) -> Option<&'static [Self]> {
        use Condition::{Abnormal, AwaitsDownload, AwaitsReset, WrongLength};
        Some(match &code {
            b"00" | b"03" => &[Abnormal, AwaitsReset, WrongLength],
            b"01" | b"02" => &[Abnormal, AwaitsReset],
            b"30" | [b'6', b'1'..=b'4' | b'a'] => &[WrongLength],
            b"15" | b"R3" | b"R5" | b"Q0" | b"Q1" | b"N0" | b"L9" | b"LA" | b"m4" | b"UA" | b"UB" => {
                &[Abnormal, WrongLength]
            }
            b"V0" | b"V1" | b"V3" | [b'W', b'0'..=b'2'] | [b'Y', b'0'..=b'4'] => &[Abnormal, WrongLength],
            b"d3" => &[Abnormal],
            b"d4" | b"d5" | b"d6" => &[AwaitsDownload],
            // `10` is available throughout, but all that it does in an error is to report it.
            b"10" | b":0" | b":1" | b":3" | b"20" | b"22" | b"31" | b"90" | b"40" | b"41" | b"I0" | b"I1" => &[],
            [b'C', b'0'..=b'3' | b'5' | b'6'] | b"E0" | b"E1" | b"G1" | [b'F', b'0'..=b'4' | b'8'] => &[],
            [b'm', b'2' | b'3' | b'5'..=b'8'] => &[],
            _ => return None,
        })
    }
}
