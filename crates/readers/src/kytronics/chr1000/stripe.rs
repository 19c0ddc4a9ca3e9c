//! The magnetic stripe. The reader forgets the tracks by itself when the card leaves.

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret, Track};

use super::manual;
use super::state::Chr1000;
use super::tracker::Module;
use crate::abilities::{Stripe, TrackReading};

/// The tracks, with the manual's codes for them.
pub const TRACKS: [(Track, u8); 3] = [(Track::Iso1, 1), (Track::Iso2, 2), (Track::Iso3, 3)];
/// What stands before each track, when all are read at once.
const SEPARATOR: u8 = 0;

/// The three tracks in a reply, if it has the manual's form.
fn split(all: &[u8]) -> Option<[&[u8]; 3]> {
    let mut fields = all.strip_prefix(&[SEPARATOR])?.split(|&byte| byte == SEPARATOR);
    let tracks = [fields.next()?, fields.next()?, fields.next()?];
    fields.all(<[u8]>::is_empty).then_some(tracks)
}

/// A track's characters. The manual's lengths leave no room for sentinels, but it does not say that there are none.
fn characters(track: &[u8]) -> Result<Secret> {
    match track {
        [] | [b'%' | b';', b'?'] => Err(Cause::StripeMissing.into()),
        [b'%' | b';', data @ .., b'?'] | data => Ok(data.into()),
    }
}

/// Tells a failure of the reader, which ends the call, from a result for the track.
fn as_reading(outcome: Result<Secret>) -> Result<Result<Secret>> {
    match outcome {
        Err(error) => match error.cause {
            Cause::StripeMissing | Cause::StripeInvalid => Ok(Err(error)),
            cause if cause == Cause::NoMedia || cause.class() != Class::Refusal => Err(error),
            _ => Ok(Err(Error { cause: Cause::StripeNotRead, ..error })),
        },
        data => Ok(data),
    }
}

impl Stripe for Chr1000 {
    /// A read of all tracks has one result for the three, so each track that it does not give is asked for by itself.
    fn read_tracks(&mut self) -> Result<Vec<TrackReading>> {
        self.bring_to(Module::Head)?;
        let all = as_reading(self.run(manual::READ_TRACKS, &[]))?.unwrap_or_default();
        let mut readings = Vec::new();
        for ((track, code), field) in TRACKS.into_iter().zip(split(&all).unwrap_or_default()) {
            let reading = match characters(field) {
                Err(_) => as_reading(self.run(manual::READ_TRACK, &[code]))?.and_then(|data| characters(&data)),
                data => data,
            };
            readings.push((track, reading));
        }
        Ok(readings)
    }
}
