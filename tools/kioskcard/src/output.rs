//! Printing. All output passes here, so that no control character reaches the terminal.

use std::io::{self, Write};

use ifd_kiosk_api::words::printable;
use serde_json::Value;

use crate::failure::{Failure, Local, Result};

/// Standard output, for people or for scripts.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints a result in the form that was asked for.
    pub fn show(self, text: &str, json: &Value) -> Result {
        if self.json { self.object(json) } else { self.text(text) }
    }

    /// Prints lines for people.
    pub fn text(self, text: &str) -> Result {
        print(&printable_lines(text))
    }

    /// Prints JSON on one line.
    pub fn object(self, json: &Value) -> Result {
        // JSON itself lets DEL and the C1 controls through.
        let escape = |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
        print(&json.to_string().chars().map(escape).collect::<String>())
    }

    /// Prints a remark on standard error.
    pub fn note(self, text: &str) {
        writeln!(io::stderr(), "kioskcard: {}", printable_lines(text)).ok();
    }

    /// Reports a failure. `fields` are those that a script may count on even then.
    pub fn fail(self, failure: &Failure, fields: &[(&str, &str)]) {
        if self.json {
            let mut object = failure.to_json();
            fields.iter().for_each(|&(name, value)| object[name] = value.into());
            self.object(&object).ok();
        }
        self.note(&format!("{} [{}]\n{}", failure.message, failure.cause, failure.advice));
    }
}

/// Whoever closes the pipe has read enough, so that is no failure.
fn print(text: &str) -> Result {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Local::System.failure(format_args!("cannot write the output: {error}"), "Send it somewhere else."))
        }
        _ => Ok(()),
    }
}

fn printable_lines(text: &str) -> String {
    text.trim_end_matches('\n').split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// Lines of `name: value`, with the values in a column.
pub fn table<'a>(rows: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = rows.iter().map(|(name, _)| name.len() + 1).max().unwrap_or(0);
    let line = |(name, value): &(&str, &str)| format!("{:width$} {value}", format!("{name}:")).trim_end().to_owned();
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_written_out() {
        assert_eq!(printable("a\x1B[2J\r\n\x7F\u{9B}é"), "a\\x1B[2J\\x0D\\x0A\\x7F\\x9Bé");
        assert_eq!(printable_lines("a\x07\nb\n"), "a\\x07\nb");
    }
}
