//! CPU chips, on the card and in the V4KF's SAM socket: resets, PPS, T=0 and T=1.

use ifd_kiosk_api::{Cause, Class, Result, Secret, unless_refused};
use ifd_kiosk_card::apdu::{Apdu, HEADER_LEN, MAX_COMMAND, READER_CLASS};
use ifd_kiosk_card::atr::{Atr, Protocol};

use super::channel::out_of_turn;
use super::commands::{self as op, Op};
use super::contacts::Power;
use super::message::Reply;
use super::power::Seat;
use super::sessions::Session;
use super::state::Omron;
use crate::chain::Pieces;
use crate::{Socket, Standard};

/// The most of a T=1 command that one frame carries.
const PIECE_LEN: usize = 360;
const STATUS_WORD_LEN: usize = 2;
/// The V4KF's one socket.
const SAM_NUMBER: &[u8] = b"1";
/// Whether a reset goes on to a PPS.
const WITH_PPS: &[u8] = b"0";
const WITHOUT_PPS: &[u8] = b"1";
/// How the reader names the protocols, and the two other ways in which a reset can end.
const T0: u8 = b'0';
const T1: u8 = b'1';
const CHOICE_NEEDED: u8 = b'P';
const PPS_FAILED: u8 = b'N';
/// The statuses that say that the response is complete, and that there is more of it. Section 8.55 of the V4KF's manual
/// gives a SAM the card's status in its headings, and one of its own in its tables.
const COMPLETE: [[u8; 2]; 2] = [*b"20", *b"50"];
const MORE: [[u8; 2]; 2] = [*b"21", *b"51"];

/// The commands of one socket.
struct Ops {
    warm_reset: Op,
    pps: Op,
    t0: Op,
    t1_last: Op,
    t1_send_more: Op,
    t1_receive_more: Op,
    t1_abort: Op,
}

const CARD: Ops = Ops {
    warm_reset: op::WARM_RESET,
    pps: op::PPS,
    t0: op::T0,
    t1_last: op::T1_LAST,
    t1_send_more: op::T1_SEND_MORE,
    t1_receive_more: op::T1_RECEIVE_MORE,
    t1_abort: op::T1_ABORT,
};

const SAM: Ops = Ops {
    warm_reset: op::SAM_WARM_RESET,
    pps: op::SAM_PPS,
    t0: op::SAM_T0,
    t1_last: op::SAM_T1_LAST,
    t1_send_more: op::SAM_T1_SEND_MORE,
    t1_receive_more: op::SAM_T1_RECEIVE_MORE,
    t1_abort: op::SAM_T1_ABORT,
};

fn ops(socket: Socket) -> &'static Ops {
    if socket == Socket::Card { &CARD } else { &SAM }
}

impl<M> Omron<M>
where
    Self: Seat,
{
    pub(super) fn reset_cold(&mut self, socket: Socket) -> Result<Atr> {
        self.starting(socket, |this| {
            let reply = this.activate_cpu(socket, WITH_PPS)?;
            this.begin_session(socket, &reply)
        })
    }

    pub(super) fn reset_warm(&mut self, socket: Socket) -> Result<Atr> {
        if self.session(socket).is_err() {
            return self.reset_cold(socket);
        }
        *self.sessions.of(socket) = None;
        self.starting(socket, |this| {
            let reply = match this.call_chip(socket, ops(socket).warm_reset, WITH_PPS) {
                Err(error) if error.cause == Cause::ChipInactive => this.activate_cpu(socket, WITH_PPS),
                reply => reply,
            }?;
            this.begin_session(socket, &reply)
        })
    }

    pub(super) fn choose_protocol(&mut self, socket: Socket, wanted: Protocol) -> Result<Protocol> {
        let session = self.session(socket)?;
        if !session.choice_needed {
            return Ok(session.protocol);
        }
        *self.sessions.of(socket) = None;
        self.starting(socket, |this| {
            let choice = if wanted == Protocol::T0 { T0 } else { T1 };
            let reply = unless_refused(this.call_chip(socket, ops(socket).pps, &[choice]))?;
            match reply.as_ref().and_then(protocol_in) {
                Some(protocol) => *this.sessions.of(socket) = Some(Session { protocol, choice_needed: false }),
                None => this.restart_without_pps(socket).map(drop)?,
            }
            Ok(this.session(socket)?.protocol)
        })
    }

    pub(super) fn exchange_apdu(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        if !(HEADER_LEN..=MAX_COMMAND).contains(&command.len()) || command.first() == Some(&READER_CLASS) {
            return Err(Cause::BadRequest.because("this is no APDU for a card"));
        }
        let default = self.session(socket)?.protocol;
        let response = match self.choose_protocol(socket, default)? {
            Protocol::T0 => {
                let completes_case_4 = socket == Socket::Card && self.options.standard != Standard::Iso;
                self.call_chip(socket, ops(socket).t0, t0_command(command, completes_case_4)?).map(|reply| reply.data)
            }
            Protocol::T1 => self.exchange_t1(socket, command),
        };
        let response = response.and_then(|response| match response.len() {
            STATUS_WORD_LEN.. => Ok(response),
            _ => Err(Cause::ChipProtocol.because("the response has no status word")),
        });
        response.map_err(|error| match error.class() {
            Class::Refusal => error,
            _ => {
                *self.sessions.of(socket) = None;
                if socket == Socket::Card { self.abandon_chip(error) } else { error }
            }
        })
    }

    pub(super) fn switch_off_cpu(&mut self, socket: Socket) -> Result<()> {
        self.check_socket(socket)?;
        if socket == Socket::Card { self.power_down() } else { self.switch_off_sam() }
    }

    pub(super) fn switch_off_sam(&mut self) -> Result<()> {
        *self.sessions.of(Socket::Sam(0)) = None;
        if self.sessions.sam_may_be_on() && self.fitted.sams > 0 {
            self.channel.call_optional(op::SAM_DEACTIVATE, SAM_NUMBER)?;
            self.sessions.note_sam_off();
        }
        Ok(())
    }

    fn check_socket(&self, socket: Socket) -> Result<()> {
        match socket {
            Socket::Sam(index) if index >= self.fitted.sams => Err(Cause::Unsupported.because("no such SAM socket")),
            _ => Ok(()),
        }
    }

    fn session(&mut self, socket: Socket) -> Result<Session> {
        self.check_socket(socket)?;
        self.sessions.of(socket).ok_or_else(|| Cause::ChipInactive.into())
    }

    /// Makes an attempt to start a chip, and leaves it off if that fails.
    fn starting<T>(&mut self, socket: Socket, attempt: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_socket(socket)?;
        if socket == Socket::Card {
            return self.activation(attempt);
        }
        match attempt(self) {
            Err(error) if error.class() == Class::Chip => self.switch_off_sam().and(Err(error)),
            outcome => outcome,
        }
    }

    fn activate_cpu(&mut self, socket: Socket, pps: &[u8]) -> Result<Reply> {
        if socket == Socket::Card {
            return self.switch_on(Power::Cpu, pps);
        }
        self.switch_off_sam()?;
        self.sessions.invalidate_sam();
        self.call_chip(socket, op::SAM_COLD_RESET, pps)
    }

    /// Takes in the reply to a reset.
    fn begin_session(&mut self, socket: Socket, reply: &Reply) -> Result<Atr> {
        if reply.data.first() == Some(&PPS_FAILED) {
            return self.restart_without_pps(socket);
        }
        self.record_session(socket, reply)
    }

    /// A chip that has failed a PPS is in no known state, but may well work at the speed that it starts with.
    fn restart_without_pps(&mut self, socket: Socket) -> Result<Atr> {
        let reply = self.activate_cpu(socket, WITHOUT_PPS)?;
        self.record_session(socket, &reply)
    }

    fn record_session(&mut self, socket: Socket, reply: &Reply) -> Result<Atr> {
        let (&outcome, atr) = reply.data.split_first().ok_or_else(|| reply.malformed())?;
        let atr = Atr::parse(atr).ok_or_else(|| Cause::ChipUnsupported.because("its ATR is malformed"))?;
        let protocol = protocol_in(reply).unwrap_or_else(|| atr.default_protocol());
        *self.sessions.of(socket) = Some(Session { protocol, choice_needed: outcome == CHOICE_NEEDED });
        Ok(atr)
    }

    fn exchange_t1(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        let mut chaining = false;
        let response = self.chain_t1(socket, command, &mut chaining);
        match response {
            // The chip has half a command or half a response, so this is no longer a plain refusal.
            Err(error) if chaining && (error.class() == Class::Refusal || error.cause == Cause::BadReply) => {
                let abort = self.call_chip(socket, ops(socket).t1_abort, &[]);
                let worse = abort.err().filter(|error| error.class() == Class::Down);
                Err(worse.unwrap_or_else(|| Cause::ChipProtocol.because(error.to_string())))
            }
            response => response,
        }
    }

    fn chain_t1(&mut self, socket: Socket, command: &[u8], chaining: &mut bool) -> Result<Secret> {
        let ops = ops(socket);
        let mut pieces = command.chunks(PIECE_LEN);
        let last = pieces.next_back().unwrap_or_default();
        for piece in pieces {
            let reply = self.call_chip(socket, ops.t1_send_more, piece)?;
            if COMPLETE.contains(&reply.status) && !reply.data.is_empty() {
                return Ok(reply.data);
            }
            *chaining = true;
        }
        let mut reply = self.call_chip(socket, ops.t1_last, last)?;
        let mut response = Pieces::default();
        *chaining = true;
        while MORE.contains(&reply.status) {
            response.push(&reply.data)?;
            reply = self.call_chip(socket, ops.t1_receive_more, &[])?;
        }
        response.push(&reply.data)?;
        Ok(response.finish())
    }

    /// Runs a command for a chip. A SAM's reply has a second status, which here takes the place of the card's.
    fn call_chip(&mut self, socket: Socket, op: Op, parameters: &[u8]) -> Result<Reply> {
        let inactive = out_of_turn(Cause::ChipInactive);
        if socket == Socket::Card {
            return self.channel.call(op, parameters).map_err(inactive);
        }
        let mut reply = self.channel.call(op, &Secret::concat(&[SAM_NUMBER, parameters])).map_err(inactive)?;
        reply.status = *reply.data.first_chunk().ok_or_else(|| reply.malformed())?;
        reply.data.consume(reply.status.len());
        Ok(reply)
    }
}

fn protocol_in(reply: &Reply) -> Option<Protocol> {
    match *reply.data.first()? {
        T0 => Some(Protocol::T0),
        T1 => Some(Protocol::T1),
        _ => None,
    }
}

/// What the reader is given of an APDU for T=0. In ISO mode it has no case 4: without Le the card answers 61 xx.
fn t0_command(command: &[u8], completes_case_4: bool) -> Result<&[u8]> {
    let apdu = Apdu::parse(command).ok_or_else(|| Cause::BadRequest.because("the APDU's lengths do not add up"))?;
    if apdu.extended {
        return Err(Cause::Unsupported.because("an extended APDU needs T=1"));
    }
    Ok(match command.split_last() {
        Some((_, without_le)) if apdu.is_case_4() && !completes_case_4 => without_le,
        _ => command,
    })
}
