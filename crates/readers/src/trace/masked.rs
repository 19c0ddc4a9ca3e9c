//! Bytes of which some are left out, and how a trace writes them.

use std::fmt::{self, Write};
use std::str::FromStr;

use ifd_kiosk_card::apdu::MAX_COMMAND;

/// Bytes of which some are masked. Only the number of those is known.
///
/// They are written as one word: `%HH` for a byte that is no plain character, and `{N}` for N masked bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Masked(Vec<Option<u8>>);

impl Masked {
    /// Masks each byte for whose index `shown` says no.
    pub fn new(bytes: &[u8], shown: impl Fn(usize) -> bool) -> Self {
        Self(bytes.iter().enumerate().map(|(index, &byte)| shown(index).then_some(byte)).collect())
    }

    pub fn hidden(count: usize) -> Self {
        Self(vec![None; count])
    }

    pub fn bytes(&self) -> &[Option<u8>] {
        &self.0
    }

    pub fn hides_any(&self) -> bool {
        self.0.contains(&None)
    }

    /// The bytes, with `filler` for each that is masked.
    pub fn fill(&self, filler: u8) -> Vec<u8> {
        self.0.iter().map(|byte| byte.unwrap_or(filler)).collect()
    }

    /// Whether these could have been the bytes.
    pub fn matches(&self, bytes: &[u8]) -> bool {
        self.0.len() == bytes.len() && self.0.iter().zip(bytes).all(|(own, other)| own.is_none_or(|own| own == *other))
    }
}

impl fmt::Display for Masked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("{0}");
        }
        self.0.chunk_by(|a, b| a.is_none() && b.is_none()).try_for_each(|run| match *run {
            [Some(byte)] if byte.is_ascii_graphic() && !b"%{}".contains(&byte) => f.write_char(byte.into()),
            [Some(byte)] => write!(f, "%{byte:02X}"),
            _ => write!(f, "{{{}}}", run.len()),
        })
    }
}

impl FromStr for Masked {
    type Err = &'static str;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        let (mut bytes, mut rest) = (Vec::new(), word);
        while let Some((first, after)) = rest.as_bytes().first().zip(rest.get(1..)) {
            rest = match first {
                b'%' => {
                    let digits = after.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
                    let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
                    bytes.push(Some(byte.ok_or("% needs two hexadecimal digits")?));
                    after.get(2..).unwrap_or_default()
                }
                b'{' => {
                    let (count, after) = after.split_once('}').ok_or("a { has no }")?;
                    let length = count.parse::<usize>().ok().and_then(|count| count.checked_add(bytes.len()));
                    bytes.resize(
                        length.filter(|&length| length <= MAX_COMMAND).ok_or("{ } needs a count of bytes")?,
                        None,
                    );
                    after
                }
                _ => {
                    bytes.push(Some(*first));
                    after
                }
            };
        }
        if rest.is_empty() { Ok(Self(bytes)) } else { Err("it has a character that is not ASCII") }
    }
}

/// Stands in for masked bytes with a digit. It changes with each new text, since a link tells a repeated reply by that.
#[derive(Default)]
pub struct Filler(u8);

impl Filler {
    pub fn fill(&mut self, text: &Masked, again: bool) -> Vec<u8> {
        self.0 = (self.0 + u8::from(text.hides_any() && !again)) % 10;
        text.fill(b'0' + self.0)
    }
}
