//! The link (section 7): command, ACK, ENQ, reply, ACK.
//!
//! Apart from 7.3.3 the manual's diagrams are lost. Assumed: a command runs when it arrives; NAK or a further ENQ asks
//! for the reply again; and a frame that times out gets no answer.

use std::time::Duration;

use super::frame::{self, ACK, CAN, ENQ, NAK, Start};
use crate::unit::Kind;
use crate::world::{Time, World};

/// The longest gap within a frame (7.1).
const GUARD_TIME: Duration = Duration::from_millis(5);
/// How often a reply is sent again before the reader gives it up (7.3.3 shows no number).
const MOST_REPEATS: u8 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// No ENQ has come.
    Unasked,
    /// ENQ has come, and the command is still running.
    Asked,
    /// Sent, and then repeated this many times.
    Sent(u8),
}

/// A reply that the host has not acknowledged.
struct Reply {
    frame: Vec<u8>,
    ready_at: Time,
    stage: Stage,
    /// A command has been turned away with CAN, so the next one stands for the ACK.
    cancelled: bool,
}

#[derive(Default)]
pub struct Link {
    input: Vec<u8>,
    last_byte_at: Time,
    reply: Option<Reply>,
}

impl Link {
    /// Takes bytes from the host. Call [`Link::command`] until it has no more.
    pub fn receive(&mut self, bytes: &[u8], world: &mut World) {
        if !self.input.is_empty() && world.first_byte_at > self.last_byte_at + GUARD_TIME {
            world.breach("a frame had a gap of more than 5 ms");
            self.input.clear();
        }
        self.last_byte_at = world.now;
        self.input.extend_from_slice(bytes);
    }

    /// Works through the input up to the next command that is to run, and returns its text.
    pub fn command(&mut self, world: &mut World) -> Option<Vec<u8>> {
        loop {
            match frame::start(&self.input)? {
                Start::Byte(byte) => {
                    self.input.remove(0);
                    self.control(byte, world);
                }
                Start::BadHeader => self.refuse("a frame had a bad header", world),
                Start::Frame(length) => {
                    let whole: Vec<u8> = self.input.drain(..length).collect();
                    match frame::text(&whole) {
                        Some(text) if self.admit(world) => return Some(text.to_vec()),
                        Some(_) => {}
                        None => self.refuse("a frame had a bad ETX or BCC", world),
                    }
                }
            }
        }
    }

    /// Keeps the reply to the command that has just run, until ENQ asks for it.
    pub fn answer(&mut self, text: &[u8], ready_at: Time) {
        self.reply = Some(Reply { frame: frame::wrap(text), ready_at, stage: Stage::Unasked, cancelled: false });
    }

    /// Whether the last command's reply has yet to go out.
    pub fn owes_reply(&self) -> bool {
        self.reply.as_ref().is_some_and(|reply| !matches!(reply.stage, Stage::Sent(_)))
    }

    pub fn deadline(&self) -> Option<Time> {
        self.reply.as_ref().filter(|reply| reply.stage == Stage::Asked).map(|reply| reply.ready_at)
    }

    /// Sends the reply if it has been asked for and is ready.
    pub fn tick(&mut self, world: &mut World) {
        if let Some(reply) =
            self.reply.as_mut().filter(|reply| reply.stage == Stage::Asked && reply.ready_at <= world.now)
        {
            reply.stage = Stage::Sent(0);
            world.send(Kind::Reply, reply.frame.clone());
        }
    }

    fn refuse(&mut self, rule: &str, world: &mut World) {
        self.input.clear();
        world.breach(rule);
        world.send(Kind::Nak, [NAK]);
    }

    /// Answers a good frame, and says whether its command is to run (7.3.3).
    fn admit(&mut self, world: &mut World) -> bool {
        match &mut self.reply {
            None => world.send(Kind::Ack, [ACK]),
            Some(reply) if reply.cancelled => {}
            Some(reply) => {
                reply.cancelled = true;
                world.breach("a command came before the last reply was acknowledged");
                world.send(Kind::Cancel, [CAN]);
                return false;
            }
        }
        true
    }

    fn control(&mut self, byte: u8, world: &mut World) {
        let Some(reply) = &mut self.reply else {
            if byte == ENQ {
                world.breach("ENQ came with no command before it");
            }
            return;
        };
        match (byte, reply.stage) {
            (ACK, _) | (ENQ | NAK, Stage::Sent(MOST_REPEATS)) => self.reply = None,
            (ENQ, Stage::Unasked) => {
                reply.stage = Stage::Asked;
                self.tick(world);
            }
            (ENQ | NAK, Stage::Sent(repeats)) => {
                reply.stage = Stage::Sent(repeats + 1);
                world.send(Kind::Reply, reply.frame.clone());
            }
            _ => {}
        }
    }
}
