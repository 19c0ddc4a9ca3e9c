//! `kioskcard setup`.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use rig::{Model, Pcscd, Sim, built, isolated, run, scratch};

use crate::support::{assert_failed, assert_has, command, json, kioskcard, refused, text};

const FOLDER: &str = "/etc/reader.conf.d";
const LIBRARY: &str = "/usr/lib/pcsc/drivers/serial/libifd_kiosk.so";
const DROP_IN: &str = "/etc/systemd/system/pcscd.service.d/ifd-kiosk.conf";

/// The arguments of a setup with the library that was built.
fn setup(arguments: &str) -> String {
    format!("setup --library {} {arguments}", built("libifd_kiosk.so").display())
}

/// Every file in pcscd's folder, hidden or not.
fn files() -> BTreeMap<PathBuf, String> {
    let paths = fs::read_dir(FOLDER).unwrap().map(|file| file.unwrap().path());
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Puts an empty folder in the place of the rig's link to the system's.
fn make_private(folder: &str) {
    fs::remove_file(folder).ok();
    fs::create_dir(folder).unwrap();
}

#[test]
fn pcscd_serves_the_readers_that_were_set_up() {
    isolated(|| {
        let sims = [Model::V2bf, Model::V2bf].map(|model| Sim::start(model, &[]));
        let awkward = scratch().join("usb-Maker,_Inc.+#1 pci-0:1.0");
        symlink(&sims[1].port, &awkward).unwrap();
        // Both are called tty.
        text(&setup(&format!("v2bf:{}:return_after=7", sims[0].port.display())));
        assert_has(&kioskcard(&setup("chr1000:/dev/absent/tty")).stderr, "is not there now");
        run(command(&setup("")).arg(format!("v2bf:{}\r\n", awkward.display()))).success();

        let files = files();
        assert!(files.keys().all(|file| file.metadata().unwrap().permissions().mode() & 0o777 == 0o644));
        let mut channels: Vec<_> =
            files.values().flat_map(|text| text.lines().find(|line| line.starts_with("CHANNELID"))).collect();
        channels.sort_unstable();
        assert_eq!(channels, ["CHANNELID    0x1", "CHANNELID    0x2", "CHANNELID    0x3"]);

        let pcscd = Pcscd::setup().start();
        assert_eq!(pcscd.slots("KYTronics CHR-1000").len(), 2);
        for (sim, name) in sims.iter().zip(["Omron V2BF", "Omron V2BF 2"]) {
            sim.send("offer t1");
            pcscd.slots(name)[0].wait_present();
        }
    });
}

#[test]
fn the_installed_library_is_the_default_and_must_exist() {
    isolated(|| {
        make_private("/usr/lib/pcsc/drivers/serial");
        assert_has(&refused("setup v4kf:/dev/ttyS0", "bad-entry"), LIBRARY);
        fs::copy(built("libifd_kiosk.so"), LIBRARY).unwrap();
        let entry = format!(
            "FRIENDLYNAME \"Omron V4KF\"\nDEVICENAME   v4kf:/dev/ttyS0\nCHANNELID    0x1\nLIBPATH      {LIBRARY}\n"
        );
        assert_eq!(text("setup v4kf:/dev/ttyS0 --print"), entry);

        let folder = scratch().join("new");
        text(&format!("setup v4kf:/dev/ttyS0 --folder {}", folder.display()));
        assert_has(&fs::read_to_string(folder.join("ifd-kiosk-ttyS0")).unwrap(), &entry);
        assert_eq!(files().len(), 0);
    });
}

#[test]
fn a_second_run_for_a_port_updates_its_entry() {
    isolated(|| {
        assert_eq!(json(&setup("v2bf:/dev/null --name Left"))["changed"], true);
        let before = files();
        assert_eq!(json(&setup("v2bf:/dev/null"))["changed"], false);
        assert_eq!(files(), before);

        let alias = scratch().join("alias");
        symlink("/dev/null", &alias).unwrap();
        assert_has(&text(&setup(&format!("v4kf:{}:raw=on", alias.display()))), "which had v2bf:/dev/null");
        let after = files();
        assert!(after.keys().eq(before.keys()));
        assert_has(after.values().next().unwrap(), "\"Left\"\nDEVICENAME   v4kf:");
    });
}

#[test]
fn setups_at_the_same_time_do_not_clash() {
    isolated(|| {
        let start = |number| command(&setup(&format!("v2bf:/dev/{number}/tty"))).spawn().unwrap();
        for mut setup in [1, 2, 3, 4].map(start) {
            assert!(setup.wait().unwrap().success());
        }
        assert_eq!(files().len(), 4);
        assert_eq!(Pcscd::setup().start().slots("Omron V2BF 4").len(), 2);
    });
}

#[test]
fn mistakes_and_clashes_change_nothing() {
    isolated(|| {
        let library = built("libifd_kiosk.so").display().to_string();
        let write = |file: &str, name: &str, device: &str, library: &str| {
            let entry = format!("FRIENDLYNAME \"{name}\"\nDEVICENAME {device}\nLIBPATH {library}\n");
            fs::write(Path::new(FOLDER).join(file), entry).unwrap();
        };
        write("twin", "Twin", "/dev/ttyS1:GemPCTwin", "/dev/null");
        write("ifd-kiosk-ttyS2", "Mine", "v2bf:/dev/ttyS2", &library);
        let before = files();

        for (arguments, cause, part) in [
            ("v2fb:/dev/ttyS0", "bad-setting", "did you mean \"v2bf\""),
            ("/dev/ttyS0", "bad-setting", "MODEL:PORT"),
            ("v2bf:/dev/ttyS0,baud=9600", "bad-setting", "needs a colon"),
            ("v2bf:/dev/ttyS0:baud=115200", "bad-setting", "19200"),
            ("v2bf:/dev/tty\"S0", "bad-entry", "quotes"),
            ("v2bf:/dev/ttyS0 --name a\"b", "bad-entry", "quotes"),
            ("v2bf:/dev/ttyS0 --name twin", "bad-entry", "reader.conf.d/twin"),
            ("v2bf:/dev/ttyS1", "bad-entry", "reader.conf.d/twin"),
            ("v2bf:/dev/ttyS2:raw=on", "bad-entry", "\"Mine\""),
            ("v2bf:/dev/ttyS0 --folder /dev/null/folder", "system", "/dev/null/folder"),
        ] {
            assert_has(&refused(&setup(arguments), cause), part);
        }
        assert_failed(run(command(&setup("--json")).arg("v2bf:/dev/a\nLIBPATH /b")), "bad-entry");
        refused("setup v2bf:/dev/ttyS0 --library /a,b/libifd_kiosk.so", "bad-entry");
        assert_eq!(json(&setup("v2bf:/dev/ttyS2"))["changed"], false);
        assert_eq!(files(), before);

        write("old~", "Old", "v2bf:/dev/ttyS3", "/gone.so");
        assert_has(&kioskcard(&setup("v2bf:/dev/ttyS0")).stderr, "old~, line 3: /gone.so does not exist");
    });
}

/// A stand-in for systemd with pcscd's stock service. Its folder is for PATH, and has a log of what was asked.
fn stock_systemd() -> PathBuf {
    const SCRIPT: &str = r#"#!/bin/sh
        shift
        case $1 in
        show) [ -e /etc/systemd/system/pcscd.service.d/ifd-kiosk.conf ] || idle=--auto-exit
            echo "ExecStart={ path=/opt/pcscd ; argv[]=/opt/pcscd --foreground $idle ; }" ;;
        *) echo "$*" >>"$0.log" ;;
        esac"#;
    make_private("/etc/systemd");
    let folder = scratch();
    fs::write(folder.join("systemctl"), SCRIPT).unwrap();
    fs::set_permissions(folder.join("systemctl"), Permissions::from_mode(0o755)).unwrap();
    folder
}

#[test]
fn pcscd_is_kept_running_only_on_request() {
    isolated(|| {
        let systemd = stock_systemd();
        let setup = |flags: &str| run(command(&setup(&format!("v2bf:/dev/null {flags}"))).env("PATH", &systemd));
        for flags in ["", "--no-keep-running"] {
            assert_has(&setup(flags).stderr, "--keep-running");
        }
        assert!(!Path::new(DROP_IN).exists() && !systemd.join("systemctl.log").exists());

        assert_has(&setup("--keep-running --json").success(), "\"keeps_running\":true");
        assert_has(
            &fs::read_to_string(DROP_IN).unwrap(),
            "ExecStart=\nExecStart=/opt/pcscd --foreground $PCSCD_ARGS\n",
        );
        let log = fs::read_to_string(systemd.join("systemctl.log")).unwrap();
        assert_eq!(log, "add-wants multi-user.target pcscd.service\ndaemon-reload\n");

        assert_has(&setup("").stderr, "does not start at boot");
        let wants = Path::new("/etc/systemd/system/multi-user.target.wants");
        fs::create_dir(wants).unwrap();
        symlink("/lib/systemd/system/pcscd.service", wants.join("pcscd.service")).unwrap();
        assert_has(&setup("--json").success(), "\"keeps_running\":true");

        fs::remove_file(DROP_IN).unwrap();
        fs::write(Path::new(DROP_IN).with_file_name("a.conf"), "[Service]\nExecStart=/opt/pcscd --auto-exit\n")
            .unwrap();
        assert_has(&assert_failed(setup("--keep-running --json"), "system"), "a.conf");
        assert!(!Path::new(DROP_IN).exists());
    });
}

#[test]
fn a_person_at_a_terminal_is_asked() {
    isolated(|| {
        let systemd = stock_systemd();
        let line = format!("PATH={} {} {}", systemd.display(), built("kioskcard").display(), setup("v2bf:/dev/null"));
        for (answer, is_yes) in [("n\n", false), ("\n", true)] {
            let typed = scratch().join("typed");
            fs::write(&typed, answer).unwrap();
            let mut terminal = Command::new("script");
            terminal.args(["--quiet", "--return", "--command", &line, "/dev/null"]).env("SHELL", "/bin/sh");
            assert_has(&run(terminal.stdin(fs::File::open(typed).unwrap())).success(), "Keep pcscd running? [Y/n]");
            assert_eq!(Path::new(DROP_IN).exists(), is_yes);
        }
    });
}
