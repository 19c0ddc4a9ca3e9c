//! The software of the built-in processors: a test applet and, beside it on some cards, a payment application.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use super::{
    Counters,
    apdu::{Command, GET_RESPONSE, Response, sw},
    emv::{self, Emv},
    pin::Pin,
};

const ECHO: u8 = 0x10;
const PATTERN: u8 = 0x12;
const CHECKSUM: u8 = 0x14;
const COUNTER: u8 = 0x16;
const DELAY: u8 = 0x18;
const IDENTITY: u8 = 0x1A;
const VERIFY: u8 = 0x20;
const SELECT: u8 = 0xA4;

const CRC32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

#[derive(Debug)]
struct State {
    identity: String,
    counter: u32,
    pin: Pin,
    emv: Emv,
}

/// A handle on a card's software. Clones share their state, as the two interfaces of one chip do.
#[derive(Clone, Debug)]
pub struct Applet {
    state: Arc<Mutex<State>>,
    has_emv: bool,
}

impl Applet {
    pub fn new(identity: &str, pin: Pin) -> Self {
        let state = State { identity: identity.into(), counter: 0, pin, emv: Emv::default() };
        Self { state: Arc::new(Mutex::new(state)), has_emv: false }
    }

    /// The same software with the payment application in reach.
    pub fn with_emv(self) -> Self {
        Self { has_emv: true, ..self }
    }

    pub fn pin_tries(&self) -> u8 {
        self.state().pin.tries()
    }

    /// Forgets what a real card holds in RAM.
    pub fn reset(&self) {
        let mut state = self.state();
        state.pin.forget_verification();
        state.emv.reset();
    }

    pub fn run(&self, command: &Command, counters: &mut Counters) -> Response {
        if command.cla == 0xFF {
            return Response::status(sw::UNKNOWN_CLASS);
        }
        let state = &mut *self.state();
        if let Some(response) = self.has_emv.then(|| state.emv.run(command, &state.pin)).flatten() {
            return response;
        }
        match command.ins {
            ECHO => Response::data(command.data),
            PATTERN => Response::data(pattern(command.p1p2())),
            CHECKSUM => Response::data(CRC32.checksum(command.data).to_be_bytes()),
            COUNTER => state.count(command, counters),
            DELAY => Response { delay: Duration::from_millis(command.p1p2().into()), ..Response::status(sw::OK) },
            IDENTITY => Response::data(state.identity.as_bytes()),
            VERIFY => Response::status(state.verify(command, counters)),
            SELECT => Response::status(sw::NO_FILE),
            GET_RESPONSE => Response::status(sw::NOT_NOW),
            _ => Response::status(sw::UNKNOWN_INSTRUCTION),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn count(&mut self, command: &Command, counters: &mut Counters) -> Response {
        match command.p1 {
            0 => {
                self.counter = self.counter.wrapping_add(1);
                counters.counter += 1;
            }
            1 => {}
            _ => return Response::status(sw::WRONG_PARAMETERS),
        }
        Response::data(self.counter.to_be_bytes())
    }

    fn verify(&mut self, command: &Command, counters: &mut Counters) -> u16 {
        let digits = match (command.data, command.p2) {
            ([], _) => return self.pin.status(),
            (block, emv::PLAINTEXT_PIN) => emv::pin_digits(block),
            (digits, _) => Some(digits.to_vec()),
        };
        let Some(digits) = digits else { return sw::WRONG_DATA };
        counters.presentations += 1;
        self.pin.verify(&digits)
    }
}

/// Holds every byte value and shifts by one every 256 bytes, so that a lost or repeated piece shows.
fn pattern(length: u16) -> Vec<u8> {
    (0..length).map(u16::to_be_bytes).map(|[high, low]| high.wrapping_add(low)).collect()
}
