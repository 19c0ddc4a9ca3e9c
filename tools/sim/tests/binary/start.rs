//! Starting and stopping.

use std::fs;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::json;
use tempfile::TempDir;

use crate::support::{Sim, run};

#[test]
fn every_model_starts_with_a_card_inside_whether_on_or_off() {
    for model in ["crt310nu", "crt310v4", "v2bf", "v4kf", "chr1000"] {
        for (flag, power) in [("", true), ("--off", false)] {
            let sim = Sim::start(&format!("{model} --inside t1 {flag}"));
            assert_eq!(sim.ready, format!("ready: {model} on port\n"));
            let state = sim.tell("state");
            assert_eq!(
                [&state["model"], &state["card"], &state["power"]],
                [&json!(model), &json!("inside"), &json!(power)]
            );
        }
    }
}

#[test]
fn flags_fill_the_sockets_and_the_stacker() {
    let state = Sim::start("crt310v4 --sams 2 --sam 2=t0,id=b").tell("state");
    assert_eq!((&state["sams"][0], &state["sams"][1]["description"]), (&json!(null), &json!("t0,id=b")));
    assert_eq!(state["sams"].as_array().unwrap().len(), 2);
    assert_eq!(Sim::start("chr1000 --stacker 3*t0 --stacker emv").tell("state")["stacker"], 4);
}

#[test]
fn signals_and_quit_leave_nothing_behind() {
    for signal in [Some(Signal::TERM), Some(Signal::INT), None] {
        let mut sim = Sim::start("v2bf");
        match signal {
            Some(signal) => kill_process(Pid::from_child(&sim.child), signal).unwrap(),
            None => drop(sim.tell("quit")),
        }
        assert!(sim.child.wait().unwrap().success());
        assert_eq!(fs::read_dir(sim.folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn it_takes_over_from_a_killed_simulator_but_not_from_a_live_one() {
    let mut first = Sim::start("chr1000");
    let second = run(first.folder.path(), "v2bf --link port --control control", b"");
    assert!(String::from_utf8_lossy(&second.stderr).contains("another program listens there"));
    first.open().poll();
    first.child.kill().unwrap();
    first.child.wait().unwrap();
    let folder = std::mem::replace(&mut first.folder, TempDir::new().unwrap());
    Sim::start_in(folder, "chr1000 --link port").open().poll();
}

#[test]
fn a_bad_start_names_its_cause_and_harms_nothing() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("file"), "kept").unwrap();
    let cases = [
        ("v3bf", "v2bf"),
        ("v2bf --hid gadget", "no USB version"),
        ("crt310v4 --hid file", "not a device"),
        ("chr1000 --baud 1200", "cannot run at 1200 baud"),
        ("v4kf --sams 2", "at most 1"),
        ("v4kf --sam 0=t0", "no SAM socket 0"),
        ("v4kf --heads 2,jis", "no JIS head"),
        ("v2bf --stacker t0", "no stacker"),
        ("v2bf --inside t2", "no part `t2`"),
        ("chr1000 --option colour=red", "no option `colour`"),
        ("v2bf --fault-rate 2", "a rate is 0 to 1"),
        ("v2bf --link file --control control", "not a link"),
        ("v2bf --control file", "not a socket"),
        ("ctl nowhere state", "no simulator answers on nowhere"),
    ];
    for (arguments, cause) in cases {
        let output = run(folder.path(), arguments, b"");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains(cause), "{arguments}: {message}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("file")).unwrap(), "kept");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn the_manuals_name_every_flag_command_and_fault() {
    let folder = TempDir::new().unwrap();
    let text = |arguments, input| String::from_utf8(run(folder.path(), arguments, input).stdout).unwrap();
    let help = text("-h", b"") + &text("v2bf", b"help\nhelp fault\nhelp fault-rate\nhelp offer\n").replace("\\n", "\n");
    let listed = help.lines().filter(|line| line.starts_with("  ")).filter_map(|line| {
        let name = line.trim_start().trim_start_matches("- ").split([' ', ':']).next()?;
        (name.starts_with("--") || name.starts_with(|first: char| first.is_ascii_lowercase())).then_some(name)
    });
    let names: Vec<&str> = listed.collect();
    assert!(["--line-speed", "hold-back", "endless-chaining", "--skip-polls"].iter().all(|name| names.contains(name)));
    for page in ["kiosk-sim.1", "../../docs/simulator.md"] {
        let manual = fs::read_to_string(page).unwrap().replace("\\-", "-");
        let missing: Vec<_> = names.iter().filter(|name| !manual.contains(**name)).collect();
        assert!(missing.is_empty(), "{page} lacks {missing:?}");
    }
}
