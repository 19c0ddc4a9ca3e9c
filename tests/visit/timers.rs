//! `return_after` and `capture_after`. The tests check that nothing happens too early, and never how late it does.

use std::time::Duration;

use rig::{Ability, Kiosk, Model, on_readers, wait_until};

use crate::support::{
    HOLD, STATUS, assert_done, identity, is_present, let_it_poll, now, outlast, patient, power_down, time_of,
};

on_readers!(the_return_timer_runs_only_while_the_card_is_unpowered where Motor);
fn the_return_timer_runs_only_while_the_card_is_unpowered(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=2").start();
    let card = kiosk.connect("t1");
    outlast(2);
    assert_eq!(identity(&card), "t1");
    let unpowered = now(&kiosk.sim);
    power_down(card);
    kiosk.sim.wait("gate");
    assert!(time_of(&kiosk.sim, "move") >= unpowered + Duration::from_secs(2));
    kiosk.take();
    kiosk.sim.assert_no_breach();
}

on_readers!(status_queries_do_not_keep_a_card where Motor);
fn status_queries_do_not_keep_a_card(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=2").start();
    power_down(kiosk.connect("t1"));
    wait_until("the card to come back", || {
        assert_done(&kiosk.contact().control(STATUS, &[]));
        kiosk.sim.state()["card"] == "gate"
    });
}

on_readers!(a_hold_stops_the_return_timer_for_its_time where Motor);
fn a_hold_stops_the_return_timer_for_its_time(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=1").start();
    let card = kiosk.connect("t1");
    let held = now(&kiosk.sim);
    assert_done(&kiosk.control(HOLD, b"seconds=4"));
    power_down(card);
    kiosk.sim.wait("gate");
    assert!(time_of(&kiosk.sim, "move") >= held + Duration::from_secs(4));
}

on_readers!(a_card_with_no_chip_comes_back_by_itself where Motor);
fn a_card_with_no_chip_comes_back_by_itself(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=1").start();
    kiosk.offer("stripe");
    kiosk.sim.wait("gate");
    assert!(time_of(&kiosk.sim, "move") >= time_of(&kiosk.sim, "inside") + Duration::from_secs(1));
}

fn shortest_capture_time(model: Model) -> u64 {
    if model.has(Ability::CaptureTimer) { 10 } else { 2 }
}

on_readers!(an_untaken_card_is_captured where Bin);
fn an_untaken_card_is_captured(model: Model) {
    let seconds = shortest_capture_time(model);
    let kiosk = patient(model, &format!("capture_after={seconds}"));
    kiosk.insert("t1");
    let ejected = now(&kiosk.sim);
    kiosk.control(rig::EJECT, &[]);
    kiosk.sim.wait("none binned=1");
    assert!(time_of(&kiosk.sim, "capture") >= ejected + Duration::from_secs(seconds));
    let_it_poll(&kiosk.sim);
    assert_eq!(kiosk.contact().events(), 2, "the card must not show on its way to the bin");
    assert_eq!(identity(&kiosk.connect("t1,id=next")), "next");
    kiosk.sim.assert_no_breach();
}

on_readers!(a_taken_card_s_timer_does_not_catch_the_next where Bin);
fn a_taken_card_s_timer_does_not_catch_the_next(model: Model) {
    let seconds = shortest_capture_time(model).max(5);
    let kiosk = patient(model, &format!("capture_after={seconds}"));
    kiosk.insert("t1");
    kiosk.hand_back();
    power_down(kiosk.connect("t1"));
    outlast(seconds);
    assert!(is_present(&kiosk));
    assert_eq!(kiosk.sim.state()["binned"], 0);
}
