//! What the command says when it cannot do its work.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use rig::{Kiosk, Model, Pcscd, isolated, run, write_settings};
use serde_json::Value;

use crate::support::{assert_failed, assert_has, command, compile, json, kioskcard, refused, wait_status};

#[test]
fn pcscd_is_down() {
    isolated(|| {
        for arguments in ["status", "eject", "watch", "list"] {
            assert_has(&refused(arguments, "no-pcscd"), "systemctl start");
        }
        assert_has(&kioskcard("status --json").stdout, r#""card":"unknown""#);
        let for_people = kioskcard("status");
        assert_eq!(for_people.stdout, "");
        assert_has(&for_people.failure(), "pcscd is not running");
    });
}

#[test]
fn polkit_refuses_pcscd_or_the_reader() {
    isolated(|| {
        let _kiosk = Kiosk::start(Model::V2bf);
        for call in ["-DREFUSED=SCardEstablishContext", "-DREFUSED=SCardConnect"] {
            let library = compile("tests/kioskcard/refusing_pcsc.c", &["-shared", "-fPIC", call]);
            let outcome = run(command("status --json").env("LD_PRELOAD", library));
            assert_has(&assert_failed(outcome, "access-denied"), "polkit");
        }
    });
}

#[test]
fn a_reader_that_is_off_has_a_status_and_nothing_else() {
    isolated(|| {
        let _pcscd = Pcscd::setup().reader("Kiosk", "v2bf:/dev/none").start();
        wait_status("cause", "no-device");
        assert_eq!(json("status")["card"], "unknown");
        assert_has(&refused("eject", "no-device"), "Check the cable");
    });
}

#[test]
fn a_settings_file_that_keeps_the_reader_away_is_named() {
    isolated(|| {
        write_settings("\nbaut = 9600\n");
        let _kiosk = Kiosk::start(Model::V2bf);
        assert_has(&refused("status", "no-reader"), "/etc/ifd-kiosk.toml, line 2");
    });
}

#[test]
fn a_wrong_command_line_has_a_status_of_its_own() {
    isolated(|| {
        for arguments in ["--json", "--json ejcet", "raw 4G --json", "hold --json", "light blue --json"] {
            let outcome = kioskcard(arguments);
            let failure: Value = serde_json::from_str(&outcome.stdout).unwrap();
            assert_eq!((outcome.status.code(), failure["error"].as_str()), (Some(2), Some("usage")), "{outcome:?}");
        }
        assert_eq!(kioskcard("--version").success(), concat!("kioskcard ", env!("CARGO_PKG_VERSION"), "\n"));
    });
}

#[test]
fn a_closed_pipe_is_no_failure_but_a_full_disk_is() {
    isolated(|| {
        let _kiosk = Kiosk::start(Model::V2bf);
        for arguments in ["status", "watch --json", "--help"] {
            let (closed, _) = UnixStream::pair().unwrap();
            let outcome = run(command(arguments).stdout(OwnedFd::from(closed)));
            assert_eq!((outcome.status.code(), &*outcome.stderr), (Some(0), ""), "{arguments}");
        }
        assert_has(&run(command("status").stdout(File::create("/dev/full").unwrap())).failure(), "cannot write");
    });
}
