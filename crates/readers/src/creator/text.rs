//! The text of commands and replies: `C cm pm data`, and `P` or `N`, `cm pm`, a status or error code, data.

use ifd_kiosk_api::{Cause, Result, Secret};

use crate::Position;
use crate::manual::{Anatomy, Manual, Sender};

const COMMAND: u8 = b'C';
const POSITIVE: u8 = b'P';
const NEGATIVE: u8 = b'N';
const COMMAND_HEADER: usize = 3;
const REPLY_HEADER: usize = 5;

/// The two bytes that name a command: cm and pm.
pub type Code = [u8; 2];

/// How long a command may take, and whether it may be repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The status request, which is sent many times a second and logged only at trace level.
    Poll,
    /// Answered at once, and harmless to repeat.
    Quick,
    /// Takes a while, and is harmless to repeat.
    Slow,
    /// Takes a while, and runs at most once.
    Once,
    /// As `Once`, but drives the motor, so that a cancel would eject the card.
    Move,
    /// Runs at most once, for as long as the `timeout` setting allows.
    Apdu,
}

impl Kind {
    pub fn is_harmless(self) -> bool {
        self.is_quick() || self == Self::Slow
    }

    pub fn is_quick(self) -> bool {
        matches!(self, Self::Poll | Self::Quick)
    }
}

/// A vendor command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    pub code: Code,
    pub kind: Kind,
}

impl Op {
    /// The command that a whole text holds, and its data. Nothing is known of how it behaves.
    pub fn from_text(text: &[u8]) -> Option<(Self, &[u8])> {
        let (&[COMMAND, cm, pm], data) = text.split_first_chunk()? else { return None };
        Some((Self { code: [cm, pm], kind: Kind::Apdu }, data))
    }

    /// The same command, when its data asks for something that is harmless to repeat.
    pub const fn harmless(self) -> Self {
        Self { kind: Kind::Slow, ..self }
    }

    pub fn text(self, data: &[u8]) -> Secret {
        Secret::concat(&[&[COMMAND], &self.code, data])
    }
}

/// Lists a manual's commands as `COMMANDS`, and makes a constant of each that the driver sends.
/// A row that changes what the reader stores says when, in brackets.
macro_rules! commands {
    (@holds) => { false };
    (@holds card_data) => { true };
    (@stores) => { $crate::manual::Stores::Never };
    (@stores $stores:expr) => { $stores };
    ($($code:literal $name:literal $($flag:ident)? $([$stores:expr])? $(=> $constant:ident: $kind:ident)?;)*) => {
        const COMMANDS: &[$crate::manual::Command] = &[$(
            $crate::manual::Command {
                code: $code,
                name: $name,
                card_data: commands!(@holds $($flag)?),
                stores: commands!(@stores $($stores)?),
            },
        )*];
        $(commands!(@constant $code $($constant $kind)?);)*
    };
    (@constant $code:literal) => {};
    (@constant $code:literal $constant:ident $kind:ident) => {
        pub const $constant: Op = Op { code: *$code, kind: Kind::$kind };
    };
}

/// Lists a manual's errors as `ERRORS`.
macro_rules! errors {
    ($($code:literal $name:literal => $cause:ident;)*) => {
        const ERRORS: &[$crate::manual::Fault] = &[$(
            $crate::manual::Fault { code: $code, name: $name, cause: ifd_kiosk_api::Cause::$cause },
        )*];
    };
}

/// A well-formed reply.
#[derive(Clone, Debug)]
pub struct Reply {
    positive: bool,
    pub code: Code,
    /// The status of a positive reply, and the error of a negative one.
    digits: [u8; 2],
    pub text: Secret,
}

impl Reply {
    /// From a sibling: the V4 puts pm before the error code as the NU01 does, and not as its section 1.5 lists them.
    pub fn parse(text: Secret) -> Option<Self> {
        let &[kind @ (POSITIVE | NEGATIVE), cm, pm, high, low] = text.first_chunk()? else { return None };
        Some(Self { positive: kind == POSITIVE, code: [cm, pm], digits: [high, low], text })
    }

    pub fn data(&self) -> &[u8] {
        self.text.get(REPLY_HEADER..).unwrap_or_default()
    }

    /// The code of a negative reply.
    pub fn error_code(&self) -> Option<String> {
        (!self.positive).then(|| printed(self.digits))
    }

    /// Where a positive reply says that the card is.
    pub fn position(&self) -> Option<Position> {
        match (self.positive, &self.digits) {
            (true, b"00") => Some(Position::Empty),
            (true, b"01") => Some(Position::Gate),
            (true, b"02") => Some(Position::Inside),
            _ => None,
        }
    }

    /// Itself if it is positive, and otherwise the error that it stands for.
    pub fn check(self, manual: &Manual) -> Result<Self> {
        self.error_code().map_or(Ok(self), |code| Err(manual.error(&code)))
    }

    /// The data as a decimal number.
    pub fn number(&self) -> Result<u32> {
        self.words().parse().map_err(|_| Cause::BadReply.because("a count is not a number"))
    }

    /// The data as words for a person, without padding and control characters.
    pub fn words(&self) -> String {
        let printable = self.data().iter().filter(|&&byte| byte == b' ' || byte.is_ascii_graphic());
        printable.map(|&byte| char::from(byte)).collect::<String>().trim().to_owned()
    }
}

fn printed(digits: [u8; 2]) -> String {
    digits.escape_ascii().to_string()
}

/// Takes a text of either model apart.
pub fn anatomy(sender: Sender, text: &[u8]) -> Option<Anatomy<'_>> {
    let (error, header_len) = match (sender, text) {
        (Sender::Host, [COMMAND, ..]) => (None, COMMAND_HEADER),
        (Sender::Reader, [POSITIVE, _, _, _, _, ..]) => (None, REPLY_HEADER),
        (Sender::Reader, &[NEGATIVE, _, _, high, low, ..]) => (Some(printed([high, low])), REPLY_HEADER),
        _ => return None,
    };
    Some(Anatomy { code: text.get(1..COMMAND_HEADER)?, error, header_len })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::seeded;
    use super::*;

    fn reply(text: &[u8]) -> Reply {
        Reply::parse(text.into()).unwrap()
    }

    #[test]
    fn only_a_positive_reply_has_a_position() {
        assert_eq!(reply(b"P1002").position(), Some(Position::Inside));
        assert_eq!(reply(b"N1002").position(), None);
        assert_eq!(reply(b"N1002").error_code().unwrap(), "02");
    }

    #[test]
    fn words_and_numbers() {
        assert_eq!(reply(b"PA100\x08A-1308 8 \0").words(), "A-1308 8");
        assert_eq!(reply(b"PC300012").number(), Ok(12));
        assert_eq!(reply(b"PC300").number().unwrap_err().cause, Cause::BadReply);
    }

    #[test]
    fn headers_end_where_data_starts() {
        let parts = |sender, text| anatomy(sender, text).map(|parts| (parts.code, parts.error, parts.header_len));
        assert_eq!(parts(Sender::Host, b"CI9data"), Some((&b"I9"[..], None, 3)));
        assert_eq!(parts(Sender::Reader, b"N6920data"), Some((&b"69"[..], Some("20".into()), 5)));
        assert_eq!(parts(Sender::Reader, b"CI9data"), None);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_header_lies_within_its_text(kind in "[CPN]", rest in prop::collection::vec(any::<u8>(), 0..8)) {
            let text = [kind.as_bytes(), &rest].concat();
            for parts in [Sender::Host, Sender::Reader].iter().filter_map(|&sender| anatomy(sender, &text)) {
                prop_assert!(parts.header_len <= text.len());
            }
            prop_assert_eq!(anatomy(Sender::Reader, &text).is_some(), Reply::parse(text.clone().into()).is_some());
        }
    }
}
