//! Tracks, sensors, counters and names, which both models give in the same forms.

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret, Track, unless_refused};

use super::controller::Controller;
use super::text::Op;
use crate::Sensor;
use crate::abilities::TrackReading;

/// The tracks that a unit can have heads for.
pub const TRACKS: [Track; 3] = [Track::Iso1, Track::Iso2, Track::Iso3];

/// The counters of wearing parts, and the parameter that picks each.
const WEAR: [(&str, u8); 3] = [("shutter_openings", b'0'), ("head_passes", b'1'), ("contact_presses", b'2')];

/// What a sensor's byte can say.
const SEES: u8 = b'1';
const NOT_FITTED: u8 = b'3';

impl Controller {
    /// Reads each of `tracks` with its own command, so that one bad track does not hide the others.
    pub fn read_tracks_with(&mut self, tracks: &[Track], ops: [Op; 3]) -> Result<Vec<TrackReading>> {
        let mut readings = Vec::new();
        for (track, op) in TRACKS.into_iter().zip(ops) {
            if tracks.contains(&track) {
                readings.push((track, self.read_track(op)?));
            }
        }
        Ok(readings)
    }

    /// The outer error is the reader's, and the inner one the track's.
    fn read_track(&mut self, op: Op) -> Result<Result<Secret>> {
        match self.run(op, &[]) {
            Ok(reply) if reply.data().is_empty() => Ok(Err(Cause::StripeMissing.into())),
            Ok(reply) => Ok(Ok(reply.data().into())),
            Err(error) if matches!(error.cause, Cause::StripeMissing | Cause::StripeInvalid) => Ok(Err(error)),
            Err(error) if error.class() == Class::Refusal => Ok(Err(Error { cause: Cause::StripeNotRead, ..error })),
            Err(error) => Err(error),
        }
    }

    /// Reads sensors that are given as one digit each. A layout has each one's name, and whether it is on the path.
    pub fn read_sensors(&mut self, layout: &[(&'static str, bool)]) -> Result<Vec<Sensor>> {
        let reply = self.exchange(self.commands.sensors, &[])?;
        if reply.data().len() < layout.len() {
            reply.check(self.commands.dialect.manual)?;
            return Err(Cause::BadReply.because("some sensors are missing"));
        }
        let fitted = layout.iter().zip(reply.data()).filter(|&(_, &digit)| digit != NOT_FITTED);
        let sensors: Vec<_> =
            fitted.map(|(&(name, on_path), &digit)| Sensor { name, on_path, active: digit == SEES }).collect();
        // Without any, a jammed path would look clear.
        if !sensors.iter().any(|sensor| sensor.on_path) {
            return Err(Cause::BadReply.because("it names no sensor on the card's path"));
        }
        Ok(sensors)
    }

    /// The counters of the wearing parts that this unit has.
    pub fn read_wear(&mut self) -> Result<Vec<(&'static str, u32)>> {
        let mut counters = Vec::new();
        for (name, part) in WEAR {
            counters.extend(self.read_count(self.commands.wear, &[part])?.map(|count| (name, count)));
        }
        Ok(counters)
    }

    /// A count that a unit may lack.
    pub fn read_count(&mut self, op: Op, data: &[u8]) -> Result<Option<u32>> {
        unless_refused(self.run(op, data))?.map(|reply| reply.number()).transpose()
    }

    /// A text that a unit may lack, leave blank, or hold back while an error lasts.
    pub fn read_text(&mut self, op: Op) -> Result<Option<String>> {
        let reply = self.exchange(op, &[])?;
        Ok(Some(reply.words()).filter(|words| reply.error_code().is_none() && !words.is_empty()))
    }
}
