//! What the family's unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::port::Interrupt;
use crate::port::script::Script;
use crate::wire::{Unit, Wire};
use crate::{MODELS, Model, Options, Reader};

pub const ACK: &[u8] = &[0x06];
pub const NAK: &[u8] = &[0x15];

pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(310), failure_persistence: None, ..Config::default() }
}

/// A script in one model's framing.
pub struct Dialogue {
    model: &'static Model,
    pub script: Script,
    pub options: Options,
}

impl Dialogue {
    pub fn new(model: &str, script: Script) -> Self {
        let model = MODELS.iter().find(|row| row.name == model).unwrap();
        Self { model, script, options: model.default_options() }
    }

    pub fn frame(&self, text: &[u8]) -> Vec<u8> {
        self.model.driver.framing.encode(&Unit::Frame(text.into())).to_vec()
    }

    pub fn expect(&self, text: &[u8]) -> &Script {
        self.script.expect(&self.frame(text))
    }

    /// An exchange without faults.
    pub fn turn(&self, command: &[u8], reply: &[u8]) -> &Self {
        self.expect(command).say(ACK).say(&self.frame(reply)).expect(ACK);
        self
    }

    /// Exchanges without faults, each written as `COMMAND>REPLY`, with spaces between them.
    pub fn turns(&self, turns: &str) -> &Self {
        turns.split(' ').map(|turn| turn.split_once('>').unwrap()).fold(self, |this, (command, reply)| {
            let latin_1 = |text: &str| text.chars().map(|letter| letter as u8).collect::<Vec<_>>();
            this.turn(&latin_1(command), &latin_1(reply))
        })
    }

    pub fn wire(&self) -> Wire {
        Wire::new(Box::new(self.script.clone()), self.model.driver.framing, Interrupt::default())
    }

    pub fn reader(&self) -> Box<dyn Reader> {
        (self.model.driver.new)(self.wire(), &self.options)
    }
}

impl Drop for Dialogue {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.script.assert_done();
        }
    }
}
