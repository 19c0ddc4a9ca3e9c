//! Commands on standard input, on the socket and by `ctl`.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Sim, run};

#[test]
fn standard_input_is_a_script_whose_end_stops_the_simulator() {
    let script = b"\xEF\xBB\xBFoffer 't1,id=a b'\r\n\xFF\nwait gate --timeout 0.05\nwait offered";
    let output = run(TempDir::new().unwrap().path(), "v2bf", script);
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let answers: Vec<Value> = text.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(answers[0], json!({ "ok": true }));
    assert_eq!(answers[1]["error"], "the line is not UTF-8");
    assert_eq!(answers[2]["error"], "timed out waiting for gate: card is \"offered\"");
    assert_eq!(answers[3]["card_report"]["description"], "t1,id=a b");
}

#[test]
fn ctl_prints_the_answer_and_fails_with_the_command() {
    let sim = Sim::start("v2bf");
    let ctl = |words: &str| run(sim.folder.path(), &format!("ctl control {words}"), b"");
    assert_eq!(ctl("offer --rear 't0,id=a b'").stdout, b"{\"ok\":true}\n");
    assert_eq!(sim.tell("state")["card_report"]["description"], "t0,id=a b");
    assert!(ctl("'wait offered'").status.success());
    assert!(ctl("help").stdout.starts_with(b"Commands:\n"));
    let refused = ctl("offer t1");
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("offered already"));
}

#[test]
fn a_wait_holds_up_only_its_own_connection() {
    let sim = Sim::start("chr1000");
    let mut waiting = sim.connect();
    waiting.send("wait stacker>=2 card!=gate,jammed counters.commands=1\nload t0");
    sim.open().poll();
    sim.tell("load 2*t0");
    assert_eq!(waiting.answer()["stacker"], 2);
    assert_eq!(waiting.answer()["ok"], true);
    assert_eq!(sim.tell("state")["stacker"], 3);
}

#[test]
fn a_cardholder_pushes_a_card_in_and_takes_it_again() {
    let sim = Sim::start("v4kf");
    sim.tell("offer t1,id=mine");
    sim.tell("wait inside,contacts");
    sim.tell("take");
    assert_eq!(sim.tell("state")["card"], "none");
    sim.tell("offer --again");
    assert_eq!(sim.tell("wait inside,contacts")["card_report"]["description"], "t1,id=mine");
    let journal = sim.tell("journal");
    let events: Vec<&Value> = journal["events"].as_array().unwrap().iter().map(|event| &event["event"]).collect();
    assert_eq!(events.iter().filter(|event| **event == "inside").count(), 2);
    assert_eq!(sim.tell(&format!("journal --since {}", journal["next"]))["events"], json!([]));
}

#[test]
fn a_bad_command_names_its_cause_and_the_connection_goes_on() {
    let sim = Sim::start("chr1000 --inside t0");
    let endless = "x".repeat(200_000);
    let cases = [
        ("dance", "no command `dance`"),
        ("offer", "no inlet"),
        ("take", "out of reach"),
        ("load t0 t2", "no part `t2`"),
        ("load 100001*t0", "too many"),
        ("load 't0", "quote"),
        ("sam 1 t0", "no SAM socket 1"),
        ("power down", "off, on, cycle"),
        ("set t0 sideways", "direct or complete"),
        ("wait outside", "cannot be `outside`"),
        ("wait counters.apdu>=1", "no field `counters.apdu`"),
        ("wait gate --timeout 1e300", "seconds"),
        ("fault lost --at 0", "--at"),
        ("fault wrong-reply --from host", "no unit can match"),
        ("fault-rate 101%", "a rate is"),
        (&endless, "longer than"),
    ];
    let mut control = sim.connect();
    for (line, cause) in cases {
        control.send(line);
        let answer = control.answer();
        assert!(answer["ok"] == false && answer["error"].as_str().unwrap().contains(cause), "{cause}: {answer}");
    }
    control.send("state");
    assert_eq!(control.answer()["stacker"], 0);
}
