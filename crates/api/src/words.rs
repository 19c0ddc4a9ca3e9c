//! The words that people and programs use for values, in settings and in operations.

use std::time::Duration;

/// A value that has a name.
pub trait Word: Copy + PartialEq + 'static {
    /// Each spelling and its value. A value's first spelling is its proper one.
    const WORDS: &'static [(&'static str, Self)];

    /// The proper spelling.
    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(_, value)| *value == self).map_or("", |(word, _)| word)
    }

    /// The value that `text` names, whatever its letter case and its spaces, hyphens and underscores.
    fn from_word(text: &str) -> Option<Self> {
        Self::WORDS.iter().find(|(word, _)| same_word(word, text)).map(|&(_, value)| value)
    }

    /// Every value, once.
    fn all() -> Vec<Self> {
        Self::WORDS.iter().filter(|(word, value)| value.word() == *word).map(|&(_, value)| value).collect()
    }
}

/// Whether two spellings differ only in letter case, spaces, hyphens and underscores.
pub fn same_word(a: &str, b: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|&c| !c.is_whitespace() && c != '-' && c != '_').map(|c| c.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

/// The one of `allowed` that `text` names, or the list of them.
pub fn choose<T: Word>(text: &str, allowed: &[T]) -> Result<T, String> {
    let chosen = T::from_word(text).filter(|value| allowed.contains(value));
    chosen.ok_or_else(|| either(allowed.iter().map(|value| value.word())))
}

/// "a, b or c".
pub fn either(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} or {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The one of `known` that is spelled most like `text`.
pub fn nearest<'a>(text: &str, known: impl IntoIterator<Item = &'a str>) -> &'a str {
    let text = text.to_lowercase();
    let likeness = |word: &str| strsim::jaro_winkler(&text, word) + strsim::normalized_damerau_levenshtein(&text, word);
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}

/// `text` with each control character written `\xNN`, as replies write them.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { format!("\\x{:02X}", u32::from(c)) } else { c.into() }).collect()
}

/// A whole number, as TOML may write it.
pub fn number(text: &str) -> Option<u32> {
    let text = text.trim().replace('_', "");
    text.strip_suffix(".0").unwrap_or(&text).parse().ok()
}

/// A number of seconds, with or without its unit; or of minutes, with it.
pub fn seconds(text: &str) -> Option<u32> {
    let (count, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = match unit.trim().to_lowercase().as_str() {
        "" | "s" | "sec" | "secs" | "second" | "seconds" => 1,
        "m" | "min" | "mins" | "minute" | "minutes" => 60,
        _ => return None,
    };
    number(count)?.checked_mul(factor)
}

/// Whole seconds as a duration.
pub fn duration(seconds: u32) -> Duration {
    Duration::from_secs(seconds.into())
}

/// Implements [`Word`] from rows of `Type { "spelling" => value, ... }`.
#[macro_export]
macro_rules! impl_words {
    ($($kind:ty { $($word:literal => $value:expr),* $(,)? })*) => {
        $(impl $crate::words::Word for $kind {
            const WORDS: &'static [(&'static str, Self)] = &[$(($word, $value)),*];
        })*
    };
}

impl_words! {
    bool {
        "on" => true, "true" => true, "yes" => true, "enabled" => true, "1" => true,
        "off" => false, "false" => false, "no" => false, "disabled" => false, "0" => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::Inlet;

    #[test]
    fn seconds_as_people_write_them() {
        for text in ["120", "120s", " 120 S", "120 seconds", "1_20", "120.0", "2m", "2 Min"] {
            assert_eq!(seconds(text), Some(120), "{text}");
        }
        for text in ["", "s", "-1", "1.5", "30ms", "1h", "4294967295m"] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }

    #[test]
    fn a_refusal_lists_what_is_allowed() {
        assert_eq!(choose(" REAR", &Inlet::all()), Ok(Inlet::Rear));
        assert_eq!(choose("stacker", &[Inlet::Front, Inlet::Rear]).unwrap_err(), "front or rear");
        assert_eq!(choose("maybe", &bool::all()).unwrap_err(), "on or off");
    }
}
