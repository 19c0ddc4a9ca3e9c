//! Picking the reader.

use rig::{Kiosk, Model, Pcscd, PcscdSetup, isolated, run};
use serde_json::json;

use crate::support::{assert_has, command, compile, json, refused, row, text};

const CONTROL_CODE: &str = "the other driver got the control code";

fn with_other_driver() -> PcscdSetup {
    let driver = compile("tests/kioskcard/other_driver.c", &["-shared", "-fPIC"]);
    Pcscd::setup().reader_with("Omron V2BF", "other:1", driver)
}

#[test]
fn another_drivers_reader_is_not_counted_and_gets_no_control_code() {
    isolated(|| {
        let kiosk = Kiosk::setup(Model::Crt310v4).start_with(with_other_driver());
        kiosk.insert("t1");
        text("eject");
        kiosk.sim.wait("gate");
        assert_has(&refused("eject --reader Omron", "no-reader"), "Kiosk A");
        assert!(!kiosk.pcscd.log().contains(CONTROL_CODE));

        kiosk.pcscd.slots("Omron V2BF")[1].control(rig::EJECT, &[]);
        kiosk.pcscd.wait_log(CONTROL_CODE);
    });
}

#[test]
fn other_drivers_readers_alone_are_no_reader() {
    isolated(|| {
        let pcscd = with_other_driver().start();
        assert_has(&refused("capture", "no-reader"), "kioskcard setup");
        assert!(!pcscd.log().contains(CONTROL_CODE));
    });
}

#[test]
fn several_readers_need_a_name() {
    isolated(|| {
        let kiosks = Kiosk::several([Model::V2bf, Model::V4kf].map(Kiosk::setup), Pcscd::setup());
        for arguments in ["status", "eject --reader kiosk"] {
            let message = refused(arguments, "several-readers");
            ["Kiosk A", "Kiosk B", "--reader"].into_iter().for_each(|part| assert_has(&message, part));
        }
        let port = kiosks[1].sim.port.display().to_string();
        for part in ["Kiosk B", "osk b", kiosks[1].contact().name(), "V4KF", &port] {
            assert_eq!(row(&run(command("status --reader").arg(part)).success(), "model"), "v4kf", "{part}");
        }
        assert_eq!(json("--reader v2bf status")["model"], "v2bf");
        assert_eq!(json("list")["readers"][1], json!({ "name": "Kiosk B 01", "device": format!("v4kf:{port}") }));
    });
}

#[test]
fn a_whole_name_beats_a_longer_one_and_is_printed_safely() {
    isolated(|| {
        let setup = Pcscd::setup().reader("Gate", "v2bf:/dev/none1").reader("Gate\x1B[2J\u{9B}", "v4kf:/dev/none2");
        let _pcscd = setup.start();
        assert_eq!(json("status --reader gate")["model"], "v2bf");
        assert_has(&text("list"), r"Gate\x1B[2J\x9B");
    });
}
