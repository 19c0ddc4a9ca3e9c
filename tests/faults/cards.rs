//! Cards that leave, fail, dawdle, jam or do not fit.

use std::thread;

use pcsc::{Attribute, Disposition, Error, Protocols, ShareMode, State};
use rig::{Ability, Kiosk, Model, Pcscd, Signal, apdu, isolated, on_readers, wait_until};

use crate::checks::{assert_fired, assert_next_visit_works, connect_again, status, wait_status};
use crate::support::{identity, is_present, let_it_poll, moves, patient, power_down, wait_ready};

on_readers!(a_card_that_leaves_during_power_down_leaves_the_link_in_step);
fn a_card_that_leaves_during_power_down_leaves_the_link_in_step(model: Model) {
    let kiosk = patient(model, "");
    for unit in ["command", "ack", "reply"] {
        // Every reader can switch off a memory chip.
        let card = kiosk.connect(if model.has(Ability::ProcessorPowerOff) { "t1" } else { "sle4442" });
        kiosk.sim.send(&format!("fault pull --skip-polls --unit {unit}"));
        power_down(card);
        assert_fired(&kiosk);
        kiosk.wait_absent();
        assert_next_visit_works(&kiosk);
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(a_failed_power_up_does_not_wedge_the_slot);
fn a_failed_power_up_does_not_wedge_the_slot(model: Model) {
    let kiosk = patient(model, "");
    let mut failures = 0;
    // Some readers try again by themselves, and it takes more than one silence to fail.
    for last in 2..=4 {
        let slot = kiosk.insert(&format!("t1,id=flaky,fail=2-{last}"));
        // Only pcscd's own power-down leads to the wedge.
        wait_status(&kiosk, "powered=no");
        failures += usize::from(slot.try_connect(ShareMode::Shared, Protocols::ANY).is_err());
        assert_eq!(identity(&connect_again(&kiosk)), "flaky");
        kiosk.hand_back();
    }
    assert!(failures > 0, "no power-up failed");
}

on_readers!(a_card_that_has_gone_leaves_no_ghost);
fn a_card_that_has_gone_leaves_no_ghost(model: Model) {
    let kiosk = patient(model, "");
    for powered in [true, false] {
        let card = kiosk.connect("t1");
        let card = if powered { Some(card) } else { card.disconnect(Disposition::UnpowerCard).map(|()| None).unwrap() };
        kiosk.sim.send("pull");
        kiosk.wait_absent();
        assert!(card.is_none_or(|card| card.try_transmit(apdu::COUNT) == Err(Error::RemovedCard)));
        wait_status(&kiosk, "card=none");
        let_it_poll(&kiosk.sim);
        let slot = kiosk.contact();
        assert_eq!(slot.try_connect(ShareMode::Shared, Protocols::ANY).err(), Some(Error::NoSmartcard));
        let direct = slot.direct();
        assert_eq!(direct.status2_owned().unwrap().atr(), b"");
        assert_eq!(direct.get_attribute_owned(Attribute::AtrString).unwrap_or_default(), b"");
    }
    assert_eq!(kiosk.contact().events(), 4);
}

// A stacker gives no card unasked, so nobody can swap one there.
on_readers!(a_swap_between_two_polls_is_two_cards where FrontInlet);
fn a_swap_between_two_polls_is_two_cards(model: Model) {
    let kiosk = patient(model, "");
    let slot = kiosk.insert("t1,id=first");
    let first_atr = slot.wait_present();
    // Behind a lock the card is free once it is off, and the next can follow it with no word from the driver.
    power_down(slot.connect());
    let pcscd = kiosk.pcscd.process();
    pcscd.signal(Signal::SIGSTOP);
    kiosk.sim.send("pull");
    kiosk.sim.send("offer t0,id=second");
    pcscd.signal(Signal::SIGCONT);
    wait_until("a removal and an insertion", || slot.events() == 3);
    assert_ne!(slot.wait_present(), first_atr);
    assert_eq!(identity(&slot.connect()), "second");
}

on_readers!(a_handle_does_not_pass_to_the_next_card);
fn a_handle_does_not_pass_to_the_next_card(model: Model) {
    let kiosk = patient(model, "");
    let mut card = kiosk.connect("t1");
    for round in 1..=10 {
        kiosk.control(rig::EJECT, &[]);
        kiosk.sim.send("take");
        kiosk.offer(&format!("t1,id={round}"));
        wait_until("the handle to be void", || {
            let response = card.try_transmit(apdu::COUNT);
            assert!(response.is_err(), "the next card has answered");
            response == Err(Error::RemovedCard)
        });
        card = connect_again(&kiosk);
        assert_eq!((identity(&card), kiosk.contact().events()), (round.to_string(), 2 * round + 1));
    }
}

#[test]
fn a_card_may_take_a_minute_if_the_timeout_allows_it() {
    isolated(|| {
        let kiosks = Kiosk::several(Model::ALL.map(|model| Kiosk::setup(model).option("timeout=90")), Pcscd::setup());
        thread::scope(|scope| {
            for kiosk in &kiosks {
                scope.spawn(move || {
                    let card = kiosk.connect("t1");
                    assert_eq!(card.transmit(&apdu::delay(60_000)), apdu::ok(&[]), "{}", kiosk.sim.model);
                    assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
                    assert_eq!(kiosk.sim.counter("apdus"), 2);
                });
            }
        });
    });
}

on_readers!(a_reply_that_comes_after_the_timeout_reaches_no_other_call);
fn a_reply_that_comes_after_the_timeout_reaches_no_other_call(model: Model) {
    let kiosk = patient(model, "timeout=2");
    kiosk.insert("t1");
    let late_reply = format!("fault late --ms 9000 --unit reply --code {}", model.spec().codes.apdu);
    for (count, fault, command) in [(1, None, apdu::delay(9000)), (2, Some(&late_reply), apdu::echo(b"late"))] {
        let card = connect_again(&kiosk);
        kiosk.sim.send("journal clear");
        fault.map(|fault| kiosk.sim.send(fault));
        assert!(card.try_transmit(&command).is_err());
        let card = connect_again(&kiosk);
        assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, count]));
        let runs =
            kiosk.sim.events("apdu").into_iter().filter(|run| rig::hex(run["apdu"].as_str().unwrap()) == command);
        assert_eq!(runs.count(), 1);
    }
}

on_readers!(a_card_of_the_wrong_length_comes_straight_back where LengthCheck);
fn a_card_of_the_wrong_length_comes_straight_back(model: Model) {
    let kiosk = patient(model, "");
    for length in ["long", "short"] {
        let events = kiosk.contact().events();
        kiosk.offer(&format!("t1,length={length}"));
        kiosk.sim.wait("gate");
        wait_status(&kiosk, &format!("last_misfeed=card-too-{length}"));
        let_it_poll(&kiosk.sim);
        assert_eq!((kiosk.sim.state()["card"].as_str(), kiosk.contact().events()), (Some("gate"), events));
        kiosk.take();
        assert_next_visit_works(&kiosk);
    }
}

on_readers!(a_card_of_the_wrong_length_can_be_ejected where !LengthCheck);
fn a_card_of_the_wrong_length_can_be_ejected(model: Model) {
    let kiosk = patient(model, "");
    for length in ["long", "short"] {
        kiosk.offer(&format!("t1,length={length}"));
        wait_until("the driver to see the card", || !status(&kiosk).contains("card=none"));
        kiosk.hand_back();
        assert_next_visit_works(&kiosk);
    }
}

on_readers!(a_jam_that_lasts_is_absent_and_ends_when_the_card_is_removed where Motor);
fn a_jam_that_lasts_is_absent_and_ends_when_the_card_is_removed(model: Model) {
    let kiosk = patient(model, "");
    wait_ready(&kiosk);
    kiosk.sim.send("jam");
    kiosk.offer("t1");
    wait_status(&kiosk, "card=jammed");
    // The driver's own reset fails too.
    let tried = moves(&kiosk.sim).len() as u64;
    kiosk.sim.wait(&format!("counters.moves>={}", tried + 1));
    wait_status(&kiosk, "card=jammed");
    assert!(!is_present(&kiosk) && !kiosk.contact().state().contains(State::UNAVAILABLE));
    kiosk.sim.send("pull");
    assert_next_visit_works(&kiosk);
}
