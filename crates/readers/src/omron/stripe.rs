//! The magnetic stripe (V2BF sections 7.13 to 7.17, V4KF sections 8.4 to 8.8).

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret, Track};

use super::commands as op;
use super::message::{decimal, printable};
use super::state::Omron;
use crate::StripeRead;
use crate::abilities::{Stripe, TrackReading};
use crate::manual::Manual;

/// In the reply for several tracks: each one's result, and then each one's length.
const RESULT_LEN: usize = 2;
const LENGTH_LEN: usize = 3;
const GOOD: &[u8] = b"00";

/// The character that names those of `tracks` that are ISO tracks, if there are any.
pub fn selector(tracks: &[Track]) -> Option<u8> {
    Some(match [Track::Iso1, Track::Iso2, Track::Iso3].map(|track| tracks.contains(&track)) {
        [false, false, false] => return None,
        [true, false, false] => b'1',
        [false, true, false] => b'2',
        [false, false, true] => b'3',
        [true, true, false] => b'4',
        [true, false, true] => b'5',
        [false, true, true] => b'6',
        [true, true, true] => b'7',
    })
}

fn is_about_a_track(error: &Error) -> bool {
    matches!(error.cause, Cause::StripeMissing | Cause::StripeInvalid | Cause::StripeNotRead)
}

fn unless_empty(track: &[u8]) -> Result<Secret> {
    if track.is_empty() { Err(Cause::StripeMissing.into()) } else { Ok(track.into()) }
}

/// Takes apart the data of the reply for several tracks.
fn parse_table(manual: &Manual, tracks: &[Track], data: &[u8]) -> Option<Vec<TrackReading>> {
    let (results, rest) = data.get(1..)?.split_at_checked(RESULT_LEN * tracks.len())?;
    let (lengths, mut contents) = rest.split_at_checked(LENGTH_LEN * tracks.len())?;
    let mut readings = Vec::new();
    for ((&track, result), length) in tracks.iter().zip(results.chunks(RESULT_LEN)).zip(lengths.chunks(LENGTH_LEN)) {
        let content;
        (content, contents) = contents.split_at_checked(usize::try_from(decimal(length)?).ok()?)?;
        let error = (result != GOOD).then(|| manual.error(&printable(result)));
        let error = error.map(|error| if is_about_a_track(&error) { error } else { Cause::StripeInvalid.into() });
        readings.push((track, error.map_or_else(|| unless_empty(content), Err)));
    }
    contents.is_empty().then_some(readings)
}

impl<M> Omron<M> {
    /// Reads the ISO tracks with one command. It gives nothing where the reply has no result for each of them.
    fn read_together(&mut self) -> Result<Vec<TrackReading>> {
        let Some(selector) = selector(&self.fitted.tracks) else { return Ok(Vec::new()) };
        let tracks: Vec<_> = self.fitted.tracks.iter().copied().filter(|&track| track != Track::Jis2).collect();
        let reply = self.channel.ask(op::READ_TRACKS, &[selector])?;
        match self.channel.error_in(&reply) {
            Some(error) if error.class() != Class::Refusal => Err(error),
            Some(error) if error.cause == Cause::StripeNotRead => {
                Ok(tracks.into_iter().map(|track| (track, Err(error.clone()))).collect())
            }
            _ => Ok(parse_table(self.channel.manual(), &tracks, &reply.data).unwrap_or_default()),
        }
    }

    fn read_alone(&mut self, track: Track) -> Result<TrackReading> {
        let op = match track {
            Track::Iso1 => op::READ_ISO_1,
            Track::Iso2 => op::READ_ISO_2,
            Track::Iso3 => op::READ_ISO_3,
            Track::Jis2 => op::READ_JIS_2,
        };
        match self.channel.call(op, &[]) {
            Err(error) if error.class() != Class::Refusal => Err(error),
            // A head that is not there, for one, must not hide the other tracks.
            Err(error) if !is_about_a_track(&error) => Ok((track, Err(Error { cause: Cause::StripeNotRead, ..error }))),
            reply => Ok((track, reply.and_then(|reply| unless_empty(&reply.data)))),
        }
    }
}

impl<M> Stripe for Omron<M> {
    fn read_tracks(&mut self) -> Result<Vec<TrackReading>> {
        let mut readings = self.read_together()?;
        for track in self.fitted.tracks.clone().into_iter().skip(readings.len()) {
            readings.push(self.read_alone(track)?);
        }
        Ok(readings)
    }

    /// What was read on the way in, both models wipe by themselves as the card leaves.
    fn wipe_tracks(&mut self) -> Result<()> {
        if self.options.stripe == StripeRead::Withdrawal {
            self.channel.call(op::CLEAR_TRACKS, &[])?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::omron::testing::seeded;
    use crate::omron::v2bf::DRIVER;

    fn parse(data: &[u8]) -> Option<Vec<Result<Vec<u8>, Cause>>> {
        let readings = parse_table(DRIVER.manual, &[Track::Iso1, Track::Iso2, Track::Iso3], data)?;
        Some(readings.into_iter().map(|(_, read)| read.map(|data| data.to_vec()).map_err(|e| e.cause)).collect())
    }

    #[test]
    fn each_track_has_its_own_result() {
        let expected = [Err(Cause::StripeInvalid), Ok(b"4111=25".to_vec()), Err(Cause::StripeMissing)];
        assert_eq!(parse(b"74200440000070004111=25").unwrap(), expected);
        assert_eq!(parse(b"7460044002007000B44111=25").unwrap(), expected, "a track with jitter comes with data");
    }

    #[test]
    fn a_good_track_without_characters_is_missing() {
        assert_eq!(parse(b"7000000000000000").unwrap(), vec![Err(Cause::StripeMissing); 3]);
    }

    #[test]
    fn lengths_must_add_up() {
        assert_eq!([&b""[..], b"7420044000007000411", b"74200440000010004111"].map(parse), [None, None, None]);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_table_has_every_track_or_none(data in "7[04]{6}(00[0-3x]){3}.{0,6}") {
            prop_assert!(parse(data.as_bytes()).is_none_or(|readings| readings.len() == 3));
        }
    }
}
