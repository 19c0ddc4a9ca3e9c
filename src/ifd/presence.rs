//! What pcscd is told about each slot. It is answered from memory, and never waits for the reader.
//!
//! Each slot has an event thread in pcscd, `EHStatusHandlerThread`, which asks for presence and then waits in our
//! polling function. Three of pcscd's habits need a workaround. All three are in the source of pcsc-lite 1.9.9 and 2.5.2.
//!
//! 1. **A swap can be missed.** `IFDPowerICC` asks for presence before every power call, on whichever thread. That can
//!    use up a single "absent", so the event thread never sees it and programs carry on with another card. A removal is
//!    therefore latched until the polling function has returned for it and has been entered again.
//! 2. **A client's power call overwrites the slot's state.** After `IFDPowerICC` returns, `SCardConnect`,
//!    `SCardReconnect`, `SCardDisconnect` and `SCardEndTransaction` write `readerState` without a lock. If the event
//!    thread has just written "absent", their "present" leaves a card that is not there. If their own presence check
//!    met the removal, the last three write "absent", which hides a card that has come since. So a removal, and the
//!    next card, each wait for the client's thread to finish.
//! 3. **A removal cancels the order to exit.** `EHDestroyEventHandler` stores that order in `hLockId` and calls our stop
//!    function. `RFSetReaderEventState` zeroes `hLockId` at a removal, and pcscd then waits for the thread for ever.
//!    So a presence call that was waiting when the stop function was called does not report the removal.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ifd_kiosk_card::atr::Atr;

use crate::kiosk::{Slot, Slots};

/// For a host that does not use the polling function, a removal lasts for more than two of pcscd's 400 ms polls.
const UNWATCHED_REMOVAL: Duration = Duration::from_millis(900);
/// How long to wait for the thread of a power call, when nothing shows that it has finished (workaround 2).
const AFTER_POWER_CALL: Duration = Duration::from_millis(500);

/// A removal that the event thread may not have seen. Until it has, the slot stays empty (workaround 1).
#[derive(Clone, Copy, Debug)]
struct Removal {
    since: Instant,
    /// Whether `IFDHICCPresence` has answered "absent", to any thread.
    reported: bool,
    /// Whether the polling function has returned for it. When that is entered again, the event thread has seen it.
    announced: bool,
    /// Whether it came just after a power call, whose thread may yet write "absent" (workaround 2).
    met_power_call: bool,
}

#[derive(Debug, Default)]
struct SlotState {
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
    /// How often pcscd has called the stop function (workaround 3).
    stops: u64,
    /// When a power call returned whose thread may not have written `readerState` yet (workaround 2).
    power_call: Option<Instant>,
    /// Whether `IFDHICCPresence` has failed since the polling function was last entered.
    report_failed: bool,
}

#[derive(Default)]
struct SlotStates(HashMap<Slot, SlotState>);

impl SlotStates {
    fn get(&mut self, slot: Slot) -> &mut SlotState {
        self.0.entry(slot).or_default()
    }
}

/// The state of a reader's slots, which the kiosk layer writes and pcscd's threads read.
#[derive(Default)]
pub struct Presence {
    slots: Mutex<SlotStates>,
    changed: Condvar,
}

impl Presence {
    fn slots(&self) -> MutexGuard<'_, SlotStates> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, slot: Slot, change: impl FnOnce(&mut SlotState)) {
        change(self.slots().get(slot));
        self.changed.notify_all();
    }

    fn wait_until(&self, slot: Slot, timeout: Duration, done: fn(&SlotState) -> bool) -> MutexGuard<'_, SlotStates> {
        let waited = self.changed.wait_timeout_while(self.slots(), timeout, |slots| !done(slots.get(slot)));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Answers `IFDHICCPresence`.
    pub fn report_presence(&self, slot: Slot, now: Instant) -> bool {
        let mut slots = self.slots();
        let stops_before = slots.get(slot).stops;
        // Workaround 2: the client's thread must write "present" before the event thread writes "absent".
        if let SlotState { watched: true, removal: Some(removal), power_call: Some(returned), .. } = slots.get(slot) {
            let timeout = (*returned + AFTER_POWER_CALL).saturating_duration_since(now);
            removal.met_power_call |= !timeout.is_zero();
            drop(slots);
            slots = self.wait_until(slot, timeout, |state| state.power_call.is_none());
        }
        let state = slots.get(slot);
        let watched = state.watched;
        state.removal.take_if(|removal| !watched && removal.reported && now >= removal.since + UNWATCHED_REMOVAL);
        match &mut state.removal {
            // Workaround 3. If the stop was no order to exit, the event thread asks again at once.
            Some(removal) if !removal.reported && state.stops != stops_before => {
                removal.announced = false;
                return true;
            }
            Some(removal) => removal.reported = true,
            None => state.seen = state.occupied,
        }
        state.seen
    }

    /// The polling function: returns when this slot has changed, when it is woken, or after `timeout`.
    ///
    /// `EHStatusHandlerThread` powers an unused card down after any return, so other slots must not cause one.
    pub fn wait_for_change(&self, slot: Slot, timeout: Duration) {
        {
            // Workaround 2: the client's thread must write "absent" before the event thread sees the next card.
            let mut slots = self.wait_until(slot, AFTER_POWER_CALL, |state| {
                state.wake || !state.removal.is_some_and(|removal| removal.announced && removal.met_power_call)
            });
            let state = slots.get(slot);
            (state.watched, state.power_call) = (true, None);
            if state.removal.take_if(|removal| removal.announced).is_some() {
                state.wake |= state.occupied;
            }
        }
        let mut slots = self.wait_until(slot, timeout, |state| state.wake);
        let state = slots.get(slot);
        state.wake = false;
        if let Some(removal) = &mut state.removal {
            removal.announced = true;
        }
    }

    /// The stop function: makes the polling function return once, even if it has not been entered yet.
    ///
    /// `SCardDisconnect` calls it for the slot's last handle, after it has written the result of its power call.
    pub fn wake(&self, slot: Slot) {
        self.change(slot, |state| {
            (state.wake, state.power_call) = (true, None);
            state.stops += 1;
        });
    }

    /// Notes when a power call returned, or with `None` that pcscd has written its result.
    pub fn note_power_call(&self, slot: Slot, returned: Option<Instant>) {
        self.change(slot, |state| state.power_call = returned);
    }

    /// Notes that `IFDHICCPresence` has failed, which only a panic can make it do.
    pub fn note_failed_report(&self, slot: Slot) {
        self.slots().get(slot).report_failed = true;
    }

    /// Whether it has failed since this was last asked.
    pub fn take_failed_report(&self, slot: Slot) -> bool {
        std::mem::take(&mut self.slots().get(slot).report_failed)
    }

    /// The ATR of a powered card.
    pub fn atr(&self, slot: Slot) -> Option<Atr> {
        self.slots().get(slot).atr.clone()
    }
}

impl Slots for Presence {
    fn show(&self, slot: Slot) {
        self.change(slot, |state| {
            state.occupied = true;
            state.wake |= state.removal.is_none();
        });
    }

    fn remove(&self, slot: Slot) {
        self.change(slot, |state| {
            if std::mem::take(&mut state.seen) {
                let since = Instant::now();
                state.removal = Some(Removal { since, reported: false, announced: false, met_power_call: false });
                state.wake = true;
            }
            (state.occupied, state.atr) = (false, None);
        });
    }

    fn is_present(&self, slot: Slot) -> bool {
        let mut slots = self.slots();
        let state = slots.get(slot);
        state.occupied && state.removal.is_none()
    }

    fn set_atr(&self, slot: Slot, atr: Option<Atr>) {
        let mut slots = self.slots();
        let state = slots.get(slot);
        // A program that has powered the card has seen it, whatever it was told before.
        state.seen |= atr.is_some();
        state.atr = atr;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SLOT: Slot = Slot::Contact;
    /// A wait that a test survives only if it ends early.
    const FOR_EVER: Duration = Duration::from_secs(86_400);

    fn swap(presence: &Presence) {
        presence.remove(SLOT);
        presence.show(SLOT);
    }

    #[test]
    fn a_swap_lasts_until_the_event_thread_has_seen_it() {
        let presence = Presence::default();
        let present = || presence.report_presence(SLOT, Instant::now() + FOR_EVER);
        presence.show(SLOT);
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(present());

        swap(&presence);
        assert!(!present() && !present(), "other threads cannot use it up");
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(!present());
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(present());
    }

    #[test]
    fn without_the_polling_function_a_swap_lasts_two_polls() {
        let presence = Presence::default();
        presence.show(SLOT);
        assert!(presence.report_presence(SLOT, Instant::now()));
        let before = Instant::now();
        swap(&presence);
        assert!(!presence.report_presence(SLOT, before + FOR_EVER), "it is told at least once");
        assert!(!presence.report_presence(SLOT, before + Duration::from_millis(800)));
        assert!(presence.report_presence(SLOT, before + FOR_EVER));
    }

    #[test]
    fn a_removal_waits_for_the_thread_of_a_power_call() {
        let presence = Presence::default();
        presence.show(SLOT);
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(presence.report_presence(SLOT, Instant::now()));
        presence.remove(SLOT);
        let start = Instant::now();
        presence.note_power_call(SLOT, Some(start));
        assert!(!presence.report_presence(SLOT, start));
        assert!(start.elapsed() >= AFTER_POWER_CALL);

        presence.show(SLOT);
        presence.wait_for_change(SLOT, FOR_EVER);
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(start.elapsed() >= 2 * AFTER_POWER_CALL, "and so does the next card");
        assert!(presence.report_presence(SLOT, start));
    }

    #[test]
    fn a_removal_is_not_told_to_a_thread_that_was_stopped_while_it_waited() {
        let presence = Presence::default();
        let present = || presence.report_presence(SLOT, Instant::now());
        presence.show(SLOT);
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(present());
        swap(&presence);
        presence.wait_for_change(SLOT, FOR_EVER);
        presence.note_power_call(SLOT, Some(Instant::now() + FOR_EVER));
        std::thread::scope(|scope| {
            let event_thread = scope.spawn(present);
            while !presence.slots().get(SLOT).removal.unwrap().met_power_call {
                std::thread::yield_now();
            }
            presence.wake(SLOT);
            assert!(event_thread.join().unwrap());
        });
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(!present(), "one that goes on still sees the swap");
    }

    #[test]
    fn a_wake_is_kept_for_one_wait_on_one_slot() {
        let presence = Presence::default();
        presence.wake(SLOT);
        assert!(!presence.slots().get(Slot::Control).wake);
        presence.wait_for_change(SLOT, FOR_EVER);
        assert!(!presence.slots().get(SLOT).wake);
    }
}
