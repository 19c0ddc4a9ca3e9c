//! How operations are called: which a reader has, on which slots, and with what input.

use pcsc::{Protocols, ShareMode};
use rig::{Ability, KioskSetup, Model, apdu, hex, on_readers};

use crate::operator::{OPERATIONS, Operator, Reply, Way, apdu_for, both_ways, patient};
use crate::transmit;

const EVERY_READER: &str = "accept stop-accepting eject hold reset stripe operations status info settings";

/// The other operations, each after the ability that brings it.
const FURTHER_OPERATIONS: [(Ability, &str); 16] = [
    (Ability::Bin, "capture"),
    (Ability::Motor, "take-back"),
    (Ability::Lock, "lock unlock"),
    (Ability::Antenna, "switch"),
    (Ability::StripeBits, "stripe-bits"),
    (Ability::Light, "light"),
    (Ability::Buzzer, "buzzer"),
    (Ability::Clock, "clock"),
    (Ability::CaptureCount, "capture-count reset-count"),
    (Ability::WearCounters, "counters"),
    (Ability::SensorLevels, "sensor-levels"),
    (Ability::ErrorLog, "error-log"),
    (Ability::Cleaning, "clean"),
    (Ability::UserData, "user-data"),
    (Ability::Retries, "retries"),
    (Ability::PowerFailureAction, "power-failure"),
];

const INLETS: [(Ability, &str); 4] = [
    (Ability::FrontInlet, "front"),
    (Ability::StripeInlet, "stripe"),
    (Ability::RearInlet, "rear"),
    (Ability::Stacker, "stacker"),
];

/// The slots that [`with_every_slot`] puts between the contact slot and the control slot.
const FURTHER_SLOTS: [(Ability, &str); 3] =
    [(Ability::Antenna, "contactless"), (Ability::Sam, "sam1"), (Ability::SeveralSams, "sam2")];

/// The words in a table that the model's abilities bring.
fn words_for(model: Model, table: &[(Ability, &'static str)]) -> Vec<&'static str> {
    table.iter().filter(|(ability, _)| model.has(*ability)).map(|(_, words)| *words).collect()
}

/// A reader with every kind of slot that it can have. Its SAM sockets are empty.
fn with_every_slot(model: Model) -> KioskSetup {
    let setup = patient(model).option(if model.has(Ability::Antenna) { "rf=on" } else { "" });
    if model.has(Ability::Sam) { setup.option(&format!("sams={}", model.spec().sam_sockets.min(2))) } else { setup }
}

fn sorted(words: &str) -> Vec<&str> {
    let mut words: Vec<_> = words.split_whitespace().collect();
    words.sort_unstable();
    words
}

on_readers!(what_is_not_listed_is_unsupported);
fn what_is_not_listed_is_unsupported(model: Model) {
    both_ways(with_every_slot(model), |operator| {
        let reply = operator.run("operations");
        let listed = sorted(&reply["operations"]);
        assert_eq!(listed, sorted(&format!("{EVERY_READER} {}", words_for(model, &FURTHER_OPERATIONS).join(" "))));
        let inlets = words_for(model, &INLETS).join(" ");
        assert_eq!(&reply["inlets"], inlets);

        for (name, _) in OPERATIONS.iter().filter(|(name, _)| !listed.contains(name) && *name != "raw") {
            let input = match *name {
                "switch" => " to=contactless",
                "light" => " show=green",
                _ => "",
            };
            assert!(operator.refused(&format!("{name}{input}"), "unsupported")["detail"].contains(name));
        }
        for inlet in ["front", "stripe", "rear", "stacker"].iter().filter(|inlet| !inlets.contains(*inlet)) {
            operator.refused(&format!("accept from={inlet}"), "unsupported");
        }
    });
}

on_readers!(a_unit_without_heads_has_no_stripe where OptionalParts);
fn a_unit_without_heads_has_no_stripe(model: Model) {
    let operator = Operator::start(patient(model).sim_flags("--heads none"), Way::Control);
    assert!(!operator.run("operations")["operations"].contains("stripe"));
    operator.run("info").expect("tracks=");
    assert_eq!(operator.connect("t1").transmit(apdu::IDENTITY), apdu::ok(b"t1"));
    operator.refused("stripe", "unsupported");
}

on_readers!(any_slot_will_do_with_or_without_a_card);
fn any_slot_will_do_with_or_without_a_card(model: Model) {
    let flags = if model.has(Ability::Sam) { "--sam 1=t0" } else { "" };
    both_ways(with_every_slot(model).sim_flags(flags), |operator| {
        let kinds = [&["contact"][..], &words_for(model, &FURTHER_SLOTS), &["control"]].concat();
        assert_eq!(operator.run("status").like("slot.", ""), kinds);
        for (number, slot) in operator.slots().iter().enumerate() {
            operator.ask_on(slot, "status").expect(&format!("card=none this_slot={number}"));
            operator.insert("t1").wait_present();
            assert_eq!(operator.ask_on(slot, "eject"), Reply(vec![]));
            operator.expect_state(operator.sim.handed_back());
            operator.take_card();
        }
    });
}

on_readers!(an_operation_on_the_cards_own_connection_does_not_reach_the_card);
fn an_operation_on_the_cards_own_connection_does_not_reach_the_card(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    for name in ["t0", "t1", "sle4442"] {
        let card = operator.connect(name);
        for le in [&[][..], &[0], &[1]] {
            let response = card.transmit(&[&apdu_for("status"), le].concat());
            Reply::from_response(&response).expect("card=inside powered=yes this_slot=0");
        }
        operator.expect_state("counters.apdus=0");
        operator.finish_visit();
    }
}

on_readers!(the_control_slot_frees_a_card_from_a_program_that_holds_it);
fn the_control_slot_frees_a_card_from_a_program_that_holds_it(model: Model) {
    both_ways(patient(model), |operator| {
        let slot = operator.insert("emv");
        slot.wait_present();
        let mut card = slot.try_connect(ShareMode::Exclusive, Protocols::ANY).unwrap();
        let transaction = card.transaction().unwrap();
        assert_eq!(
            slot.try_connect(ShareMode::Direct, Protocols::UNDEFINED).err(),
            Some(pcsc::Error::SharingViolation)
        );

        operator.run("status").expect("card=inside powered=yes");
        operator.run("stripe").expect("track2.status=ok");
        operator.run("eject");
        operator.expect_state("chip_power=false locked=false");
        operator.take_card();
        assert!(transaction.transmit(apdu::COUNT, &mut [0; 8]).is_err());
        operator.expect_state("counters.apdus=0");
    });
}

on_readers!(bad_input_names_the_fault_and_does_nothing);
fn bad_input_names_the_fault_and_does_nothing(model: Model) {
    both_ways(patient(model).option("raw=on"), |operator| {
        operator.insert("t1").wait_present();
        let moves = operator.sim.counter("moves");
        for (request, hint) in [
            ("eject now=yes", "no input"),
            ("capture please", "name=value"),
            ("accept from=above", "front"),
            ("accept form=front", "from"),
            ("hold", "seconds"),
            ("hold seconds=-1", "86400"),
            ("hold seconds=86401", "86400"),
            ("hold seconds=1 seconds=1", "once"),
            ("switch to=stripe", "contactless"),
            ("light show=blue", "green"),
            ("light show=off blink_ms=500", "colour"),
            ("buzzer beeps=many", "endless"),
            ("clean part=lens", "contacts"),
            ("clock time=2026-02-30T00:00:00", "real date"),
            ("user-data data=ABC", "hexadecimal"),
            ("retries moves=256", "moves"),
            ("power-failure action=shred", "return"),
            ("raw", "command"),
            (&format!("raw command={}", "43".repeat(5000)), "longer"),
        ] {
            let reply = operator.refused(request, "bad-request");
            assert!(reply["detail"].contains(hint), "{request:.60} gave {reply:?}");
        }
        operator.run("status").expect("card=inside");
        assert_eq!(operator.sim.counter("moves"), moves);
    });
}

on_readers!(what_is_no_operation_is_refused: v2bf);
fn what_is_no_operation_is_refused(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    let slot = operator.control_slot();
    for number in [0, 5, 3499, 3599] {
        assert_eq!(slot.direct().try_control(number, &[]), Err(pcsc::Error::UnsupportedFeature), "{number}");
    }
    Reply::parse(&slot.control(3513, b"show=\xFF\x1B")).expect("error=bad-request");
    for (command, status) in [("FF E0 0D AB", "6A 81"), ("FF E0 00 06 05 41", "67 00")] {
        let response = transmit::directly(&slot, &hex(command));
        assert!(response.ends_with(&hex(status)), "{command} gave {response:02X?}");
    }
}
