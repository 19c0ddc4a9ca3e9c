//! How operations are called: which a reader has, on which slots, and with what input.

use pcsc::{Protocols, ShareMode};
use rig::{Model, apdu, hex, on_readers};

use crate::operator::{OPERATIONS, Operator, Reply, Way, apdu_for, both_ways, patient};
use crate::transmit;

const EVERY_READER: &str = "accept stop-accepting eject hold reset stripe operations status info settings";

/// What each manual gives its reader besides.
fn abilities(model: Model) -> &'static str {
    match model {
        Model::Crt310nu => {
            "capture take-back switch light capture-count reset-count counters sensor-levels power-failure"
        }
        Model::Crt310v4 => {
            "capture take-back switch stripe-bits light capture-count reset-count counters power-failure"
        }
        Model::V2bf => {
            "capture take-back capture-count reset-count sensor-levels clean user-data retries power-failure"
        }
        Model::V4kf => "lock unlock light counters sensor-levels error-log user-data",
        Model::Chr1000 => "capture take-back buzzer clock retries",
    }
}

/// Options and flags that give a reader every kind of slot that it can have.
fn every_slot(model: Model) -> (&'static str, &'static str) {
    match model {
        Model::Crt310nu | Model::Crt310v4 => ("rf=on:sams=2", "--sam 1=t0"),
        Model::V4kf => ("sams=1", "--sam 1=t0"),
        Model::V2bf | Model::Chr1000 => ("", ""),
    }
}

fn sorted(words: &str) -> Vec<&str> {
    let mut words: Vec<_> = words.split_whitespace().collect();
    words.sort_unstable();
    words
}

on_readers!(what_is_not_listed_is_unsupported);
fn what_is_not_listed_is_unsupported(model: Model) {
    both_ways(patient(model).option(every_slot(model).0), |operator| {
        let reply = operator.run("operations");
        let listed = sorted(&reply["operations"]);
        assert_eq!(listed, sorted(&format!("{EVERY_READER} {}", abilities(model))));
        let inlets = match model {
            Model::Crt310nu | Model::Crt310v4 => "front stripe rear",
            Model::V2bf => "front rear",
            Model::V4kf => "front",
            Model::Chr1000 => "stacker",
        };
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

on_readers!(a_unit_without_heads_has_no_stripe: crt310nu, crt310v4, v2bf, v4kf);
fn a_unit_without_heads_has_no_stripe(model: Model) {
    let operator = Operator::start(patient(model).sim_flags("--heads none"), Way::Control);
    assert!(!operator.run("operations")["operations"].contains("stripe"));
    operator.run("info").expect("tracks=");
    assert_eq!(operator.connect("t1").transmit(apdu::IDENTITY), apdu::ok(b"t1"));
    operator.refused("stripe", "unsupported");
}

on_readers!(any_slot_will_do_with_or_without_a_card);
fn any_slot_will_do_with_or_without_a_card(model: Model) {
    let (options, flags) = every_slot(model);
    both_ways(patient(model).option(options).sim_flags(flags), |operator| {
        let kinds = match model {
            Model::Crt310nu | Model::Crt310v4 => "contact contactless sam1 sam2 control",
            Model::V4kf => "contact sam1 control",
            Model::V2bf | Model::Chr1000 => "contact control",
        };
        assert_eq!(operator.run("status").like("slot.", "").join(" "), kinds);
        for (number, slot) in operator.slots().iter().enumerate() {
            operator.ask_on(slot, "status").expect(&format!("card=none this_slot={number}"));
            operator.insert("t1").wait_present();
            assert_eq!(operator.ask_on(slot, "eject"), Reply(vec![]));
            operator.expect_state(if model == Model::V4kf { "locked=false" } else { "gate" });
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
