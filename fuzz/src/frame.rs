//! Every model's framing, alone and through a [`Wire`].

use std::collections::VecDeque;
use std::time::Duration;

use ifd_kiosk_api::{Cause, Result};
use ifd_kiosk_readers::MODELS;
use ifd_kiosk_readers::port::{Interrupt, Medium, Port, time};
use ifd_kiosk_readers::wire::{Framing, MAX_FRAME, Unit, Wire};

use super::input::Input;

/// Every framing carries a text of this length.
const COMMON_TEXT: usize = 512;
/// However slowly bytes trickle in, a unit that has started is over by then.
const LONGEST_UNIT: Duration = Duration::from_secs(3);
const REPORT: usize = 64;
const STREAM: Medium = Medium::Stream { byte_time: Duration::ZERO };

pub fn check(bytes: &[u8]) {
    time::stop();
    let mut input = Input(bytes);
    let framing = input.pick(&MODELS.iter().map(|model| model.driver.framing).collect::<Vec<_>>());
    let (piece, pause) = (1 + input.below(REPORT), Duration::from_millis(2 * u64::from(input.byte())));
    match input.below(3) {
        0 => sound_units(framing, input, piece),
        1 => any_bytes(framing, input.0, piece, pause),
        _ => endless_unit(framing, input),
    }
}

/// Units come back as they were sent, however the bytes are cut, and a frame with a flipped bit does not.
fn sound_units(framing: &'static dyn Framing, mut input: Input, piece: usize) {
    let flip = input.below(8 * COMMON_TEXT);
    let (mut units, mut stream, mut reports) = (Vec::new(), Vec::new(), Vec::new());
    while !input.is_empty() && stream.len() < MAX_FRAME {
        let unit = match input.below(8) {
            0 => Unit::Ack,
            1 => Unit::Nak,
            2 => Unit::Enq,
            3 => Unit::Cancel,
            _ => Unit::Frame(input.some(COMMON_TEXT + 1).into()),
        };
        let mut bytes = framing.encode(&unit);
        if bytes.is_empty() {
            continue;
        }
        assert_eq!(framing.decode(&bytes), Some((unit.clone(), bytes.len())));
        stream.extend(&*bytes);
        reports.extend(&*bytes);
        reports.resize(reports.len().next_multiple_of(REPORT), flip as u8);

        let at = flip / 8 % bytes.len();
        bytes[at] ^= 1 << (flip % 8);
        assert!(framing.decode(&bytes).is_none_or(|(damaged, _)| damaged != unit), "a flipped bit went unseen");
        units.push(unit);
    }
    assert_eq!(receive(framing, STREAM, &stream, piece, Duration::ZERO), units);
    assert_eq!(receive(framing, Medium::Reports, &reports, REPORT, Duration::ZERO), units);
}

/// Decoding makes progress, takes nothing for a unit but that unit's own bytes, and does not depend on the cuts.
fn any_bytes(framing: &'static dyn Framing, bytes: &[u8], piece: usize, pause: Duration) {
    let is_sound = |unit: &Unit| !matches!(unit, Unit::Noise | Unit::Damaged);
    let (mut rest, mut sound) = (bytes, Vec::new());
    while let Some((unit, used)) = framing.decode(rest) {
        assert!((1..=rest.len()).contains(&used));
        if is_sound(&unit) {
            assert_eq!(*framing.encode(&unit), rest[..used]);
            sound.push(unit);
        }
        rest = &rest[used..];
    }
    if bytes.len() <= MAX_FRAME {
        let mut received = receive(framing, STREAM, bytes, piece, Duration::ZERO);
        received.retain(is_sound);
        assert_eq!(received, sound);
    }
    for medium in [STREAM, Medium::Reports] {
        assert!(receive(framing, medium, bytes, piece, pause).len() <= bytes.len());
    }
}

/// Nothing longer than a frame can be is awaited to its end, or taken for a frame.
fn endless_unit(framing: &dyn Framing, mut input: Input) {
    let (start, length) = (input.some(8), MAX_FRAME - 8 + input.below(64));
    let bytes: Vec<u8> =
        start.iter().chain(input.some(8).iter().cycle().take(length)).chain(input.0).copied().collect();
    match framing.decode(&bytes) {
        None => assert!(bytes.len() <= MAX_FRAME, "{} bytes are held", bytes.len()),
        Some((unit, used)) => assert!(used <= MAX_FRAME || !matches!(unit, Unit::Frame(_)), "a frame of {used} bytes"),
    }
}

/// The units that a wire makes of `bytes`, up to silence or babble.
fn receive(framing: &'static dyn Framing, medium: Medium, bytes: &[u8], piece: usize, pause: Duration) -> Vec<Unit> {
    let port = Trickle { medium, bytes: bytes.to_vec().into(), piece, pause, due_in: Duration::ZERO };
    let mut wire = Wire::new(Box::new(port), framing, Interrupt::default());
    std::iter::from_fn(|| {
        let deadline = time::now() + pause + Duration::from_millis(1);
        let unit = wire.receive(deadline).inspect_err(|error| assert_eq!(error.cause, Cause::BadReply));
        assert!(time::since(deadline) <= LONGEST_UNIT);
        unit.ok().flatten()
    })
    .collect()
}

/// A port that gives its bytes in pieces, with a pause after each.
struct Trickle {
    medium: Medium,
    bytes: VecDeque<u8>,
    piece: usize,
    pause: Duration,
    due_in: Duration,
}

impl Port for Trickle {
    fn medium(&self) -> Medium {
        self.medium
    }

    fn send(&mut self, _: &[u8]) -> Result<()> {
        panic!("receiving must send nothing")
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8], patience: Duration) -> Result<&'a [u8]> {
        if self.bytes.is_empty() || self.due_in > patience {
            self.due_in = self.due_in.saturating_sub(patience);
            time::sleep(patience);
            return Ok(&[]);
        }
        time::sleep(std::mem::replace(&mut self.due_in, self.pause));
        let count = self.piece.min(self.bytes.len());
        buffer.iter_mut().zip(self.bytes.drain(..count)).for_each(|(slot, byte)| *slot = byte);
        Ok(&buffer[..count])
    }
}
