//! The traces in `tests/traces`: each is a regression test. `UPDATE=1` records the simulator's anew.

use std::fs;
use std::path::PathBuf;

use ifd_kiosk_diagnosis::replay;
use rig::{Ability, Model, Sim, isolated, on_readers, repository, run, scratch};

use crate::check::check_with;
use crate::{CARD_NUMBER, device, kioskcard, text, traces};

fn folder() -> PathBuf {
    repository().join("tests/traces")
}

fn committed(name: &str) -> String {
    fs::read_to_string(folder().join(name)).unwrap()
}

#[test]
fn every_trace_in_the_folder_replays() {
    let paths: Vec<_> = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 2 * Model::ALL.len());
    let failure =
        |path: &PathBuf| replay(&*fs::read(path).unwrap()).err().map(|bad| format!("{}, {bad}", path.display()));
    let failures: Vec<_> = paths.iter().filter_map(failure).collect();
    assert!(
        failures.is_empty(),
        "{}\nIf the driver is meant to differ, mend the lines; or, for the simulator's traces, run\n\
         UPDATE=1 cargo test --workspace --test diagnosis a_fresh_trace",
        failures.join("\n")
    );
}

on_readers!(a_fresh_trace_of_a_check_replays);
fn a_fresh_trace_of_a_check_replays(model: Model) {
    let sim = Sim::start(model, if model.has(Ability::Sam) { &["--sam", "1=t0"] } else { &[] });
    let path = scratch().join("trace");
    check_with(&sim, "dual", &[&device(model, &sim), "--trace", text(&path)]);
    let trace = fs::read_to_string(&path).unwrap();
    assert!(!trace.contains(CARD_NUMBER));
    assert!(replay(trace.as_bytes()).unwrap() > 10);

    if std::env::var_os("UPDATE").is_some() {
        let trace = trace.replace(text(&sim.port), "/dev/ttyS0");
        for (kind, trace) in [("check", trace), ("driver", traces::session(model))] {
            let marked = trace.replacen('\n', "\n# The reader is the simulator, kiosk-sim, and not a real unit.\n", 1);
            fs::write(folder().join(format!("simulated-{model}-{kind}.trace")), marked).unwrap();
        }
    }
}

#[test]
fn a_doctored_trace_fails_at_its_line() {
    let trace = committed("simulated-v2bf-check.trace");
    for (genuine, doctored, complaint) in [
        ("> frame C30", "> frame C31", "the driver sent `frame C30`, not `frame C31`"),
        ("< frame P3001", "< frame N3010", "eject ended with `fail media-jam 10`, not `ok`"),
        ("ok gate", "ok inside", "position ended with `ok gate`, not `ok inside`"),
        ("call eject", "call refuse", "the driver did not send this"),
        ("call eject", "call juggle", "no call is named juggle"),
        ("call accept front", "call accept sideways", "no call is named accept"),
    ] {
        let at = trace.lines().position(|line| line.ends_with(genuine)).expect(genuine) + 1;
        let bad = replay(trace.replacen(genuine, doctored, 1).as_bytes()).unwrap_err();
        assert!(bad.problem.contains(complaint) && (at..at + 2).contains(&bad.line), "{doctored}, line {at}: {bad}");
    }
}

#[test]
fn decode_gives_the_manuals_names() {
    let decode = |name: &str| run(kioskcard(&["decode"]).arg(folder().join(name))).success();
    for (model, names) in [
        (Model::Crt310nu, ["initialize without moving", "read track 3: error 24, no stripe"]),
        (Model::Crt310v4, ["move to the contacts", "error B0, not initialized"]),
        (Model::V2bf, ["Permit entry at the front", "error 19, waiting for an initial reset"]),
        (Model::V4kf, ["Transaction setting", "SAM cold reset: reply"]),
        (Model::Chr1000, ["Move card from stacker", "error 2209, Blank stripe"]),
    ] {
        let decoded = decode(&format!("simulated-{model}-check.trace"));
        assert!(names.iter().all(|name| decoded.contains(name)), "{decoded}");
    }
}

#[test]
fn decode_says_what_is_wrong_with_a_file() {
    isolated(|| {
        let path = scratch().join("trace");
        assert!(run(&mut kioskcard(&["decode", text(&path)])).failure().contains("cannot read"));
        fs::write(&path, "ifd-kiosk trace 1\n# \x1B[2J\n0.5 > frame C10\n0.6 shout\n").unwrap();
        let outcome = run(&mut kioskcard(&["decode", text(&path)]));
        assert!(outcome.stdout.contains("\\x1B[2J") && outcome.stdout.contains("frame C10"), "{}", outcome.stdout);
        assert!(outcome.failure().contains("trace, line 4: expected open"));
    });
}
