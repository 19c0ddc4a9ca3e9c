//! Moving cards, and reading their stripes.

use pcsc::{Protocols, ShareMode};
use rig::{Kiosk, Model, apdu, isolated, on_readers};
use serde_json::json;

use crate::support::{assert_has, json, ready, refused, row, text, wait_status};

on_readers!(a_visit_is_steered_while_a_program_has_the_card_to_itself);
fn a_visit_is_steered_while_a_program_has_the_card_to_itself(model: Model) {
    let kiosk = ready(Kiosk::setup(model).option("accept=manual"));
    assert_eq!(row(&text("status"), "card"), "none");
    refused("eject", "no-media");

    kiosk.sim.supply("t1+stripe");
    assert_eq!(json("accept"), json!({ "done": "accept" }));
    kiosk.contact().wait_present();
    let mut card = kiosk.contact().try_connect(ShareMode::Exclusive, Protocols::ANY).unwrap();
    let transaction = card.transaction().unwrap();
    let resets = kiosk.sim.card_counter("resets");

    let status = json("status");
    assert_eq!(
        [&status["card"], &status["card_slot"], &status["powered"]],
        [&json!("inside"), &json!(0), &json!(true)]
    );
    assert_eq!(status["slots"], json!(["contact", "control"]));
    assert!(status["sensors"].as_object().unwrap().values().all(|sensor| sensor.is_boolean()));
    assert_eq!(json("stripe")["track2"]["status"], "ok");
    text("hold 60");
    assert_eq!(transaction.transmit(apdu::COUNT, &mut [0; 8]).unwrap(), apdu::ok(&[0, 0, 0, 1]));
    assert_eq!(kiosk.sim.card_counter("resets"), resets);

    assert_eq!(text("eject"), "Done.\n");
    assert_eq!(json("status")["card"], "gate");
    kiosk.take();
    wait_status("card", "none");
    text("stop-accepting");
    assert_eq!(json("status")["accepting"], "no");
    kiosk.sim.assert_no_breach();
}

on_readers!(a_card_is_taken_back_and_captured where Motor, Bin);
fn a_card_is_taken_back_and_captured(model: Model) {
    let kiosk = ready(Kiosk::setup(model));
    kiosk.insert("t1");
    kiosk.eject();
    text("take-back");
    kiosk.contact().wait_present();
    text("capture");
    assert_eq!(kiosk.sim.state()["binned"], 1);
    refused("capture", "no-media");
}

#[test]
fn a_jam_is_explained_and_reset() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::V2bf));
        kiosk.insert("t1");
        kiosk.sim.send("jam");
        assert_has(&refused("eject", "media-jam"), "kioskcard reset");
        let status = json("status");
        assert_eq!([&status["card"], &status["cause"]], ["jammed", "media-jam"]);
        assert_eq!(status["advice"], row(&text("status"), "advice"));
        kiosk.sim.send("unjam");
        text("reset");
        kiosk.sim.wait("gate");
    });
}

#[test]
fn a_card_comes_from_the_rear_and_is_switched() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::Crt310nu).option("rf=on:sams=2"));
        assert_has(&refused("accept --from stacker", "unsupported"), "front, stripe or rear");
        text("accept --from rear");
        kiosk.sim.send("offer dual --rear");
        kiosk.contact().wait_present();
        text("switch contactless");
        kiosk.contactless().wait_present();
        assert_eq!(row(&text("status"), "slots"), "0=contact 1=contactless 2=sam1 3=sam2 4=control");
    });
}

#[test]
fn a_card_is_locked_in_and_let_go() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::V4kf));
        kiosk.insert("stripe");
        assert_eq!(json("lock"), json!({ "locked": true }));
        kiosk.sim.wait("locked=true");
        assert_eq!(json("unlock"), json!({ "locked": false }));
        assert_has(&refused("capture", "unsupported"), "kioskcard operations");
    });
}

on_readers!(the_stripe_is_masked_unless_revealed);
fn the_stripe_is_masked_unless_revealed(model: Model) {
    const TRACKS: [&str; 3] = ["B4012888888881881^DOE/JO^30121019", "4012888888881881=30121019", "014012888888881881"];
    let kiosk = ready(Kiosk::setup(model));
    kiosk.insert(&format!("stripe,track1={},track2={},track3={}", TRACKS[0], TRACKS[1], TRACKS[2]));
    let masked = ["B************1881^***************", "************1881=********", "******************"];
    for (command, tracks) in [("stripe", masked), ("stripe --reveal", TRACKS)] {
        let (text, json) = (text(command), json(command));
        for (name, data) in ["track1", "track2", "track3"].into_iter().zip(tracks) {
            assert_eq!((row(&text, name), &json[name]), (data, &json!({ "status": "ok", "data": data })));
        }
        assert_eq!(json["masked"], tracks == masked);
    }
}

#[test]
fn a_bad_track_hides_no_other_and_control_characters_are_written_out() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::V2bf));
        kiosk.insert("stripe,track1=bad,jis2=a%1B[2J%07%0D%0Ab");
        let shown = text("stripe --reveal");
        assert!(row(&shown, "track1").starts_with("(invalid"), "{shown}");
        assert_has(row(&shown, "track2"), "4761739001010010=");
        assert_eq!(row(&shown, "jis2"), r"a\x1B[2J\x07\x0D\x0Ab");
        assert_eq!(json("stripe --reveal")["jis2"]["data"], row(&shown, "jis2"));
        assert_eq!(row(&text("stripe"), "jis2"), "*********");
    });
}

#[test]
fn raw_bits_are_masked_too() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::Crt310v4));
        kiosk.insert("stripe");
        let bits = text("stripe-bits --reveal");
        let bits = row(&bits, "track2");
        assert!(bits.len() > 32 && bits.chars().all(|digit| digit.is_ascii_hexdigit()), "{bits}");
        assert_eq!(json("stripe-bits")["track2"]["data"], "*".repeat(bits.len()));
    });
}
