//! How a reply's field is described: by a name and a type.

use std::fmt::Display;
use std::marker::PhantomData;

/// The type of a field's value. It goes by the field and not by the look of the value, so that a serial number of
/// digits stays text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// A whole number. A setting may have a word such as `off` in its place.
    Number,
    /// `yes` or `no`.
    Flag,
    /// A setting that is `on` or `off`, or has a word such as `auto` in their place.
    Switch,
    /// Words with a space between them.
    List,
    /// Bytes, in hexadecimal.
    Hex,
}

/// A type for each [`Kind`] that the driver writes, so that a value of the wrong kind does not compile.
pub mod kind {
    pub enum Text {}
    pub enum Number {}
    pub enum Flag {}
    pub enum List {}
    pub enum Hex {}
}

/// A field whose value is of the kind `K`. The member of a [`Family`] has its name in a `String`.
pub struct Field<K, Name = &'static str>(Name, PhantomData<K>);

impl<K> Field<K> {
    pub(super) const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }
}

impl<K, Name> Field<K, Name> {
    pub fn name(self) -> Name {
        self.0
    }
}

/// Fields whose names follow a pattern such as `sensor.*`, where `*` stands for the name of a member.
pub struct Family<K>(&'static str, PhantomData<K>);

impl<K> Family<K> {
    pub(super) const fn new(pattern: &'static str) -> Self {
        Self(pattern, PhantomData)
    }

    /// The field of one member.
    pub fn of(&self, member: impl Display) -> Field<K, String> {
        Field(self.0.replace('*', &member.to_string()), PhantomData)
    }

    /// The member that a field's name stands for, if it is of this family.
    pub fn member_in<'a>(&self, name: &'a str) -> Option<&'a str> {
        member_in(self.0, name)
    }
}

fn member_in<'a>(pattern: &str, name: &'a str) -> Option<&'a str> {
    let (before, after) = pattern.split_once('*')?;
    name.strip_prefix(before)?.strip_suffix(after)
}

/// Where a field goes when a reply is shown as a tree, such as JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Under its name. In a name such as `track1.data`, the part before the last dot is a group.
    Nested,
    /// Under its whole name, dots and all.
    Flat,
    /// Under its member's name, in a group of this name.
    Group(&'static str),
    /// At the end of a list of this name.
    Sequence(&'static str),
    /// Nowhere: it is about the connection, and not about the reader.
    Omitted,
}

/// A [`Field`] or a [`Family`], as a client looks it up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Description {
    /// The name, or the pattern of the names.
    pub pattern: &'static str,
    pub kind: Kind,
    pub place: Place,
}

impl Description {
    /// If it describes the field `name`: the member that this stands for, or all of it for a single field.
    pub fn matches<'a>(&self, name: &'a str) -> Option<&'a str> {
        member_in(self.pattern, name).or((self.pattern == name).then_some(name))
    }
}
