//! Commands, replies and error codes, as both models lay them out.

use std::ops::RangeInclusive;

/// Two characters: a command code, a status or an error code.
pub type Code = [u8; 2];

/// The text of a command: `C`, its code and its parameters.
#[derive(Clone, Copy)]
pub struct Command<'a> {
    /// False when the text does not open with `C` and a code.
    pub well_formed: bool,
    pub code: Code,
    pub params: &'a [u8],
}

impl<'a> Command<'a> {
    pub fn parse(text: &'a [u8]) -> Self {
        let at = |index: usize| text.get(index).copied().unwrap_or(b' ');
        Self {
            well_formed: matches!(text, [b'C', _, _, ..]),
            code: [at(1), at(2)],
            params: text.get(3..).unwrap_or_default(),
        }
    }
}

/// The error code of a negative reply (V2BF section 6.2, V4KF section 7.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error(pub Code);

impl Error {
    pub const UNDEFINED: Self = Self(*b"00");
    pub const SEQUENCE: Self = Self(*b"01");
    pub const PARAMETER: Self = Self(*b"02");
    pub const NO_KEY: Self = Self(*b"07");
    pub const CANNOT_DECRYPT: Self = Self(*b"08");
    pub const NOT_ENCRYPTED: Self = Self(*b"09");
    pub const IN_MAINTENANCE: Self = Self(*b"0A");
    pub const AFTER_MAINTENANCE: Self = Self(*b"0B");
    pub const JAM: Self = Self(*b"10");
    pub const LOCK: Self = Self(*b"11");
    pub const WITHDRAWN: Self = Self(*b"14");
    pub const JAM_ON_RETAKE: Self = Self(*b"15");
    pub const JAM_AT_REAR: Self = Self(*b"16");
    pub const POWER_DOWN: Self = Self(*b"18");
    pub const AWAITS_RESET: Self = Self(*b"19");
    pub const TOO_LONG: Self = Self(*b"20");
    pub const TOO_SHORT: Self = Self(*b"21");
    pub const FLASH: Self = Self(*b"33");
    pub const NO_START_SENTINEL: Self = Self(*b"40");
    pub const NO_END_SENTINEL: Self = Self(*b"41");
    pub const PARITY: Self = Self(*b"42");
    pub const LRC: Self = Self(*b"43");
    pub const NOT_ENCODED: Self = Self(*b"44");
    pub const NO_DATA: Self = Self(*b"45");
    pub const NOT_READ: Self = Self(*b"49");
    pub const HELD_WHILE_READING: Self = Self(*b"4A");
    pub const NOTHING_TO_RETAKE: Self = Self(*b"60");
    pub const INTAKE_TIMEOUT: Self = Self(*b"61");
    pub const WITHDRAWAL_TIMEOUT: Self = Self(*b"62");
    pub const CARD_HELD: Self = Self(*b"64");
    pub const AWAITS_DOWNLOAD: Self = Self(*b"70");
    pub const DOWNLOADED: Self = Self(*b"71");
    pub const CHIP_TIMEOUT: Self = Self(*b"80");
    pub const SOLENOID: Self = Self(*b"81");
    pub const ACTIVATION: Self = Self(*b"82");
    pub const COMMUNICATION: Self = Self(*b"84");
    pub const UNSUPPORTED_ATR: Self = Self(*b"87");
    pub const CHIP_MOVED: Self = Self(*b"88");
    pub const WRONG_CODE: Self = Self(*b"89");
    pub const CODE_LOCKED: Self = Self(*b"8A");
    pub const SAM_PULLED: Self = Self(*b"A9");

    /// The V4KF numbers a SAM's errors like the chip's, with `A` in place of `8`.
    pub fn for_sam(self) -> Self {
        match self.0 {
            [b'8', digit] => Self([b'A', digit]),
            _ => self,
        }
    }
}

/// A negative reply. A few carry data, such as the ATR that was not accepted.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub error: Error,
    pub data: Vec<u8>,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self { error, data: Vec::new() }
    }
}

/// The data of a positive reply, or the refusal.
pub type Outcome = Result<Vec<u8>, Refusal>;

/// A positive reply with no data.
pub const DONE: Outcome = Ok(Vec::new());

/// The text of the reply to `code`. Only a positive one shows `status`.
pub fn reply(code: Code, status: Code, outcome: &Outcome) -> Vec<u8> {
    match outcome {
        Ok(data) => [b"P", &code[..], &status, data].concat(),
        Err(refusal) => [b"N", &code[..], &refusal.error.0, &refusal.data].concat(),
    }
}

/// Refuses with `error` unless `holds`.
pub fn require(holds: bool, error: Error) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(error) }
}

/// A parameter of exactly `digits` decimal digits, within `range`.
pub fn number(params: &[u8], digits: usize, range: RangeInclusive<usize>) -> Result<usize, Error> {
    require(params.len() == digits && params.iter().all(u8::is_ascii_digit), Error::PARAMETER)?;
    let value = params.iter().fold(0, |value, digit| value * 10 + usize::from(digit - b'0'));
    require(range.contains(&value), Error::PARAMETER)?;
    Ok(value)
}

/// `0` or `1` for each flag, filled up to `length` with spare zeroes.
pub fn flags(flags: &[bool], length: usize) -> Vec<u8> {
    let mut text: Vec<u8> = flags.iter().map(|&flag| b'0' + u8::from(flag)).collect();
    text.resize(length, b'0');
    text
}

/// A code as the journal and the state show it.
pub fn show(code: &[u8]) -> String {
    code.escape_ascii().to_string()
}
