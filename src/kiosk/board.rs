//! What pcscd is told about each slot. It is answered from here, and never waits for the reader.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ifd_kiosk_card::atr::Atr;
use ifd_kiosk_readers::Identity;

use super::slot::{Layout, Slot};

/// Without the polling function, a removal lasts for more than two of pcscd's 400 ms polls.
const UNWATCHED_REMOVAL: Duration = Duration::from_millis(900);
/// How long a removal waits for the thread of a power call, when nothing shows that it has finished.
const AFTER_POWER_CALL: Duration = Duration::from_millis(500);

/// A removal that pcscd's event thread may not have seen. Until it has, the slot stays empty, whatever is in it:
/// a single "absent" can be used up by the check that precedes a power call, and programs would miss the swap.
#[derive(Clone, Copy, Debug)]
struct Removal {
    since: Instant,
    /// Whether anybody has been told "absent".
    told: bool,
    /// Whether the polling function has returned for it. When that is entered again, the event thread has looked.
    announced: bool,
    /// Whether it met a power call. That thread may yet note "absent", and would hide a card that had come meanwhile.
    contested: bool,
}

#[derive(Debug, Default)]
struct Face {
    occupied: bool,
    /// The ATR, while pcscd has the card powered.
    atr: Option<Atr>,
    /// Whether pcscd has been told of this card.
    seen: bool,
    removal: Option<Removal>,
    /// Whether pcscd uses the polling function.
    watched: bool,
    /// Makes the polling function return, now or when it is next entered.
    wake: bool,
    /// How often pcscd has called the stop function.
    stops: u64,
    /// When a power call returned whose thread may not have noted the result yet. It notes "present" whatever the
    /// result, and if the event thread has noted a removal first, the slot shows a card that is not there.
    power_call: Option<Instant>,
}

#[derive(Default)]
struct State {
    faces: HashMap<Slot, Face>,
    card_at_gate: bool,
    layout: Option<Layout>,
    attempted: bool,
    identity: Option<Identity>,
}

impl State {
    fn face(&mut self, slot: Slot) -> &mut Face {
        self.faces.entry(slot).or_default()
    }
}

/// The state that pcscd's threads read and the state machine writes.
#[derive(Default)]
pub struct Board {
    state: Mutex<State>,
    changed: Condvar,
}

impl Board {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }

    fn wait_until(&self, patience: Duration, mut done: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_timeout_while(self.state(), patience, |state| !done(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Puts a card in a slot.
    pub fn show(&self, slot: Slot) {
        self.change(|state| {
            let face = state.face(slot);
            face.occupied = true;
            face.wake |= face.removal.is_none();
        });
    }

    /// Empties a slot.
    pub fn remove(&self, slot: Slot) {
        self.change(|state| {
            let face = state.face(slot);
            if std::mem::take(&mut face.seen) {
                face.removal = Some(Removal { since: Instant::now(), told: false, announced: false, contested: false });
                face.wake = true;
            }
            (face.occupied, face.atr) = (false, None);
        });
    }

    /// Answers pcscd's question whether a slot holds a card.
    pub fn report_presence(&self, slot: Slot, now: Instant) -> bool {
        let mut state = self.state();
        let stops_before = state.face(slot).stops;
        if let Face { watched: true, removal: Some(removal), power_call: Some(returned), .. } = state.face(slot) {
            let patience = (*returned + AFTER_POWER_CALL).saturating_duration_since(now);
            removal.contested |= !patience.is_zero();
            drop(state);
            state = self.wait_until(patience, |state| state.face(slot).power_call.is_none());
        }
        let face = state.face(slot);
        let watched = face.watched;
        face.removal.take_if(|removal| !watched && removal.told && now >= removal.since + UNWATCHED_REMOVAL);
        match &mut face.removal {
            // pcscd may have told its event thread to exit meanwhile. A removal now would wipe that order, and pcscd
            // would wait for the thread for ever. If the thread goes on, it asks again at once.
            Some(removal) if !removal.told && face.stops != stops_before => {
                removal.announced = false;
                return true;
            }
            Some(removal) => removal.told = true,
            None => face.seen = face.occupied,
        }
        face.seen
    }

    /// Whether a slot holds a card that programs may use.
    pub fn is_present(&self, slot: Slot) -> bool {
        let mut state = self.state();
        let face = state.face(slot);
        face.occupied && face.removal.is_none()
    }

    /// The polling function: returns when this slot has changed, when it is woken, or after `patience`.
    /// Any return ends the time for which pcscd leaves an unused card powered, so other slots must not cause one.
    pub fn wait_for_change(&self, slot: Slot, patience: Duration) {
        {
            let mut state = self.wait_until(AFTER_POWER_CALL, |state| {
                let face = state.face(slot);
                face.wake || !face.removal.is_some_and(|removal| removal.announced && removal.contested)
            });
            let face = state.face(slot);
            (face.watched, face.power_call) = (true, None);
            if face.removal.take_if(|removal| removal.announced).is_some() {
                face.wake |= face.occupied;
            }
        }
        let mut state = self.wait_until(patience, |state| state.face(slot).wake);
        let face = state.face(slot);
        face.wake = false;
        if let Some(removal) = &mut face.removal {
            removal.announced = true;
        }
    }

    /// Makes the polling function return once, even if it has not been entered yet.
    pub fn wake(&self, slot: Slot) {
        self.change(|state| {
            let face = state.face(slot);
            // pcscd asks for this at the very end of a disconnection.
            (face.wake, face.power_call) = (true, None);
            face.stops += 1;
        });
    }

    /// Notes when a power call returned, or with `None` that pcscd has dealt with its result.
    pub fn note_power_call(&self, slot: Slot, returned: Option<Instant>) {
        self.change(|state| state.face(slot).power_call = returned);
    }

    /// The ATR of a powered card.
    pub fn atr(&self, slot: Slot) -> Option<Atr> {
        self.state().face(slot).atr.clone()
    }

    pub fn set_atr(&self, slot: Slot, atr: Option<Atr>) {
        let mut state = self.state();
        let face = state.face(slot);
        // A program that has powered the card has seen it, whatever it was told before.
        face.seen |= atr.is_some();
        face.atr = atr;
    }

    pub fn is_card_at_gate(&self) -> bool {
        self.state().card_at_gate
    }

    pub fn set_card_at_gate(&self, at_gate: bool) {
        self.state().card_at_gate = at_gate;
    }

    /// Who the reader said it was when it last started.
    pub fn identity(&self) -> Option<Identity> {
        self.state().identity.clone()
    }

    pub fn set_identity(&self, identity: Option<Identity>) {
        self.state().identity = identity;
    }

    /// The layout, which is `proposed` unless one was settled before.
    pub fn settle_layout(&self, proposed: Layout) -> Layout {
        self.change(|state| *state.layout.get_or_insert(proposed))
    }

    /// Notes that the reader could not be reached.
    pub fn note_failed_attempt(&self) {
        self.change(|state| state.attempted = true);
    }

    /// Waits for the layout to be settled; if `one_attempt`, only until the reader has been tried once.
    pub fn await_layout(&self, patience: Duration, one_attempt: bool) {
        drop(self.wait_until(patience, |state| state.layout.is_some() || (one_attempt && state.attempted)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SLOT: Slot = Slot::Contact;
    /// A wait that a test survives only if it ends early.
    const FOR_EVER: Duration = Duration::from_secs(86_400);

    fn swap(board: &Board) {
        board.remove(SLOT);
        board.show(SLOT);
    }

    #[test]
    fn a_swap_lasts_until_the_event_thread_has_seen_it() {
        let board = Board::default();
        let present = || board.report_presence(SLOT, Instant::now() + FOR_EVER);
        board.show(SLOT);
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(present());

        swap(&board);
        assert!(!present() && !present(), "other threads cannot use it up");
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(!present());
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(present());
    }

    #[test]
    fn without_the_polling_function_a_swap_lasts_two_polls() {
        let board = Board::default();
        board.show(SLOT);
        assert!(board.report_presence(SLOT, Instant::now()));
        let before = Instant::now();
        swap(&board);
        assert!(!board.report_presence(SLOT, before + FOR_EVER), "it is told at least once");
        assert!(!board.report_presence(SLOT, before + Duration::from_millis(800)));
        assert!(board.report_presence(SLOT, before + FOR_EVER));
    }

    #[test]
    fn a_removal_waits_for_the_thread_of_a_power_call() {
        let board = Board::default();
        board.show(SLOT);
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(board.report_presence(SLOT, Instant::now()));
        board.remove(SLOT);
        let start = Instant::now();
        board.note_power_call(SLOT, Some(start));
        assert!(!board.report_presence(SLOT, start));
        assert!(start.elapsed() >= AFTER_POWER_CALL);

        board.show(SLOT);
        board.wait_for_change(SLOT, FOR_EVER);
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(start.elapsed() >= 2 * AFTER_POWER_CALL, "and so does the next card");
        assert!(board.report_presence(SLOT, start));
    }

    #[test]
    fn a_removal_is_not_told_to_a_thread_that_was_stopped_while_it_waited() {
        let board = Board::default();
        let present = || board.report_presence(SLOT, Instant::now());
        board.show(SLOT);
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(present());
        swap(&board);
        board.wait_for_change(SLOT, FOR_EVER);
        board.note_power_call(SLOT, Some(Instant::now() + FOR_EVER));
        std::thread::scope(|scope| {
            let event_thread = scope.spawn(present);
            while !board.state().face(SLOT).removal.unwrap().contested {
                std::thread::yield_now();
            }
            board.wake(SLOT);
            assert!(event_thread.join().unwrap());
        });
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(!present(), "one that goes on still sees the swap");
    }

    #[test]
    fn a_wake_is_kept_for_one_wait_on_one_slot() {
        let board = Board::default();
        board.wake(SLOT);
        assert!(!board.state().face(Slot::Control).wake);
        board.wait_for_change(SLOT, FOR_EVER);
        assert!(!board.state().face(SLOT).wake);
    }
}
