//! A check names what is wrong.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rig::{Background, Kiosk, Model, Outcome, Sim, built, isolated, on_readers, run};

use crate::{check, device, kioskcard, step};

/// The step that failed, with its advice.
#[track_caller]
fn failure(outcome: Outcome, name: &str, cause: &str) -> String {
    step(&outcome.stdout, "fail", name);
    assert_eq!(outcome.status.code(), Some(1));
    assert!(outcome.stderr.contains(&format!("[{cause}]")), "{}{}", outcome.stdout, outcome.stderr);
    outcome.stderr
}

#[test]
fn a_dead_line() {
    isolated(|| {
        let sims = Model::ALL.map(|model| Sim::start(model, &["--off"]));
        std::thread::scope(|scope| {
            for name in sims.iter().map(|sim| device(sim.model, sim)) {
                scope.spawn(move || {
                    let words = failure(check(&name), "link", "no-answer");
                    assert!(words.contains("dead") && words.contains("cable") && words.contains("power"), "{words}");
                });
            }
        });
    });
}

#[test]
fn a_line_that_only_babbles() {
    isolated(|| {
        let sim = Sim::start(Model::Crt310nu, &[]);
        sim.send("fault babble");
        failure(check(&device(Model::Crt310nu, &sim)), "link", "bad-reply");
    });
}

on_readers!(a_wrong_speed);
fn a_wrong_speed(model: Model) {
    let sim = Sim::start(model, &["--baud", "9600"]);
    let words = failure(check(&device(model, &sim)), "link", "wrong-speed");
    assert!(words.contains(&format!("Use the device name {}:baud=9600\n", device(model, &sim))), "{words}");
}

on_readers!(a_wrong_model);
fn a_wrong_model(real: Model) {
    for named in Model::ALL.into_iter().filter(|&named| named != real) {
        let sim = Sim::start(real, &[]);
        let words = failure(check(&device(named, &sim)), "link", "wrong-model");
        assert!(words.contains(&format!("Use the device name {}\n", device(real, &sim))), "{named}: {words}");
        crate::detect::assert_unharmed(&sim);
    }
}

#[test]
fn a_port_that_is_missing_or_forbidden() {
    isolated(|| {
        assert!(failure(check("v2bf:/run/nothing"), "port", "no-device").contains("/run/nothing"));
        assert!(check("v2bf").failure().contains("kioskcard detect"));

        let sim = Sim::start(Model::V2bf, &[]);
        fs::set_permissions(&sim.port, Permissions::from_mode(0o000)).unwrap();
        let mut unprivileged = Command::new("setpriv");
        unprivileged.args(["--bounding-set=-all", "--inh-caps=-all"]).arg(built("kioskcard"));
        let outcome = run(unprivileged.args(["check", &device(Model::V2bf, &sim)]));
        assert!(failure(outcome, "port", "port-denied").contains("permission"));
    });
}

#[test]
fn a_port_that_pcscd_holds() {
    isolated(|| {
        let kiosk = Kiosk::start(Model::V2bf);
        kiosk.pcscd.wait_log("the reader is ready");
        let words = failure(check(&device(Model::V2bf, &kiosk.sim)), "port", "port-busy");
        assert!(words.contains(&format!("pcscd (process {}) holds", kiosk.pcscd.process().pid())), "{words}");
        assert!(run(kioskcard(&["detect"]).arg(&kiosk.sim.port)).failure().contains("systemctl stop pcscd"));
        kiosk.connect("t0").expect("80 10 00 00 01 AA", "6101");
    });
}

on_readers!(a_jam where Motor);
fn a_jam(model: Model) {
    let sim = Sim::start(model, &[]);
    let check = Background::start(&mut kioskcard(&["check", "--unattended", &device(model, &sim)]));
    check.wait_log("for up to 30 s");
    sim.send("jam");
    sim.supply("emv");
    assert_eq!(check.wait_exit().code(), Some(1));
    assert!(check.log().contains("[media-jam]"), "{}", check.log());
    assert_eq!(sim.state()["binned"], 0);
}
