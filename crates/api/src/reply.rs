//! Writing replies.

use crate::error::{Cause, Error};
use crate::fields::kind::{Flag, Hex, List, Number, Text};
use crate::fields::{Field, refusal};
use crate::secret::Secret;

/// Short enough for a refusal to fit the 256-byte buffer that many programs pass.
const MAX_DETAIL: usize = 180;

/// Lines of `name=value`, in printable ASCII. It is empty for an action that was done.
#[derive(Debug, Default)]
pub struct Reply {
    text: Secret,
    refused: Option<Cause>,
}

impl Reply {
    /// The reply that names the cause of a failure.
    pub fn refusal(error: &Error) -> Self {
        let mut reply = Self { refused: Some(error.cause), ..Self::default() };
        reply.problem(refusal::ERROR, error);
        reply
    }

    /// A reply of one field.
    pub fn with<K>(field: Field<K>, value: impl Value<K>) -> Self {
        let mut reply = Self::default();
        reply.set(field, value);
        reply
    }

    /// Adds a field. A value of `None` leaves it out.
    pub fn set<K>(&mut self, field: Field<K, impl AsRef<str>>, value: impl Value<K>) -> &mut Self {
        if let Some(text) = value.encode() {
            for part in [field.name().as_ref().as_bytes(), b"=", &text, b"\n"] {
                self.text.append(part);
            }
        }
        self
    }

    /// Adds an error's cause as `field`, and its `detail` and `code` if it has them.
    pub fn problem(&mut self, field: Field<Text>, error: &Error) -> &mut Self {
        let detail = error.detail.as_bytes();
        let detail = (!detail.is_empty()).then(|| detail.get(..MAX_DETAIL).unwrap_or(detail));
        self.set(field, error.cause.name()).set(refusal::DETAIL, detail).set(refusal::CODE, error.code.as_deref())
    }

    /// The cause, if this is a refusal.
    pub fn refused(&self) -> Option<Cause> {
        self.refused
    }

    /// The output of `SCardControl`.
    pub fn into_text(self) -> Secret {
        self.text
    }
}

/// An action that was done.
impl From<()> for Reply {
    fn from((): ()) -> Self {
        Self::default()
    }
}

/// What a field of the kind `K` can be set to.
pub trait Value<K> {
    /// Its text in a reply, or `None` if the field is left out.
    fn encode(self) -> Option<Secret>;
}

impl<K, V: Value<K>> Value<K> for Option<V> {
    fn encode(self) -> Option<Secret> {
        self?.encode()
    }
}

/// Implements [`Value`] from rows of `Kind: types => text`.
macro_rules! values {
    ($($kind:ident: $($type:ty),+ => $encode:expr;)*) => {
        $($(impl Value<$kind> for $type {
            fn encode(self) -> Option<Secret> {
                let encode: fn(Self) -> Secret = $encode;
                Some(encode(self))
            }
        })+)*
    };
}

values! {
    Text: &[u8], &str, String => escaped;
    Number: u8, u16, u32, usize => |number| escaped(number.to_string());
    Flag: bool => |flag| escaped(if flag { "yes" } else { "no" });
    List: Vec<&str> => |words| escaped(words.join(" "));
    Hex: &[u8] => hex;
}

/// Text may come from a card or a reader. A backslash, and whatever is not printable ASCII, becomes `\xNN`.
fn escaped(value: impl AsRef<[u8]>) -> Secret {
    let mut text = Secret::default();
    for &byte in value.as_ref() {
        if byte == b'\\' || !(b' '..=b'~').contains(&byte) {
            text.append(b"\\x");
            text.append(&hex_digits(byte));
        } else {
            text.append(&[byte]);
        }
    }
    text
}

fn hex(bytes: &[u8]) -> Secret {
    let mut text = Secret::default();
    bytes.iter().for_each(|&byte| text.append(&hex_digits(byte)));
    text
}

fn hex_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0x0F].map(|digit| if digit < 10 { b'0' + digit } else { b'A' + digit - 10 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fields::{stripe, user_data};

    #[test]
    fn a_card_cannot_add_fields_or_control_characters() {
        let mut reply = Reply::default();
        reply.set(stripe::DATA.of("jis2"), &b"a\nerror=x\x1B[2J\\\xFF"[..]).set(user_data::DATA, &[0x0A, 0xF9][..]);
        assert_eq!(&*reply.into_text(), b"jis2.data=a\\x0Aerror=x\\x1B[2J\\x5C\\xFF\ndata=0AF9\n");
    }

    #[test]
    fn a_refusal_starts_with_its_cause() {
        let jam = Error { code: Some("10".into()), ..Cause::MediaJam.because("card jam") };
        assert_eq!(&*Reply::refusal(&jam).into_text(), b"error=media-jam\ndetail=card jam\ncode=10\n");
        assert_eq!(&*Reply::refusal(&Cause::Unsupported.into()).into_text(), b"error=unsupported\n");
    }
}
