//! The stripe buffer. Both models read as the card passes the heads, and only hand out what they read then.

use super::message::{Error, Outcome, Refusal};
use crate::card::{Stripe, Track, TrackFault};
use crate::reader::Fitted;

type Reading = Result<Vec<u8>, Error>;

/// The tracks that a selector of `6a` or `:6` stands for.
pub fn selection(selector: u8) -> Result<&'static [Track], Error> {
    use Track::{Iso1, Iso2, Iso3, Jis2};
    Ok(match selector {
        b'1' => &[Iso1],
        b'2' => &[Iso2],
        b'3' => &[Iso3],
        b'4' => &[Iso1, Iso2],
        b'5' => &[Iso1, Iso3],
        b'6' => &[Iso2, Iso3],
        b'7' => &[Iso1, Iso2, Iso3],
        b'8' => &[Jis2],
        b'9' => &[Iso1, Jis2],
        b':' => &[Iso2, Jis2],
        b'<' => &[Iso1, Iso2, Jis2],
        _ => return Err(Error::PARAMETER),
    })
}

/// The latest reading of each track.
pub struct Tracks {
    heads: [bool; 4],
    readings: [Option<Reading>; 4],
}

impl Tracks {
    pub fn new(fitted: &Fitted) -> Self {
        let [one, two, three] = fitted.tracks;
        Self { heads: [one, two, three, fitted.jis], readings: Default::default() }
    }

    pub fn has_head(&self, track: Track) -> bool {
        self.heads[track as usize]
    }

    pub fn clear(&mut self) {
        self.readings = Default::default();
    }

    /// Whether any card data is in the buffer.
    pub fn holds_data(&self) -> bool {
        self.readings.iter().flatten().any(Result::is_ok)
    }

    /// Replaces the buffer with those of the `wanted` tracks that there is a head for.
    pub fn swipe(&mut self, stripe: &Stripe, wanted: &[Track]) {
        self.readings = Track::ALL.map(|track| {
            (self.has_head(track) && wanted.contains(&track)).then(|| match stripe.read(track) {
                Ok([]) => Err(Error::NO_DATA),
                Ok(text) => Ok(text.to_vec()),
                Err(TrackFault::Blank) => Err(Error::NOT_ENCODED),
                Err(TrackFault::NoStartSentinel) => Err(Error::NO_START_SENTINEL),
                Err(TrackFault::NoEndSentinel) => Err(Error::NO_END_SENTINEL),
                Err(TrackFault::Parity) => Err(Error::PARITY),
                Err(TrackFault::Lrc) => Err(Error::LRC),
            })
        });
    }

    pub fn read(&self, track: Track) -> Reading {
        self.readings[track as usize].clone().unwrap_or(Err(Error::NOT_READ))
    }

    /// `6a`: the selector, then all results, all lengths and all texts. With no good track it is a refusal that names
    /// the first one's error.
    pub fn read_several(&self, selector: u8) -> Outcome {
        let readings: Vec<Reading> = selection(selector)?.iter().map(|&track| self.read(track)).collect();
        let texts = || readings.iter().map(|reading| reading.as_deref().unwrap_or_default());
        let mut data = vec![selector];
        data.extend(readings.iter().flat_map(|reading| reading.as_ref().map_or_else(|error| error.0, |_| *b"00")));
        data.extend(texts().flat_map(|text| format!("{:03}", text.len()).into_bytes()));
        data.extend(texts().flatten());
        match readings.first() {
            Some(&Err(error)) if readings.iter().all(Result::is_err) => Err(Refusal { error, data }),
            _ => Ok(data),
        }
    }
}
