//! Memory cards and the type checks (5.18, 5.19 and 5.21).

use super::transport::carry_within;
use crate::card::{Addressing, Protocol};
use crate::reader::creator::active::Memory;
use crate::reader::creator::machine::Machine;
use crate::reader::creator::mechanism::Target;
use crate::reader::creator::memory::{self, Access, Failure, Found, READ, Request, WRITE, verdict, with_status};
use crate::reader::creator::text::{Code, Command, Outcome, done, reply};
use crate::world::{Position, World};

/// The fixed bits of a status byte. The manual lost the tables for memory cards, so they follow the processor's.
pub const IDLE: u8 = 0x40;

/// Power-on only switches the supply on, so it succeeds on any card. The first access tells whether a chip is there.
pub fn i2c(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    let slot = machine.contact_slot()?;
    match (command.pm, command.data) {
        (b'0', [b'0' | b'1', width @ (b'1' | b'2')]) => {
            machine.power_memory(world)?;
            let addressing = if *width == b'1' { Addressing::OneByte } else { Addressing::TwoBytes };
            machine.ram.memory = Some(Memory::I2cBus(addressing));
            done()
        }
        (b'1', []) => machine.switch_off(slot, world),
        (b'2', []) => reply([IDLE | u8::from(matches!(machine.ram.memory, Some(Memory::I2cBus(_))))]),
        (b'3', data) => {
            let request = Request::parse(data).ok().filter(|request| matches!(request.ins, READ | WRITE));
            let request = request.ok_or(Code::DATA)?;
            let Memory::I2cBus(addressing) = machine.memory()? else { return Err(Code::WRONG_CHIP.into()) };
            reply(with_status(access_i2c(addressing, &request, world)))
        }
        (b'0'..=b'2', _) => Err(Code::DATA.into()),
        _ => Err(Code::PARAMETER.into()),
    }
}

/// An access that crosses a page fails, and a write that does so has wrapped round inside the page by then.
fn access_i2c(addressing: Addressing, request: &Request<'_>, world: &mut World) -> Access {
    let chip = memory::i2c(world).ok_or(Failure::Failed)?;
    let address = request.address();
    let crosses = usize::from(address) % chip.page_size() + request.length > chip.page_size();
    if request.ins == WRITE {
        chip.write(addressing, address, request.data);
    }
    let cells = chip.read(addressing, address, request.length).ok_or(Failure::Failed)?;
    if crosses {
        world.breach("an I2C access crossed a page");
        return Err(Failure::Failed);
    }
    if request.ins == WRITE { verdict(cells == request.data) } else { Ok(cells) }
}

pub fn type_check(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    match command.pm {
        b'0' => {
            command.bare().and(machine.contact_slot())?;
            carry_within(Target::At(Position::Contacts), machine, world)?;
            reply(match machine.check_contacts(world) {
                Found::Nothing => *b"00",
                Found::Cpu(Protocol::T0) => *b"10",
                Found::Cpu(Protocol::T1) => *b"11",
                Found::I2c(kind) => [b'2', b'0' + kind.0],
                Found::Sle4442 => *b"31",
                Found::Sle4428 => *b"32",
            })
        }
        b'2' => {
            command.bare().and(machine.field_slot())?;
            carry_within(Target::At(Position::Antenna), machine, world)?;
            reply(machine.check_field(world))
        }
        _ => Err(Code::PARAMETER.into()),
    }
}
