//! What goes inside a frame: commands, replies and error codes.

use std::fmt;

/// `C`, cm, pm and data.
#[derive(Clone, Copy)]
pub struct Command<'a> {
    pub cm: u8,
    pub pm: u8,
    pub data: &'a [u8],
}

impl<'a> Command<'a> {
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let &[b'C', cm, pm, ref data @ ..] = text else { return None };
        Some(Self { cm, pm, data })
    }

    /// Refuses data on a command that takes none.
    pub fn bare(self) -> Result<(), Code> {
        if self.data.is_empty() { Ok(()) } else { Err(Code::DATA) }
    }

    /// The one data byte that may be left out.
    pub fn optional(self, default: u8) -> Result<u8, Code> {
        match *self.data {
            [] => Ok(default),
            [byte] => Ok(byte),
            _ => Err(Code::DATA),
        }
    }
}

/// The first three characters of a command, with any that cannot be printed as `<A1>`.
pub fn name(text: &[u8]) -> String {
    let show = |&byte: &u8| if byte.is_ascii_graphic() { char::from(byte).into() } else { format!("<{byte:02X}>") };
    text.iter().take(3).map(show).collect()
}

/// The cm and pm that a reply repeats.
#[derive(Clone, Copy)]
pub struct Head {
    pub cm: u8,
    pub pm: u8,
}

impl Head {
    /// A text that is too short is answered with `0` for what it lacks.
    pub fn of(text: &[u8]) -> Self {
        let [cm, pm] = [1, 2].map(|index| text.get(index).copied().unwrap_or(b'0'));
        Self { cm, pm }
    }

    pub fn reply(self, outcome: Outcome, status: [u8; 2]) -> Vec<u8> {
        match outcome {
            Ok(Reply { px, data }) => [&[b'P', self.cm, px.unwrap_or(self.pm)][..], &status, &data].concat(),
            Err(Refusal { code, data }) => [&[b'N', self.cm, self.pm][..], &code.0, &data].concat(),
        }
    }
}

pub type Outcome = Result<Reply, Refusal>;

/// A positive reply.
#[derive(Default)]
pub struct Reply {
    /// What the NU01's exchanges put in the place of pm.
    pub px: Option<u8>,
    pub data: Vec<u8>,
}

/// A positive reply with no data.
pub fn done() -> Outcome {
    Ok(Reply::default())
}

/// A positive reply with data.
pub fn reply(data: impl Into<Vec<u8>>) -> Outcome {
    Ok(Reply { px: None, data: data.into() })
}

/// A negative reply.
pub struct Refusal {
    pub code: Code,
    pub data: Vec<u8>,
}

impl From<Code> for Refusal {
    fn from(code: Code) -> Self {
        code.with([])
    }
}

/// The two characters of an error (NU01 4.3, V4 2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code(pub [u8; 2]);

impl Code {
    pub const UNKNOWN_COMMAND: Self = Self(*b"00");
    pub const PARAMETER: Self = Self(*b"01");
    pub const IMPOSSIBLE: Self = Self(*b"02");
    pub const NOT_FITTED: Self = Self(*b"03");
    pub const DATA: Self = Self(*b"04");
    pub const WAIT_OVER: Self = Self(*b"09");
    pub const JAM: Self = Self(*b"10");
    pub const SHUTTER: Self = Self(*b"11");
    pub const TOO_LONG: Self = Self(*b"13");
    pub const TOO_SHORT: Self = Self(*b"14");
    pub const FLASH: Self = Self(*b"15");
    pub const FORCED_OUT: Self = Self(*b"16");
    /// At retrieve on the NU01, at entry on the V4.
    pub const INWARD_JAM: Self = Self(*b"17");
    pub const PARITY: Self = Self(*b"20");
    pub const UNREADABLE: Self = Self(*b"21");
    pub const EMPTY_TRACK: Self = Self(*b"23");
    pub const BLANK_TRACK: Self = Self(*b"24");
    pub const NO_START_SENTINEL: Self = Self(*b"26");
    pub const NO_END_SENTINEL: Self = Self(*b"27");
    pub const LRC: Self = Self(*b"28");
    pub const POWER_DOWN: Self = Self(*b"30");
    pub const DSR_OFF: Self = Self(*b"31");
    pub const PULLED_BACK: Self = Self(*b"40");
    pub const COUNTER_FULL: Self = Self(*b"50");
    pub const NO_ATR: Self = Self(*b"61");
    pub const WRONG_CHIP: Self = Self(*b"62");
    pub const CHIP_SILENT: Self = Self(*b"63");
    pub const CHIP_PROTOCOL: Self = Self(*b"64");
    pub const NOT_ACTIVE: Self = Self(*b"65");
    pub const UNSUPPORTED_ATR: Self = Self(*b"66");
    pub const NOT_EMV: Self = Self(*b"69");
    pub const NOT_INITIALISED: Self = Self(*b"B0");

    pub fn is_jam(self) -> bool {
        matches!(self, Self::JAM | Self::INWARD_JAM)
    }

    pub fn with(self, data: impl Into<Vec<u8>>) -> Refusal {
        Refusal { code: self, data: data.into() }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.escape_ascii().fmt(f)
    }
}

/// `1` or `0`.
pub fn flag(set: bool) -> u8 {
    b'0' + u8::from(set)
}

/// Reads a number of exactly `width` digits.
pub fn number(digits: &[u8], width: usize) -> Result<u32, Code> {
    let valid = digits.len() == width && digits.iter().all(u8::is_ascii_digit);
    valid.then(|| digits.iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'))).ok_or(Code::DATA)
}

/// Writes the last `width` digits of a number.
pub fn digits(number: u32, width: usize) -> String {
    format!("{:0width$}", number % 10_u32.pow(width as u32))
}
