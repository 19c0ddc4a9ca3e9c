//! A processor behind the contacts: resets, PPS, and commands by T=0 or T=1.

use std::ops::RangeInclusive;

use super::{
    Answer, Atr, Counters, Protocol,
    apdu::{Command, GET_RESPONSE, Outbox},
    applet::Applet,
    vpcd::Vpcd,
};

/// A supply voltage: class A, B or C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voltage {
    V5,
    V3,
    V1_8,
}

/// What answers the commands.
#[derive(Debug)]
pub(super) enum Core {
    BuiltIn { atr: Atr, applet: Applet },
    Outside(Vpcd),
}

/// What holds from one reset to the next.
#[derive(Debug)]
struct Session {
    atr: Atr,
    protocol: Protocol,
    negotiable: bool,
    outbox: Outbox,
}

/// A processor card or a SAM.
#[derive(Debug)]
pub struct Cpu {
    core: Core,
    voltages: Vec<Voltage>,
    /// Counted from 1.
    resets_to_fail: RangeInclusive<u64>,
    supply: Option<Voltage>,
    session: Option<Session>,
    counters: Counters,
}

impl Cpu {
    pub(super) fn new(core: Core, voltages: Vec<Voltage>, resets_to_fail: RangeInclusive<u64>) -> Self {
        Self { core, voltages, resets_to_fail, supply: None, session: None, counters: Counters::default() }
    }

    /// Powers the chip afresh. It is silent at a voltage that it does not take.
    pub fn cold_reset(&mut self, voltage: Voltage) -> Option<Atr> {
        self.power_off();
        self.supply = Some(voltage);
        self.reset(Vpcd::power_on)
    }

    /// Resets the chip with its supply left on. It is silent if it has none.
    pub fn warm_reset(&mut self) -> Option<Atr> {
        self.reset(Vpcd::reset)
    }

    /// Takes the supply away.
    pub fn power_off(&mut self) {
        self.supply = None;
        if let (Some(_), Core::Outside(card)) = (self.session.take(), &self.core) {
            card.power_off();
        }
    }

    /// The answer to the last reset, while the chip is active.
    pub fn atr(&self) -> Option<&Atr> {
        self.session.as_ref().map(|session| &session.atr)
    }

    /// The protocol in force, while the chip is active.
    pub fn protocol(&self) -> Option<Protocol> {
        self.session.as_ref().map(|session| session.protocol)
    }

    /// Asks for a protocol by PPS. The chip agrees only to one that it offers, and only straight after a reset.
    pub fn pps(&mut self, protocol: Protocol) -> bool {
        let Some(session) = &mut self.session else { return false };
        let agreed = std::mem::take(&mut session.negotiable) && session.atr.offers(protocol);
        if agreed {
            session.protocol = protocol;
        }
        agreed
    }

    /// Passes bytes to the chip as they are: a whole APDU under T=1, one TPDU under T=0.
    ///
    /// Under T=0 the chip answers 61 xx and 6C xx, takes case 1 as four or five bytes, and refuses case 4 and
    /// extended lengths with 67 00.
    pub fn transmit(&mut self, command: &[u8]) -> Option<Answer> {
        let session = self.session.as_mut()?;
        session.negotiable = false;
        self.counters.count_apdu(command);
        match &self.core {
            Core::Outside(card) => card.transmit(command),
            Core::BuiltIn { applet, .. } => {
                let run = |command: &Command| applet.run(command, &mut self.counters);
                Some(match session.protocol {
                    Protocol::T0 => session.outbox.answer_tpdu(command, run),
                    Protocol::T1 => session.outbox.answer_apdu(command, run),
                })
            }
        }
    }

    /// Like [`Self::transmit`], for a reader that completes T=0 by itself as EMV's transport layer does: it takes Le
    /// off case 4, sends the command again after 6C xx, and gathers the data behind 61 xx.
    pub fn transmit_apdu(&mut self, apdu: &[u8]) -> Option<Answer> {
        /// Enough for 64 KiB; an outside card may ask for ever.
        const MOST_ROUNDS: usize = 520;
        if self.protocol()? == Protocol::T1 {
            return self.transmit(apdu);
        }
        let mut tpdu = apdu.to_vec();
        if Command::parse(apdu).is_some_and(|command| !command.data.is_empty() && command.expected > 0) {
            tpdu.pop();
        }
        let mut whole = Answer { bytes: Vec::new(), delay: Default::default() };
        for _ in 0..MOST_ROUNDS {
            let answer = self.transmit(&tpdu)?;
            whole.delay += answer.delay;
            match (&answer.bytes[..], &tpdu[..]) {
                (&[0x6C, le], &[cla, ins, p1, p2] | &[cla, ins, p1, p2, _]) => tpdu = vec![cla, ins, p1, p2, le],
                ([data @ .., 0x61, le], _) => {
                    whole.bytes.extend(data);
                    tpdu = vec![0, GET_RESPONSE, 0, 0, *le];
                }
                (last, _) => {
                    whole.bytes.extend(last);
                    return Some(whole);
                }
            }
        }
        None
    }

    /// Tries left at the PIN. An outside card does not say.
    pub fn pin_tries(&self) -> Option<u8> {
        match &self.core {
            Core::BuiltIn { applet, .. } => Some(applet.pin_tries()),
            Core::Outside(_) => None,
        }
    }

    /// What has been done to this chip.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    fn reset(&mut self, reset_outside: fn(&Vpcd) -> Option<Atr>) -> Option<Atr> {
        self.session = None;
        self.counters.resets += 1;
        if self.resets_to_fail.contains(&self.counters.resets) {
            return None;
        }
        self.supply.filter(|voltage| self.voltages.contains(voltage))?;
        let atr = match &self.core {
            Core::Outside(card) => reset_outside(card)?,
            Core::BuiltIn { atr, applet } => {
                applet.reset();
                atr.clone()
            }
        };
        let protocol = atr.first_protocol();
        self.session = Some(Session { atr: atr.clone(), protocol, negotiable: true, outbox: Outbox::default() });
        Some(atr)
    }
}
