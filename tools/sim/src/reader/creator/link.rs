//! The reader's side of the link, after the NU01's state matrix (2.3.3). The V4's manual lost its charts, so it is
//! given the same rules and times.

use std::time::Duration;

use super::frame::{ACK, Framing, NAK, STX, announced_length};
use super::text::{Head, Outcome};
use crate::unit::Kind;
use crate::world::{Time, World};

/// The longest silence inside a frame.
const GAP: Duration = Duration::from_millis(250);
/// How long a reply is kept for a NAK.
const ACK_WAIT: Duration = Duration::from_millis(300);
/// What the NU01 needs between a reply and the next command (section 3).
const PAUSE: Duration = Duration::from_millis(5);

/// What the firmware must act on.
pub enum Heard {
    /// The text of a frame that has been acknowledged.
    Command(Vec<u8>),
    /// This command will get no reply.
    Cancelled(Head),
}

enum State {
    Neutral,
    Receiving {
        frame: Vec<u8>,
        began: Time,
        until: Time,
    },
    /// The reply, once there is one, leaves when the work is over.
    Executing {
        head: Head,
        reply: Option<(Vec<u8>, Time)>,
    },
    AwaitingAck {
        reply: Vec<u8>,
        sent: Time,
    },
}

pub struct Link {
    framing: Framing,
    state: State,
    /// The last byte that was outside a frame, since the NU01's cancel has two.
    previous: u8,
}

impl Link {
    pub fn new(framing: Framing) -> Self {
        Self { framing, state: State::Neutral, previous: 0 }
    }

    pub fn is_executing(&self) -> bool {
        matches!(self.state, State::Executing { .. })
    }

    pub fn deadline(&self) -> Option<Time> {
        match &self.state {
            State::Neutral => None,
            State::Receiving { until, .. } => Some(*until),
            State::Executing { reply, .. } => reply.as_ref().map(|(_, due)| *due),
            State::AwaitingAck { sent, .. } => Some(*sent + ACK_WAIT),
        }
    }

    pub fn hear(&mut self, byte: u8, world: &mut World) -> Option<Heard> {
        if let State::Receiving { frame, began, until } = &mut self.state {
            frame.push(byte);
            *until = world.now + GAP;
            if announced_length(frame) != Some(frame.len()) {
                return None;
            }
            let (frame, began) = (std::mem::take(frame), *began);
            return self.accept(&frame, began, world);
        }
        if [std::mem::replace(&mut self.previous, byte), byte].ends_with(self.framing.cancel()) {
            world.send(Kind::Cancel, self.framing.cancel());
            let State::Executing { head, .. } = std::mem::replace(&mut self.state, State::Neutral) else { return None };
            return Some(Heard::Cancelled(head));
        }
        match (&mut self.state, byte) {
            (State::Executing { .. }, _) => {}
            // No command is so quick that it ends before bytes that were already on their way.
            (State::AwaitingAck { sent, .. }, _) if world.first_byte_at <= *sent => {}
            (_, STX) => {
                self.state = State::Receiving { frame: vec![STX], began: world.first_byte_at, until: world.now + GAP };
            }
            (State::AwaitingAck { .. }, ACK) => self.state = State::Neutral,
            (State::AwaitingAck { reply, sent }, NAK) => {
                world.send(Kind::Reply, reply.clone());
                *sent = world.now;
            }
            _ => {}
        }
        None
    }

    /// Ends the command in hand. The reply leaves at a later [`Link::tick`].
    pub fn answer(&mut self, outcome: Outcome, status: [u8; 2], world: &World) {
        if let State::Executing { head, reply } = &mut self.state {
            *reply = Some((self.framing.wrap(&head.reply(outcome, status)), world.done_at()));
        }
    }

    pub fn tick(&mut self, world: &mut World) {
        // On a slow line the wait for the ACK starts only when the reply has left.
        if let (State::AwaitingAck { sent, .. }, Some(ended)) = (&mut self.state, world.reply_ended_at) {
            *sent = ended.max(*sent);
        }
        if self.deadline().is_none_or(|due| due > world.now) {
            return;
        }
        match std::mem::replace(&mut self.state, State::Neutral) {
            State::Receiving { .. } => world.send(Kind::Nak, [NAK]),
            State::Executing { reply: Some((reply, _)), .. } => {
                world.send(Kind::Reply, reply.clone());
                self.state = State::AwaitingAck { reply, sent: world.now };
            }
            _ => {}
        }
    }

    fn accept(&mut self, frame: &[u8], began: Time, world: &mut World) -> Option<Heard> {
        let Some(text) = self.framing.open(frame) else {
            self.state = State::Neutral;
            world.send(Kind::Nak, [NAK]);
            return None;
        };
        if self.framing == Framing::Crc && world.reply_ended_at.is_some_and(|ended| began < ended + PAUSE) {
            world.breach("a command began less than 5 ms after a reply");
        }
        world.send(Kind::Ack, [ACK]);
        self.state = State::Executing { head: Head::of(text), reply: None };
        Some(Heard::Command(text.to_vec()))
    }
}
