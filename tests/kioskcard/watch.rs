//! `kioskcard watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rig::{Background, Kiosk, Model, Signal, isolated, wait_until};
use serde_json::Value;

use crate::support::{assert_has, command, ready};

/// The lines that are complete.
fn statuses(watch: &Background) -> Vec<Value> {
    let log = watch.log();
    log.split_inclusive('\n').filter(|line| line.ends_with('\n')).map(|line| line.parse().unwrap()).collect()
}

#[test]
fn it_follows_a_visit_and_outlives_the_reader_and_pcscd() {
    isolated(|| {
        let kiosk = ready(Kiosk::setup(Model::V2bf));
        let (watch, for_people) =
            (Background::start(&mut command("watch --json")), Background::start(&mut command("watch")));
        let sees = |field: &str, value: &str| {
            wait_until(value, || statuses(&watch).last().is_some_and(|status| status[field] == value));
        };
        sees("card", "none");
        for_people.wait_log("slots:");
        kiosk.insert("t1");
        sees("card", "inside");
        for_people.wait_log("\ncard: inside");
        kiosk.eject();
        sees("card", "gate");
        kiosk.take();
        sees("card", "none");

        kiosk.sim.send("unplug");
        sees("card", "unknown");
        kiosk.sim.send("plug");
        sees("card", "none");

        kiosk.pcscd.stop(Signal::SIGKILL);
        sees("cause", "no-pcscd");
        assert_has(statuses(&watch).pop().unwrap()["advice"].as_str().unwrap(), "systemctl start");
        kiosk.pcscd.restart();
        sees("gate", "open");
        kiosk.insert("t1");
        sees("card", "inside");
        assert!(statuses(&watch).windows(2).all(|pair| pair[0] != pair[1]), "{}", watch.log());
    });
}

#[test]
fn it_ends_with_its_pipe_though_nothing_changes() {
    isolated(|| {
        let _kiosk = ready(Kiosk::setup(Model::Chr1000));
        let mut watch = command("watch --json").stdout(Stdio::piped()).spawn().unwrap();
        let first = BufReader::new(watch.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        assert_eq!(first.parse::<Value>().unwrap()["card"], "none");
        assert!(watch.wait().unwrap().success());
    });
}
