//! The pseudo-terminal and the gadget.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use rustix::pty::{self, OpenptFlags};
use rustix::termios::{ControlModes, Termios, ioctl_tiocexcl};
use tempfile::TempDir;

use crate::support::{Host, POLL, Sim, bytes};

const OMRON_RESET: &str = "10 02 433030 10 03 40";

#[test]
fn a_host_may_close_the_port_and_finds_no_old_bytes_when_it_returns() {
    let sim = Sim::start("chr1000");
    let mut host = sim.open();
    host.send(&format!("{POLL} 05 06"));
    sim.tell("wait counters.bytes_out=15");
    drop(host);
    sim.tell("wait dtr=false");
    let mut host = sim.open();
    host.send("01 00 0003 02 433136 03 00");
    host.expect("15");
    host.poll();
}

#[test]
fn dtr_falls_only_at_the_last_close_and_only_with_hupcl() {
    let sim = Sim::start("chr1000");
    let (mut host, other) = (sim.open(), sim.open());
    drop(other);
    host.poll();
    assert_eq!(sim.tell("state")["dtr"], true);
    host.configure(|settings| settings.control_modes -= ControlModes::HUPCL);
    drop(host);
    assert_eq!(sim.tell("state")["dtr"], true);
}

#[test]
fn exclusive_mode_ends_with_the_host_that_asked_for_it() {
    let sim = Sim::start("chr1000");
    // Root may open any terminal, but not from within a user namespace.
    let can_open =
        || Command::new("unshare").args(["-U", "stty", "-F"]).arg(sim.path("port")).output().unwrap().status.success();
    let host = sim.open();
    ioctl_tiocexcl(&host.0).unwrap();
    assert!(!can_open());
    drop(host);
    sim.tell("wait dtr=false");
    assert!(can_open());
}

#[test]
fn an_unplugged_port_fails_and_a_new_one_comes_behind_the_link() {
    let sim = Sim::start("chr1000");
    let mut host = sim.open();
    sim.tell("unplug");
    assert!(fs::symlink_metadata(sim.path("port")).is_err());
    assert!(host.0.write_all(&bytes(POLL)).is_err());
    sim.tell("plug");
    sim.open().poll();
}

#[test]
fn a_reader_hears_only_its_own_speed() {
    let sim = Sim::start("chr1000 --baud 9600");
    let mut host = sim.open();
    host.set_speed(38400);
    host.send(POLL);
    assert_eq!(sim.tell("wait counters.bytes_in=10")["counters"]["commands"], 0);
    sim.tell("power cycle");
    host.set_speed(9600);
    host.poll();
}

#[test]
fn an_omron_adopts_the_speed_of_its_first_reset() {
    let sim = Sim::start("v2bf");
    let mut host = sim.open();
    host.set_speed(4800);
    host.send(OMRON_RESET);
    host.expect("10 06");
    host.send("10 05");
    sim.tell("wait speed=4800 counters.commands=1");
    host.set_speed(38400);
    host.send(&format!("{OMRON_RESET} 10 05"));
    assert_eq!(sim.tell("wait counters.bytes_in=20")["counters"]["commands"], 1);
}

#[test]
fn at_line_speed_no_exchange_beats_the_wire() {
    let sim = Sim::start("chr1000 --baud 9600 --line-speed");
    let mut host = sim.open();
    let start = Instant::now();
    (0..4).for_each(|_| host.poll());
    assert!(start.elapsed() >= Duration::from_secs(10 * (4 * 27 - 1)) / 9600);
}

/// A raw terminal stands in for the gadget's device file. The first is the host's end.
fn gadget(path: &Path) -> (Host, Host) {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::unlockpt(&master).unwrap();
    let name = pty::ptsname(&master, Vec::new()).unwrap();
    let device = Host::open(Path::new(OsStr::from_bytes(name.as_bytes())));
    device.configure(Termios::make_raw);
    std::os::unix::fs::symlink(OsStr::from_bytes(name.as_bytes()), path).unwrap();
    (Host(master.into()), device)
}

fn report(text: &str) -> String {
    hex::encode(bytes(text)) + &"FF".repeat(64 - bytes(text).len())
}

#[test]
fn a_gadget_speaks_in_padded_reports_and_survives_a_replug() {
    let sim = Sim::start_in(TempDir::new().unwrap(), "crt310v4 --hid hidg0");
    for round in 1..=2 {
        let (mut host, _device) = gadget(&sim.path("hidg0"));
        host.send(&report("F2 0003 433030 03 B1"));
        host.expect(&report("06"));
        let reply = host.read(64);
        assert_eq!((reply[0], &reply[3..6], reply[63]), (0xF2, &b"P00"[..], 0xFF));
        host.send(&report("06"));
        let state = sim.tell(&format!("wait counters.units_in={}", 2 * round));
        assert_eq!((&state["counters"]["commands"], &state["counters"]["breaches"]), (&round.into(), &0.into()));
        fs::remove_file(sim.path("hidg0")).unwrap();
    }
}
