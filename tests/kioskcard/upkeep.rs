//! Signals, counters and the rest of a reader's upkeep.

use rig::{Kiosk, Model, isolated, on_readers};
use serde_json::{Value, json};

use crate::support::{assert_has, json, ready, refused, row, text};

on_readers!(each_report_is_given_or_refused_as_the_list_says);
fn each_report_is_given_or_refused_as_the_list_says(model: Model) {
    let _kiosk = ready(Kiosk::setup(model));
    let info = json("info");
    assert_eq!(info["model"], model.to_string());
    assert!(info["contacts"].is_boolean() && info["sam_sockets"].is_u64() && info["tracks"].is_array(), "{info}");
    assert_eq!(info["firmware"], row(&text("info"), "firmware"));

    type IsRight = fn(&Value) -> bool;
    let reports: [(&str, IsRight); 8] = [
        ("capture-count", |report| report["count"] == 0),
        ("counters", |report| members(report).all(Value::is_u64)),
        ("sensor-levels", |report| members(report).all(|sensor| sensor["millivolts"].is_u64())),
        ("error-log", |report| report["entries"].is_array()),
        ("clock", |report| report["time"].is_string()),
        ("user-data", |report| report["data"].is_string()),
        ("retries", |report| members(report).all(Value::is_u64)),
        ("power-failure", |report| report["action"] == "return"),
    ];
    let operations = json("operations")["operations"].take();
    for (name, is_right) in reports {
        if operations.as_array().unwrap().contains(&name.into()) {
            let report = json(name);
            assert!(is_right(&report), "{name}: {report}");
        } else {
            refused(name, "unsupported");
        }
    }
}

fn members(report: &Value) -> impl Iterator<Item = &Value> {
    report.as_object().filter(|members| !members.is_empty()).expect("the report is empty").values()
}

#[test]
fn the_light_and_vendor_commands_reach_the_reader() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::V4kf).option("raw=on"));
        text("light red");
        kiosk.sim.wait("light=red");
        text("light green --blink-ms 500");
        kiosk.sim.wait("light=green-blinking");
        assert_has(&refused("light off --blink-ms 500", "bad-request"), "only a colour can blink");
        // The status request C10, and its positive reply.
        assert!(row(&text("raw 43 31 30"), "reply").starts_with("503130"));
    });
}

#[test]
fn values_are_stored_in_the_reader() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::V2bf).sim_flags("--option captured=7"));
        assert_eq!(json("capture-count")["count"], 7);
        text("reset-count");
        assert_eq!(json("capture-count")["count"], 0);
        assert_eq!(json("retries --moves 2 --activations 1"), json!({ "moves": 2, "activations": 1 }));
        assert_eq!(json("power-failure hold")["action"], "hold");
        assert!(json("user-data 31:32 33")["data"].as_str().unwrap().starts_with("313233"));
        assert_has(&refused("raw 433130", "raw-off"), "raw=on");

        kiosk.insert("blank");
        text("clean path");
        kiosk.sim.wait("gate");
    });
}

#[test]
fn the_clock_is_set_and_the_buzzer_sounds() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::Chr1000));
        assert!(row(&text("clock 2031-02-03T04:05:06"), "time").starts_with("2031-02-03T04:"));
        refused("clock 2031-02-30T04:05:06", "bad-request");
        let silent = kiosk.sim.state()["details"]["buzzer"].take();
        text("buzzer endless --on-ms 100 --off-ms 300");
        assert_ne!(kiosk.sim.state()["details"]["buzzer"], silent);
        text("buzzer 0");
        assert_eq!(kiosk.sim.state()["details"]["buzzer"], silent);
    });
}
