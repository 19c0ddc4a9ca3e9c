//! Command APDUs (ISO/IEC 7816-4) and status words.

use ifd_kiosk_api::Secret;

/// The class that PC/SC keeps for commands to the reader. No card may be sent it: to a card it starts a PPS.
pub const READER_CLASS: u8 = 0xFF;
/// CLA, INS, P1 and P2.
pub const HEADER_LEN: usize = 4;
/// The most data that a short APDU can ask for.
pub const MAX_SHORT_LE: usize = 256;
/// The most data that an extended APDU can ask for.
pub const MAX_EXTENDED_LE: usize = 65_536;
/// The longest short command: header, Lc, 255 bytes, Le.
pub const MAX_SHORT_COMMAND: usize = HEADER_LEN + 1 + 255 + 1;
/// The longest extended command.
pub const MAX_COMMAND: usize = HEADER_LEN + 3 + 65_535 + 2;
/// The longest response, with its status word.
pub const MAX_RESPONSE: usize = MAX_EXTENDED_LE + 2;

/// A well-formed command APDU.
#[derive(Clone, Copy)]
pub struct Apdu<'a> {
    pub instruction: u8,
    pub p1: u8,
    pub p2: u8,
    pub data: &'a [u8],
    /// How much the command asks for, if it has an Le. A zero there is given as the most that its form allows.
    pub expected: Option<usize>,
    /// Whether the lengths are in the extended form.
    pub extended: bool,
}

impl<'a> Apdu<'a> {
    /// Splits a command into its fields, if its lengths add up.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (&[_class, instruction, p1, p2], body) = bytes.split_first_chunk()?;
        let short_le = |le: u8| if le == 0 { MAX_SHORT_LE } else { usize::from(le) };
        let extended_le = |le: [u8; 2]| if le == [0, 0] { MAX_EXTENDED_LE } else { u16::from_be_bytes(le).into() };
        let (data, expected, extended): (&[u8], _, _) = match *body {
            [] => (&[], None, false),
            [le] => (&[], Some(short_le(le)), false),
            [0, high, low] => (&[], Some(extended_le([high, low])), true),
            [0, _] | [0, 0, 0, ..] => return None,
            [0, high, low, ref rest @ ..] => match rest.split_at_checked(u16::from_be_bytes([high, low]).into())? {
                (data, []) => (data, None, true),
                (data, &[high, low]) => (data, Some(extended_le([high, low])), true),
                _ => return None,
            },
            [lc, ref rest @ ..] => match rest.split_at_checked(lc.into())? {
                (data, []) => (data, None, false),
                (data, &[le]) => (data, Some(short_le(le)), false),
                _ => return None,
            },
        };
        Some(Self { instruction, p1, p2, data, expected, extended })
    }

    /// P1 and P2 as one number.
    pub fn parameters(&self) -> u16 {
        u16::from_be_bytes([self.p1, self.p2])
    }

    /// Whether the command carries data and asks for some.
    pub fn is_case_4(&self) -> bool {
        !self.data.is_empty() && self.expected.is_some()
    }
}

/// Whether a command and its response are sure to fit the 261 and 258 bytes of a short APDU.
pub fn is_short(command: &[u8]) -> bool {
    let expected = Apdu::parse(command).and_then(|apdu| apdu.expected);
    command.len() <= MAX_SHORT_COMMAND && expected.is_none_or(|expected| expected <= MAX_SHORT_LE)
}

/// SW1 and SW2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub u16);

impl Status {
    pub const OK: Self = Self(0x9000);
    pub const END_OF_DATA: Self = Self(0x6282);
    pub const NO_RESPONSE: Self = Self(0x6401);
    pub const FAILED: Self = Self(0x6300);
    pub const MEMORY_FAILURE: Self = Self(0x6581);
    pub const WRONG_LENGTH: Self = Self(0x6700);
    pub const INCOMPATIBLE: Self = Self(0x6981);
    pub const NOT_AUTHENTICATED: Self = Self(0x6982);
    pub const NO_SUCH_KEY: Self = Self(0x6984);
    pub const CONDITIONS_NOT_MET: Self = Self(0x6985);
    pub const BAD_KEY_TYPE: Self = Self(0x6986);
    pub const BAD_KEY_NUMBER: Self = Self(0x6988);
    pub const BAD_DATA: Self = Self(0x6A80);
    pub const UNSUPPORTED: Self = Self(0x6A81);
    pub const NO_SUCH_ADDRESS: Self = Self(0x6A82);
    pub const BAD_PARAMETERS: Self = Self(0x6B00);
    pub const BAD_CLASS: Self = Self(0x6E00);

    /// Le should have been `length`.
    pub fn exact_length(length: u8) -> Self {
        Self(u16::from_be_bytes([0x6C, length]))
    }

    /// A response with this status after `data`.
    pub fn after(self, data: &[u8]) -> Secret {
        Secret::concat(&[data, &self.0.to_be_bytes()])
    }

    /// Splits a response into its data and its status.
    pub fn split(response: &[u8]) -> Option<(&[u8], Self)> {
        let (data, &status) = response.split_last_chunk()?;
        Some((data, Self(u16::from_be_bytes(status))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(body: &[u8]) -> Option<(usize, Option<usize>, bool)> {
        let command = [&[0, 0xB0, 0, 0], body].concat();
        Apdu::parse(&command).map(|apdu| (apdu.data.len(), apdu.expected, apdu.extended))
    }

    #[test]
    fn all_seven_cases() {
        assert_eq!(shape(&[]), Some((0, None, false)));
        assert_eq!(shape(&[0]), Some((0, Some(256), false)));
        assert_eq!(shape(&[2, 7, 7]), Some((2, None, false)));
        assert_eq!(shape(&[1, 7, 9]), Some((1, Some(9), false)));
        assert_eq!(shape(&[0, 0, 0]), Some((0, Some(65_536), true)));
        assert_eq!(shape(&[0, 0, 1, 7]), Some((1, None, true)));
        assert_eq!(shape(&[0, 0, 1, 7, 1, 1]), Some((1, Some(257), true)));
    }

    #[test]
    fn lengths_must_add_up() {
        assert!(Apdu::parse(&[0, 0xB0, 0]).is_none());
        for body in [&[2, 7][..], &[1, 7, 0, 0], &[0, 1], &[0, 0, 0, 0, 0], &[0, 0, 2, 7], &[0, 0, 1, 7, 0]] {
            assert_eq!(shape(body), None, "{body:02X?}");
        }
    }

    #[test]
    fn short_means_both_ways() {
        assert!(is_short(&[0, 0xB0, 0, 0, 0, 1, 0]));
        assert!(!is_short(&[0, 0xB0, 0, 0, 0, 1, 1]));
        assert!(is_short(&[0; MAX_SHORT_COMMAND][..5]));
        assert!(!is_short(&[1; MAX_SHORT_COMMAND + 1]));
    }
}
