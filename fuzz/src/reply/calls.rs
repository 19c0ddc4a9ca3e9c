//! Every call of a [`Reader`] and its abilities, with arguments that the caller may pass, and what each must return.

use std::time::Duration;

use ifd_kiosk_api::{Colour, DateTime, Part, Result, RetryCounts, Secret, Signal, Sound, Track};
use ifd_kiosk_card::apdu::MAX_RESPONSE;
use ifd_kiosk_card::atr::Protocol;
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::memory::{I2c, Sle};
use ifd_kiosk_card::mifare::{BLOCK_LEN, Block, Key, KeyType, ValueChange};
use ifd_kiosk_readers::abilities::*;
use ifd_kiosk_readers::{Model, Reader, Socket};

use super::super::assert_one_line;
use super::super::input::Input;
use super::limits::{LONGEST_TEXT, SECRET, assert_real};

/// Makes one call, unless the reader lacks the ability.
type Make = fn(&Model, &mut dyn Reader, &mut Input) -> Option<Result<()>>;

/// The calls whose [`SECRET`] may reach the reader only once.
const ONCE: &[Make] = &[
    |model, reader, input| {
        let response = reader.transmit(socket(model, input), &apdu(input));
        Some(response.map(|response| assert!((2..=MAX_RESPONSE).contains(&response.len()))))
    },
    |_, reader, input| Some(reader.contactless()?.exchange(&apdu(input)).map(assert_response)),
    |_, reader, _| Some(reader.transparent()?.transceive(SECRET).map(assert_response)),
];

const OTHERS: &[Make] = &[
    |model, reader, _| {
        Some(reader.start().map(|fitted| assert!(fitted.sams <= model.sams && (model.antenna || !fitted.antenna))))
    },
    |_, reader, input| Some(reader.raw(input.0).map(assert_response)),
    |_, reader, _| Some(reader.position().map(|_| _ = reader.last_position())),
    |model, reader, input| Some(reader.accept(input.pick(model.inlets))),
    |_, reader, _| Some(reader.refuse()),
    |_, reader, _| Some(reader.eject()),
    |_, reader, _| Some(reader.recover()),
    |model, reader, input| Some(reader.cold_reset(socket(model, input)).map(drop)),
    |model, reader, input| Some(reader.warm_reset(socket(model, input)).map(drop)),
    |model, reader, input| {
        Some(reader.select_protocol(socket(model, input), input.pick(&[Protocol::T0, Protocol::T1])).map(drop))
    },
    |model, reader, input| Some(reader.power_off(socket(model, input))),
    |_, reader, _| Some(reader.sensors().map(|sensors| assert!(sensors.iter().any(|sensor| sensor.on_path)))),
    |_, reader, _| {
        Some(reader.identity().map(|identity| {
            let details = identity.details.into_iter().map(|(_, text)| text);
            assert_lines(details.chain(identity.product).chain(identity.serial_number).chain([identity.firmware]));
        }))
    },
    |_, reader, _| Some(reader.bin()?.capture()),
    |_, reader, _| Some(reader.take_back()?.take_back()),
    |_, reader, _| Some(reader.stacker()?.stock().map(drop)),
    |_, reader, input| Some(reader.lock()?.hold(input.flag())),
    |_, reader, _| Some(reader.stripe()?.read_tracks().map(assert_tracks)),
    |_, reader, _| Some(reader.stripe()?.wipe_tracks()),
    |_, reader, _| Some(reader.stripe_bits()?.read_bits().map(assert_tracks)),
    // Contactless cards.
    |_, reader, _| Some(reader.contactless()?.activate().map(assert_picc)),
    |_, reader, _| Some(reader.contactless()?.deactivate()),
    |_, reader, input| {
        let key_type = input.pick(&[KeyType::A, KeyType::B]);
        Some(reader.contactless()?.authenticate(Block(input.byte()).sector(), key_type, &Key::new(*SECRET)))
    },
    |_, reader, input| Some(reader.contactless()?.read_block(Block(input.byte())).map(has_len(BLOCK_LEN))),
    |_, reader, input| Some(reader.contactless()?.write_block(Block(input.byte()), b"s3cr3t 16 bytes.")),
    |_, reader, input| {
        let change = input.pick(&[ValueChange::Add(1), ValueChange::Subtract(i32::MAX as u32)]);
        Some(reader.contactless()?.change_value(Block(input.byte()), change))
    },
    |_, reader, _| Some(reader.contactless()?.copy_value(Block(4), Block(5))),
    |_, reader, input| Some(reader.contactless()?.read_pages(input.byte()).map(has_len(BLOCK_LEN))),
    |_, reader, input| Some(reader.contactless()?.write_page(input.byte(), b"page")),
    |_, reader, _| Some(reader.transparent()?.activate_level_3().map(assert_picc)),
    |_, reader, input| Some(reader.transparent()?.set_wait(time(input))),
    // Memory chips.
    |_, reader, _| Some(reader.sle()?.activate().map(drop)),
    |_, reader, _| Some(reader.sle()?.deactivate()),
    |_, reader, input| {
        let chip = sle(input);
        let (address, length) = span(input, chip.size());
        Some(reader.sle()?.read(chip, address, length).map(has_len(length)))
    },
    |_, reader, input| {
        let chip = sle(input);
        let (address, length) = span(input, chip.size());
        Some(reader.sle()?.write(chip, address, &secret(length)))
    },
    |_, reader, input| {
        let chip = sle(input);
        Some(reader.sle()?.read_security(chip).map(has_len(1 + chip.code_len())))
    },
    |_, reader, input| {
        let chip = sle(input);
        let (change, code) = (input.flag(), secret(chip.code_len()));
        Some(if change { reader.sle()?.change_code(chip, &code) } else { reader.sle()?.present_code(chip, &code) })
    },
    |_, reader, input| {
        let chip = sle(input);
        Some(reader.sle()?.read_protection(chip).map(|bits| assert_eq!(8 * bits.len(), chip.protectable())))
    },
    |_, reader, input| {
        let chip = sle(input);
        let (address, length) = span(input, chip.protectable());
        Some(reader.sle()?.protect(chip, address, &secret(length)))
    },
    |_, reader, input| reader.i2c().map(|chips| chips.activate(input.pick(&I2c::ALL).min(chips.largest()))),
    |_, reader, _| Some(reader.i2c()?.deactivate()),
    |_, reader, input| {
        let (address, length) = span(input, I2c::C16.size());
        Some(reader.i2c()?.read(address, length, input.pick(&[8, 32, 128])).map(has_len(length)))
    },
    |_, reader, input| {
        let (address, length) = span(input, input.0.len().max(I2c::SMALLEST_PAGE));
        Some(reader.i2c()?.write(address, &secret(length)))
    },
    // Signals, counters and upkeep.
    |_, reader, input| {
        let blinking = Signal::Blinking(input.pick(&[Colour::Green, Colour::Red, Colour::Orange]), time(input));
        Some(reader.light()?.show(input.pick(&[Signal::Off, Signal::Automatic, Signal::Steady(Colour::Red), blinking])))
    },
    |_, reader, input| {
        let beeps = Sound::Beeps { count: input.byte(), on: time(input), off: time(input) };
        Some(reader.buzzer()?.sound(input.pick(&[beeps, Sound::Off])))
    },
    |_, reader, _| Some(reader.capture_count()?.captured().map(drop)),
    |_, reader, _| Some(reader.capture_count()?.reset_captured()),
    |_, reader, _| Some(reader.wear()?.counters().map(drop)),
    |_, reader, _| Some(reader.sensor_levels()?.levels().map(drop)),
    |_, reader, _| Some(reader.error_log()?.entries().map(assert_lines)),
    |_, reader, input| Some(reader.cleaning()?.clean(input.pick(&[Part::Path, Part::Contacts]))),
    |_, reader, _| Some(reader.clock()?.time().map(assert_real)),
    |_, reader, input| {
        let (year, [month, day, hour, minute, second]) = (input.below(10_000) as u16, [(); 5].map(|()| input.byte()));
        Some(reader.clock()?.set_time(DateTime { year, month, day, hour, minute, second }))
    },
    |_, reader, _| Some(reader.user_data()?.user_data().map(|data| assert!(data.len() <= LONGEST_TEXT))),
    |_, reader, input| Some(reader.user_data()?.set_user_data(&vec![input.byte(); 1 + input.below(4096)])),
    |_, reader, _| Some(reader.retries()?.retry_counts().map(drop)),
    |_, reader, input| {
        let [moves, activations] = [(); 2].map(|()| input.flag().then(|| input.byte()));
        Some(reader.retries()?.set_retry_counts(RetryCounts { moves, activations }))
    },
    |model, reader, input| reader.power_failure().map(|choice| choice.set_action(input.pick(model.power_failure))),
];

/// One of the calls, and the bytes that its arguments are made of.
pub struct Call {
    /// Counts through [`OTHERS`], and then [`ONCE`].
    index: usize,
    arguments: Vec<u8>,
}

impl Call {
    pub const START: Self = Self { index: 0, arguments: Vec::new() };
    const RAW: usize = 1;

    pub fn new(input: &mut Input) -> Self {
        Self { index: input.below(OTHERS.len() + ONCE.len()), arguments: input.some(16).to_vec() }
    }

    pub fn is_raw(&self) -> bool {
        self.index == Self::RAW
    }

    pub fn runs_once(&self) -> bool {
        self.index >= OTHERS.len()
    }

    pub fn make(&self, model: &Model, reader: &mut dyn Reader) -> Option<Result<()>> {
        OTHERS.iter().chain(ONCE).nth(self.index)?(model, reader, &mut Input(&self.arguments))
    }
}

fn socket(model: &Model, input: &mut Input) -> Socket {
    (input.below(usize::from(model.sams) + 1) as u8).checked_sub(1).map_or(Socket::Card, Socket::Sam)
}

fn sle(input: &mut Input) -> Sle {
    input.pick(&[Sle::Sle4442, Sle::Sle4428])
}

fn time(input: &mut Input) -> Duration {
    Duration::from_millis(1 + input.below(60_000) as u64)
}

/// An address and a length, within a memory of `size`.
fn span(input: &mut Input, size: usize) -> (u16, usize) {
    let address = input.below(size);
    (address as u16, 1 + input.below(size - address))
}

fn secret(length: usize) -> Vec<u8> {
    SECRET.iter().copied().cycle().take(length).collect()
}

/// An APDU of any case and length. If it has data, that starts with the secret.
fn apdu(input: &mut Input) -> Vec<u8> {
    let (length, le) = (input.pick(&[6, 0, 255, 256, 1000, 65_535u16]), input.flag());
    let mut data = SECRET.to_vec();
    data.resize(length.into(), 0);
    let (lc, le_len) = match length.to_be_bytes() {
        [0, 0] => (vec![], 1),
        [0, low] => (vec![low], 1),
        [high, low] => (vec![0, high, low], 2),
    };
    [&[0x00, 0x20, 0x00, 0x80], &lc[..], &data, &[0; 2][..if le { le_len } else { 0 }]].concat()
}

fn has_len(length: usize) -> impl Fn(Secret) {
    move |data| assert_eq!(data.len(), length)
}

fn assert_response(response: Secret) {
    assert!(response.len() <= MAX_RESPONSE);
}

fn assert_lines(lines: impl IntoIterator<Item = String>) {
    lines.into_iter().for_each(|line| assert_one_line(&line, LONGEST_TEXT));
}

fn assert_picc(card: Picc) {
    assert!([4, 7, 10].contains(&card.uid().len()), "a UID of {} bytes", card.uid().len());
}

/// No track comes twice, and one that was read is not empty.
fn assert_tracks(readings: Vec<TrackReading>) {
    assert!(Track::ALL.iter().all(|track| readings.iter().filter(|(read, _)| read == track).count() <= 1));
    assert!(readings.iter().flat_map(|(_, data)| data).all(|data| (1..=LONGEST_TEXT).contains(&data.len())));
}
