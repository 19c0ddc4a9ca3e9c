//! Reading the driver's replies.

use ifd_kiosk_api::Operation;
use ifd_kiosk_api::fields::kind::Text;
use ifd_kiosk_api::fields::{Field, refusal};

use crate::error::Problem;

/// The fields of a reply, as names and values in their order. The values keep the driver's `\xNN` escapes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    operation: Operation,
    fields: Vec<(String, String)>,
}

impl Reply {
    pub fn new<'a>(operation: Operation, fields: impl IntoIterator<Item = (&'a str, impl Into<String>)>) -> Self {
        Self { operation, fields: fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect() }
    }

    pub fn parse(operation: Operation, bytes: &[u8]) -> Self {
        Self::new(operation, String::from_utf8_lossy(bytes).lines().filter_map(|line| line.split_once('=')))
    }

    /// The operation that it answers.
    pub fn operation(&self) -> Operation {
        self.operation
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The text of a field.
    pub fn get<K>(&self, field: Field<K, impl AsRef<str>>) -> Option<&str> {
        self.get_named(field.name().as_ref())
    }

    /// The text of a field that this client need not know.
    pub fn get_named(&self, name: &str) -> Option<&str> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// The failure whose cause is in this field.
    pub fn problem(&self, cause: Field<Text>) -> Option<Problem> {
        Some(Problem {
            cause: self.get(cause)?.into(),
            detail: self.get(refusal::DETAIL).unwrap_or_default().into(),
            code: self.get(refusal::CODE).map(String::from),
        })
    }
}
