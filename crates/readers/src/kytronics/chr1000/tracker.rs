//! Where the card is.
//!
//! The manual does not say which sensor lies where: only "none is covered" is sure. So the place follows from the
//! driver's own moves, and what the sensors showed at each place settles a move whose outcome is in doubt.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Class, Error, Result};

use crate::Position;

/// One bit for each sensor that sees a card.
pub type Covered = u8;

/// A card that the reader bins by itself passes the inner sensors in less than this.
const PASSAGE: Duration = Duration::from_secs(3);

/// Where a card can be sent inside the reader, with the manual's code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Module {
    Head = 1,
    Contacts = 2,
}

/// Where the card is thought to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Place {
    /// Any card that shows is inside: at first, after a jam, and when a feed may be under way.
    #[default]
    Unknown,
    Nowhere,
    /// At this module, if that is known.
    Inside(Option<Module>),
    Bezel,
    /// It may have left for the bezel, from where it covered these sensors.
    Leaving(Covered),
    /// It may have come back from the bezel, where it covered these sensors.
    Returning(Covered),
}

/// The card's place, and any jam.
#[derive(Default)]
pub struct CardTracker {
    place: Place,
    /// The reader tells of a jam only once, in its reply to the move.
    jam: Option<Error>,
    /// The last reading, and when it last changed.
    seen: Option<(Covered, Instant)>,
    /// What a card last covered inside, and at the bezel before anybody touched it.
    inner: Covered,
    bezel: Option<Covered>,
    just_dispensed: bool,
}

impl CardTracker {
    pub fn place(&self) -> Place {
        self.place
    }

    /// Records what the driver is about to do, or has done.
    pub fn set(&mut self, place: Place) {
        self.just_dispensed = place == Place::Bezel && matches!(self.place, Place::Leaving(_));
        self.place = place;
        self.seen = None;
    }

    /// Records a move that went well, which also shows that nothing is jammed.
    pub fn arrive(&mut self, place: Place) {
        self.set(place);
        self.jam = None;
    }

    /// Records that the rollers found no card to move. One that the sensors still see can only be in the bezel.
    pub fn out_of_reach(&mut self) {
        self.set(Place::Bezel);
        self.just_dispensed = true;
    }

    pub fn note_failure(&mut self, error: &Error) {
        if matches!(error.class(), Class::Jam | Class::Misfeed) {
            self.jam = Some(error.clone());
            self.set(Place::Unknown);
        }
    }

    /// Forces a move to the module before the card is next used.
    pub fn forget_module(&mut self) {
        if let Place::Inside(module) = &mut self.place {
            *module = None;
        }
    }

    /// Allows for a power cut, in which the card may have been moved, put in or pulled back.
    pub fn lose_contact(&mut self) {
        match self.place {
            Place::Nowhere => self.set(Place::Unknown),
            Place::Bezel => self.set(Place::Leaving(self.inner)),
            _ => self.forget_module(),
        }
    }

    /// Takes in a reading of the sensors.
    pub fn observe(&mut self, covered: Covered, now: Instant) {
        let since = self.seen.filter(|&(seen, _)| seen == covered).map_or(now, |(_, since)| since);
        self.seen = Some((covered, since));
        if std::mem::take(&mut self.just_dispensed) && covered != 0 {
            self.bezel = Some(covered);
        }
        let rested = now.duration_since(since) >= PASSAGE;
        self.place = if covered == 0 { self.place_when_clear(rested) } else { self.place_when(covered, rested) };
        match self.place {
            Place::Inside(_) => self.inner = covered,
            _ if covered == 0 => self.jam = None,
            _ => {}
        }
    }

    fn place_when_clear(&self, rested: bool) -> Place {
        if self.place == Place::Unknown && !rested { Place::Unknown } else { Place::Nowhere }
    }

    fn place_when(&self, covered: Covered, rested: bool) -> Place {
        let may_be_bezel = self.bezel.is_none_or(|bezel| bezel & covered != 0);
        match self.place {
            Place::Inside(_) => self.place,
            Place::Leaving(before) if covered != before && may_be_bezel => Place::Bezel,
            Place::Returning(before) if covered == before => Place::Bezel,
            Place::Unknown | Place::Leaving(_) | Place::Returning(_) => Place::Inside(None),
            // The reader has pulled the card back, and not binned it.
            Place::Bezel if rested && covered == self.inner && self.bezel != Some(covered) => Place::Inside(None),
            // A card that nothing fed has been pushed into the bezel.
            Place::Bezel | Place::Nowhere => Place::Bezel,
        }
    }

    /// The position after a reading. It fails while a jam lasts.
    pub fn position(&self) -> Result<Position> {
        self.jam.clone().map_or(Ok(self.sure_position().unwrap_or(Position::Empty)), Err)
    }

    /// The position, unless it is in doubt.
    pub fn sure_position(&self) -> Option<Position> {
        match self.place {
            _ if self.jam.is_some() => None,
            Place::Nowhere => Some(Position::Empty),
            Place::Inside(_) => Some(Position::Inside),
            Place::Bezel => Some(Position::Gate),
            Place::Unknown | Place::Leaving(_) | Place::Returning(_) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use Position::{Empty, Gate, Inside};
    use ifd_kiosk_api::Cause;

    use super::*;

    const INNER: Covered = 0x0C;
    const MIDWAY: Covered = 0x02;
    const BEZEL: Covered = 0x01;

    fn after(card: &mut CardTracker, covered: Covered) -> Position {
        card.observe(covered, Instant::now());
        card.position().unwrap()
    }

    fn after_resting(card: &mut CardTracker, covered: Covered) -> Position {
        after(card, covered);
        card.observe(covered, Instant::now() + PASSAGE);
        card.position().unwrap()
    }

    fn dispensed() -> CardTracker {
        let mut card = CardTracker::default();
        assert_eq!(after(&mut card, INNER), Inside, "a card found at first is inside");
        card.set(Place::Leaving(INNER));
        card.arrive(Place::Bezel);
        assert_eq!(after(&mut card, BEZEL), Gate);
        card
    }

    #[test]
    fn the_sensors_settle_a_move_in_doubt() {
        for (doubt, covered, position) in [
            (Place::Leaving(INNER), INNER, Inside),
            (Place::Leaving(INNER), MIDWAY, Inside),
            (Place::Leaving(INNER), BEZEL, Gate),
            (Place::Leaving(INNER), 0, Empty),
            (Place::Returning(BEZEL), BEZEL, Gate),
            (Place::Returning(BEZEL), INNER, Inside),
        ] {
            let mut card = dispensed();
            card.set(doubt);
            assert_eq!(card.sure_position(), None);
            assert_eq!(after(&mut card, covered), position, "{doubt:?}, then {covered:02X}");
        }
    }

    #[test]
    fn a_feed_in_doubt_may_show_late() {
        let mut card = CardTracker::default();
        assert_eq!([0, INNER].map(|covered| after(&mut card, covered)), [Empty, Inside]);
    }

    #[test]
    fn a_card_pushed_into_the_bezel_is_not_ours() {
        let mut card = dispensed();
        assert_eq!([0, BEZEL].map(|covered| after(&mut card, covered)), [Empty, Gate]);
    }

    #[test]
    fn a_card_on_its_way_to_the_bin_is_never_inside() {
        let mut card = dispensed();
        assert_eq!([MIDWAY, INNER, INNER, 0].map(|covered| after(&mut card, covered)), [Gate, Gate, Gate, Empty]);
    }

    #[test]
    fn only_a_card_that_rests_inside_has_been_pulled_back() {
        assert_eq!(after_resting(&mut dispensed(), INNER), Inside);
        assert_eq!(after_resting(&mut dispensed(), 0x80), Gate);
    }

    #[test]
    fn after_a_power_cut_the_card_is_where_the_sensors_say() {
        for (covered, position) in [(BEZEL, Gate), (INNER, Inside), (0, Empty)] {
            let mut card = dispensed();
            card.lose_contact();
            assert_eq!(after(&mut card, covered), position);
        }
    }

    #[test]
    fn a_jam_lasts_until_the_path_is_clear() {
        let mut card = dispensed();
        card.note_failure(&Cause::MediaJam.into());
        card.lose_contact();
        card.observe(MIDWAY, Instant::now());
        assert_eq!(card.position(), Err(Cause::MediaJam.into()));
        assert_eq!(after(&mut card, 0), Empty);
    }
}
