//! Device names, the settings file and CHANNELID.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use rig::{ACCEPT, Kiosk, Model, Pcscd, Sim, built, isolated, on_readers, run, scratch, wait_until, write_settings};

use crate::support::{SETTINGS, identity};

/// Checks that a card in `sim` can be used through the reader that pcscd calls `name`.
fn assert_serves(pcscd: &Pcscd, name: &str, sim: &Sim) {
    let slots = pcscd.slots(name);
    let [contact, control] = &slots[..] else { panic!("{name} has the slots {slots:?}") };
    sim.supply("t1");
    wait_until("the reader to take the request", || control.control(ACCEPT, &[]).is_empty());
    assert_eq!(identity(&contact.connect()), "t1");
}

/// Makes `/dev/pcsc/N` lead to `port`, in a `/dev` that only this test sees.
fn link_channel(channel: u32, port: &Path) {
    let real = scratch();
    run(Command::new("mount").args(["--rbind", "/dev"]).arg(&real)).success();
    run(Command::new("mount").args(["--types", "tmpfs", "tmpfs", "/dev"])).success();
    for name in ["null", "pts", "urandom"] {
        symlink(real.join(name), Path::new("/dev").join(name)).unwrap();
    }
    fs::create_dir("/dev/pcsc").unwrap();
    symlink(port, format!("/dev/pcsc/{channel}")).unwrap();
}

fn start_on_channel(sim: &Sim) -> Pcscd {
    link_channel(3, &sim.port);
    let entry = format!("FRIENDLYNAME \"Bare\"\nCHANNELID 3\nLIBPATH {}\n", built("libifd_kiosk.so").display());
    fs::write("/etc/reader.conf.d/bare", entry).unwrap();
    Pcscd::setup().start()
}

on_readers!(the_device_name_overrides_the_model_s_table_which_overrides_the_top);
fn the_device_name_overrides_the_model_s_table_which_overrides_the_top(model: Model) {
    let other = Model::ALL.into_iter().find(|&other| other != model).unwrap();
    write_settings(format!(
        "baud = 9600\nraw = true\ntimeout = 11\n[{model}]\nbaud = 38400\ntimeout = 12\n[{other}]\nraw = false\n"
    ));
    let kiosk = Kiosk::setup(model).option("baud=19200").sim_flags("--baud 19200").start();
    assert_eq!(identity(&kiosk.connect("t1")), "t1");
    assert_eq!(kiosk.sim.state()["host_speed"], 19_200);
    let settings = String::from_utf8(kiosk.control(SETTINGS, &[])).unwrap();
    for expected in ["baud=19200", "timeout=12", "raw=on"] {
        assert!(settings.lines().any(|line| line == expected), "no {expected} in\n{settings}");
    }
}

on_readers!(a_bare_channel_id_takes_its_model_from_the_settings_file);
fn a_bare_channel_id_takes_its_model_from_the_settings_file(model: Model) {
    write_settings(format!("model = \"{model}\"\n"));
    let sim = Sim::start(model, &[]);
    assert_serves(&start_on_channel(&sim), "Bare", &sim);
}

#[test]
fn a_bare_channel_id_without_a_model_says_what_to_add() {
    isolated(|| {
        let sim = Sim::start(Model::V2bf, &[]);
        start_on_channel(&sim).wait_log("add a model key to /etc/ifd-kiosk.toml");
        assert_eq!(sim.counter("bytes_in"), 0);
    });
}

#[test]
fn a_port_s_path_may_hold_colons() {
    isolated(|| {
        let sim = Sim::start(Model::V2bf, &["--baud", "19200"]);
        let path = scratch().join("pci-0000:00:14.0-usb-0:2:1.0-port0");
        symlink(&sim.port, &path).unwrap();
        let pcscd = Pcscd::setup().reader("By path", &format!("v2bf:{}:baud=19200", path.display())).start();
        assert_serves(&pcscd, "By path", &sim);
    });
}

/// Checks that the reader is left out with a log line that holds all of `words`, and that the next one works.
fn assert_rejected(device: &str, words: &[&str], good: &Sim) {
    let good_device = format!("{}:{}", good.model, good.port.display());
    let pcscd = Pcscd::setup().flag("--error").reader("Bad", device).reader("Good", &good_device).start();
    let log = pcscd.log();
    assert!(log.lines().any(|line| words.iter().all(|word| line.contains(word))), "no {words:?} in\n{log}");
    assert_eq!((pcscd.slots("Bad").len(), pcscd.slots("Good").len()), (0, 2), "{device}");
}

#[test]
fn a_bad_device_name_is_logged_with_what_is_allowed() {
    isolated(|| {
        let (sim, good) = (Sim::start(Model::V2bf, &[]), Sim::start(Model::V2bf, &[]));
        let cases: [(&str, &[&str]); 10] = [
            ("v2fb:PORT", &["v2fb", "crt310nu", "crt310v4", "v2bf", "v4kf", "chr1000"]),
            ("PORT", &["MODEL:PORT"]),
            ("v2bf:usb", &["usb", "/dev/ttyS0"]),
            ("v2bf:PORT:baud=115200", &["baud", "115200", "38400", "1200"]),
            ("v2bf:PORT:retrun_after=5", &["retrun_after", "did you mean \"return_after\""]),
            ("v2bf:PORT:raw", &["raw needs a value"]),
            ("crt310nu:PORT:sams=5", &["sams", "3 or 4"]),
            ("crt310v4:PORT:standard=zka", &["standard", "iso or emv"]),
            ("v4kf:PORT:return_after=5", &["return_after", "no motor"]),
            ("chr1000:PORT:capture_after=15", &["capture_after", "off, or 10, 20"]),
        ];
        for (device, words) in cases {
            assert_rejected(&device.replace("PORT", sim.port.to_str().unwrap()), words, &good);
        }
        assert_eq!(sim.counter("bytes_in"), 0);
    });
}

#[test]
fn a_bad_setting_in_the_file_is_logged_with_its_line() {
    isolated(|| {
        write_settings("raw = false\n\n[v4kf]\nvoltage = 12\n");
        let (sim, good) = (Sim::start(Model::V4kf, &[]), Sim::start(Model::V2bf, &[]));
        let words = ["/etc/ifd-kiosk.toml", "line 4", "voltage", "auto, 5v or 3v"];
        assert_rejected(&format!("v4kf:{}", sim.port.display()), &words, &good);
    });
}
