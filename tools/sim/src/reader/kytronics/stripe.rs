//! Reading the magnetic stripe.

use super::{Chr1000, Error, Outcome};
use crate::card::{Track, TrackFault};
use crate::world::{Position, World};

const TRACKS: [Track; 3] = [Track::Iso1, Track::Iso2, Track::Iso3];

impl Chr1000 {
    /// `M31`.
    pub(super) fn read_track(&mut self, data: &[u8], world: &mut World) -> Outcome {
        let &[number @ 1..=3] = data else { return Err(Error::Format) };
        let index = usize::from(number) - 1;
        if !self.fitted.tracks[index] {
            return Err(Error::Unavailable);
        }
        self.pass_heads(world)?;
        let text = self.track(index, world)?;
        self.ram.latched = true;
        Ok(text)
    }

    /// `M35`. It has no way to report one track, so a blank one is empty and a damaged one fails the command.
    pub(super) fn read_tracks(&mut self, world: &mut World) -> Outcome {
        if !self.fitted.tracks.contains(&true) {
            return Err(Error::Unavailable);
        }
        self.pass_heads(world)?;
        let mut reply = Vec::new();
        for index in 0..TRACKS.len() {
            reply.push(0);
            match self.track(index, world) {
                Err(Error::Blank) => {}
                text => reply.extend(text?),
            }
        }
        if reply.len() == TRACKS.len() {
            return Err(Error::Blank);
        }
        self.ram.latched = true;
        Ok(reply)
    }

    /// Runs the card past the heads, which lifts the contacts, unless its data is latched.
    fn pass_heads(&self, world: &mut World) -> Result<(), Error> {
        match world.position() {
            None | Some(Position::Gate) => Err(Error::NoCard),
            Some(_) if self.ram.latched => Ok(()),
            Some(_) => Ok(world.shuttle()?),
        }
    }

    fn track(&self, index: usize, world: &World) -> Outcome {
        let card = world.card().filter(|_| self.fitted.tracks[index]).ok_or(Error::Blank)?;
        match card.stripe.read(TRACKS[index]) {
            Ok(text) => Ok(text.to_vec()),
            Err(TrackFault::Blank) => Err(Error::Blank),
            Err(_) => Err(Error::StripeRead),
        }
    }
}
