//! What a reader keeps in flash is written only when it differs.

use rig::{Model, on_readers};

use crate::operator::{Operator, Way, patient};

fn flash_writes(operator: &Operator) -> Vec<String> {
    operator.sim.events("flash").iter().map(|event| event["what"].as_str().unwrap().into()).collect()
}

/// Takes the port away and gives it back, so that the driver starts with no memory of the reader.
fn reconnect(operator: &Operator) {
    operator.sim.send("unplug");
    operator.wait_status("reader=offline");
    operator.sim.send("plug");
    operator.wait_status("reader=online");
}

on_readers!(the_defaults_write_nothing: crt310v4, v2bf, v4kf, chr1000);
fn the_defaults_write_nothing(model: Model) {
    let operator = Operator::start(rig::Kiosk::setup(model), Way::Control);
    operator.insert("emv");
    operator.finish_visit();
    operator.cut_power();
    assert_eq!(flash_writes(&operator), [""; 0]);
}

on_readers!(a_setting_is_stored_once: v2bf, v4kf, chr1000);
fn a_setting_is_stored_once(model: Model) {
    let (options, state, mut written) = match model {
        Model::V2bf => ("timeout=70:standard=emv", "settings.card_timeout=70", vec!["standard", "card_timeout"]),
        Model::V4kf => ("timeout=70:voltage=5", "settings.card_timeout=70", vec!["card_timeout", "voltage"]),
        _ => ("capture_after=50", "settings.capture_time=50", vec!["capture_time"]),
    };
    let operator = Operator::start(rig::Kiosk::setup(model).option(options), Way::Control);
    reconnect(&operator);
    operator.cut_power();
    operator.expect_state(state);
    let mut writes = flash_writes(&operator);
    writes.sort_unstable();
    written.sort_unstable();
    assert_eq!(writes, written);
}

on_readers!(asking_for_what_is_stored_writes_nothing: crt310nu, v2bf, v4kf, chr1000);
fn asking_for_what_is_stored_writes_nothing(model: Model) {
    let operator = Operator::start(patient(model), Way::Control);
    let requests: &[_] = match model {
        Model::V2bf => &["user-data data=4142", "reset-count"],
        Model::V4kf => &["light show=red", "light show=green blink_ms=250", "light show=off"],
        Model::Chr1000 => &["retries moves=1"],
        _ => &["power-failure action=hold"],
    };
    let before = operator.sim.counter("flash_writes");
    for request in requests.iter().chain(requests) {
        operator.run(request);
    }
    assert_eq!(operator.sim.counter("flash_writes"), before + 1, "{:?}", flash_writes(&operator));
}
