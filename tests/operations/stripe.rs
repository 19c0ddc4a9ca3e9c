//! The magnetic stripe.

use rig::{Ability, Model, hex, on_readers};

use crate::operator::{Operator, Way, both_ways, patient};

const NUMBER: &str = "4111111111111111=2912";

on_readers!(each_track_has_its_own_result);
fn each_track_has_its_own_result(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("stripe", "no-media");
        operator.insert(&format!("t1,track1=B4111^TEST/CARD,track2={NUMBER},track3=0123456789"));
        let tracks = operator.run("stripe");
        tracks.expect(&format!("track1.data=B4111^TEST/CARD track2.data={NUMBER} track3.data=0123456789"));
        assert_eq!(tracks.like("track", ".status"), ["ok"; 3]);
        operator.finish_visit();

        for (card, statuses) in [
            (&*format!("stripe,track1=parity,track2={NUMBER}"), ["invalid", "ok", "missing"]),
            ("stripe,track1=blank,track2=lrc,track3=good", ["missing", "invalid", "ok"]),
            ("stripe,track1=blank,track2=parity", ["missing", "invalid", "missing"]),
            ("t0", ["missing"; 3]),
        ] {
            operator.insert(card);
            let tracks = operator.run("stripe");
            assert_eq!(tracks.like("track", ".status"), statuses, "{card}");
            assert_eq!(tracks.like("track", ".data").len(), statuses.iter().filter(|&&status| status == "ok").count());
            operator.finish_visit();
        }
    });
}

on_readers!(only_the_fitted_heads_are_listed where HeadList);
fn only_the_fitted_heads_are_listed(model: Model) {
    let operator = Operator::start(patient(model).sim_flags("--heads 2"), Way::Control);
    operator.insert(&format!("stripe,track2={NUMBER}"));
    let tracks = operator.run("stripe");
    assert_eq!(tracks.expect(&format!("track2.data={NUMBER}")).like("", ".status"), ["ok"]);
}

on_readers!(jis_2_is_read_and_its_control_characters_are_escaped where Jis2);
fn jis_2_is_read_and_its_control_characters_are_escaped(model: Model) {
    both_ways(patient(model).sim_flags("--heads 1,2,jis"), |operator| {
        operator.insert("stripe,jis2=a%1B%0A%10%5Cb");
        operator.run("stripe").expect(r"track2.status=ok jis2.status=ok jis2.data=a\x1B\x0A\x10\x5Cb");
    });
}

on_readers!(the_bits_of_a_damaged_track_can_be_had where StripeBits);
fn the_bits_of_a_damaged_track_can_be_had(model: Model) {
    both_ways(patient(model), |operator| {
        operator.refused("stripe-bits", "no-media");
        let bits_of = |card| {
            operator.insert(card);
            let reply = operator.run("stripe-bits");
            operator.finish_visit();
            hex(&format!("{:0<200}", &reply.expect("track2.status=ok")["track2.data"]))
        };
        let ones = |card| bits_of(card).iter().map(|byte| byte.count_ones()).sum::<u32>();
        // With odd parity the start sentinel has three ones, 1 has one, 3 three, the end five, and their LRC three.
        assert_eq!(ones("stripe,track2=13"), 15);
        let (good, damaged) = (bits_of("stripe,track2=good"), bits_of("stripe,track2=parity"));
        assert_ne!(good, damaged);
    });
}

on_readers!(the_tracks_go_with_the_card);
fn the_tracks_go_with_the_card(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    operator.insert("emv");
    operator.run("stripe").expect("track2.status=ok");
    operator.run("eject");
    operator.refused("stripe", "no-media");
    operator.take_card();
    operator.refused("stripe", "no-media");
    if model.has(Ability::TrackClearing) {
        operator.expect_state("details.stripe_held=false");
    }
    operator.insert("t1");
    assert_eq!(operator.run("stripe").like("", ".data"), [""; 0]);
}

on_readers!(the_stripe_can_be_read_on_withdrawal where StripeOnWithdrawal);
fn the_stripe_can_be_read_on_withdrawal(model: Model) {
    both_ways(patient(model).option("stripe=withdrawal"), |operator| {
        for number in [NUMBER, "4761739001010010=2912"] {
            operator.insert(&format!("t1,track1=parity,track2={number}"));
            operator.refused("stripe", "stripe-not-read");
            operator.finish_visit();
            operator.run("stripe").expect(&format!("track1.status=invalid track2.data={number}"));
            operator.expect_state("details.stripe_held=false");
        }
    });
}

on_readers!(with_stripe_off_no_track_is_fetched);
fn with_stripe_off_no_track_is_fetched(model: Model) {
    let operator = Operator::start(patient(model).option("stripe=off"), Way::Control);
    operator.insert("emv").wait_present();
    assert!(operator.refused("stripe", "unsupported")["detail"].contains("stripe=off"));
    let reads = model.spec().codes.track_reads;
    assert!(!operator.sim.commands().iter().any(|code| reads.contains(&&**code)));
}
