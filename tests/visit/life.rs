//! A card is taken in, shown, used and handed back.

use pcsc::{Error, Protocols, ShareMode};
use rig::{Ability, Kiosk, Model, Pcscd, apdu, isolated, on_readers};

use crate::support::{identity, is_present, let_it_poll, moves, patient, power_down};

on_readers!(two_cards_in_a_row);
fn two_cards_in_a_row(model: Model) {
    let kiosk = Kiosk::start(model);
    for (chip, name) in [("t1", "first"), ("t0", "second")] {
        assert!(!is_present(&kiosk));
        let card = kiosk.connect(&format!("{chip},id={name}"));
        assert_eq!(identity(&card), name);
        kiosk.eject();
        assert_eq!(kiosk.sim.state()["chip_power"], false);
        assert_eq!(card.try_transmit(apdu::COUNT), Err(Error::RemovedCard));
        kiosk.take();
    }
    let state = kiosk.sim.state();
    assert_eq!((&state["binned"], &state["thrown_out"]), (&0.into(), &0.into()));
    assert_eq!(kiosk.contact().events(), 4, "two insertions and two removals");
    kiosk.sim.assert_no_breach();
}

on_readers!(a_returned_card_is_not_taken_in_again);
fn a_returned_card_is_not_taken_in_again(model: Model) {
    let kiosk = patient(model, "");
    drop(kiosk.connect("t1"));
    kiosk.eject();
    let before = (moves(&kiosk.sim), kiosk.sim.counter("resets"));
    let_it_poll(&kiosk.sim);
    assert_eq!((moves(&kiosk.sim), kiosk.sim.counter("resets")), before);
    assert_eq!(kiosk.contact().try_connect(ShareMode::Shared, Protocols::ANY).err(), Some(Error::NoSmartcard));
    kiosk.take();
    assert_eq!(identity(&kiosk.connect("t1,id=next")), "next");
    kiosk.sim.assert_no_breach();
}

on_readers!(power_down_moves_nothing);
fn power_down_moves_nothing(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    let before = moves(&kiosk.sim);
    assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
    power_down(card);
    let_it_poll(&kiosk.sim);
    assert_eq!(kiosk.contact().connect().transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 2]));
    assert_eq!(moves(&kiosk.sim), before);
    assert_eq!(kiosk.contact().events(), 1);
    if model.has(Ability::Motor) {
        assert_eq!(kiosk.sim.counter("presses"), 1);
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(pcscd_powers_an_unused_card_down_and_it_stays where ProcessorPowerOff);
fn pcscd_powers_an_unused_card_down_and_it_stays(model: Model) {
    let kiosk = patient(model, "");
    kiosk.insert("t1,id=stays");
    let before = moves(&kiosk.sim);
    kiosk.sim.wait("chip_power=false");
    assert_eq!(identity(&kiosk.contact().connect()), "stays");
    assert_eq!(moves(&kiosk.sim), before);
}

on_readers!(a_card_found_inside_is_shown_or_handed_back);
fn a_card_found_inside_is_shown_or_handed_back(model: Model) {
    let kiosk = Kiosk::setup(model).sim_flags("--inside t1,id=found").start();
    if model == Model::V2bf {
        // After power-on it cannot say where the card is.
        kiosk.sim.wait("gate");
        let_it_poll(&kiosk.sim);
        assert!(!is_present(&kiosk));
    } else {
        assert_eq!(identity(&kiosk.contact().connect()), "found");
        kiosk.eject();
    }
    kiosk.take();
    assert_eq!(kiosk.sim.state()["binned"], 0);
    kiosk.sim.assert_no_breach();
}

on_readers!(a_slow_motor_and_a_slow_line_change_nothing);
fn a_slow_motor_and_a_slow_line_change_nothing(model: Model) {
    let kiosk = Kiosk::setup(model).option("baud=9600").sim_flags("--baud 9600 --line-speed --motor-time 700").start();
    let card = kiosk.connect("t1+stripe");
    assert_eq!(card.transmit(&apdu::echo(&apdu::pattern(255))), apdu::ok(&apdu::pattern(255)));
    kiosk.hand_back();
    assert_eq!(kiosk.sim.counter("apdus"), 1);
    kiosk.sim.assert_no_breach();
}

#[test]
fn all_five_readers_work_side_by_side_in_one_pcscd() {
    isolated(|| {
        let kiosks = Kiosk::several(Model::ALL.map(Kiosk::setup), Pcscd::setup());
        let cards: Vec<_> = kiosks.iter().map(|kiosk| kiosk.connect(&format!("t1,id={}", kiosk.sim.model))).collect();
        std::thread::scope(|scope| {
            for (model, card) in Model::ALL.into_iter().zip(&cards) {
                scope.spawn(move || (0..50).for_each(|_| assert_eq!(identity(card), model.to_string())));
            }
        });
        for (index, kiosk) in kiosks.iter().enumerate() {
            kiosk.hand_back();
            assert!(kiosks[index + 1..].iter().all(is_present), "another reader lost its card");
            kiosk.sim.assert_no_breach();
        }
    });
}

on_readers!(two_of_one_model_are_told_apart);
fn two_of_one_model_are_told_apart(model: Model) {
    let kiosks = Kiosk::several([model; 2].map(Kiosk::setup), Pcscd::setup());
    let (left, right) = (kiosks[0].connect("t1,id=left"), kiosks[1].connect("t0,id=right"));
    assert_eq!(identity(&left), "left");
    kiosks[0].hand_back();
    assert_eq!(identity(&right), "right");
}
