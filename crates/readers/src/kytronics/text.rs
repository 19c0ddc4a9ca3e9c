//! What a frame holds. A command is a code and data; a reply is that code, a result, a flag and data.

use crate::manual::{Anatomy, Sender};

/// The three characters that name a command.
pub type Code = [u8; CODE_LEN];

const CODE_LEN: usize = 3;
const GOOD: u16 = 0;
/// What follows GOOD.
const POSITIVE: u8 = 1;

/// The text of a reply, taken apart.
pub struct Reply<'a> {
    pub code: &'a Code,
    result: u16,
    pub data: &'a [u8],
}

impl<'a> Reply<'a> {
    /// GOOD takes two bytes in the manual's glossary and on a sibling, and one in its figure. No error looks like either.
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let (code, rest) = text.split_first_chunk()?;
        match *rest {
            [0, POSITIVE, ref data @ ..] => Some(Self { code, result: GOOD, data }),
            [high, low, _flag, ref data @ ..] => Some(Self { code, result: u16::from_be_bytes([high, low]), data }),
            _ => None,
        }
    }

    /// The error code of a negative reply, as the manual prints it.
    pub fn error(&self) -> Option<String> {
        (self.result != GOOD).then(|| format!("{:04X}", self.result))
    }
}

/// Takes a text apart, for traces.
pub fn anatomy(sender: Sender, text: &[u8]) -> Option<Anatomy<'_>> {
    match sender {
        Sender::Host => Some(Anatomy { code: text.get(..CODE_LEN)?, error: None, header_len: CODE_LEN }),
        Sender::Reader => Reply::parse(text).map(|reply| Anatomy {
            code: reply.code,
            error: reply.error(),
            header_len: text.len() - reply.data.len(),
        }),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn commands_and_both_kinds_of_reply() {
        let parts = |sender, text| anatomy(sender, text).map(|parts| (parts.code, parts.error, parts.header_len));
        assert_eq!(parts(Sender::Host, b"M31\x02"), Some((&b"M31"[..], None, 3)));
        assert_eq!(parts(Sender::Reader, b"M31\x00\x00\x014111"), Some((&b"M31"[..], None, 6)));
        assert_eq!(parts(Sender::Reader, b"M31\x20\x0B\x00"), Some((&b"M31"[..], Some("200B".into()), 6)));
        assert_eq!(parts(Sender::Reader, b"M31\x00\x014111"), Some((&b"M31"[..], None, 5)));
        assert_eq!(parts(Sender::Reader, b"M31\x00\x00"), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_header_lies_within_the_text(text in prop::collection::vec(any::<u8>(), 0..10)) {
            for sender in [Sender::Host, Sender::Reader] {
                prop_assert!(anatomy(sender, &text).is_none_or(|parts| parts.header_len <= text.len()));
            }
        }
    }
}
