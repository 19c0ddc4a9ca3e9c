//! A panic in the driver is logged through pcscd, and pcscd carries on. `failing_clock.c` brings the panics about.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use rig::{Kiosk, Model, Pcscd, apdu, on_readers, repository, run, scratch};

/// The name of the thread that polls a reader.
const WATCHER: &str = "ifd-kiosk";

/// Makes the driver panic.
struct Bug {
    library: PathBuf,
    trigger: PathBuf,
}

impl Bug {
    fn build() -> Self {
        let folder = scratch();
        let library = folder.join("failing_clock.so");
        let source = repository().join("tests/panics/failing_clock.c");
        run(Command::new("cc")
            .args(["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o"])
            .args([&library, &source]))
        .success();
        Self { library, trigger: folder.join("trigger") }
    }

    /// Starts a pcscd that logs at its default level.
    fn start(&self, model: Model) -> Kiosk {
        let pcscd = Pcscd::setup().flag("--error").env("LD_PRELOAD", self.library.to_str().unwrap());
        Kiosk::setup(model).start_with(pcscd.env("FAIL_CLOCK", self.trigger.to_str().unwrap()))
    }

    /// The next time that the driver looks at the clock, on this thread or in this entry point, it panics.
    fn arm(&self, place: &str) {
        fs::write(&self.trigger, place).unwrap();
    }
}

/// Only lines that have gone through pcscd's `log_msg` have the driver's prefix.
fn assert_panic_logged(kiosk: &Kiosk) {
    kiosk.pcscd.wait_log("ifd-kiosk: panic 1 at ");
    assert!(!kiosk.pcscd.log().contains("panicked at"), "it went to standard error too");
}

on_readers!(a_panic_in_an_entry_point_does_not_reach_pcscd);
fn a_panic_in_an_entry_point_does_not_reach_pcscd(model: Model) {
    let bug = Bug::build();
    let kiosk = bug.start(model);
    kiosk.contact().wait_absent();
    bug.arm("IFDHICCPresence");
    let card = kiosk.connect("t1");
    assert_panic_logged(&kiosk);
    assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
}

on_readers!(a_panic_in_an_apdu_fails_it_and_shows_the_card_afresh);
fn a_panic_in_an_apdu_fails_it_and_shows_the_card_afresh(model: Model) {
    let bug = Bug::build();
    let kiosk = bug.start(model);
    let card = kiosk.connect("t1");
    let (slot, verified) = (kiosk.contact(), apdu::ok(&[]));
    assert_eq!(card.transmit(apdu::VERIFY), verified);
    let events = slot.events();

    bug.arm("IFDHTransmitToICC");
    assert_eq!(card.try_transmit(apdu::IS_VERIFIED), Err(pcsc::Error::NotTransacted));
    assert_panic_logged(&kiosk);
    kiosk.pcscd.wait_log("the driver has hit a bug");

    rig::wait_until("a removal and an insertion", || slot.events() >= events + 2);
    assert_eq!(card.try_transmit(apdu::IS_VERIFIED), Err(pcsc::Error::RemovedCard));
    assert_ne!(slot.connect().transmit(apdu::IS_VERIFIED), verified);
    kiosk.hand_back();
}

on_readers!(a_panic_before_the_reader_has_started_is_logged_and_it_starts_later);
fn a_panic_before_the_reader_has_started_is_logged_and_it_starts_later(model: Model) {
    let bug = Bug::build();
    bug.arm(WATCHER);
    let kiosk = bug.start(model);
    assert_panic_logged(&kiosk);
    kiosk.pcscd.wait_log("the driver has hit a bug");
    assert_eq!(kiosk.connect("t1").transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
}
