//! One source of commands: standard input, or a connection to the control socket.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, IsTerminal, Stdin, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;

use rustix::event::PollFlags;
use rustix::io::Errno;
use serde_json::{Value, json};

use super::wait::Wait;

/// The longest line that is taken.
const LONGEST_LINE: usize = 65_536;

enum Stream {
    Console(Stdin),
    Socket(UnixStream),
}

/// Lines in, answers out. The next line is not run until the last answer has gone, so nothing piles up.
pub struct Channel {
    stream: Stream,
    input: Vec<u8>,
    output: VecDeque<u8>,
    /// No more will come.
    ended: bool,
    /// The rest of a line that was too long is being dropped.
    skipping: bool,
    pub wait: Option<Wait>,
}

impl Channel {
    pub fn console() -> Self {
        Self::new(Stream::Console(io::stdin()))
    }

    pub fn socket(stream: UnixStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        Ok(Self::new(Stream::Socket(stream)))
    }

    fn new(stream: Stream) -> Self {
        Self { stream, input: Vec::new(), output: VecDeque::new(), ended: false, skipping: false, wait: None }
    }

    fn fd(&self) -> BorrowedFd<'_> {
        match &self.stream {
            Stream::Console(stdin) => stdin.as_fd(),
            Stream::Socket(socket) => socket.as_fd(),
        }
    }

    fn is_free(&self) -> bool {
        self.wait.is_none() && self.output.is_empty()
    }

    pub fn is_finished(&self) -> bool {
        self.ended && self.input.is_empty() && self.is_free()
    }

    pub fn interest(&self) -> Option<(BorrowedFd<'_>, PollFlags)> {
        if !self.output.is_empty() {
            return Some((self.fd(), PollFlags::OUT));
        }
        self.wants_input().then(|| (self.fd(), PollFlags::IN))
    }

    fn wants_input(&self) -> bool {
        !self.ended && self.is_free() && !self.input.contains(&b'\n')
    }

    /// Whether a line could run now.
    pub fn has_line(&self) -> bool {
        self.is_free() && (self.input.contains(&b'\n') || self.input.len() > LONGEST_LINE)
    }

    /// Call it when the descriptor is ready.
    pub fn ready(&mut self) {
        if !self.wants_input() {
            return self.send();
        }
        let mut buffer = [0; 4096];
        match rustix::io::read(self.fd(), &mut buffer) {
            Ok(length @ 1..) => self.input.extend_from_slice(&buffer[..length]),
            Err(Errno::AGAIN | Errno::INTR) => {}
            Ok(0) | Err(_) => {
                self.ended = true;
                // A last line needs no newline.
                self.input.extend((!self.input.is_empty()).then_some(b'\n'));
            }
        }
    }

    /// The next line to run.
    pub fn line(&mut self) -> Option<Result<String, String>> {
        while self.has_line() {
            let newline = self.input.iter().position(|&byte| byte == b'\n');
            let line: Vec<u8> = self.input.drain(..newline.map_or(self.input.len(), |at| at + 1)).collect();
            if std::mem::replace(&mut self.skipping, newline.is_none()) {
                continue;
            }
            if line.len() > LONGEST_LINE {
                return Some(Err(format!("the line is longer than {LONGEST_LINE} bytes")));
            }
            let text = String::from_utf8(line).map_err(|_| "the line is not UTF-8".to_owned());
            return Some(text.map(|text| text.trim_start_matches('\u{FEFF}').trim().to_owned()));
        }
        None
    }

    /// Queues the answer to a line: JSON, unless a person is reading.
    pub fn answer(&mut self, answer: Result<Value, String>) {
        let text = match answer {
            answer if matches!(self.stream, Stream::Console(_)) && io::stdout().is_terminal() => for_people(answer),
            Ok(Value::Object(fields)) => {
                Value::Object([("ok".to_owned(), true.into())].into_iter().chain(fields).collect()).to_string()
            }
            Ok(other) => other.to_string(),
            Err(error) => json!({ "ok": false, "error": error }).to_string(),
        };
        self.output.extend(text.bytes().chain([b'\n']));
    }

    /// Writes as much of the answer as will go.
    pub fn send(&mut self) {
        while !self.output.is_empty() {
            let bytes = self.output.make_contiguous();
            let written = match &mut self.stream {
                Stream::Console(_) => io::stdout().write_all(bytes).map(|()| bytes.len()),
                Stream::Socket(socket) => socket.write(bytes),
            };
            match written {
                Ok(length) => drop(self.output.drain(..length)),
                Err(error) if error.kind() == ErrorKind::WouldBlock && matches!(self.stream, Stream::Socket(_)) => {
                    return;
                }
                // Nobody listens, but what was asked is still done.
                Err(_) => self.output.clear(),
            }
        }
    }
}

fn for_people(answer: Result<Value, String>) -> String {
    match answer {
        Err(error) => format!("error: {error}"),
        Ok(fields) => match (fields["help"].as_str(), fields["events"].as_array()) {
            (Some(help), _) => help.trim_end().to_owned(),
            (_, Some(events)) if !events.is_empty() => {
                events.iter().map(Value::to_string).collect::<Vec<_>>().join("\n")
            }
            _ if fields == json!({}) => "ok".into(),
            _ => format!("{fields:#}"),
        },
    }
}
