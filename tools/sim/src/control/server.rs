//! Takes commands from every channel, without ever holding up the line.

use std::fs;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use rustix::event::PollFlags;
use rustix::fs::FileType;
use serde_json::json;

use super::channel::Channel;
use super::command::{self, Outcome};
use crate::machine::Machine;
use crate::world::Time;

/// Connections served at once. More wait their turn.
const MOST_CHANNELS: usize = 256;

/// Standard input, the control socket and its connections.
pub struct Server {
    socket: Option<(UnixListener, PathBuf)>,
    channels: Vec<Channel>,
    quit: bool,
}

impl Server {
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let listen = |path: &Path| match listen(path) {
            Ok(listener) => Ok((listener, path.to_owned())),
            Err(error) => Err(io::Error::other(format!("cannot listen on {}: {error}", path.display()))),
        };
        let socket = path.map(listen).transpose()?;
        Ok(Self { socket, channels: has_console().then(Channel::console).into_iter().collect(), quit: false })
    }

    pub fn has_quit(&self) -> bool {
        self.quit
    }

    /// The descriptors to wait on: the socket's, then each channel's.
    pub fn interests(&self) -> impl Iterator<Item = Option<(BorrowedFd<'_>, PollFlags)>> {
        let socket = self.socket.as_ref().filter(|_| self.channels.len() < MOST_CHANNELS);
        let socket = socket.map(|(listener, _)| (listener.as_fd(), PollFlags::IN));
        [socket].into_iter().chain(self.channels.iter().map(Channel::interest))
    }

    /// When there is something to do even if no descriptor is ready.
    pub fn deadline(&self, machine: &Machine) -> Option<Time> {
        // The state's `busy` changes with no event of its own.
        let rests_at = Some(machine.world.done_at()).filter(|&time| time > machine.world.now);
        let due = |channel: &Channel| match &channel.wait {
            Some(wait) => Some(wait.deadline.min(rests_at.unwrap_or(Time::MAX))),
            None => channel.has_line().then_some(Time::ZERO),
        };
        self.channels.iter().filter_map(due).min()
    }

    /// Reads and accepts. `ready` says which of the interests woke the simulator.
    pub fn receive(&mut self, ready: &[bool]) {
        let Some((&called, ready)) = ready.split_first() else { return };
        self.channels.iter_mut().zip(ready).filter(|(_, ready)| **ready).for_each(|(channel, _)| channel.ready());
        if let Some((listener, _)) = self.socket.as_ref().filter(|_| called) {
            self.channels.extend(listener.accept().and_then(|(stream, _)| Channel::socket(stream)));
        }
    }

    /// Answers the waits that are over, then runs one command. Returns false when there was none.
    pub fn step(&mut self, machine: &mut Machine) -> bool {
        if self.quit {
            return false;
        }
        for channel in &mut self.channels {
            if let Some(answer) = channel.wait.as_ref().and_then(|wait| wait.check(machine)) {
                channel.wait = None;
                channel.answer(answer);
            }
        }
        let Some((line, channel)) = self.channels.iter_mut().find_map(|channel| Some((channel.line()?, channel)))
        else {
            return false;
        };
        match line.and_then(|line| command::run(&line, machine)) {
            Ok(Outcome::Done(answer)) => channel.answer(Ok(answer)),
            Ok(Outcome::Wait(wait)) => channel.wait = Some(wait),
            Ok(Outcome::Quit) => {
                self.quit = true;
                channel.answer(Ok(json!({})));
            }
            Err(error) => channel.answer(Err(error)),
        }
        true
    }

    /// Writes the answers, and lets finished channels go.
    pub fn send(&mut self) {
        self.channels.iter_mut().for_each(Channel::send);
        let before = self.channels.len();
        self.channels.retain(|channel| !channel.is_finished());
        // Without a socket, standard input was the only way to steer.
        self.quit |= self.socket.is_none() && self.channels.len() < before;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((_, path)) = &self.socket {
            let _ = fs::remove_file(path);
        }
    }
}

/// Replaces a socket that a killed simulator left, but nothing else.
fn listen(path: &Path) -> io::Result<UnixListener> {
    if let Ok(found) = fs::symlink_metadata(path) {
        if !found.file_type().is_socket() {
            return Err(io::Error::other("something that is not a socket is there"));
        }
        match UnixStream::connect(path) {
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path)?,
            _ => return Err(io::Error::other("another program listens there")),
        }
    }
    let listener = UnixListener::bind(path)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

/// Whether commands can come on standard input. A background job has `/dev/null` there, whose end must not stop it, or
/// a terminal, which would suspend it for reading.
fn has_console() -> bool {
    let stdin = io::stdin();
    if stdin.is_terminal() {
        return rustix::termios::tcgetpgrp(&stdin).ok().is_none_or(|group| group == rustix::process::getpgrp());
    }
    rustix::fs::fstat(&stdin).is_ok_and(|found| FileType::from_raw_mode(found.st_mode) != FileType::CharacterDevice)
}
