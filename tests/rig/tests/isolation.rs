//! The rig keeps tests apart from the system, and lets no failure pass.

use std::{fs, path::Path, process::Command, thread, time::Duration};

use rig::{Model, Pcscd, Signal, Sim, isolated, isolated_for, run};

#[test]
fn settings_stay_inside() {
    const MARK: &str = "# written by a test";
    let settings = || fs::read_to_string("/etc/ifd-kiosk.toml").unwrap_or_default();
    isolated(|| {
        rig::write_settings(MARK);
        assert_eq!(settings(), MARK);
        assert_eq!(fs::read_dir("/etc/reader.conf.d").unwrap().count(), 0);
        assert!(fs::OpenOptions::new().append(true).open("/etc/profile").is_err());
    });
    assert_eq!(settings() == MARK, Path::new("/run/rig").exists());
}

#[test]
#[should_panic(expected = "wrap the test in rig::isolated")]
fn pcscd_does_not_start_outside() {
    Pcscd::setup().start();
}

#[test]
#[should_panic(expected = "failed in its namespaces")]
fn a_failure_inside_fails_the_test() {
    isolated(|| panic!("on purpose"));
}

#[test]
#[should_panic(expected = "failed in its namespaces")]
fn a_test_that_hangs_is_stopped() {
    isolated_for(Duration::from_millis(100), || {
        loop {
            thread::park();
        }
    });
}

#[test]
fn pcscd_restarts_after_any_signal() {
    isolated(|| {
        let pcscd = Pcscd::setup().start();
        for signal in [Signal::SIGTERM, Signal::SIGKILL] {
            let before = pcscd.process().pid();
            pcscd.stop(signal);
            pcscd.restart();
            assert_ne!(pcscd.process().pid(), before);
            pcscd.wait_log("daemon ready");
            assert!(run(Command::new("opensc-tool").arg("-l")).stdout.contains("No smart card readers"));
        }
    });
}

#[test]
fn vicc_dials_the_simulator() {
    isolated(|| {
        let _sim = Sim::start(Model::V2bf, &["--inside", "vpcd:4000"]);
        assert!(rig::vicc(4000).is_running());
    });
}

#[test]
fn the_simulator_takes_commands() {
    isolated(|| {
        let sim = Sim::start(Model::V2bf, &[]);
        sim.send("offer t0");
        assert_eq!(sim.wait("offered")["card_report"]["description"], "t0");
        assert_eq!((sim.events("offered").len(), sim.counter("moves"), sim.card_counter("apdus")), (1, 0, 0));
        assert!(sim.try_send("offer t1").is_err());
    });
}
