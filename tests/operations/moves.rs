//! Letting a card in, keeping it, and handing it back or binning it.

use std::time::{Duration, Instant};

use rig::{Ability, Kiosk, Model, apdu, on_readers};

use crate::operator::{Operator, Way, both_ways, patient};

/// Lets the driver poll a few times, so that it has had the chance to do what it must not.
fn let_it_poll(operator: &Operator) {
    operator.sim.wait(&format!("counters.commands>={}", operator.sim.counter("commands") + 5));
}

fn assert_usable(operator: &Operator, id: &str) {
    assert_eq!(operator.contact().connect().exchange(apdu::IDENTITY), apdu::ok(id.as_bytes()));
}

on_readers!(accept_lets_one_card_in where FrontInlet);
fn accept_lets_one_card_in(model: Model) {
    both_ways(patient(model).option("accept=manual"), |operator| {
        for id in ["first", "second"] {
            operator.offer(&format!("t1,id={id}"));
            let_it_poll(operator);
            let status = operator.run("status");
            assert_ne!(&status.expect("gate=shut accepting=no")["card"], "inside");
            operator.run("accept");
            assert_usable(operator, id);
            operator.finish_visit();
        }
    });
}

on_readers!(stop_accepting_shuts_the_gate_until_the_next_accept where FrontInlet);
fn stop_accepting_shuts_the_gate_until_the_next_accept(model: Model) {
    both_ways(patient(model), |operator| {
        operator.wait_status("gate=open");
        operator.run("stop-accepting");
        operator.offer("t1");
        let_it_poll(operator);
        operator.expect_state(if model.has(Ability::EntryControl) {
            "offered entry=false"
        } else {
            "counters.resets=0"
        });
        operator.run("status").expect("gate=shut accepting=no");

        operator.run("accept from=front");
        assert_usable(operator, "t1");
        operator.finish_visit();
        operator.wait_status("gate=open accepting=front");
    });
}

on_readers!(accept_from_the_rear where RearInlet);
fn accept_from_the_rear(model: Model) {
    both_ways(patient(model), |operator| {
        operator.insert("emv");
        operator.finish_visit();
        operator.run("accept from=rear");
        operator.run("status").expect("gate=open accepting=rear");
        operator.sim.send("offer t1+stripe,id=rear --rear");
        assert_usable(operator, "rear");
        operator.run("stripe").expect("track2.status=not-read");
        operator.finish_visit();
        operator.wait_status("gate=open accepting=front");
    });
}

on_readers!(accept_only_cards_with_a_stripe where StripeInlet);
fn accept_only_cards_with_a_stripe(model: Model) {
    both_ways(patient(model), |operator| {
        operator.run("accept from=stripe");
        operator.offer("t1");
        let_it_poll(operator);
        // The NU01 has to run the card past its head to know.
        operator.expect_state(if model == Model::Crt310nu { "gate" } else { "offered counters.moves=0" });
        operator.expect_state("counters.resets=0");
        operator.take_card();
        operator.run("status").expect("accepting=stripe");
        operator.offer("emv");
        assert_usable(operator, "emv");
    });
}

on_readers!(accept_feeds_one_card_from_the_stacker where Stacker);
fn accept_feeds_one_card_from_the_stacker(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("accept", "stacker-empty");
        operator.sim.send("load t1,id=first t1,id=second");
        operator.run("stop-accepting");
        let_it_poll(operator);
        operator.expect_state("none stacker=2");

        operator.run("accept from=stacker");
        assert_usable(operator, "first");
        operator.refused("accept", "media-present");
        operator.finish_visit();
        let_it_poll(operator);
        operator.expect_state("none stacker=1");
    });
}

on_readers!(eject_hands_the_card_back_once);
fn eject_hands_the_card_back_once(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("eject", "no-media");
        let card = operator.connect("t1");
        operator.run("eject");
        operator.wait_absent();
        assert!(card.try_transmit(apdu::COUNT).is_err());

        let moves = operator.sim.counter("moves");
        operator.run("eject");
        let_it_poll(operator);
        operator.expect_state(operator.sim.handed_back());
        operator.expect_state(&format!("chip_power=false counters.moves={moves} binned=0 thrown_out=0"));
        operator.run("status").expect("card=gate");
    });
}

on_readers!(capture_bins_the_card_from_inside_and_from_the_gate where Bin);
fn capture_bins_the_card_from_inside_and_from_the_gate(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("capture", "no-media");
        let _in_use = operator.connect("t1");
        operator.run("capture");
        operator.expect_state("none binned=1");
        operator.wait_absent();

        operator.insert("t1");
        operator.run("eject");
        operator.run("capture");
        operator.expect_state("none binned=2");
        operator.wait_absent();

        operator.insert("t1");
        operator.run("eject");
        operator.sim.send("take");
        operator.refused("capture", "no-media");
        operator.expect_state("binned=2 thrown_out=0");
    });
}

on_readers!(take_back_shows_the_card_afresh where Motor);
fn take_back_shows_the_card_afresh(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("take-back", "no-media");
        assert_eq!(operator.connect("t1").transmit(apdu::VERIFY), apdu::ok(&[]));
        operator.eject();
        operator.run("take-back");
        operator.run("status").expect("card=inside");
        operator.contact().connect().expect("00 20 00 01", "63 C3");

        operator.run("eject");
        operator.sim.send("take");
        operator.refused("take-back", "no-media");
    });
}

on_readers!(hold_stops_the_timer_that_hands_a_card_back where Motor);
fn hold_stops_the_timer_that_hands_a_card_back(model: Model) {
    const RETURN_AFTER: Duration = Duration::from_secs(3);
    both_ways(Kiosk::setup(model).option(&format!("return_after={}", RETURN_AFTER.as_secs())), |operator| {
        operator.refused("hold seconds=5", "no-media");
        operator.insert("stripe");
        operator.run("hold seconds=3600");
        let overdue = Instant::now() + RETURN_AFTER + Duration::from_secs(1);
        while Instant::now() < overdue {
            let_it_poll(operator);
        }
        operator.run("status").expect("card=inside");
        operator.run(if operator.way == Way::Control { "hold seconds=0" } else { "hold seconds=1" });
        operator.sim.wait("gate");
    });
}

on_readers!(hold_locks_the_card_for_a_time where Lock);
fn hold_locks_the_card_for_a_time(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("hold seconds=5", "no-media");
        operator.insert("stripe");
        operator.expect_state("locked=false");
        operator.run("hold seconds=3600");
        operator.expect_state("locked=true");
        operator.run("hold seconds=1");
        operator.sim.wait("locked=false");
        operator.run("status").expect("card=inside locked=no");
    });
}

on_readers!(the_latch_is_shut_while_locked_or_powered where Lock);
fn the_latch_is_shut_while_locked_or_powered(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("lock", "no-media");
        operator.run("unlock").expect("locked=no");
        operator.insert("stripe");
        operator.run("lock").expect("locked=yes");
        assert!(operator.sim.try_send("take").is_err());
        operator.run("unlock").expect("locked=no");
        operator.take_card();

        let card = operator.connect("t1");
        operator.run("unlock").expect("locked=yes");
        operator.run("lock");
        card.disconnect(pcsc::Disposition::UnpowerCard).unwrap();
        operator.sim.wait("chip_power=false");
        operator.expect_state("locked=true");
        operator.run("eject");
        operator.expect_state("locked=false");
    });
}

on_readers!(a_swapped_card_is_a_new_card where Lock);
fn a_swapped_card_is_a_new_card(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    operator.insert("stripe,track2=1111");
    operator.sim.send("take");
    operator.sim.send("offer t1,id=next,track2=2222");
    assert_usable(&operator, "next");
    operator.run("stripe").expect("track2.data=2222");

    operator.run("eject");
    operator.sim.send("take");
    operator.sim.send("offer t1,id=last");
    operator.wait_status("card=inside chip=cpu");
    operator.run("stripe").expect("track2.status=missing");
}

on_readers!(reset_hands_back_a_card_and_bins_none);
fn reset_hands_back_a_card_and_bins_none(model: Model) {
    both_ways(patient(model), |operator| {
        operator.run("reset");
        let card = operator.connect("t1");
        operator.run("reset");
        operator.run("status").expect(if model.has(Ability::Stacker) { "card=inside" } else { "card=gate" });
        operator.expect_state("binned=0 thrown_out=0 locked=false");
        rig::wait_until("the old connection to end", || card.try_transmit(apdu::IDENTITY).is_err());
        operator.finish_visit();
        operator.insert("t1,id=next");
        assert_usable(operator, "next");
    });
}

on_readers!(a_jam_is_named_and_reset_clears_it where Motor);
fn a_jam_is_named_and_reset_clears_it(model: Model) {
    both_ways(patient(model), |operator| {
        operator.insert("t1");
        operator.sim.send("jam");
        assert_ne!(&operator.refused("eject", "media-jam")["code"], "");
        operator.wait_absent();
        operator.run("status").expect("card=jammed reader=online cause=media-jam");
        operator.refused("accept", "media-jam");
        operator.refused("reset", "media-jam");
        operator.run("info");

        operator.sim.send("unjam");
        operator.run("reset");
        operator.run("status").expect(if model.has(Ability::Stacker) { "card=inside" } else { "card=gate" });
        operator.finish_visit();
        operator.expect_state("binned=0 thrown_out=0");
    });
}

on_readers!(a_failed_lock_is_named_and_reset_clears_it: v4kf);
fn a_failed_lock_is_named_and_reset_clears_it(model: Model) {
    both_ways(patient(model), |operator| {
        operator.insert("stripe");
        operator.sim.send("set error CC0=11");
        operator.refused("lock", "lock-fail").expect("code=11");
        operator.run("status").expect("card=jammed cause=lock-fail");
        operator.run("reset");
        operator.run("status").expect("card=gate locked=no");
        operator.take_card();
        operator.insert("t1");
        assert_usable(operator, "t1");
    });
}

on_readers!(switch_moves_the_card_to_its_other_slot where Antenna);
fn switch_moves_the_card_to_its_other_slot(model: Model) {
    both_ways(patient(model).option("rf=on"), |operator| {
        operator.refused("switch to=contactless", "no-media");
        assert_eq!(operator.insert("dual"), operator.contact());
        operator.run("switch to=contactless");
        operator.expect_state("antenna");
        operator.contact().wait_absent();
        assert_eq!(operator.contactless().connect().transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
        operator.run("switch to=contact");
        operator.contactless().wait_absent();
        assert_eq!(operator.contact().connect().exchange(apdu::COUNT), apdu::ok(&[0, 0, 0, 2]));
        operator.finish_visit();

        operator.insert("t1");
        operator.refused("switch to=contactless", "chip-mute");
        operator.run("status").expect("chip=cpu card_slot=0");
    });
}
