//! Status, identity and settings.

use rig::{Ability, Model, Spec, apdu, on_readers};

use crate::operator::{Operator, Way, both_ways, patient};

on_readers!(the_status_follows_a_visit);
fn the_status_follows_a_visit(model: Model) {
    both_ways(patient(model), |operator| {
        let idle = if model.has(Ability::Stacker) { "gate=shut accepting=no" } else { "gate=open accepting=front" };
        let empty = operator.wait_status(idle);
        empty.expect(&format!("card=none slot.0=contact slot.1=control this_slot=1 model={model}"));
        assert_eq!([empty.get("chip"), empty.get("cause")], [None, None]);
        let active =
            |status: &crate::operator::Reply| status.like("sensor.", "").iter().filter(|&&v| v == "yes").count();

        let card = operator.connect("t1");
        let inside = operator.run("status");
        inside.expect("card=inside gate=shut chip=cpu card_slot=0 powered=yes");
        assert!(active(&inside) > active(&empty), "{inside:?}");
        assert_eq!(inside.get("locked"), model.has(Ability::Lock).then_some("yes"));
        assert_eq!(inside.get("stacker"), model.has(Ability::Stacker).then_some("empty"));
        drop(card);

        operator.run("eject");
        operator.run("status").expect("card=gate gate=shut");
        operator.take_card();
        for (card, chip) in [("sle4428", "sle4428"), ("stripe", "none")] {
            operator.insert(card);
            operator.run("status").expect(&format!("card=inside chip={chip}"));
            operator.finish_visit();
        }
    });
}

on_readers!(the_status_tells_how_full_the_stacker_is where Stacker);
fn the_status_tells_how_full_the_stacker_is(model: Model) {
    both_ways(patient(model).sim_flags("--option low_stacker=25"), |operator| {
        for (cards, stock) in [("26*t0", "good"), ("25*t0", "low"), ("", "empty")] {
            operator.sim.send(&format!("load --replace {cards}"));
            operator.run("status").expect(&format!("stacker={stock}"));
        }
    });
}

on_readers!(the_status_tells_why_a_card_came_back where LengthCheck);
fn the_status_tells_why_a_card_came_back(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    operator.offer("t0,length=long");
    operator.wait_status("card=gate last_misfeed=card-too-long");
    operator.take_card();
    operator.insert("t0");
    assert_eq!(operator.run("status").get("last_misfeed"), None);
}

on_readers!(status_and_settings_work_with_the_reader_off);
fn status_and_settings_work_with_the_reader_off(model: Model) {
    for way in [Way::Control, Way::Apdu] {
        let operator = Operator::launch(patient(model).option("standard=iso:timeout=45").sim_flags("--off"), way);
        operator.run("status").expect("card=unknown reader=offline cause=no-answer slot.1=control");
        let settings = operator.run("settings");
        settings.expect("baud=38400 standard=iso timeout=45 raw=off");
        assert!(settings["device"].contains(operator.sim.port.to_str().unwrap()));
        operator.refused("eject", "no-answer");

        operator.sim.send("power on");
        operator.wait_status("card=none reader=online");
    }
}

on_readers!(info_tells_what_the_unit_is);
fn info_tells_what_the_unit_is(model: Model) {
    both_ways(patient(model), |operator| {
        let Spec { vendor, sam_sockets, .. } = model.spec();
        let antenna = if model.has(Ability::Antenna) { "yes" } else { "no" };
        let fitted = format!("vendor={vendor} antenna={antenna} sam_sockets={sam_sockets}");
        let tracks = if model.has(Ability::Jis2) { "track1 track2 track3 jis2" } else { "track1 track2 track3" };
        let info = operator.run("info");
        info.expect(&fitted).expect(&format!("model={model} contacts=yes driver={}", env!("CARGO_PKG_VERSION")));
        assert_eq!(&info["tracks"], tracks);
        assert_ne!(&info["firmware"], "");
        assert_eq!(info.get("serial_number").is_some(), model.has(Ability::SerialNumber));
    });
}

on_readers!(a_unit_without_contacts_still_reads_the_stripe where OptionalParts);
fn a_unit_without_contacts_still_reads_the_stripe(model: Model) {
    let operator = Operator::start(patient(model).sim_flags("--no-chip"), Way::Control);
    operator.run("info").expect("contacts=no");
    operator.insert("emv").wait_mute();
    operator.run("stripe").expect("track2.status=ok");
    operator.finish_visit();
}

on_readers!(asking_does_not_disturb_the_chip);
fn asking_does_not_disturb_the_chip(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    let card = operator.connect("emv");
    assert_eq!(card.transmit(apdu::VERIFY), apdu::ok(&[]));
    let before = ["resets", "moves", "presses"].map(|name| operator.sim.counter(name));

    let listed = operator.run("operations");
    for request in [
        "status",
        "info",
        "settings",
        "stripe",
        "stripe-bits",
        "light show=green",
        "buzzer",
        "capture-count",
        "reset-count",
        "counters",
        "sensor-levels",
        "error-log",
        "clock",
        "user-data",
        "retries",
        "power-failure",
        "hold seconds=600",
        "stop-accepting",
    ] {
        if listed["operations"].split(' ').any(|name| request.split(' ').next() == Some(name)) {
            operator.run(request);
            assert_eq!(card.transmit(apdu::IS_VERIFIED), apdu::ok(&[]), "after {request}");
        }
    }
    assert_eq!(["resets", "moves", "presses"].map(|name| operator.sim.counter(name)), before);
}

on_readers!(the_status_tells_of_a_destroyed_rear: v4kf);
fn the_status_tells_of_a_destroyed_rear(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    operator.run("status").expect("sensor.rear_destruction=no");
    operator.sim.send("set rear destroyed");
    operator.run("status").expect("sensor.rear_destruction=yes");
}
