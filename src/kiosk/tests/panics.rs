//! A panic under the reader's lock costs a restart of the reader, and nothing more.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Error, Result};
use ifd_kiosk_readers::port::Interrupt;
use ifd_kiosk_settings::{Device, SettingsFile};

use super::world::{Card, FakeReader, Mishap, Place};
use crate::ifd::Presence;
use crate::kiosk::connection::Connection;
use crate::kiosk::context::Context;
use crate::kiosk::watcher::Watcher;
use crate::kiosk::{Slot, Slots};

/// A reader with a card inside, and its watcher thread.
struct Running {
    reader: FakeReader,
    presence: Arc<Presence>,
    watcher: Watcher,
}

impl Running {
    fn start(mishap: Option<Mishap>) -> Self {
        let reader = FakeReader::default();
        reader.world().card = Some(Card { place: Place::Inside, has_chip: true });
        reader.world().mishap = mishap.map(|mishap| (mishap, 0));
        let device = Device::parse("v2bf:/dev/null:return_after=off", &SettingsFile::default()).unwrap();
        let presence = Arc::new(Presence::default());
        let context = Arc::new(Context::new(device, presence.clone()));
        let plugged_in = reader.clone();
        let connection = Connection::new(context, Box::new(move || Ok(Box::new(plugged_in.clone()))));
        Self { reader, presence, watcher: Watcher::start(connection, Interrupt::default()).unwrap() }
    }

    fn is_online(&self) -> Result<()> {
        self.watcher.with_connection(|connection| connection.serve(|_| Ok(())))
    }

    /// Waits until the card is shown, without sitting out the pause after a panic.
    fn wait_for_card(&self) {
        wait_until(|| {
            self.watcher.tick_soon();
            self.presence.is_present(Slot::Contact)
        });
    }
}

#[track_caller]
fn wait_until(mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !done() {
        assert!(Instant::now() < deadline, "it did not happen");
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn bug() -> Error {
    Cause::OutcomeUnknown.because("the driver has hit a bug")
}

#[test]
fn a_panic_while_the_reader_starts_is_the_cause_of_its_being_offline() {
    let running = Running::start(Some(Mishap::Panic));
    wait_until(|| running.is_online() == Err(bug()));
    running.wait_for_card();
    assert_eq!(running.is_online(), Ok(()));
}

#[test]
fn a_panic_in_a_poll_empties_the_slot_and_the_watcher_goes_on() {
    let running = Running::start(None);
    running.wait_for_card();
    running.watcher.with_connection(|_| Ok(running.reader.world().mishap.replace((Mishap::Panic, 0)))).unwrap();
    wait_until(|| running.is_online() == Err(bug()));
    assert!(!running.presence.is_present(Slot::Contact));
    running.wait_for_card();
}

#[test]
fn a_panic_in_a_call_fails_it_and_the_card_is_still_handed_back_at_the_end() {
    let running = Running::start(None);
    running.wait_for_card();
    let result = running.watcher.with_connection(|connection| {
        running.reader.world().mishap = Some((Mishap::Panic, 0));
        connection.serve(|online| online.session(Slot::Contact)?.power_up(true))
    });
    assert_eq!(result.err(), Some(bug()));
    running.wait_for_card();
    drop(running.watcher);
    assert_eq!(running.reader.world().place(), Some(Place::Returned));
}
