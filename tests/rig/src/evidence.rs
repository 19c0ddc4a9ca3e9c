//! What is printed when a test fails: the last lines of every log and journal.

use std::sync::{Mutex, PoisonError};

const LINES: usize = 50;

type Source = (String, Box<dyn Fn() -> String + Send>);

static SOURCES: Mutex<Vec<Source>> = Mutex::new(Vec::new());

/// Adds a text to be fetched on failure. `fetch` must not panic.
pub fn keep(title: String, fetch: impl Fn() -> String + Send + 'static) {
    SOURCES.lock().unwrap_or_else(PoisonError::into_inner).push((title, Box::new(fetch)));
}

/// Prints each text once, however often it is called.
pub fn print() {
    let sources = std::mem::take(&mut *SOURCES.lock().unwrap_or_else(PoisonError::into_inner));
    for (title, fetch) in sources {
        let text = fetch();
        let lines: Vec<&str> = text.lines().collect();
        if !lines.is_empty() {
            eprintln!("---- {title} ----\n{}", lines[lines.len().saturating_sub(LINES)..].join("\n"));
        }
    }
}
