//! A check of a reader that works.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use rig::{Ability, Background, Kiosk, Model, Signal, Sim, built, isolated, on_readers, run, scratch};
use serde_json::Value;

use crate::{CARD_NUMBER, assert_handed_back, check, device, kioskcard, step};

/// Checks with a card that comes once it is asked for, and returns the output.
pub fn check_with(sim: &Sim, card: &str, arguments: &[&str]) -> String {
    let check = Background::start(kioskcard(&["check", "--unattended"]).args(arguments));
    check.wait_log("for up to 30 s");
    sim.supply(card);
    assert!(check.wait_exit().success(), "{}", check.log());
    check.log()
}

on_readers!(a_good_reader_passes);
fn a_good_reader_passes(model: Model) {
    let sams = ["--sam=1=t1", "--sam=3=t0"];
    let sim =
        Sim::start(model, &sams[..usize::from(model.has(Ability::Sam)) + usize::from(model.has(Ability::SeveralSams))]);
    let output = check_with(&sim, "dual", &[&device(model, &sim)]);

    for name in ["port", "link", "start", "identity", "sensors", "take in", "hand back", "assumption"] {
        step(&output, "ok", name);
    }
    assert!(step(&output, "ok", "stripe").contains("track2 34 characters"));
    assert!(step(&output, "ok", "chip").contains("ATR 3B68"));
    assert_eq!(output.contains("ok   contactless type A; SELECT gets 9000"), model.has(Ability::Antenna));
    assert_eq!(output.contains("ok   SAM 1"), model.has(Ability::Sam));
    assert_eq!(output.matches("ok   assumption  the life counters").count(), if model == Model::V4kf { 2 } else { 0 });
    assert_eq!(output.contains("ok   assumption  a SAM stays on"), model.has(Ability::SeveralSams));
    assert!(!output.contains("not so on this unit") && !output.contains(CARD_NUMBER), "{output}");
    assert_handed_back(&sim);
    let stored: Vec<_> = sim.events("flash").iter().map(|event| event["what"].clone()).collect();
    assert_eq!(stored, if model == Model::Crt310nu { &["capture_counter"][..] } else { &[] });
    assert_eq!(sim.state()["chip_power"], false);
    sim.assert_no_breach();
}

on_readers!(no_card_is_written_to_or_given_a_code);
fn no_card_is_written_to_or_given_a_code(model: Model) {
    let sim = Sim::start(model, &[]);
    let mut cards = vec![
        ("sle4442", "256 bytes"),
        ("sle4428", "ok   assumption  the protection bits"),
        ("t1", "T=1"),
        ("blank", "skip chip"),
    ];
    if model.has(Ability::I2c) {
        cards.extend([("24c02", "I2C"), ("24c64", "I2C")]);
    }
    if model.has(Ability::Antenna) {
        cards.extend([("mifare1k", "SAK 08"), ("ultralight", "Ultralight"), ("typeb", "type B")]);
    }
    // With this setting the driver would send two address bytes, which a small chip takes for a write.
    let large_i2c = if model.has(Ability::I2c) { ":i2c=24c64" } else { "" };
    for (card, finding) in cards {
        let output = check_with(&sim, card, &[&(device(model, &sim) + large_i2c)]);
        assert!(output.contains(finding) && !output.contains("not so on this unit"), "{card}:\n{output}");
        step(&output, "skip", "stripe");
        assert_eq!((sim.card_counter("writes"), sim.card_counter("presentations")), (0, 0), "{card}");
        assert_handed_back(&sim);
        sim.send("take");
    }
    sim.assert_no_breach();
}

on_readers!(no_i2c_chip_is_looked_for_when_that_is_off where I2c);
fn no_i2c_chip_is_looked_for_when_that_is_off(model: Model) {
    let sim = Sim::start(model, &[]);
    step(&check_with(&sim, "24c02", &[&(device(model, &sim) + ":i2c=off")]), "skip", "chip");
}

on_readers!(what_the_reader_stores_stays_as_it_is);
fn what_the_reader_stores_stays_as_it_is(model: Model) {
    let (stored, wanted) = match model {
        Model::Crt310nu | Model::Crt310v4 => ("", "standard=emv"),
        Model::V2bf => ("standard=emv:timeout=30:power_failure=hold", "timeout=60:power_failure=capture"),
        Model::V4kf => ("standard=emv:timeout=30:voltage=5", "timeout=60:voltage=3"),
        Model::Chr1000 => ("capture_after=off", "capture_after=10"),
    };
    let kiosk = Kiosk::setup(model).option(stored).start();
    kiosk.pcscd.wait_log("the reader is ready");
    kiosk.pcscd.stop(Signal::SIGTERM);
    let sim = &kiosk.sim;
    let before = sim.state()["settings"].take();
    sim.send("journal clear");

    check_with(sim, "emv", &[&format!("{}:{wanted}", device(model, sim))]);
    assert_eq!((sim.events("flash"), &sim.state()["settings"]), (Vec::new(), &before));
}

on_readers!(a_unit_without_its_options_passes where OptionalParts);
fn a_unit_without_its_options_passes(model: Model) {
    let mut flags = vec!["--no-chip", "--heads", "none"];
    flags.extend(model.has(Ability::Antenna).then_some("--no-antenna"));
    flags.extend(model.has(Ability::Sam).then_some("--sams=0"));
    let sim = Sim::start(model, &flags);
    let output = check_with(&sim, "dual", &[&device(model, &sim)]);
    step(&output, "skip", "chip");
    step(&output, "skip", "stripe");
    assert_handed_back(&sim);
}

on_readers!(a_card_that_is_inside_or_at_the_gate_is_used);
fn a_card_that_is_inside_or_at_the_gate_is_used(model: Model) {
    let sim = Sim::start(model, &["--inside", "emv"]);
    for _ in 0..2 {
        step(&check(&device(model, &sim)).success(), "ok", "chip");
        assert_handed_back(&sim);
    }
}

#[test]
fn a_card_of_the_wrong_size_is_no_failure() {
    isolated(|| {
        let sim = Sim::start(Model::V2bf, &[]);
        let output = check_with(&sim, "t0,length=long", &[&device(Model::V2bf, &sim)]);
        assert!(step(&output, "note", "take in").contains("too long"));
        assert_handed_back(&sim);
    });
}

#[test]
fn no_card_is_no_failure() {
    isolated(|| {
        let sim = Sim::start(Model::V2bf, &[]);
        let output = check(&device(Model::V2bf, &sim)).success();
        assert!(step(&output, "skip", "take in").contains("no card came in 30 s"));
        assert_eq!(sim.state()["entry"], false);
    });
}

on_readers!(an_interrupt_shuts_the_gate_and_hands_back_the_card);
fn an_interrupt_shuts_the_gate_and_hands_back_the_card(model: Model) {
    let sim = Sim::start(model, &[]);
    let interrupt = |check: &Background| {
        check.signal(Signal::SIGINT);
        assert_eq!(check.wait_exit().code(), Some(1));
        assert!(check.log().contains("[interrupted]"), "{}", check.log());
    };
    let waiting = Background::start(&mut kioskcard(&["check", "--unattended", &device(model, &sim)]));
    waiting.wait_log("for up to 30 s");
    if model.has(Ability::EntryControl) {
        sim.wait("entry=true");
    }
    interrupt(&waiting);
    assert!(!model.has(Ability::Motor) || sim.state()["entry"] == false);

    // The check stops at its question about the missing stripe, which nobody answers.
    let answers = scratch().join("answers");
    run(Command::new("mkfifo").arg(&answers)).success();
    let mut command = Command::new("sh");
    command.args(["-c", r#"exec "$0" check "$1" <> "$2""#]).arg(built("kioskcard"));
    let asking = Background::start(command.arg(device(model, &sim)).arg(&answers));
    if matches!(model, Model::Crt310v4 | Model::Chr1000) {
        fs::write(&answers, "y\n").unwrap();
    }
    asking.wait_log("for up to 120 s");
    sim.supply("t0");
    asking.wait_log("a good stripe?");
    interrupt(&asking);
    assert_handed_back(&sim);
}

#[test]
fn a_person_is_asked_what_only_a_person_can_tell() {
    isolated(|| {
        let sim = Sim::start(Model::Crt310v4, &[]);
        let mut command = kioskcard(&["check", "--json", &device(Model::Crt310v4, &sim)]);
        let mut check = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        // The light is not red; the card has a contact chip, and no contactless one; it may go in again.
        check.stdin.as_ref().unwrap().write_all(b"what?\nn\nYes\nno\ny\n").unwrap();
        sim.supply("mute+stripe");

        let mut verdicts = Vec::new();
        let lines = BufReader::new(check.stdout.take().unwrap()).lines();
        for line in lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap()) {
            if line["step"] == "take back" {
                sim.send("take");
            }
            verdicts
                .push(format!("{} {}", line["verdict"], line.get("step").unwrap_or(&line["error"])).replace('"', ""));
        }
        for expected in
            ["note assumption", "fail chip", "skip contactless", "ok take back", "ok take out", "null chip-mute"]
        {
            assert!(verdicts.iter().any(|verdict| verdict == expected), "{expected}: {verdicts:?}");
        }
        assert_eq!((check.wait().unwrap().code(), &sim.state()["light"]), (Some(1), &"off".into()));
    });
}

#[test]
fn an_assumption_that_does_not_hold_is_noted() {
    isolated(|| {
        let sim = Sim::start(Model::Chr1000, &["--option", "ic_length=off"]);
        let output = check_with(&sim, "t1", &[&device(Model::Chr1000, &sim)]);
        assert!(
            step(&output, "note", "assumption").ends_with("not so on this unit: chip data has its length before it")
        );
    });
}

#[test]
fn encryption_is_tried_if_it_is_set() {
    isolated(|| {
        let sim = Sim::start(Model::V4kf, &[]);
        let name = device(Model::V4kf, &sim) + ":encrypt=on";
        assert!(check_with(&sim, "emv", &[&name]).contains("encrypted yes"));
        // It now refuses every plain command.
        step(&check(&name).success(), "ok", "chip");
        sim.send("set cipher cbc");
        sim.send("power cycle");
        assert!(check(&name).failure().contains("[encryption]"));
    });
}
