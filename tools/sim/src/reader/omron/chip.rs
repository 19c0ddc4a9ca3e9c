//! The chip controller: activation, PPS, T=0, and T=1 with its chaining. The V4KF has a second one for its SAM.

use std::collections::VecDeque;

use super::memory::Memory;
use super::message::{Code, DONE, Error, Outcome, Refusal, number, require};
use super::rules::{Rules, Standard};
use crate::card::{Atr, Card, Cpu, Protocol};
use crate::world::{Entry, Position, Slot, World};

/// The most that one command takes for a T=1 card, and that one reply brings back.
const PIECE_IN: usize = 360;
const PIECE_OUT: usize = 320;
const LONGEST_SHORT_RESPONSE: usize = 258;
const LONGEST_APDU: usize = 65_544;

/// TA1 values that a card in specific mode may have (V4KF section 14; the V2BF's annex is lost, and assumed alike).
const SPECIFIC_SPEEDS: [u8; 10] = [0x01, 0x02, 0x03, 0x11, 0x12, 0x13, 0x34, 0x48, 0x55, 0x69];
/// Those that need the faster clock, which a SAM does not get.
const FAST_CLOCK_SPEEDS: [u8; 6] = [0x31, 0x32, 0x33, 0x52, 0x53, 0x54];

enum Stage {
    Off,
    /// Powered, but its ATR was not accepted.
    Rejected,
    /// Just reset. `undecided` is whether the reader has asked the host to choose a protocol.
    Fresh {
        undecided: bool,
    },
    Exchanged,
    /// The pieces of a chained command so far.
    Sending(Vec<u8>),
    /// What is left of a chained response.
    Receiving(VecDeque<u8>),
    Aborted,
    Memory {
        memory: Memory,
        used: bool,
    },
}

/// What a reset command asks for besides the ATR.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pps {
    /// `C2`, `C5` and `e1`, whose reply is the bare ATR.
    NotMentioned,
    Automatic,
    Withheld,
}

impl Pps {
    /// The parameters of `C2`: no node addresses, or both.
    pub fn plain(params: &[u8]) -> Result<Self, Error> {
        require(matches!(params, [] | [b'0'..=b'7', b'0'..=b'7']), Error::PARAMETER)?;
        Ok(Self::NotMentioned)
    }

    /// The parameters of `E0`: the choice, then those of `C2`.
    pub fn chosen(params: &[u8]) -> Result<Self, Error> {
        match params {
            [b'0', addresses @ ..] => Self::plain(addresses).map(|_| Self::Automatic),
            [b'1', addresses @ ..] => Self::plain(addresses).map(|_| Self::Withheld),
            _ => Err(Error::PARAMETER),
        }
    }
}

/// One of the ways to switch a chip on.
#[derive(Clone, Copy)]
pub enum Activation {
    Processor(Pps),
    Memory(Memory),
}

impl Activation {
    /// Reads `C2`, `C5`, `E0`, `G1`, `m2` or `m5`. `memories` are the type digits that the model knows.
    pub fn parse(code: Code, params: &[u8], memories: &[u8]) -> Result<Self, Error> {
        match code[0] {
            b'C' => Pps::plain(params).map(Self::Processor),
            b'm' => Memory::parse(params, memories).map(Self::Memory),
            _ => Pps::chosen(params).map(Self::Processor),
        }
    }
}

/// The controller of one set of contacts.
pub struct Chip {
    slot: Slot,
    stage: Stage,
}

impl Chip {
    pub fn new(slot: Slot) -> Self {
        Self { slot, stage: Stage::Off }
    }

    pub fn is_active(&self) -> bool {
        !matches!(self.stage, Stage::Off)
    }

    /// The status of an active chip.
    pub fn status(&self) -> Option<Code> {
        Some(match self.stage {
            Stage::Off => return None,
            Stage::Rejected | Stage::Fresh { .. } | Stage::Memory { used: false, .. } => *b"11",
            Stage::Exchanged | Stage::Memory { used: true, .. } => *b"20",
            Stage::Receiving(_) => *b"21",
            Stage::Sending(_) => *b"22",
            Stage::Aborted => *b"23",
        })
    }

    pub fn deactivate(&mut self, world: &mut World) {
        self.stage = Stage::Off;
        if let Some(card) = self.card(world) {
            card.power_off_contact();
        }
    }

    /// One cold activation of a chip that is off.
    pub fn activate(&mut self, activation: Activation, rules: &Rules, world: &mut World) -> Outcome {
        require(!self.is_active(), Error::SEQUENCE)?;
        world.record(Entry::Reset { slot: self.slot, warm: false });
        match activation {
            Activation::Processor(pps) => {
                let voltages = rules.voltages(self.slot);
                let atr = self.cpu(world).and_then(|cpu| voltages.iter().find_map(|&volts| cpu.cold_reset(volts)));
                self.accept(atr, pps, rules, world)
            }
            Activation::Memory(memory) => {
                let atr = memory.activate(self.card(world).ok_or(Error::ACTIVATION)?)?;
                self.stage = Stage::Memory { memory, used: false };
                Ok(atr)
            }
        }
    }

    pub fn warm_reset(&mut self, params: &[u8], rules: &Rules, world: &mut World) -> Outcome {
        let pps = Pps::chosen(params)?;
        require(!matches!(self.stage, Stage::Off | Stage::Memory { .. }), Error::SEQUENCE)?;
        world.record(Entry::Reset { slot: self.slot, warm: true });
        let atr = self.cpu(world).and_then(Cpu::warm_reset);
        self.accept(atr, pps, rules, world)
    }

    /// `F0` to `F4`, `F8` and `FC`, by their second character.
    pub fn exchange(&mut self, action: u8, params: &[u8], rules: &Rules, world: &mut World) -> Outcome {
        let chaining = matches!(self.stage, Stage::Sending(_) | Stage::Receiving(_));
        match (action, params) {
            (b'0', _) => self.short_apdu(Some(Protocol::T0), params, rules, world),
            (b'C', _) => self.short_apdu(None, params, rules, world),
            (b'1' | b'2', _) => self.t1_piece(params, action == b'1', rules, world),
            (b'3', []) => self.next_piece(world),
            // The V2BF's error list would refuse this while receiving; its notes, and sense, allow it.
            (b'4', []) => {
                require(chaining, Error::SEQUENCE)?;
                self.stage = Stage::Aborted;
                DONE
            }
            (b'8', _) => self.pps(params, world),
            _ => Err(Error::PARAMETER.into()),
        }
    }

    /// `m7`.
    pub fn memory_command(&mut self, params: &[u8], world: &mut World) -> Outcome {
        let (memory, card) = self.memory(world)?;
        Ok(memory.command(params, card)?)
    }

    /// `m8`.
    pub fn memory_verify(&mut self, params: &[u8], world: &mut World) -> Outcome {
        let (memory, card) = self.memory(world)?;
        memory.verify(params, card)?;
        DONE
    }

    fn memory<'w>(&mut self, world: &'w mut World) -> Result<(Memory, &'w mut Card), Error> {
        let card = self.card(world).ok_or(Error::SEQUENCE)?;
        let Stage::Memory { memory, used } = &mut self.stage else { return Err(Error::SEQUENCE) };
        *used = true;
        Ok((*memory, card))
    }

    fn card<'w>(&self, world: &'w mut World) -> Option<&'w mut Card> {
        match self.slot {
            Slot::Sam(socket) => world.sams.get_mut(socket)?.as_mut(),
            _ if world.position() == Some(Position::Contacts) => world.card_mut(),
            _ => None,
        }
    }

    fn cpu<'w>(&self, world: &'w mut World) -> Option<&'w mut Cpu> {
        self.card(world)?.cpu()
    }

    /// Judges the answer to a reset.
    fn accept(&mut self, atr: Option<Atr>, pps: Pps, rules: &Rules, world: &mut World) -> Outcome {
        let Some(atr) = atr else {
            self.deactivate(world);
            return Err(Error::ACTIVATION.into());
        };
        if !self.supports(&atr, rules) {
            // The manuals tell the host to deactivate after this error, so the reader does not.
            self.stage = Stage::Rejected;
            return Err(Refusal { error: Error::UNSUPPORTED_ATR, data: atr.bytes().to_vec() });
        }
        let negotiable = !atr.is_specific() && rules.standard_for(self.slot) != Standard::Emv;
        let undecided = pps == Pps::Automatic && negotiable && atr.offers(Protocol::T0) && atr.offers(Protocol::T1);
        self.stage = Stage::Fresh { undecided };
        let verdict = match pps {
            Pps::NotMentioned => None,
            Pps::Withheld => Some(b'?'),
            Pps::Automatic if undecided => Some(b'P'),
            Pps::Automatic => Some(digit(atr.first_protocol())),
        };
        Ok(verdict.into_iter().chain(atr.bytes().iter().copied()).collect())
    }

    fn supports(&self, atr: &Atr, rules: &Rules) -> bool {
        let speed_ok = !atr.is_specific()
            || SPECIFIC_SPEEDS.contains(&atr.ta1())
            || (self.slot == Slot::Contact && FAST_CLOCK_SPEEDS.contains(&atr.ta1()));
        match rules.standard_for(self.slot) {
            Standard::Emv => atr.passes_emv(),
            Standard::Iso | Standard::Zka => speed_ok && (atr.is_well_formed() || !rules.checks_tck),
        }
    }

    fn pps(&mut self, params: &[u8], world: &mut World) -> Outcome {
        let wanted = if params.is_empty() { None } else { Some(number(params, 1, 0..=1)?) };
        require(matches!(self.stage, Stage::Fresh { .. }), Error::SEQUENCE)?;
        let cpu = self.cpu(world).ok_or(Error::COMMUNICATION)?;
        let current = cpu.protocol().ok_or(Error::COMMUNICATION)?;
        let wanted = wanted.map_or(current, |number| if number == 0 { Protocol::T0 } else { Protocol::T1 });
        let agreed = if cpu.atr().is_some_and(Atr::is_specific) { wanted == current } else { cpu.pps(wanted) };
        self.stage = Stage::Exchanged;
        Ok(vec![if agreed { digit(wanted) } else { b'N' }])
    }

    fn ready(&self) -> Result<(), Error> {
        let ready = matches!(self.stage, Stage::Fresh { undecided: false } | Stage::Exchanged | Stage::Aborted);
        require(ready, Error::SEQUENCE)
    }

    /// Checks that the card speaks `asked`, and returns its protocol. A card makes nothing of the other one.
    fn protocol(&self, asked: Option<Protocol>, world: &mut World) -> Result<Protocol, Error> {
        let spoken = self.cpu(world).and_then(|cpu| cpu.protocol()).ok_or(Error::COMMUNICATION)?;
        if asked.is_some_and(|asked| asked != spoken) {
            world.breach("an APDU was sent by the protocol that the card does not use");
            return Err(Error::COMMUNICATION);
        }
        Ok(spoken)
    }

    fn short_apdu(&mut self, asked: Option<Protocol>, apdu: &[u8], rules: &Rules, world: &mut World) -> Outcome {
        self.ready()?;
        let case_4 = match apdu {
            [0xFF, ..] => return Err(Error::PARAMETER.into()),
            [_, _, _, _] | [_, _, _, _, _] => false,
            [_, _, _, _, lc @ 1..=255, rest @ ..] if rest.len() == usize::from(*lc) => false,
            [_, _, _, _, lc @ 1..=255, rest @ ..] if rest.len() == usize::from(*lc) + 1 => true,
            _ => return Err(Error::PARAMETER.into()),
        };
        let protocol = self.protocol(asked, world)?;
        let iso_t0 = protocol == Protocol::T0 && rules.standard_for(self.slot) == Standard::Iso;
        require(!(iso_t0 && case_4), Error::PARAMETER)?;
        let response = self.transmit(apdu, rules, world)?;
        require(response.len() <= LONGEST_SHORT_RESPONSE, Error::CHIP_TIMEOUT)?;
        Ok(response)
    }

    fn t1_piece(&mut self, piece: &[u8], last: bool, rules: &Rules, world: &mut World) -> Outcome {
        require(piece.len() <= PIECE_IN, Error::PARAMETER)?;
        let mut apdu = match &mut self.stage {
            Stage::Sending(so_far) => {
                require(so_far.len() + piece.len() <= LONGEST_APDU, Error::PARAMETER)?;
                std::mem::take(so_far)
            }
            _ => {
                self.ready()?;
                require(matches!(piece, [..=0xFE, _, _, _, ..]), Error::PARAMETER)?;
                self.protocol(Some(Protocol::T1), world)?;
                Vec::new()
            }
        };
        apdu.extend(piece);
        if !last {
            self.stage = Stage::Sending(apdu);
            return DONE;
        }
        self.stage = Stage::Receiving(self.transmit(&apdu, rules, world)?.into());
        self.next_piece(world)
    }

    fn next_piece(&mut self, world: &World) -> Outcome {
        let Stage::Receiving(rest) = &mut self.stage else { return Err(Error::SEQUENCE.into()) };
        let mut piece: Vec<u8> = rest.drain(..rest.len().min(PIECE_OUT)).collect();
        if world.endless_chaining {
            piece.resize(PIECE_OUT, 0);
        } else if rest.is_empty() {
            self.stage = Stage::Exchanged;
        }
        Ok(piece)
    }

    /// Gives the card a whole APDU. Outside ISO mode the reader itself follows up 61 xx and 6C xx.
    fn transmit(&mut self, apdu: &[u8], rules: &Rules, world: &mut World) -> Result<Vec<u8>, Error> {
        self.stage = Stage::Exchanged;
        world.apdu(self.slot, apdu);
        let send = if rules.standard_for(self.slot) == Standard::Iso { Cpu::transmit } else { Cpu::transmit_apdu };
        let answer = self.cpu(world).and_then(|cpu| send(cpu, apdu)).ok_or(Error::COMMUNICATION)?;
        world.spend(answer.delay.min(rules.time_limit()));
        require(answer.delay <= rules.time_limit(), Error::CHIP_TIMEOUT)?;
        Ok(answer.bytes)
    }
}

fn digit(protocol: Protocol) -> u8 {
    match protocol {
        Protocol::T0 => b'0',
        Protocol::T1 => b'1',
    }
}
