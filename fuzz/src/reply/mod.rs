//! Each model's driver, making any of its calls in any order to a reader that replies anything.

mod calls;
mod fake;
pub mod limits;

use std::time::Duration;

use calls::Call;
use fake::FakeReader;
use ifd_kiosk_card::memory::I2c;
use ifd_kiosk_readers::manual::Sender;
use ifd_kiosk_readers::port::{Interrupt, time};
use ifd_kiosk_readers::{I2cCard, MODELS, Model, Options};
use limits::{LONGEST_WAIT, SECRET};

use super::assert_one_line;
use super::input::Input;

pub fn check(bytes: &[u8]) {
    time::stop();
    let mut input = Input(bytes);
    let model = &MODELS[input.below(MODELS.len())];
    let options = options(model, &mut input);
    let fake = FakeReader::new(&model.driver, input.0);
    let mut reader = model.attach(Box::new(fake.clone()), &options, Interrupt::default());

    let mut first = true;
    while fake.state().next_call() {
        let call = if std::mem::take(&mut first) { Call::START } else { fake.state().draw(Call::new) };
        let began = time::now();
        let outcome = call.make(model, reader.as_mut());

        let commands = std::mem::take(&mut fake.state().commands);
        assert!(time::since(began) <= LONGEST_WAIT * (1 + commands.len() as u32));
        let holds_secret = |text: &[u8]| text.windows(SECRET.len()).any(|part| part == SECRET);
        if let Some(Err(error)) = outcome {
            assert_one_line(&error.to_string(), 512);
            assert!(!holds_secret(error.to_string().as_bytes()));
        }
        if call.runs_once() {
            assert!(commands.iter().filter(|text| holds_secret(text)).count() <= 1, "sent twice: {commands:02X?}");
        }
        for text in commands.iter().filter(|_| !call.is_raw()) {
            let manual = model.driver.manual;
            let listed = (manual.anatomy)(Sender::Host, text).and_then(|parts| manual.command(parts.code));
            let listed = listed.unwrap_or_else(|| panic!("{} is not in the manual", text.escape_ascii()));
            assert!(listed.card_data || !holds_secret(text), "a trace would show {}", text.escape_ascii());
        }
    }
}

fn options(model: &Model, input: &mut Input) -> Options {
    Options {
        standard: input.pick(model.standards),
        voltage: input.pick(model.voltages),
        stripe: input.pick(model.stripe_reads),
        timeout: input.pick(&[None, Some(1), Some(100)]).map(Duration::from_secs),
        i2c: input.pick(&[I2cCard::Any, I2cCard::Known(I2c::C02), I2cCard::Known(I2c::C256)]),
        mifare_4k_keys: input.flag() && model.stores_keys,
        encrypt: input.byte() == u8::MAX && model.encrypts,
        ..model.default_options()
    }
}
