//! A program that uses one chip, knows what each response must be, and connects again after a failure.

use std::ops::RangeInclusive;
use std::time::Duration;

use fastrand::Rng;
use pcsc::{Context, Disposition, Error, Protocols, ReaderState, Scope, ShareMode, State};
use rig::{Connection, Slot, apdu, to_hex};

use crate::ledger::{GET_RESPONSE, KNOWN_BY, Ledger};
use crate::tally::Tally;

/// How often a program that waits for its chip asks whether that is still worth it.
const LOOK_AROUND: Duration = Duration::from_millis(500);
/// Long enough for several pieces each way on every reader that chains.
const LONGEST_ECHO: usize = 1200;

/// A chip with the simulator's test applet.
pub struct Chip {
    pub slot: Slot,
    /// The journal's name for the slot.
    pub journal_name: &'static str,
    pub identity: String,
    pub takes_long_apdus: bool,
    /// What its counter may stand at. A call that fails may or may not have raised it.
    pub counter: RangeInclusive<u32>,
}

pub struct Program<'a> {
    chip: &'a mut Chip,
    random: Rng,
    pub ledger: Ledger,
    pub tally: Tally,
}

impl<'a> Program<'a> {
    pub fn new(chip: &'a mut Chip, random: Rng) -> Self {
        Self { chip, random, ledger: Ledger::default(), tally: Tally::default() }
    }

    /// Works until `quota` APDUs have been answered, and says whether it got there. It stops early if the chip is
    /// not to be had and `may_come` says no.
    pub fn work(&mut self, quota: u64, may_come: impl Fn() -> bool) -> bool {
        while self.tally.answered < quota {
            let Some(card) = self.connect(&may_come) else { return false };
            let _ = self.session(&card, quota);
            let endings = [Disposition::LeaveCard, Disposition::ResetCard, Disposition::UnpowerCard];
            let _ = card.disconnect(self.random.choice(endings).unwrap());
        }
        true
    }

    fn connect(&self, may_come: impl Fn() -> bool) -> Option<Connection> {
        let context = Context::establish(Scope::System).expect("cannot reach pcscd");
        let name = std::ffi::CString::new(self.chip.slot.name()).unwrap();
        let mut states = [ReaderState::new(name, State::UNAWARE)];
        loop {
            let result = context.get_status_change(LOOK_AROUND, &mut states);
            assert!(matches!(result, Ok(()) | Err(Error::Timeout)), "{}: {result:?}", self.chip.slot.name());
            states[0].sync_current_state();
            if states[0].event_state().contains(State::PRESENT) {
                if let Ok(card) = self.chip.slot.try_connect(ShareMode::Shared, Protocols::ANY) {
                    return Some(card);
                }
            }
            if result.is_err() && !may_come() {
                return None;
            }
        }
    }

    fn session(&mut self, card: &Connection, quota: u64) -> Result<(), Error> {
        let identity = self.chip.identity.clone().into_bytes();
        let ask_identity = [&apdu::IDENTITY[..4], &[identity.len().try_into().unwrap()]].concat();
        self.expect(card, &ask_identity, &identity)?;
        while self.tally.answered < quota {
            // A link can mistake an old reply for a new one, or the reverse. So commands and responses both repeat.
            match self.random.u8(..100) {
                0..30 => self.count(card)?,
                30..45 => self.expect(card, &ask_identity, &identity)?,
                45 if self.chip.takes_long_apdus => self.echo(card, 256..=LONGEST_ECHO)?,
                _ => self.echo(card, KNOWN_BY..=255)?,
            }
        }
        Ok(())
    }

    fn echo(&mut self, card: &Connection, lengths: RangeInclusive<usize>) -> Result<(), Error> {
        let mut data = vec![0; self.random.usize(lengths)];
        self.random.fill(&mut data);
        self.expect(card, &apdu::echo(&data), &data)
    }

    fn count(&mut self, card: &Connection) -> Result<(), Error> {
        let (least, most) = self.chip.counter.clone().into_inner();
        self.chip.counter = least..=most + 1;
        let response = self.exchange(card, apdu::COUNT)?;
        let count = (least + 1..=most + 1).find(|count| response == apdu::ok(&count.to_be_bytes()));
        let count = count.unwrap_or_else(|| panic!("the counter went from {least}..={most} to {}", to_hex(&response)));
        self.chip.counter = count..=count;
        Ok(())
    }

    fn expect(&mut self, card: &Connection, command: &[u8], data: &[u8]) -> Result<(), Error> {
        let response = self.exchange(card, command)?;
        assert!(
            response == apdu::ok(data),
            "{} got {} on {}",
            to_hex(command),
            to_hex(&response),
            self.chip.journal_name
        );
        Ok(())
    }

    /// Sends an APDU, and follows 61 xx as a program must under T=0.
    fn exchange(&mut self, card: &Connection, command: &[u8]) -> Result<Vec<u8>, Error> {
        let mut result = card.try_transmit(command);
        self.ledger.record(self.chip.journal_name, command, result.is_ok());
        if let Ok(&[0x61, length]) = result.as_deref() {
            result = card.try_transmit(&[&GET_RESPONSE[..], &[length]].concat());
        }
        *if result.is_ok() { &mut self.tally.answered } else { &mut self.tally.failed } += 1;
        result
    }
}
