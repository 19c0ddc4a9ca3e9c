//! A reader that keeps to the link's rules, and replies whatever the fuzzer wants.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use ifd_kiosk_api::{Cause, Result};
use ifd_kiosk_readers::Driver;
use ifd_kiosk_readers::manual::Sender;
use ifd_kiosk_readers::port::{Medium, Port, time};
use ifd_kiosk_readers::wire::Unit;

use super::super::input::Input;

/// What a positive reply can say of the card, in the families whose replies do.
const STATUSES: [&[u8]; 8] = [b"02", b"00", b"01", b"10", b"11", b"20", b"21", b"22"];
/// Enough to pass the longest text of any model.
const LONGEST_FILL: usize = 1200;

/// The port to the fake reader. Clones share the one reader.
#[derive(Clone)]
pub struct FakeReader(Arc<Mutex<State>>);

pub struct State {
    driver: &'static Driver,
    bytes: Vec<u8>,
    used: usize,
    output: VecDeque<u8>,
    /// The reply to the last command, if it gets one.
    reply: Option<Vec<u8>>,
    /// The bytes that made that reply, and whether they are to make every further one of this call.
    recipe: usize,
    stuck: bool,
    /// The commands of this call.
    pub commands: Vec<Vec<u8>>,
}

impl FakeReader {
    pub fn new(driver: &'static Driver, bytes: &[u8]) -> Self {
        let (bytes, output, commands) = (bytes.to_vec(), VecDeque::new(), Vec::new());
        let state = State { driver, bytes, used: 0, output, reply: None, recipe: 0, stuck: false, commands };
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("no panic so far")
    }
}

impl State {
    /// Reads from the fuzzer's bytes, which the caller and the fake reader take turns at.
    pub fn draw<T>(&mut self, read: impl FnOnce(&mut Input) -> T) -> T {
        let mut input = Input(&self.bytes[self.used..]);
        let value = read(&mut input);
        self.used = self.bytes.len() - input.0.len();
        value
    }

    /// Starts a call, if there are bytes left for one.
    pub fn next_call(&mut self) -> bool {
        self.commands.clear();
        self.stuck = false;
        self.used < self.bytes.len()
    }

    fn say(&mut self, unit: &Unit) {
        self.output.extend(&*self.driver.framing.encode(unit));
    }

    fn say_reply(&mut self) {
        self.reply.clone().into_iter().for_each(|text| self.say(&Unit::Frame(text.into())));
    }

    fn take_command(&mut self, text: &[u8]) {
        let driver = self.driver;
        let code = (driver.manual.anatomy)(Sender::Host, text).expect("a command in the manual's form").code;
        if !self.stuck {
            (self.recipe, self.stuck) = (self.used + 1, self.draw(|input| input.byte() == u8::MAX));
            self.draw(|input| compose(driver, code, input));
        }
        self.reply = compose(driver, code, &mut Input(self.bytes.get(self.recipe..).unwrap_or_default()));
        self.commands.push(text.to_vec());
        assert!(self.commands.len() <= super::limits::MOST_COMMANDS, "a call does not end");
        self.say(&Unit::Ack);
        if driver.framing.encode(&Unit::Enq).is_empty() {
            self.say_reply();
        }
    }
}

/// Makes the reply to a command: mostly a positive one, or else one of the manual's errors, any text, or none.
/// Of each family's header, it takes the one that this model's manual can read.
fn compose(driver: &Driver, code: &[u8], input: &mut Input) -> Option<Vec<u8>> {
    let in_form = |header: &Vec<u8>, error: Option<&str>| {
        let parts = (driver.manual.anatomy)(Sender::Reader, header);
        parts.is_some_and(|parts| parts.code == code && parts.error.as_deref() == error)
    };
    let kind = input.below(16);
    let (padded, counted) = (kind % 2 == 1, matches!(kind, 2 | 3));
    let header = match kind {
        0..=9 => {
            let headers = [[&b"P"[..], code, input.pick(&STATUSES)].concat(), [code, &[0, 0, 1]].concat()];
            headers.into_iter().find(|header| in_form(header, None))?
        }
        10..=12 => {
            let error = input.pick(driver.manual.errors).code;
            let number = u16::from_str_radix(error, 16).unwrap_or(0).to_be_bytes();
            let headers = [[b"N", code, error.as_bytes()].concat(), [code, &number, &[0]].concat()];
            headers.into_iter().find(|header| in_form(header, Some(error)))?
        }
        // A reply that says "more follows" may change the end of its code.
        13 => [&b"P"[..], code.get(..1)?, input.take(1), input.pick(&STATUSES)].concat(),
        14 => Vec::new(),
        _ => return None,
    };
    let mut data = input.some(64).to_vec();
    if padded {
        let length = if input.flag() { input.below(LONGEST_FILL) } else { input.below(64) };
        data.extend(input.some(4).iter().chain(b"0").take(3).cycle().take(length));
        data.extend(input.some(4));
    }
    let length = (data.len() as u16).to_be_bytes();
    Some([&header, &length[..if counted { 2 } else { 0 }], &data].concat())
}

impl Port for FakeReader {
    fn medium(&self) -> Medium {
        Medium::Stream { byte_time: Duration::ZERO }
    }

    fn send(&mut self, message: &[u8]) -> Result<()> {
        let mut state = self.state();
        if state.used == state.bytes.len() && !state.stuck {
            return Err(Cause::NoDevice.into());
        }
        match state.driver.framing.decode(message).filter(|&(_, used)| used == message.len()) {
            Some((Unit::Frame(text), _)) => state.take_command(&text),
            Some((Unit::Enq | Unit::Nak, _)) => state.say_reply(),
            Some((Unit::Cancel, _)) => state.say(&Unit::Cancel),
            Some((Unit::Ack, _)) => {}
            _ => panic!("the driver sent {message:02X?}, which is not one sound unit"),
        }
        Ok(())
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8], patience: Duration) -> Result<&'a [u8]> {
        let output = &mut self.state().output;
        let count = buffer.len().min(output.len());
        buffer.iter_mut().zip(output.drain(..count)).for_each(|(slot, byte)| *slot = byte);
        if count == 0 {
            time::sleep(patience);
        }
        Ok(&buffer[..count])
    }
}
