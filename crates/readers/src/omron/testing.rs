//! What the family's unit tests share.

use proptest::test_runner::{Config, RngSeed};

use super::framing::DleFraming;
use crate::port::Interrupt;
use crate::port::script::Script;
use crate::wire::{Framing, Unit};
use crate::{MODELS, Options, Reader};

pub const ACK: &[u8] = b"\x10\x06";
pub const NAK: &[u8] = b"\x10\x15";
pub const ENQ: &[u8] = b"\x10\x05";
pub const EOT: &[u8] = b"\x10\x04";

pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn framed(text: &[u8]) -> Vec<u8> {
    DleFraming.encode(&Unit::Frame(text.into())).to_vec()
}

/// A reader that the driver talks to by a script.
pub struct Bench {
    pub script: Script,
    pub reader: Box<dyn Reader>,
}

impl Bench {
    pub fn new(model: &str, adjust: impl FnOnce(&mut Options)) -> Self {
        let model = MODELS.iter().find(|row| row.name == model).unwrap();
        let mut options = model.default_options();
        adjust(&mut options);
        let script = Script::serial();
        Self { reader: model.attach(Box::new(script.clone()), &options, Interrupt::default()), script }
    }

    /// One exchange without a fault.
    pub fn exchange(&self, command: &[u8], reply: &[u8]) -> &Self {
        self.script.expect(&framed(command)).say(ACK).expect(ENQ).say(&framed(reply));
        self
    }

    /// Exchanges in ASCII, each as `command>reply`, with spaces between them.
    pub fn dialogue(&self, exchanges: &str) -> &Self {
        exchanges.split_whitespace().map(|pair| pair.split_once('>').unwrap()).for_each(|(command, reply)| {
            self.exchange(command.as_bytes(), reply.as_bytes());
        });
        self
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.script.assert_done();
        }
    }
}
