//! The control slot, and the codes that capture, eject and accept.

use pcsc::{Disposition, Error, Protocols, ShareMode, State};
use rig::{ACCEPT, Ability, CAPTURE, EJECT, Model, on_readers, wait_until};

use crate::support::{assert_done, assert_refused, identity, is_present, let_it_poll, patient, wait_ready};

on_readers!(the_control_slot_frees_a_card_from_a_program_that_holds_it);
fn the_control_slot_frees_a_card_from_a_program_that_holds_it(model: Model) {
    let kiosk = patient(model, "");
    assert_eq!(kiosk.slots().len(), 2);
    let slot = kiosk.insert("t1");
    let _hung = slot.try_connect(ShareMode::Exclusive, Protocols::ANY).unwrap();
    assert_eq!(slot.try_connect(ShareMode::Direct, Protocols::UNDEFINED).err(), Some(Error::SharingViolation));
    assert!(kiosk.control_slot().state().contains(State::EMPTY));
    kiosk.hand_back();
    assert_eq!(kiosk.control_slot().events(), 0);
}

on_readers!(a_program_ejects_its_own_card);
fn a_program_ejects_its_own_card(model: Model) {
    let kiosk = patient(model, "");
    assert_done(&kiosk.connect("t1").control(EJECT, &[]));
    kiosk.take();
    kiosk.sim.assert_no_breach();
}

on_readers!(the_eject_disposition_never_reaches_the_driver);
fn the_eject_disposition_never_reaches_the_driver(model: Model) {
    let kiosk = patient(model, "");
    kiosk.connect("t1").disconnect(Disposition::EjectCard).unwrap();
    assert_eq!(identity(&kiosk.contact().connect()), "t1");
}

on_readers!(capture_bins_a_card_from_inside_or_from_the_gate where Bin);
fn capture_bins_a_card_from_inside_or_from_the_gate(model: Model) {
    let kiosk = patient(model, "");
    for (binned, from_the_gate) in [(1, false), (2, true)] {
        let _card = kiosk.connect("t1");
        if from_the_gate {
            kiosk.eject();
        }
        assert_done(&kiosk.control(CAPTURE, &[]));
        kiosk.sim.wait(&format!("none binned={binned}"));
        kiosk.wait_absent();
    }
    assert_refused(&kiosk.control(CAPTURE, &[]), "no-media");
    assert_eq!(identity(&kiosk.connect("t1,id=next")), "next");
    kiosk.sim.assert_no_breach();
}

on_readers!(a_reader_without_a_bin_says_so where !Bin);
fn a_reader_without_a_bin_says_so(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    assert_refused(&kiosk.control(CAPTURE, &[]), "unsupported");
    assert_eq!(identity(&card), "t1");
}

on_readers!(refusals_name_their_cause);
fn refusals_name_their_cause(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    assert_refused(&kiosk.control(EJECT, b"fast=yes"), "bad-request");
    assert_eq!(card.try_control(5, &[]), Err(Error::UnsupportedFeature));
    assert_eq!(identity(&card), "t1");
    kiosk.hand_back();
    let_it_poll(&kiosk.sim);
    assert_refused(&kiosk.control(EJECT, &[]), "no-media");
}

// A reader with a stacker, whose default this is, has tests of its own.
on_readers!(manual_accept_lets_in_one_card_for_each_request where FrontInlet);
fn manual_accept_lets_in_one_card_for_each_request(model: Model) {
    let kiosk = patient(model, "accept=manual");
    wait_ready(&kiosk);
    for name in ["first", "second"] {
        let_it_poll(&kiosk.sim);
        let resets = kiosk.sim.counter("resets");
        kiosk.offer(&format!("t1,id={name}"));
        let_it_poll(&kiosk.sim);
        assert!(!is_present(&kiosk));
        assert_eq!(kiosk.sim.counter("resets"), resets);
        assert_eq!(kiosk.sim.state()["card"], if model.has(Ability::EntryControl) { "offered" } else { "inside" });
        assert_done(&kiosk.control(ACCEPT, &[]));
        wait_until("the card to show", || is_present(&kiosk));
        assert_eq!(identity(&kiosk.contact().connect()), name);
        kiosk.hand_back();
    }
    kiosk.sim.assert_no_breach();
}
