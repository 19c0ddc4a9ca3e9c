//! `kioskcard config`.

use std::fs;

use rig::{Kiosk, Model, Signal, isolated, scratch, write_settings};
use serde_json::json;

use crate::support::{assert_has, json, kioskcard, refused, row, text};

#[test]
fn the_running_driver_and_the_files_give_the_same_settings() {
    isolated(|| {
        write_settings("raw = true\n[v2bf]\nreturn_after = 45\n");
        let kiosk = Kiosk::setup(Model::V2bf).option("baud=19200").start();
        let in_force = json("config");
        assert_eq!(
            [&in_force["baud"], &in_force["raw"], &in_force["return_after"]],
            [&json!(19200), &json!(true), &json!(45)]
        );
        assert_eq!(json(&format!("config v2bf:{}:baud=19200", kiosk.sim.port.display())), in_force);

        write_settings("raw = maybe = not\n[v3bf]\n");
        let outcome = kioskcard("config");
        assert_has(&outcome.stderr, "when pcscd next starts");
        assert_eq!(row(&outcome.success(), "return_after"), "45");

        kiosk.pcscd.stop(Signal::SIGTERM);
        assert_has(&refused("config", "bad-setting"), "line 2");
        write_settings("raw = true\n[v2bf]\nreturn_after = 45\n");
        assert_eq!(json("config"), json!({ "file": "/etc/ifd-kiosk.toml", "readers": [in_force] }));
        assert_has(&kioskcard("config").stderr, "pcscd is not running");
    });
}

#[test]
fn files_are_checked_without_pcscd() {
    isolated(|| {
        assert_eq!(json("config")["readers"].as_array().unwrap().len(), Model::ALL.len());

        let file = scratch().join("draft.toml");
        let with_file = |arguments: &str| format!("config {arguments} --file {}", file.display());
        assert_has(&refused(&with_file(""), "bad-setting"), "cannot read");
        fs::write(&file, "baud = 115200\n").unwrap();
        assert_eq!(row(&text(&with_file("crt310v4")), "baud"), "115200");
        assert_has(&refused(&with_file("v2bf:/dev/ttyS0"), "bad-setting"), "draft.toml, line 1");
        assert_eq!(json(&with_file(""))["readers"].as_array().unwrap().len(), 2);
        for mistake in ["baud = 7\n", "[v2bf]\nbaud = 115200\n"] {
            fs::write(&file, mistake).unwrap();
            assert_has(&refused(&with_file(""), "bad-setting"), "baud cannot be");
        }

        fs::write("/etc/reader.conf.d/dos", "FRIENDLYNAME \"A\"\r\n").unwrap();
        assert_has(&refused("config", "bad-entry"), "/etc/reader.conf.d/dos, line 1");
    });
}
