//! pcscd's end, and its hold on the port.

use std::process::Command;
use std::thread;

use rig::{Ability, Kiosk, Model, Signal, apdu, on_readers, run};

use crate::checks::{assert_fired, assert_next_visit_works, connect_again, wait_status};
use crate::support::{identity, patient, wait_ready};

/// Checks what a stopped pcscd has left behind, and takes the card.
#[track_caller]
fn assert_parked(kiosk: &Kiosk) {
    let (model, state) = (kiosk.sim.model, kiosk.sim.state());
    if model.has(Ability::Stacker) {
        assert!(state["card"] == "contacts", "{state}");
    } else if model.has(Ability::Motor) {
        assert!(state["card"] == "gate" && state["entry"] == false, "{state}");
    } else {
        assert!(state["locked"] == false && state["chip_power"] == false, "{state}");
    }
    kiosk.sim.send(if model.has(Ability::Stacker) { "pull" } else { "take" });
}

on_readers!(a_signal_hands_the_card_back);
fn a_signal_hands_the_card_back(model: Model) {
    let kiosk = Kiosk::setup(model).option("return_after=off").sim_flags("--motor-time 300").start();
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        let _card = kiosk.connect("t1");
        assert!(kiosk.pcscd.stop(signal).code().is_some(), "pcscd has crashed");
        assert_parked(&kiosk);
        kiosk.pcscd.restart();
    }
    assert_next_visit_works(&kiosk);
}

on_readers!(a_signal_hands_back_a_card_that_is_busy where !Stacker);
fn a_signal_hands_back_a_card_that_is_busy(model: Model) {
    let kiosk = patient(model, "timeout=90");
    for (apdus, signal) in [(1, Signal::SIGTERM), (2, Signal::SIGINT)] {
        let card = kiosk.connect("t1");
        let busy = thread::spawn(move || card.try_transmit(&apdu::delay(65_000)));
        kiosk.sim.wait(&format!("counters.apdus={apdus}"));
        kiosk.pcscd.stop(signal);
        drop(busy.join().unwrap());
        assert_parked(&kiosk);
        assert_eq!(kiosk.sim.counter("apdus"), apdus);
        kiosk.pcscd.restart();
    }
}

on_readers!(a_signal_hands_the_card_back_over_a_bad_line where !Stacker);
fn a_signal_hands_the_card_back_over_a_bad_line(model: Model) {
    let kiosk = patient(model, "");
    let order = model.spec().codes.eject;
    let _card = kiosk.connect("t1");
    kiosk.sim.send(&format!("fault lost --code {order}"));
    kiosk.pcscd.stop(Signal::SIGTERM);
    assert_fired(&kiosk);
    assert_parked(&kiosk);
}

on_readers!(a_signal_shuts_the_gate where EntryControl);
fn a_signal_shuts_the_gate(model: Model) {
    let kiosk = Kiosk::start(model);
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        kiosk.sim.wait("entry=true");
        kiosk.pcscd.stop(signal);
        assert_eq!(kiosk.sim.state()["entry"], false);
        kiosk.pcscd.restart();
    }
}

on_readers!(the_next_start_finds_the_card_after_a_kill);
fn the_next_start_finds_the_card_after_a_kill(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1,id=kept");
    assert_eq!(card.transmit(apdu::VERIFY), apdu::ok(&[]));
    kiosk.pcscd.stop(Signal::SIGKILL);
    kiosk.pcscd.restart();
    let card = kiosk.contact().connect();
    card.expect("00 20 00 01", "63 C3");

    // This time the reader is left with a reply that nobody will fetch.
    let busy = thread::spawn(move || card.try_transmit(&apdu::delay(3000)));
    kiosk.sim.wait("counters.apdus=3");
    kiosk.pcscd.stop(Signal::SIGKILL);
    drop(busy.join().unwrap());
    kiosk.pcscd.restart();
    assert_eq!(identity(&connect_again(&kiosk)), "kept");
    kiosk.hand_back();
    assert_next_visit_works(&kiosk);
}

on_readers!(a_card_that_came_in_while_pcscd_was_dead_is_found where FrontInlet);
fn a_card_that_came_in_while_pcscd_was_dead_is_found(model: Model) {
    let kiosk = patient(model, "");
    wait_status(&kiosk, "gate=open");
    kiosk.pcscd.stop(Signal::SIGKILL);
    kiosk.sim.send("offer t1,id=early");
    kiosk.sim.wait("card=inside,antenna");
    kiosk.pcscd.restart();
    assert_eq!(identity(&kiosk.contact().connect()), "early");
}

on_readers!(no_other_process_can_open_the_port);
fn no_other_process_can_open_the_port(model: Model) {
    let kiosk = patient(model, "");
    // The kernel lets root open any terminal, but it cannot have the lock that serial programs ask for.
    let can_open_and_lock = || {
        let mut open = Command::new("setpriv");
        open.args(["--bounding-set=-sys_admin", "--inh-caps=-sys_admin", "stty", "--file"]).arg(&kiosk.sim.port);
        let mut lock = Command::new("flock");
        lock.arg("--nonblock").arg(&kiosk.sim.port).arg("true");
        [open, lock].map(|mut command| run(&mut command).status.success())
    };
    wait_ready(&kiosk);
    assert_eq!(can_open_and_lock(), [false; 2]);
    assert_next_visit_works(&kiosk);

    kiosk.sim.send("power off");
    wait_status(&kiosk, "reader=offline");
    assert_eq!(can_open_and_lock(), [false; 2], "with the reader off");
    kiosk.pcscd.stop(Signal::SIGTERM);
    rig::wait_until("the port to be free", || can_open_and_lock() == [true; 2]);
}
