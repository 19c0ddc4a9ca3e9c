//! Finding the model and the speed.

use rig::{Model, Sim, isolated, on_readers, run};
use serde_json::{Value, json};

use crate::{device, kioskcard};

/// Fails if the reader has run anything but status requests, and an Omron's one reset.
#[track_caller]
pub fn assert_unharmed(sim: &Sim) {
    let harmless: &[&str] = match sim.model {
        Model::Crt310nu | Model::Crt310v4 => &["C10"],
        Model::V2bf | Model::V4kf => &["C00", "C10", "C11", "C15"],
        Model::Chr1000 => &["C16"],
    };
    let commands = sim.commands();
    assert!(commands.iter().all(|code| harmless.contains(&code.as_str())), "{commands:?}");
    assert!(commands.iter().filter(|&code| code == "C00").count() <= 1, "{commands:?}");
    assert_eq!((sim.counter("flash_writes"), sim.counter("moves")), (0, 0));
}

fn detect(sim: &Sim) -> String {
    run(kioskcard(&["detect"]).arg(&sim.port)).success()
}

on_readers!(a_fresh_reader_is_found_and_left_at_the_default_speed);
fn a_fresh_reader_is_found_and_left_at_the_default_speed(model: Model) {
    let sim = Sim::start(model, &[]);
    for _ in 0..2 {
        let output = detect(&sim);
        assert!(output.contains("reader is empty") && output.contains("Omron keeps the first speed"), "{output}");
        assert_eq!(output.lines().last(), Some(&*device(model, &sim)));
    }
    assert_eq!(sim.state()["speed"], 38_400);
    assert_unharmed(&sim);
    sim.assert_no_breach();
}

on_readers!(a_reader_is_found_at_its_slowest_speed);
fn a_reader_is_found_at_its_slowest_speed(model: Model) {
    let baud = if matches!(model, Model::V2bf | Model::V4kf) { 1200 } else { 9600 };
    let sim = Sim::start(model, &["--baud", &baud.to_string(), "--line-speed"]);
    let output = run(kioskcard(&["detect", "--json"]).arg(&sim.port)).success();
    let name = format!("{}:baud={baud}", device(model, &sim));
    let expected = json!({ "device": name, "model": model.to_string(), "baud": baud, "certain": true });
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap(), expected);
    assert_unharmed(&sim);
}

on_readers!(a_lost_greeting_is_made_again);
fn a_lost_greeting_is_made_again(model: Model) {
    let sim = Sim::start(model, &["--baud", "38400"]);
    sim.send("fault lost --unit reply");
    assert_eq!(detect(&sim).lines().last(), Some(&*device(model, &sim)));
    assert_unharmed(&sim);
}

#[test]
fn a_file_is_no_port() {
    isolated(|| assert!(run(&mut kioskcard(&["detect", "/dev/null"])).failure().contains("not a serial port")));
}
