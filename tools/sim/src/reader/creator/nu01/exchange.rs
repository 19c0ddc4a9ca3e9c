//! Processors and SAMs (5.15 and 5.16), and the chaining that contactless chips share with them.

use crate::card::{Protocol, Voltage};
use crate::reader::creator::active::{Chain, Standard};
use crate::reader::creator::chip::{COMMAND_PIECE, RESPONSE_PIECE};
use crate::reader::creator::machine::Machine;
use crate::reader::creator::text::{Code, Command, Outcome, Reply, done, reply};
use crate::world::{Slot, World};

/// A SAM's pm and px are those of the card, plus this.
const SAM_OFFSET: u8 = 0x10;
/// Header, extended Lc, 65,535 bytes and extended Le.
const LONGEST_APDU: usize = 4 + 3 + 65_535 + 2;

pub const T0: u8 = b'3';
pub const T1: u8 = b'4';
pub const SEND_PIECE: u8 = b'5';
pub const SEND_LAST: u8 = b'6';
pub const FETCH: u8 = b'7';
const AUTOMATIC: u8 = b'9';

/// What a reply has in the place of pm.
mod px {
    pub const WHOLE_T0: u8 = b'3';
    pub const WHOLE: u8 = b'4';
    pub const MORE: u8 = b'5';
    pub const LAST: u8 = b'6';
    pub const SEND_MORE: u8 = b'7';
    pub const ABORTED: u8 = b'?';
}

pub fn chip(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    match command.pm {
        b'0'..=b'9' => run(machine.contact_slot()?, command, machine, world),
        b'@'..=b'I' => {
            let pm = command.pm - SAM_OFFSET;
            let Reply { px, data } = run(machine.sam_slot()?, Command { pm, ..command }, machine, world)?;
            let digit = px == Some(px::MORE) && pm == T1 && machine.options.sam_more_is_digit;
            Ok(Reply { px: px.map(|px| if digit { px } else { px + SAM_OFFSET }), data })
        }
        b'P' => machine.select_sam(command.data, 4).map_err(Into::into).and(done()),
        _ => Err(Code::PARAMETER.into()),
    }
}

fn run(slot: Slot, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    match command.pm {
        b'0' => {
            let (voltages, standard) = activation(command.optional(b'0')?)?;
            reply(machine.activate(slot, voltages, standard, world)?.bytes())
        }
        b'1' => {
            command.bare()?;
            machine.switch_off(slot, world)
        }
        b'2' => command.bare().map_err(Into::into).and(reply(chip_status(slot, machine))),
        b'8' => {
            command.bare()?;
            reply(machine.warm_reset(slot, world)?.bytes())
        }
        pm => {
            match pm {
                T0 => machine.expect_protocol(slot, Protocol::T0)?,
                FETCH | AUTOMATIC => {}
                _ => machine.expect_protocol(slot, Protocol::T1)?,
            }
            if machine.session(slot)?.protocol == Protocol::T1 && std::mem::take(&mut machine.options.abort) {
                machine.deactivate(slot, world);
                return piece(px::ABORTED, Vec::new());
            }
            exchange(slot, command, machine, world)
        }
    }
}

/// What each Vcc byte tries. MONEO's rules differ from ISO's only in speed.
fn activation(vcc: u8) -> Result<(&'static [Voltage], Standard), Code> {
    use Voltage::{V1_8, V3, V5};
    Ok(match vcc {
        b'0' => (&[V5], Standard::Emv),
        b'3' | b'@' => (&[V5], Standard::Iso),
        b'5' => (&[V3, V5], Standard::Iso),
        b'6' => (&[V5, V3], Standard::Iso),
        b'8' => (&[V5, V3, V1_8], Standard::Iso),
        _ => return Err(Code::DATA),
    })
}

/// sti, and for a SAM stj. The manual lost stj's table, so it is the digit that selects the socket.
fn chip_status(slot: Slot, machine: &Machine) -> Vec<u8> {
    const IDLE: u8 = 0x40;
    const ACTIVE_AT_3_58_MHZ: u8 = IDLE | 0x05;
    let sti = match machine.ram.sessions.get(&slot).map(|session| session.voltage) {
        None => IDLE,
        Some(Voltage::V5) => ACTIVE_AT_3_58_MHZ,
        Some(Voltage::V3) => ACTIVE_AT_3_58_MHZ | 0x02,
        Some(Voltage::V1_8) => ACTIVE_AT_3_58_MHZ | 0x10,
    };
    if let Slot::Sam(socket) = slot { vec![sti, b'0' + socket as u8] } else { vec![sti] }
}

/// One step of an APDU's way to an active chip and back.
pub fn exchange(slot: Slot, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    let allowed = if command.pm == FETCH { 0..=0 } else { 1..=COMMAND_PIECE };
    if !allowed.contains(&command.data.len()) {
        return Err(Code::DATA.into());
    }
    let chain = chain(slot, machine)?;
    let (apdu, last) = match (std::mem::take(chain), command.pm) {
        (Chain::Response(rest), FETCH) => return respond(rest, px::LAST, chain, world),
        (Chain::Idle, T0) => (command.data.to_vec(), px::WHOLE_T0),
        (Chain::Idle, T1 | AUTOMATIC | SEND_PIECE) => (command.data.to_vec(), px::WHOLE),
        (Chain::Command(mut start), SEND_PIECE | SEND_LAST) if start.len() + command.data.len() <= LONGEST_APDU => {
            start.extend(command.data);
            (start, px::WHOLE)
        }
        _ => {
            *chain = Chain::Broken;
            return Err(Code::IMPOSSIBLE.into());
        }
    };
    if command.pm == SEND_PIECE {
        *chain = Chain::Command(apdu);
        return piece(px::SEND_MORE, Vec::new());
    }
    let response = machine.transmit(slot, &apdu, world)?;
    respond(response, last, self::chain(slot, machine)?, world)
}

fn chain(slot: Slot, machine: &mut Machine) -> Result<&mut Chain, Code> {
    Ok(if slot == Slot::Contactless { &mut machine.field()?.chain } else { &mut machine.session(slot)?.chain })
}

/// Sends what fits one frame, marked with `last` if that is all.
fn respond(mut response: Vec<u8>, last: u8, chain: &mut Chain, world: &World) -> Outcome {
    if world.endless_chaining && response.len() <= RESPONSE_PIECE {
        response.resize(RESPONSE_PIECE + 1, 0);
    }
    if response.len() <= RESPONSE_PIECE {
        return piece(last, response);
    }
    *chain = Chain::Response(response.split_off(RESPONSE_PIECE));
    piece(px::MORE, response)
}

fn piece(px: u8, data: Vec<u8>) -> Outcome {
    Ok(Reply { px: Some(px), data })
}
