//! Single exchanges with a reader that may be of any model and at any speed. Nothing is repeated or repaired.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Result, Secret};

use crate::manual::{Manual, Sender};
use crate::port::time;
use crate::wire::{Unit, Wire};

/// How long an ACK may take. It outlasts the 250 ms that a reader may wait for the rest of what looked like a frame.
const ACK_WAIT: Duration = Duration::from_millis(320);
const REPLY_WAIT: Duration = Duration::from_millis(1500);
/// The silence before each command. It covers the pause that any reader asks for.
const QUIET: Duration = Duration::from_millis(25);

/// What a link needs, besides a command and its ACK, for one exchange.
#[derive(PartialEq, Eq)]
pub struct Handshake {
    /// The link's name. Models whose links have the same name understand each other's greetings.
    pub name: &'static str,
    /// The text of a command that changes nothing.
    pub status: &'static [u8],
    /// Whether the host asks for the reply with ENQ.
    pub inquires: bool,
    /// Whether the host acknowledges the reply.
    pub acknowledges: bool,
    /// Whether the host can end a command that keeps the reader busy.
    pub cancels: bool,
}

/// How a reader took a greeting, from the least telling to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Greeting {
    Silence,
    /// Something came, but no reply.
    Garbage,
    /// The greeting itself came back.
    Echo,
    /// It is another model with the same link.
    Relative,
    /// It has this model's link, and is in no state to say more.
    Plausible,
    Recognised,
}

/// What came of sending something.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Heard {
    Nothing,
    Garbage,
    Echo,
    Ack,
    Nak,
    Reply(Secret),
}

impl Heard {
    /// What this says of a reader whose link belongs to one model alone.
    pub fn as_greeting(&self) -> Greeting {
        match self {
            Self::Nothing => Greeting::Silence,
            Self::Garbage | Self::Ack | Self::Nak => Greeting::Garbage,
            Self::Echo => Greeting::Echo,
            Self::Reply(_) => Greeting::Recognised,
        }
    }
}

/// A wire, spoken on as one model would have it.
pub struct Talk<'a> {
    wire: &'a mut Wire,
    manual: &'static Manual,
    handshake: &'static Handshake,
}

impl<'a> Talk<'a> {
    pub fn new(wire: &'a mut Wire, manual: &'static Manual, handshake: &'static Handshake) -> Self {
        Self { wire, manual, handshake }
    }

    /// The manual of the model that is being tried.
    pub fn manual(&self) -> &'static Manual {
        self.manual
    }

    /// Greets with the status request alone.
    pub fn greet_plainly(&mut self) -> Result<Greeting> {
        Ok(self.ask(self.handshake.status)?.as_greeting())
    }

    /// Runs a command that is answered at once.
    pub fn ask(&mut self, command: &[u8]) -> Result<Heard> {
        self.ask_within(command, REPLY_WAIT)
    }

    /// Runs a command.
    pub fn ask_within(&mut self, command: &[u8], patience: Duration) -> Result<Heard> {
        let heard = self.fetch(command, patience)?;
        self.conclude(&heard)?;
        Ok(heard)
    }

    /// Sends a command, and waits only for its ACK.
    pub fn offer(&mut self, command: &[u8]) -> Result<Heard> {
        let give_up = time::now() + ACK_WAIT;
        while self.wire.receive(time::now() + QUIET)?.is_some() && time::now() < give_up {}
        let sent = self.wire.send(&Unit::Frame(command.into()))?;
        self.listen(command, sent + ACK_WAIT, true)
    }

    /// Whether the reader sends its reply to a status request again when it gets `request`.
    pub fn repeats_after(&mut self, request: &Unit) -> Result<bool> {
        let status = self.handshake.status;
        let first = self.fetch(status, REPLY_WAIT)?;
        let mut repeated = false;
        if matches!(first, Heard::Reply(_)) {
            let sent = self.wire.send(request)?;
            repeated = self.listen(status, sent + REPLY_WAIT, false)? == first;
        }
        self.conclude(&first)?;
        Ok(repeated)
    }

    /// Ends whatever the reader is doing, where the link has a way. Returns whether the reader confirmed that.
    pub fn cancel(&mut self) -> Result<bool> {
        if !self.handshake.cancels {
            return Ok(false);
        }
        time::sleep(QUIET);
        let deadline = self.wire.send(&Unit::Cancel)? + ACK_WAIT;
        loop {
            match self.wire.receive(deadline)? {
                Some(Unit::Cancel) => return Ok(true),
                Some(_) if time::now() < deadline => {}
                _ => return Ok(false),
            }
        }
    }

    fn fetch(&mut self, command: &[u8], patience: Duration) -> Result<Heard> {
        let receipt = self.offer(command)?;
        if receipt != Heard::Ack {
            return Ok(receipt);
        }
        let asked = if self.handshake.inquires { self.wire.send(&Unit::Enq)? } else { time::now() };
        Ok(match self.listen(command, asked + patience, false)? {
            Heard::Nothing => Heard::Ack,
            heard => heard,
        })
    }

    /// Leaves the reader ready for another command. One that has said CAN, or is only late, wants an ACK too.
    fn conclude(&mut self, heard: &Heard) -> Result<()> {
        if self.handshake.acknowledges && *heard != Heard::Echo {
            self.wire.send(&Unit::Ack)?;
            time::sleep(QUIET);
        }
        Ok(())
    }

    fn listen(&mut self, command: &[u8], deadline: Instant, ack_suffices: bool) -> Result<Heard> {
        let code = |sender, text: &[u8]| (self.manual.anatomy)(sender, text).map(|parts| parts.code.to_vec());
        let mut heard = Heard::Nothing;
        while let Some(unit) = self.wire.receive(deadline)? {
            match unit {
                Unit::Ack if ack_suffices => return Ok(Heard::Ack),
                Unit::Frame(text) if *text == *command => return Ok(Heard::Echo),
                Unit::Frame(text) if code(Sender::Reader, &text) == code(Sender::Host, command) => {
                    return Ok(Heard::Reply(text));
                }
                Unit::Nak if heard == Heard::Nothing => heard = Heard::Nak,
                _ => heard = Heard::Garbage,
            }
            if time::now() > deadline + ACK_WAIT {
                break;
            }
        }
        Ok(heard)
    }
}
