//! The type checks, processors, SAMs and memory cards (3.6 to 3.11).

use crate::card::{Addressing, Atr, I2c, Protocol, Voltage};
use crate::reader::creator::active::{I2cType, Memory, Standard};
use crate::reader::creator::chip::{COMMAND_PIECE, RESPONSE_PIECE};
use crate::reader::creator::machine::Machine;
use crate::reader::creator::mechanism::Target;
use crate::reader::creator::memory::{self, Access, Failure, Found, READ, Request, WRITE, verdict, with_status};
use crate::reader::creator::text::{Code, Command, Outcome, done, flag, reply};
use crate::world::{Position, Slot, World};

pub fn type_check(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    let position = match command.pm {
        b'0' => machine.contact_slot().map(|_| Position::Contacts)?,
        b'1' => machine.field_slot().map(|_| Position::Antenna)?,
        _ => return Err(Code::PARAMETER.into()),
    };
    command.bare()?;
    machine.carry(Target::At(position), world)?;
    if position == Position::Antenna {
        return reply(machine.check_field(world));
    }
    reply(match machine.check_contacts(world) {
        Found::Nothing => *b"00",
        Found::Cpu(protocol) => [b'1', flag(protocol == Protocol::T1)],
        Found::Sle4442 => *b"20",
        Found::Sle4428 => *b"21",
        Found::I2c(kind) => [b'3', b'0' + kind.0 - 1],
    })
}

/// The card's processor and the selected SAM take the same pm.
pub fn processor(slot: Slot, command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    let active = flag(machine.ram.sessions.contains_key(&slot));
    match (command.pm, command.data, slot) {
        (b'0', ..) => activate(slot, command.optional(b'0')?, machine, world),
        (b'1', [], _) => machine.switch_off(slot, world),
        (b'2', [], Slot::Sam(socket)) => reply([active, b'0' + socket as u8]),
        (b'2', [], _) => reply([active]),
        (b'3' | b'4' | b'9', apdu, _) => {
            let protocol = match command.pm {
                b'3' => Protocol::T0,
                b'4' => Protocol::T1,
                _ => machine.session(slot)?.protocol,
            };
            machine.expect_protocol(slot, protocol)?;
            exchange(slot, apdu, machine, world)
        }
        (b'8', [], _) => typed(&machine.warm_reset(slot, world)?),
        (b'@', socket, Slot::Sam(_)) => machine.select_sam(socket, 5).map_err(Into::into).and(done()),
        (b'1' | b'2' | b'8', ..) => Err(Code::DATA.into()),
        _ => Err(Code::PARAMETER.into()),
    }
}

fn activate(slot: Slot, vcc: u8, machine: &mut Machine, world: &mut World) -> Outcome {
    let (voltage, standard) = match vcc {
        b'0' => (Voltage::V5, Standard::Emv),
        b'3' => (Voltage::V5, Standard::Iso),
        b'5' => (Voltage::V3, Standard::Iso),
        _ => return Err(Code::DATA.into()),
    };
    let atr = machine.activate(slot, &[voltage], standard, world).map_err(|mut refusal| {
        // An ATR that was turned down comes with a type too, though no protocol was settled.
        if !refusal.data.is_empty() {
            refusal.data.insert(0, b'0');
        }
        refusal
    })?;
    typed(&atr)
}

/// The protocol's digit, then the ATR.
fn typed(atr: &Atr) -> Outcome {
    reply([&[flag(atr.first_protocol() == Protocol::T1)], atr.bytes()].concat())
}

/// One APDU on any slot. The V4 cannot chain, so a response that overflows a frame is a protocol error.
pub fn exchange(slot: Slot, apdu: &[u8], machine: &mut Machine, world: &mut World) -> Outcome {
    if apdu.len() > COMMAND_PIECE {
        return Err(Code::DATA.into());
    }
    let response = machine.transmit(slot, apdu, world)?;
    if response.len() > RESPONSE_PIECE {
        machine.deactivate(slot, world);
        return Err(Code::CHIP_PROTOCOL.into());
    }
    reply(response)
}

pub fn i2c(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    let slot = machine.contact_slot()?;
    let active = if let Some(Memory::I2cType(kind)) = machine.ram.memory { kind.0 } else { 0 };
    match (command.pm, command.data) {
        // Wrd `0` finds the type. Only that value is legible in the manual; the others are those of the reply.
        (b'0', [wrd @ b'0'..=b'9'] | [wrd @ b'0'..=b'9', b'0' | b'1']) => {
            machine.power_memory(world)?;
            let chip = memory::i2c(world).ok_or(Code::NO_ATR)?;
            let kind = if *wrd == b'0' { memory::measure(chip) } else { I2cType(wrd - b'0') };
            if machine.options.checks_i2c_type && kind.size() != chip.size() {
                return Err(Code::WRONG_CHIP.into());
            }
            machine.ram.memory = Some(Memory::I2cType(kind));
            reply([b'0' + kind.0])
        }
        (b'1', []) => machine.switch_off(slot, world),
        (b'2', []) => reply([b'0' + active]),
        // The list in 2.1 writes with pm `4`, and the example in 3.11.6 with `3`.
        (b'3', data @ [_, READ | WRITE, ..]) | (b'4', data @ [_, WRITE, ..]) => {
            let request = Request::parse(data)?;
            let Memory::I2cType(kind) = machine.memory()? else { return Err(Code::WRONG_CHIP.into()) };
            reply(with_status(access_i2c(memory::i2c(world).ok_or(Code::CHIP_SILENT)?, kind, &request)))
        }
        (b'0'..=b'4', _) => Err(Code::DATA.into()),
        _ => Err(Code::PARAMETER.into()),
    }
}

/// The reader splits a write into the pages of the type that it was given. Nothing says that it reads them back.
fn access_i2c(chip: &mut I2c, kind: I2cType, request: &Request<'_>) -> Access {
    let (addressing, page) = match kind.0 {
        ..=2 => (Addressing::OneByte, 8),
        3..=5 => (Addressing::OneByte, 16),
        6 | 7 => (Addressing::TwoBytes, 32),
        _ => (Addressing::TwoBytes, 64),
    };
    let mut address = request.span(request.address().into(), kind.size())?.start;
    if request.ins == READ {
        return chip.read(addressing, request.address(), request.length).ok_or(Failure::Failed);
    }
    let mut rest = request.data;
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.len().min(page - address % page));
        verdict(chip.write(addressing, address as u16, piece))?;
        address += piece.len();
    }
    Ok(Vec::new())
}
