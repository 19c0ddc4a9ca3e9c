//! The buffer that the heads fill as a card comes in. It keeps its tracks after the card has left.

use super::text::{Code, flag};
use crate::card::{Stripe, Track, TrackFault};

pub const TRACKS: [Track; 3] = [Track::Iso1, Track::Iso2, Track::Iso3];
/// What stands between the tracks of one reply.
pub const SEPARATOR: u8 = b'~';

#[derive(Default)]
pub struct Buffer {
    stripe: Stripe,
    smeared: bool,
}

impl Buffer {
    pub fn read(stripe: &Stripe) -> Self {
        Self { stripe: stripe.clone(), smeared: false }
    }

    /// A card that starts from the gate is already past the start of its tracks (NU01 5.6 and 5.10).
    pub fn smeared(stripe: &Stripe) -> Self {
        Self { smeared: true, ..Self::read(stripe) }
    }

    pub fn holds_data(&self) -> bool {
        !self.stripe.is_blank()
    }

    /// The text between the sentinels, or the error in the V4's finer codes.
    pub fn text(&self, track: Track) -> Result<&[u8], Code> {
        match self.stripe.read(track) {
            Err(TrackFault::Blank) => Err(Code::BLANK_TRACK),
            _ if self.smeared => Err(Code::NO_START_SENTINEL),
            Ok([]) => Err(Code::EMPTY_TRACK),
            Ok(text) => Ok(text),
            Err(TrackFault::Parity) => Err(Code::PARITY),
            Err(TrackFault::NoStartSentinel) => Err(Code::NO_START_SENTINEL),
            Err(TrackFault::NoEndSentinel) => Err(Code::NO_END_SENTINEL),
            Err(TrackFault::Lrc) => Err(Code::LRC),
        }
    }

    /// For each track, `1` if a fitted head found anything on it.
    pub fn encoded(&self, heads: [bool; 3]) -> [u8; 3] {
        std::array::from_fn(|index| flag(heads[index] && self.text(TRACKS[index]) != Err(Code::BLANK_TRACK)))
    }

    /// The characters from the start sentinel to the first bad one.
    pub fn salvage(&self, track: Track) -> Vec<u8> {
        if self.text(track) == Err(Code::NO_START_SENTINEL) {
            return Vec::new();
        }
        let base = if track == Track::Iso1 { b' ' } else { b'0' };
        let width = track.character_bits();
        let decode = |bits: &[bool]| {
            let odd = bits.iter().filter(|&&bit| bit).count() % 2 == 1;
            odd.then(|| base + pack(bits[..width - 1].iter().rev().copied()))
        };
        let bits = self.stripe.bits(track);
        bits.chunks_exact(width).skip(1).map_while(decode).take_while(|&ascii| ascii != track.sentinels().1).collect()
    }

    /// The bits as hex digits with the zeros at either end left off (V4 3.5.1). The manual lost the figure that
    /// shows the order; here the first bit is a digit's highest.
    pub fn raw(&self, track: Track) -> Vec<u8> {
        let digit = |bits: &[bool]| {
            let nibble = pack(bits.iter().copied().chain([false; 3]).take(4));
            b"0123456789ABCDEF"[usize::from(nibble)]
        };
        let digits: String = self.stripe.bits(track).chunks(4).map(digit).map(char::from).collect();
        digits.trim_matches('0').into()
    }
}

/// Highest bit first.
fn pack(bits: impl Iterator<Item = bool>) -> u8 {
    bits.fold(0, |value, bit| (value << 1) | u8::from(bit))
}
