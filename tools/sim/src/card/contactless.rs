//! A chip behind the antenna: how it names itself (ISO 14443-3), and the ways to talk to it.

use super::{
    Answer, Classic, Counters, Frame, Ultralight,
    apdu::{Command, Outbox},
    applet::Applet,
};

/// What a chip tells the reader while it is being activated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Identity {
    A {
        /// As data sheets print it (0x0004 for a Classic 1K); the low byte goes first on the air.
        atqa: u16,
        /// 4, 7 or 10 bytes, without cascade tags.
        uid: Vec<u8>,
        sak: u8,
        /// From its length byte on, without CRC. `None` for a chip that stops at level 3.
        ats: Option<Vec<u8>>,
    },
    /// The ATQB is 50 and then these three fields. The answer to ATTRIB is 00.
    B { pupi: [u8; 4], application_data: [u8; 4], protocol_info: [u8; 3] },
}

#[derive(Debug)]
pub(super) enum Chip {
    /// A processor, with an outbox while it is active.
    Cpu(Applet, Option<Outbox>),
    Classic(Classic),
    Ultralight(Ultralight),
}

/// A contactless chip.
#[derive(Debug)]
pub struct Contactless {
    identity: Identity,
    chip: Chip,
    counters: Counters,
}

impl Contactless {
    pub(super) fn new(identity: Identity, chip: Chip) -> Self {
        Self { identity, chip, counters: Counters::default() }
    }

    /// What activation gives.
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Wakes and selects the chip afresh, which forgets any PIN or authentication.
    pub fn activate(&mut self) -> &Identity {
        self.select(true);
        &self.identity
    }

    /// Switches the field off.
    pub fn power_off(&mut self) {
        self.select(false);
    }

    /// Whether the chip is selected and has not halted since.
    pub fn is_active(&self) -> bool {
        match &self.chip {
            Chip::Cpu(_, outbox) => outbox.is_some(),
            Chip::Classic(chip) => chip.is_selected(),
            Chip::Ultralight(chip) => chip.is_selected(),
        }
    }

    /// A whole APDU by ISO 14443-4. MIFARE memories are silent.
    pub fn transmit(&mut self, apdu: &[u8]) -> Option<Answer> {
        let Chip::Cpu(applet, Some(outbox)) = &mut self.chip else { return None };
        self.counters.count_apdu(apdu);
        Some(outbox.answer_apdu(apdu, |command: &Command| applet.run(command, &mut self.counters)))
    }

    /// One level 3 frame, without CRC. An Ultralight knows 30, A2, A0 and 50. A Classic refuses all in the clear,
    /// and a processor is silent.
    pub fn exchange(&mut self, frame: &[u8]) -> Option<Frame> {
        const HALT: [u8; 2] = [0x50, 0x00];
        match &mut self.chip {
            _ if frame == HALT => {
                self.power_off();
                None
            }
            Chip::Cpu(..) => None,
            Chip::Ultralight(chip) => chip.exchange(frame),
            Chip::Classic(chip) => {
                let answer = chip.is_selected().then_some(Frame::Nak(4));
                chip.select(false);
                answer
            }
        }
    }

    /// The chip, if it is a MIFARE Classic.
    pub fn classic(&mut self) -> Option<&mut Classic> {
        if let Chip::Classic(chip) = &mut self.chip { Some(chip) } else { None }
    }

    /// The chip, if it is a MIFARE Ultralight.
    pub fn ultralight(&mut self) -> Option<&mut Ultralight> {
        if let Chip::Ultralight(chip) = &mut self.chip { Some(chip) } else { None }
    }

    pub(super) fn counters(&self) -> Counters {
        match &self.chip {
            Chip::Cpu(..) => self.counters,
            Chip::Classic(chip) => chip.counters(),
            Chip::Ultralight(chip) => chip.counters(),
        }
    }

    fn select(&mut self, selected: bool) {
        match &mut self.chip {
            Chip::Cpu(applet, outbox) => {
                if selected {
                    applet.reset();
                }
                *outbox = selected.then(Outbox::default);
            }
            Chip::Classic(chip) => chip.select(selected),
            Chip::Ultralight(chip) => chip.select(selected),
        }
    }
}
