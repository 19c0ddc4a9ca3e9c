//! Finding the model and the speed.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use rig::{Model, Sim, isolated, on_readers, run, scratch};
use serde_json::{Value, json};

use crate::{device, kioskcard};

/// Fails if the reader has run anything but status requests, and an Omron's one reset.
#[track_caller]
pub fn assert_unharmed(sim: &Sim) {
    let harmless: &[&str] = match sim.model {
        Model::Crt310nu | Model::Crt310v4 => &["C10"],
        Model::V2bf | Model::V4kf => &["C00", "C10", "C11", "C15"],
        Model::Chr1000 => &["C16"],
    };
    let commands = sim.commands();
    assert!(commands.iter().all(|code| harmless.contains(&code.as_str())), "{commands:?}");
    assert!(commands.iter().filter(|&code| code == "C00").count() <= 1, "{commands:?}");
    assert_eq!((sim.counter("flash_writes"), sim.counter("moves")), (0, 0));
}

fn detect(sim: &Sim) -> String {
    run(kioskcard(&["detect"]).arg(&sim.port)).success()
}

on_readers!(a_fresh_reader_is_found_and_left_at_the_default_speed);
fn a_fresh_reader_is_found_and_left_at_the_default_speed(model: Model) {
    let sim = Sim::start(model, &[]);
    for _ in 0..2 {
        let output = detect(&sim);
        assert!(output.contains("reader is empty") && output.contains("Omron keeps the first speed"), "{output}");
        assert_eq!(output.lines().last(), Some(&*device(model, &sim)));
    }
    assert_eq!(sim.state()["speed"], 38_400);
    assert_unharmed(&sim);
    sim.assert_no_breach();
}

on_readers!(a_reader_is_found_at_its_slowest_speed);
fn a_reader_is_found_at_its_slowest_speed(model: Model) {
    let baud = if matches!(model, Model::V2bf | Model::V4kf) { 1200 } else { 9600 };
    let sim = Sim::start(model, &["--baud", &baud.to_string(), "--line-speed"]);
    let output = run(kioskcard(&["detect", "--json"]).arg(&sim.port)).success();
    let name = format!("{}:baud={baud}", device(model, &sim));
    let expected = json!({ "device": name, "model": model.to_string(), "baud": baud, "certain": true });
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap(), expected);
    assert_unharmed(&sim);
}

on_readers!(a_lost_greeting_is_made_again);
fn a_lost_greeting_is_made_again(model: Model) {
    let sim = Sim::start(model, &["--baud", "38400"]);
    sim.send("fault lost --unit reply");
    assert_eq!(detect(&sim).lines().last(), Some(&*device(model, &sim)));
    assert_unharmed(&sim);
}

#[test]
fn a_file_is_no_port() {
    isolated(|| assert!(run(&mut kioskcard(&["detect", "/dev/null"])).failure().contains("not a serial port")));
}

/// Covers a folder with another, in the test's own mount namespace.
fn cover(folder: &str, with: &Path) {
    run(Command::new("mount").arg("--bind").arg(with).arg(folder)).success();
}

fn listing() -> (String, Value) {
    let json = run(&mut kioskcard(&["detect", "--json"])).success();
    (run(&mut kioskcard(&["detect"])).success(), serde_json::from_str(&json).unwrap())
}

const NO_USB_READER: &str = "No reader is on USB. For one on a serial port, name the port: kioskcard detect /dev/ttyS0";

#[test]
fn serial_ports_are_listed_and_not_opened() {
    isolated(|| {
        let (sys, dev) = (scratch(), scratch());
        let add_port = |name: &str, device: &str, bus: &str| {
            let (class, device) = (sys.join("class/tty").join(name), sys.join("devices").join(device));
            let bus = sys.join("bus").join(bus);
            [&class, &device, &bus].into_iter().for_each(|folder| fs::create_dir_all(folder).unwrap());
            symlink(&device, class.join("device")).unwrap();
            symlink(bus, device.join("subsystem")).unwrap();
            fs::write(dev.join(name), "").unwrap();
        };
        let describe = |device: &str, attributes: &[(&str, &str)]| {
            for (name, value) in attributes {
                fs::write(sys.join("devices").join(device).join(name), format!("{value}\n")).unwrap();
            }
        };
        add_port("ttyS10", "00:01", "pnp");
        add_port("ttyS2", "00:02", "pnp");
        add_port("ttyUSB0", "1-1/1-1:1.0/ttyUSB0", "usb-serial");
        describe("1-1", &[("idVendor", "0403"), ("idProduct", "6001"), ("serial", "A1")]);
        describe("1-1", &[("manufacturer", "FTDI"), ("product", "FT232R")]);
        add_port("ttyACM0", "1-2/1-2:1.0", "usb");
        describe("1-2", &[("idVendor", "1234"), ("idProduct", "00ab"), ("product", "two\nlines")]);
        // None of these is listed: IDs that are no numbers, a console, a broken link and a plain file.
        add_port("ttyACM1", "1-3/1-3:1.0", "usb");
        describe("1-3", &[("idVendor", "none"), ("idProduct", "")]);
        fs::create_dir(sys.join("class/tty/tty0")).unwrap();
        symlink("nowhere", sys.join("class/tty/ttyS3")).unwrap();
        fs::write(sys.join("class/tty/ttyS4"), "").unwrap();
        // Opening this one for reading or for writing would never end.
        fs::remove_file(dev.join("ttyS2")).unwrap();
        run(Command::new("mkfifo").arg(dev.join("ttyS2"))).success();
        fs::write(dev.join("null"), "").unwrap();
        cover("/sys", &sys);
        cover("/dev", &dev);

        let (text, json) = listing();
        let expected = [
            NO_USB_READER,
            "",
            "Serial ports:",
            "  /dev/ttyACM0  two\\x0Alines (1234:00ab)",
            "  /dev/ttyS2",
            "  /dev/ttyS10",
            "  /dev/ttyUSB0  FTDI FT232R (0403:6001, serial number A1)",
        ];
        assert_eq!(text.lines().collect::<Vec<_>>(), expected);
        assert_eq!((&json["readers"], json["ports"].as_array().unwrap().len()), (&json!([]), 4));
        assert_eq!(
            json["ports"][1],
            json!({ "port": "/dev/ttyS2", "usb": null, "manufacturer": null, "product": null, "serial_number": null })
        );
        assert_eq!(
            json["ports"][3],
            json!({
                "port": "/dev/ttyUSB0",
                "usb": "0403:6001",
                "manufacturer": "FTDI",
                "product": "FT232R",
                "serial_number": "A1",
            })
        );
    });
}

#[test]
fn without_sysfs_no_port_is_listed() {
    isolated(|| {
        let sys = scratch();
        let assert_none = || {
            let (text, json) = listing();
            assert_eq!((text.trim_end(), json), (NO_USB_READER, json!({ "readers": [], "ports": [] })));
        };
        cover("/sys", &sys);
        assert_none();
        fs::create_dir(sys.join("class")).unwrap();
        fs::write(sys.join("class/tty"), "").unwrap();
        assert_none();
    });
}
