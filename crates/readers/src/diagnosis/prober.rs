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
    /// The link's name. Models whose links have the same name understand each other's probes.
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

/// The result of probing for a model, from the least certain to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recognition {
    Silence,
    /// Something came, but no reply.
    Garbage,
    /// The probe itself came back.
    Echo,
    /// It is another model with the same link.
    Relative,
    /// It has this model's link, and cannot tell its model in its present state.
    Plausible,
    Recognised,
}

/// What the reader sent in answer to a command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Response {
    Nothing,
    Garbage,
    Echo,
    Ack,
    Nak,
    Reply(Secret),
}

impl Response {
    /// What this says of a reader whose link belongs to one model alone.
    pub fn recognition(&self) -> Recognition {
        match self {
            Self::Nothing => Recognition::Silence,
            Self::Garbage | Self::Ack | Self::Nak => Recognition::Garbage,
            Self::Echo => Recognition::Echo,
            Self::Reply(_) => Recognition::Recognised,
        }
    }
}

/// Makes single exchanges on a wire, by one model's handshake.
pub struct Prober<'a> {
    wire: &'a mut Wire,
    manual: &'static Manual,
    handshake: &'static Handshake,
}

impl<'a> Prober<'a> {
    pub fn new(wire: &'a mut Wire, manual: &'static Manual, handshake: &'static Handshake) -> Self {
        Self { wire, manual, handshake }
    }

    /// The manual of the model that is being tried.
    pub fn manual(&self) -> &'static Manual {
        self.manual
    }

    /// Probes with the status request alone.
    pub fn probe_with_status(&mut self) -> Result<Recognition> {
        Ok(self.ask(self.handshake.status)?.recognition())
    }

    /// Runs a command that is answered at once.
    pub fn ask(&mut self, command: &[u8]) -> Result<Response> {
        self.ask_within(command, REPLY_WAIT)
    }

    /// Runs a command.
    pub fn ask_within(&mut self, command: &[u8], timeout: Duration) -> Result<Response> {
        let response = self.fetch(command, timeout)?;
        self.conclude(&response)?;
        Ok(response)
    }

    /// Sends a command, and waits only for its ACK.
    pub fn offer(&mut self, command: &[u8]) -> Result<Response> {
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
        if matches!(first, Response::Reply(_)) {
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

    fn fetch(&mut self, command: &[u8], timeout: Duration) -> Result<Response> {
        let receipt = self.offer(command)?;
        if receipt != Response::Ack {
            return Ok(receipt);
        }
        let asked = if self.handshake.inquires { self.wire.send(&Unit::Enq)? } else { time::now() };
        Ok(match self.listen(command, asked + timeout, false)? {
            Response::Nothing => Response::Ack,
            response => response,
        })
    }

    /// Leaves the reader ready for another command. One that has said CAN, or is only late, wants an ACK too.
    fn conclude(&mut self, response: &Response) -> Result<()> {
        if self.handshake.acknowledges && *response != Response::Echo {
            self.wire.send(&Unit::Ack)?;
            time::sleep(QUIET);
        }
        Ok(())
    }

    fn listen(&mut self, command: &[u8], deadline: Instant, ack_suffices: bool) -> Result<Response> {
        let code = |sender, text: &[u8]| (self.manual.anatomy)(sender, text).map(|parts| parts.code.to_vec());
        let mut response = Response::Nothing;
        while let Some(unit) = self.wire.receive(deadline)? {
            match unit {
                Unit::Ack if ack_suffices => return Ok(Response::Ack),
                Unit::Frame(text) if *text == *command => return Ok(Response::Echo),
                Unit::Frame(text) if code(Sender::Reader, &text) == code(Sender::Host, command) => {
                    return Ok(Response::Reply(text));
                }
                Unit::Nak if response == Response::Nothing => response = Response::Nak,
                _ => response = Response::Garbage,
            }
            if time::now() > deadline + ACK_WAIT {
                break;
            }
        }
        Ok(response)
    }
}
