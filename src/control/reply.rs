//! Writing replies.

use std::fmt::Display;

use crate::card::apdu::Status;
use crate::error::{Cause, Error};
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
        reply.problem("error", error);
        reply
    }

    /// Adds an error's cause under `name`, and its `detail` and `code` if it has them.
    pub fn problem(&mut self, name: &str, error: &Error) -> &mut Self {
        self.field(name, error.cause.name());
        let detail = error.detail.as_bytes();
        if !detail.is_empty() {
            self.bytes("detail", detail.get(..MAX_DETAIL).unwrap_or(detail));
        }
        self.optional("code", error.code.as_ref())
    }

    /// Adds a field.
    pub fn field(&mut self, name: impl Display, value: impl Display) -> &mut Self {
        self.bytes(name, value.to_string().as_bytes())
    }

    /// Adds a field if it has a value.
    pub fn optional(&mut self, name: impl Display, value: Option<impl Display>) -> &mut Self {
        match value {
            Some(value) => self.field(name, value),
            None => self,
        }
    }

    /// Adds a field that is `yes` or `no`.
    pub fn flag(&mut self, name: impl Display, value: bool) -> &mut Self {
        self.field(name, if value { "yes" } else { "no" })
    }

    /// Adds a field that lists words, with a space between them.
    pub fn list<'a>(&mut self, name: &str, words: impl IntoIterator<Item = &'a str>) -> &mut Self {
        self.field(name, words.into_iter().collect::<Vec<_>>().join(" "))
    }

    /// Adds a field of text from outside. A backslash, and whatever is not printable ASCII, becomes `\xNN`.
    pub fn bytes(&mut self, name: impl Display, value: &[u8]) -> &mut Self {
        self.line(name, value, |text, byte| {
            if byte == b'\\' || !(b' '..=b'~').contains(&byte) {
                text.append(b"\\x");
                text.append(&hex_digits(byte));
            } else {
                text.append(&[byte]);
            }
        })
    }

    /// Adds a field of binary data, in hexadecimal.
    pub fn hex(&mut self, name: &str, value: &[u8]) -> &mut Self {
        self.line(name, value, |text, byte| text.append(&hex_digits(byte)))
    }

    fn line(&mut self, name: impl Display, value: &[u8], write: impl Fn(&mut Secret, u8)) -> &mut Self {
        self.text.append(format!("{name}=").as_bytes());
        value.iter().for_each(|&byte| write(&mut self.text, byte));
        self.text.append(b"\n");
        self
    }

    /// The output of `SCardControl`.
    pub fn into_control_output(self) -> Secret {
        self.text
    }

    /// The response to the class-FF APDU.
    pub fn into_response(self) -> Secret {
        let status = match self.refused {
            None => Status::OK,
            Some(Cause::Unsupported) => Status::UNSUPPORTED,
            Some(Cause::BadRequest) => Status::BAD_DATA,
            Some(_) => Status::CONDITIONS_NOT_MET,
        };
        status.after(&self.text)
    }
}

fn hex_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0x0F].map(|digit| if digit < 10 { b'0' + digit } else { b'A' + digit - 10 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_cannot_add_fields_or_control_characters() {
        let mut reply = Reply::default();
        reply.bytes("jis2", b"a\nerror=x\x1B[2J\\\xFF").hex("data", &[0x0A, 0xF9]);
        assert_eq!(&*reply.into_control_output(), b"jis2=a\\x0Aerror=x\\x1B[2J\\x5C\\xFF\ndata=0AF9\n");
    }

    #[test]
    fn a_refusal_starts_with_its_cause() {
        let jam = Error { code: Some("10".into()), ..Cause::MediaJam.because("card jam") };
        assert_eq!(&*Reply::refusal(&jam).into_response(), b"error=media-jam\ndetail=card jam\ncode=10\n\x69\x85");
        assert_eq!(&*Reply::refusal(&Cause::Unsupported.into()).into_response(), b"error=unsupported\n\x6A\x81");
    }
}
