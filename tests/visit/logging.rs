//! The log follows pcscd's level, or else `RUST_LOG`.

use rig::{Kiosk, Model, Pcscd, PcscdSetup, isolated, on_readers};

use crate::support::{identity, let_it_poll, wait_ready};

/// What the driver logs at each level, during a visit to a CHR-1000 that is then unplugged.
const LINES: [&str; 4] =
    ["the reader is offline", "a card is inside", "Exchange with IC card: done", "Get card position: done"];

/// Which of [`LINES`] the log holds.
fn lines_logged(pcscd: PcscdSetup) -> [bool; 4] {
    let kiosk = Kiosk::setup(Model::Chr1000).start_with(pcscd);
    identity(&kiosk.connect("t1"));
    kiosk.sim.send("unplug");
    kiosk.wait_absent();
    kiosk.pcscd.stop(rig::Signal::SIGTERM);
    let log = kiosk.pcscd.log();
    LINES.map(|line| log.contains(line))
}

#[test]
fn the_log_follows_pcscd_s_level() {
    isolated(|| {
        let at = |level| lines_logged(Pcscd::setup().flag(level));
        assert_eq!(at("--critical"), [false; 4]);
        assert_eq!(at("--error"), [true, false, false, false]);
        assert_eq!(at("--info"), [true, true, false, false]);
        assert_eq!(at("--debug"), [true, true, true, false]);
    });
}

#[test]
fn rust_log_overrides_pcscd_s_level() {
    isolated(|| {
        let at = |level, filter| lines_logged(Pcscd::setup().flag(level).env("RUST_LOG", filter));
        assert_eq!(at("--debug", "error"), [true, false, false, false]);
        assert_eq!(at("--critical", "ifd_kiosk=debug"), [true, true, true, false]);
        assert_eq!(at("--critical", "trace"), [true; 4]);
    });
}

on_readers!(a_visit_logs_no_error_and_an_idle_reader_nothing);
fn a_visit_logs_no_error_and_an_idle_reader_nothing(model: Model) {
    let kiosk = Kiosk::setup(model).start_with(Pcscd::setup().flag("--debug"));
    let driver_lines = || kiosk.pcscd.log().lines().filter(|line| line.contains("ifd-kiosk: ")).count();
    wait_ready(&kiosk);
    let_it_poll(&kiosk.sim);
    let before = driver_lines();
    let_it_poll(&kiosk.sim);
    assert!(before > 0 && driver_lines() == before, "{}", kiosk.pcscd.log());
    drop(kiosk);

    let kiosk = Kiosk::setup(model).start_with(Pcscd::setup().flag("--error"));
    identity(&kiosk.connect("t1"));
    kiosk.hand_back();
    assert!(!kiosk.pcscd.log().contains("ifd-kiosk: "), "{}", kiosk.pcscd.log());
}
