//! The lines of a trace.
//!
//! Every later release must read what this one writes. So no word here ever changes its meaning or goes away, and
//! whatever an older release could not read raises `VERSION`. New calls, results and settings need no new version.

use std::fmt;
use std::io::{BufRead, Read};
use std::time::Duration;

use super::masked::Masked;
use crate::manual::Sender;

/// What a trace starts with, before its version.
const MAGIC: &str = "ifd-kiosk trace";
const VERSION: u32 = 1;
/// No line that a recorder writes comes near this.
const MAX_LINE: u64 = 64 * 1024;
const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// The first line of a trace.
pub fn heading() -> String {
    format!("{MAGIC} {VERSION}\n")
}

/// Why a trace cannot be read or replayed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {problem}")]
pub struct BadTrace {
    pub line: usize,
    pub problem: String,
}

/// A unit of the link, as far as a trace tells it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Said {
    Frame {
        text: Masked,
        /// Whether the masked text is that of the reader's frame before it.
        again: bool,
    },
    Ack,
    Nak,
    Enq,
    Cancel,
    Damaged(Masked),
    Noise(Masked),
}

/// A model, and its port and settings as `key=value`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Connection {
    pub model: String,
    pub details: Vec<String>,
}

/// What a line tells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The port was opened.
    Open(Connection),
    /// A connection goes on from another file.
    Resume(Connection),
    /// The driver was asked for something: its name, and its arguments.
    Call(String, Vec<String>),
    /// How the call ended, from `ok` or `fail` on.
    Outcome(String),
    Unit(Sender, Said),
    /// A wait ran out before the reader's next unit came.
    Silence,
    /// This many calls are left out, each of which went just like the one before.
    Repeat(u64),
}

/// An event, and how long after the start of the recording it took place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub time: Duration,
    pub event: Event,
}

impl fmt::Display for Said {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frame { text, again } => write!(f, "frame {text}{}", if *again { " again" } else { "" }),
            Self::Ack => f.write_str("ack"),
            Self::Nak => f.write_str("nak"),
            Self::Enq => f.write_str("enq"),
            Self::Cancel => f.write_str("cancel"),
            Self::Damaged(bytes) => write!(f, "damaged {bytes}"),
            Self::Noise(bytes) => write!(f, "noise {bytes}"),
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = |kind, name, words: &[String]| {
            write!(f, "{kind} {name}").and_then(|()| words.iter().try_for_each(|word| write!(f, " {word}")))
        };
        match self {
            Self::Open(Connection { model, details }) => list("open", model, details),
            Self::Resume(Connection { model, details }) => list("resume", model, details),
            Self::Call(name, arguments) => list("call", name, arguments),
            Self::Outcome(outcome) => f.write_str(outcome),
            Self::Unit(Sender::Host, said) => write!(f, "> {said}"),
            Self::Unit(Sender::Reader, said) => write!(f, "< {said}"),
            Self::Silence => f.write_str("silence"),
            Self::Repeat(count) => write!(f, "repeat {count}"),
        }
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:06} {}", self.time.as_secs(), self.time.subsec_micros(), self.event)
    }
}

fn parse_time(word: &str) -> Option<Duration> {
    let (seconds, fraction) = word.split_once('.').unwrap_or((word, ""));
    let micros: u32 = format!("{fraction:0<6}").parse().ok().filter(|_| fraction.len() <= 6)?;
    Some(Duration::from_secs(seconds.parse::<u32>().ok()?.into()) + Duration::from_micros(micros.into()))
}

fn parse_said(words: &[&str]) -> Result<Said, String> {
    let bytes = |word: &str| word.parse::<Masked>().map_err(|problem| format!("its bytes are malformed: {problem}"));
    Ok(match *words {
        ["frame", text] => Said::Frame { text: bytes(text)?, again: false },
        ["frame", text, "again"] => Said::Frame { text: bytes(text)?, again: true },
        ["ack"] => Said::Ack,
        ["nak"] => Said::Nak,
        ["enq"] => Said::Enq,
        ["cancel"] => Said::Cancel,
        ["damaged", word] => Said::Damaged(bytes(word)?),
        ["noise", word] => Said::Noise(bytes(word)?),
        _ => return Err("expected ack, nak, enq or cancel; or frame, damaged or noise and one word of bytes".into()),
    })
}

fn parse_record(line: &str) -> Result<Record, String> {
    let mut words = line.split_whitespace();
    let time = words.next().and_then(parse_time).ok_or("expected a time in seconds, such as 1.250000")?;
    let words: Vec<&str> = words.collect();
    let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect();
    let event = match *words {
        ["open", model, ref rest @ ..] => Event::Open(Connection { model: model.into(), details: owned(rest) }),
        ["resume", model, ref rest @ ..] => Event::Resume(Connection { model: model.into(), details: owned(rest) }),
        ["call", name, ref rest @ ..] => Event::Call(name.into(), owned(rest)),
        ["ok", ..] | ["fail", _, ..] => Event::Outcome(words.join(" ")),
        [">", ref rest @ ..] => Event::Unit(Sender::Host, parse_said(rest)?),
        ["<", ref rest @ ..] => Event::Unit(Sender::Reader, parse_said(rest)?),
        ["silence"] => Event::Silence,
        ["repeat", count] => Event::Repeat(count.parse().map_err(|_| "repeat needs a count")?),
        _ => {
            return Err("expected open, resume, call, ok, fail, >, <, silence or repeat, and what belongs to it".into());
        }
    };
    Ok(Record { time, event })
}

fn check_version(version: &str) -> Result<(), String> {
    match version.trim().parse::<u32>() {
        Ok(1..=VERSION) => Ok(()),
        Ok(newer) if newer > VERSION => Err(format!(
            "this trace is of version {newer}, and this release reads up to version {VERSION}; use a newer release"
        )),
        _ => Err(format!("expected a version number after {MAGIC:?}")),
    }
}

/// A line that says something.
pub enum Line {
    Comment(String),
    Record(Record),
}

/// Reads a trace's lines, each with its number. Traces that have been joined end to end are one trace.
pub struct Lines<R> {
    input: R,
    number: usize,
    has_version: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R) -> Self {
        Self { input, number: 0, has_version: false }
    }

    fn read(&mut self) -> Result<Option<Line>, String> {
        let not_a_trace = || format!("this is not a trace, which starts with {:?}", heading().trim());
        loop {
            self.number += 1;
            let mut bytes = Vec::new();
            let length = self.input.by_ref().take(MAX_LINE).read_until(b'\n', &mut bytes);
            let length = length.map_err(|error| format!("it cannot be read: {error}"))?;
            let text = String::from_utf8_lossy(&bytes);
            let line = text.trim_start_matches(BYTE_ORDER_MARK).trim();
            if let Some(version) = line.strip_prefix(MAGIC) {
                check_version(version)?;
                self.has_version = true;
            } else if length == 0 {
                return if self.has_version { Ok(None) } else { Err(not_a_trace()) };
            } else if let Some(comment) = line.strip_prefix('#') {
                return Ok(Some(Line::Comment(comment.trim().into())));
            } else if !line.is_empty() {
                return match parse_record(line) {
                    _ if !self.has_version => Err(not_a_trace()),
                    _ if length as u64 == MAX_LINE => Err("it is too long".into()),
                    Err(problem) if !text.ends_with('\n') => {
                        Err(format!("{problem}; the file may have been cut short"))
                    }
                    record => record.map(|record| Some(Line::Record(record))),
                };
            }
        }
    }
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = Result<(usize, Line), BadTrace>;

    fn next(&mut self) -> Option<Self::Item> {
        let line = self.read().map_err(|problem| BadTrace { line: self.number, problem }).transpose()?;
        Some(line.map(|line| (self.number, line)))
    }
}
