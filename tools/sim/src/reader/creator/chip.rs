//! Processors at the contacts and in the SAM sockets: activation, and whole APDUs on any slot.

use super::active::{Chain, Session, Standard};
use super::machine::{Machine, card};
use super::text::{Code, Outcome, Refusal, done};
use crate::card::{Answer, Atr, Cpu, Protocol, Voltage};
use crate::reader::Model;
use crate::world::{Entry, Position, Slot, World};

/// The most of a command APDU that one frame holds.
pub const COMMAND_PIECE: usize = 261;
/// The most of a response that one frame holds.
pub const RESPONSE_PIECE: usize = 258;
const HEADER: usize = 4;

/// The TA1 values that work in specific mode (NU01 table A2-4). The V4's manual lists none, and gets the same.
const SPECIFIC_SPEEDS: [u8; 28] = [
    0x01, 0x02, 0x03, 0x11, 0x12, 0x13, 0x31, 0x32, 0x33, 0x34, 0x48, 0x52, 0x53, 0x54, 0x55, 0x69, 0x91, 0x92, 0x93,
    0xB1, 0xB2, 0xB3, 0xB4, 0xC8, 0xD2, 0xD3, 0xD4, 0xD5,
];

impl Machine {
    /// The contact slot, on a unit that has one.
    pub fn contact_slot(&self) -> Result<Slot, Code> {
        if self.fitted.chip { Ok(Slot::Contact) } else { Err(Code::NOT_FITTED) }
    }

    /// The selected SAM socket, on a unit that has any.
    pub fn sam_slot(&self) -> Result<Slot, Code> {
        if self.fitted.sams > 0 { Ok(Slot::Sam(self.ram.selected_sam)) } else { Err(Code::NOT_FITTED) }
    }

    /// Selects a socket by its digit, of the `most` that the model can have.
    pub fn select_sam(&mut self, data: &[u8], most: u8) -> Result<(), Code> {
        let socket = match *data {
            [digit] if (b'0'..b'0' + most).contains(&digit) => usize::from(digit - b'0'),
            _ => return Err(Code::DATA),
        };
        if socket >= self.fitted.sams {
            return Err(Code::NOT_FITTED);
        }
        self.ram.selected_sam = socket;
        Ok(())
    }

    /// A cold reset at each voltage in turn, until the chip answers.
    pub fn activate(
        &mut self,
        slot: Slot,
        voltages: &[Voltage],
        standard: Standard,
        world: &mut World,
    ) -> Result<Atr, Refusal> {
        if slot == Slot::Contact {
            self.require(Position::Contacts, world)?;
        }
        self.deactivate(slot, world);
        world.record(Entry::Reset { slot, warm: false });
        let answer = cpu(slot, world)
            .and_then(|chip| voltages.iter().find_map(|&voltage| Some((chip.cold_reset(voltage)?, voltage))));
        self.begin_session(slot, answer, standard, world)
    }

    pub fn warm_reset(&mut self, slot: Slot, world: &mut World) -> Result<Atr, Refusal> {
        let &mut Session { voltage, standard, .. } = self.session(slot)?;
        world.record(Entry::Reset { slot, warm: true });
        let answer = cpu(slot, world).and_then(Cpu::warm_reset).map(|atr| (atr, voltage));
        self.begin_session(slot, answer, standard, world)
    }

    /// The command that does so, which never fails.
    pub fn switch_off(&mut self, slot: Slot, world: &mut World) -> Outcome {
        self.deactivate(slot, world);
        done()
    }

    pub fn session(&mut self, slot: Slot) -> Result<&mut Session, Code> {
        if slot == Slot::Contact {
            self.ready()?;
        }
        self.ram.sessions.get_mut(&slot).ok_or(Code::NOT_ACTIVE)
    }

    /// Refuses a command that is meant for the other protocol.
    pub fn expect_protocol(&mut self, slot: Slot, protocol: Protocol) -> Result<(), Code> {
        if self.session(slot)?.protocol == protocol { Ok(()) } else { Err(Code::WRONG_CHIP) }
    }

    /// Takes a whole APDU to an active chip. One that stays silent, or passes the time limit, is switched off.
    pub fn transmit(&mut self, slot: Slot, apdu: &[u8], world: &mut World) -> Result<Vec<u8>, Code> {
        if apdu.len() < HEADER {
            return Err(Code::DATA);
        }
        let answer = if slot == Slot::Contactless {
            world.apdu(slot, apdu);
            world.card_mut().and_then(|card| card.contactless.as_mut()?.transmit(apdu))
        } else {
            self.transmit_by_contacts(slot, apdu, world)?
        };
        self.talking_to = Some(slot);
        let limit = self.options.card_limit;
        match answer {
            Some(answer) if limit.is_none_or(|limit| answer.delay <= limit) => {
                world.spend(answer.delay);
                Ok(answer.bytes)
            }
            _ => {
                world.spend(limit.unwrap_or_default());
                self.deactivate(slot, world);
                Err(Code::CHIP_SILENT)
            }
        }
    }

    fn transmit_by_contacts(&mut self, slot: Slot, apdu: &[u8], world: &mut World) -> Result<Option<Answer>, Code> {
        let &mut Session { protocol, standard, .. } = self.session(slot)?;
        let sent = if protocol == Protocol::T0 { tpdu(apdu).ok_or(Code::DATA)? } else { apdu };
        // The NU01 follows EMV's transport rules whatever the activation (5.15.1). The V4's manual is silent, so it
        // does only after an EMV activation.
        let usual = self.fitted.model == Model::Crt310nu || standard == Standard::Emv;
        let completes = self.options.completes_t0.unwrap_or(usual);
        world.apdu(slot, apdu);
        Ok(cpu(slot, world).and_then(|chip| if completes { chip.transmit_apdu(apdu) } else { chip.transmit(sent) }))
    }

    fn begin_session(
        &mut self,
        slot: Slot,
        answer: Option<(Atr, Voltage)>,
        standard: Standard,
        world: &mut World,
    ) -> Result<Atr, Refusal> {
        let judged = answer.ok_or(Code::NO_ATR.into()).and_then(|(atr, voltage)| match objection(&atr, standard) {
            Some(code) => Err(code.with(atr.bytes())),
            None => Ok((atr, voltage)),
        });
        let (atr, voltage) = judged.inspect_err(|_| self.deactivate(slot, world))?;
        let protocol = atr.first_protocol();
        self.ram.sessions.insert(slot, Session { voltage, standard, protocol, chain: Chain::Idle });
        Ok(atr)
    }
}

fn cpu(slot: Slot, world: &mut World) -> Option<&mut Cpu> {
    card(slot, world)?.cpu()
}

/// What T=0 sends first for an APDU of one of the four short cases (NU01 annex 4).
fn tpdu(apdu: &[u8]) -> Option<&[u8]> {
    match apdu.get(HEADER..)? {
        [] | [_] => Some(apdu),
        [0, ..] => None,
        [lc, rest @ ..] => {
            let lc = usize::from(*lc);
            (lc..=lc + 1).contains(&rest.len()).then(|| &apdu[..HEADER + 1 + lc])
        }
    }
}

fn objection(atr: &Atr, standard: Standard) -> Option<Code> {
    if !atr.is_well_formed() {
        Some(Code::NO_ATR)
    } else if standard == Standard::Emv {
        (!atr.passes_emv()).then_some(Code::NOT_EMV)
    } else {
        (insists_on_ta1(atr) && !SPECIFIC_SPEEDS.contains(&atr.ta1())).then_some(Code::UNSUPPORTED_ATR)
    }
}

/// Whether there is a TA2 with bit 5 clear.
fn insists_on_ta1(atr: &Atr) -> bool {
    let [_, t0, interface @ ..] = atr.bytes() else { return false };
    let from_td1 = interface.get((t0 & 0x70).count_ones() as usize..);
    t0 & 0x80 != 0 && matches!(from_td1, Some([td1, ta2, ..]) if td1 & 0x10 != 0 && ta2 & 0x10 == 0)
}
