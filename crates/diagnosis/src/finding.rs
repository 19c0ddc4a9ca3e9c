//! What a step of a check found, in words.

use super::{REPORT_IT, Trouble, Verdict};

/// What a step found: its verdict, and some words.
pub type Finding = (Verdict, String);

pub fn works(words: impl Into<String>) -> Finding {
    (Verdict::Works, words.into())
}

pub fn skipped(words: impl Into<String>) -> Finding {
    (Verdict::Skipped, words.into())
}

pub fn doubtful(words: impl ToString, advice: &str) -> Finding {
    (Verdict::Doubtful(advice.into()), words.to_string())
}

pub fn failed(trouble: impl Into<Trouble>) -> Finding {
    let trouble = trouble.into();
    let words = trouble.message.clone();
    (Verdict::Failed(trouble), words)
}

/// The driver copes with many a wrong assumption, and where it does not, a step has failed.
pub fn assumed(fact: &str, holds: Option<bool>) -> Finding {
    match holds {
        Some(true) => works(fact),
        Some(false) => doubtful(format_args!("not so on this unit: {fact}"), REPORT_IT),
        None => skipped(format!("not tried: {fact}")),
    }
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if items.is_empty() { "none".into() } else { items.join(", ") }
}
