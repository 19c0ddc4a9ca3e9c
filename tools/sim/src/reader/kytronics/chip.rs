//! Processor cards, and what all commands for the contacts share.

use std::ops::RangeInclusive;

use super::{Active, Chr1000, Error, Outcome};
use crate::card::{Card, Cpu, Protocol, Voltage};
use crate::world::{Entry, Position, Slot, World};

/// There is no chaining, so these are the lengths of a short APDU.
const COMMAND_LENGTH: RangeInclusive<usize> = 4..=261;
const LONGEST_RESPONSE: usize = 258;

/// The data after its two-byte length, which must be right.
pub fn counted(data: &[u8]) -> Result<&[u8], Error> {
    let (length, rest) = data.split_first_chunk().ok_or(Error::Format)?;
    (usize::from(u16::from_be_bytes(*length)) == rest.len()).then_some(rest).ok_or(Error::Format)
}

/// The data with its length before it.
pub fn with_count(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u16).to_be_bytes(), data].concat()
}

/// T=0 cannot carry Le after data.
fn without_le(apdu: &[u8]) -> &[u8] {
    match apdu {
        [_, _, _, _, lc @ 1..=u8::MAX, rest @ ..] if rest.len() == usize::from(*lc) + 1 => &apdu[..apdu.len() - 1],
        _ => apdu,
    }
}

fn cpu(world: &mut World) -> Option<&mut Cpu> {
    world.card_mut().and_then(Card::cpu)
}

impl Chr1000 {
    /// Refuses unless a card lies under the contacts.
    pub(super) fn need_contacts(&self, world: &mut World) -> Result<(), Error> {
        match world.position() {
            _ if !self.fitted.chip => Err(Error::Unavailable),
            None => Err(Error::NoCard),
            Some(Position::Contacts) => Ok(()),
            Some(Position::Jammed) => Err(Error::Jam),
            Some(_) => {
                world.breach("a chip command came before the card was moved to the IC module");
                Err(Error::Contact)
            }
        }
    }

    /// Refuses unless that kind of chip has been reset.
    pub(super) fn need_active(&self, chip: Active, world: &mut World) -> Result<(), Error> {
        self.need_contacts(world)?;
        if self.ram.active != Some(chip) {
            world.breach("a chip command came before the chip was reset");
            return Err(Error::ChipControl);
        }
        Ok(())
    }

    /// `I21`: always a cold reset, at 5 V.
    pub(super) fn reset_cpu(&mut self, world: &mut World) -> Outcome {
        self.need_contacts(world)?;
        self.switch_off(world);
        world.record(Entry::Reset { slot: Slot::Contact, warm: false });
        let atr = cpu(world).and_then(|cpu| cpu.cold_reset(Voltage::V5)).filter(|atr| atr.is_well_formed());
        let atr = atr.ok_or(Error::Contact).inspect_err(|_| self.switch_off(world))?;
        self.ram.active = Some(Active::Cpu);
        Ok(self.card_reply(atr.bytes()))
    }

    /// `I22`.
    pub(super) fn transmit(&mut self, data: &[u8], world: &mut World) -> Outcome {
        let apdu = Some(counted(data)?).filter(|apdu| COMMAND_LENGTH.contains(&apdu.len())).ok_or(Error::Format)?;
        self.need_active(Active::Cpu, world)?;
        world.apdu(Slot::Contact, apdu);
        let answer = cpu(world).and_then(|cpu| match cpu.protocol()? {
            Protocol::T0 if !self.options.completes_t0 => cpu.transmit(without_le(apdu)),
            _ => cpu.transmit_apdu(apdu),
        });
        let answer = answer.ok_or(Error::ChipControl).inspect_err(|_| self.switch_off(world))?;
        world.spend(answer.delay);
        if answer.bytes.len() > LONGEST_RESPONSE {
            return Err(Error::ChipControl);
        }
        Ok(self.card_reply(&answer.bytes))
    }

    pub(super) fn switch_off(&mut self, world: &mut World) {
        self.ram.active = None;
        world.card_mut().into_iter().for_each(Card::power_off);
    }

    fn card_reply(&self, bytes: &[u8]) -> Vec<u8> {
        if self.options.bare_replies { bytes.to_vec() } else { with_count(bytes) }
    }
}
