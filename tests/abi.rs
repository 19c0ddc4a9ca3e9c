//! The C interface, called by `abi.c` with no pcscd in between.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use rig::{Background, Model, Sim, built, isolated, on_readers, repository, run, scratch, wait_until};

/// `abi.c`, running one of its scenarios.
struct Host {
    process: Background,
    folder: PathBuf,
}

impl Host {
    fn start(scenario: &str, sim: &Sim) -> Self {
        let folder = scratch();
        let program = folder.join("abi");
        let flags = run(Command::new("pkg-config").args(["--cflags", "libpcsclite"])).success();
        let mut compiler = Command::new("cc");
        compiler.args(["-Wall", "-Wextra", "-Werror", "-pthread"]).args(flags.split_whitespace());
        run(compiler.arg(repository().join("tests/abi.c")).arg("-ldl").arg("-o").arg(&program)).success();

        let device = format!("{}:{}", sim.model, sim.port.display());
        let mut command = Command::new(program);
        command.arg(built("libifd_kiosk.so")).args([scenario, &device]).current_dir(&folder);
        Self { process: Background::start(&mut command), folder }
    }

    fn wait_for(&self, request: &str) {
        wait_until(request, || {
            let running = self.process.is_running();
            let asked = self.process.log().contains(request);
            assert!(asked || running, "it ended before it said `{request}`");
            asked
        });
    }

    fn passes(self) {
        assert!(self.process.wait_exit().success(), "{}", self.process.log());
    }
}

fn passes_with_a_card(scenario: &str, model: Model) {
    let sim = Sim::start(model, &[]);
    sim.supply("t1");
    Host::start(scenario, &sim).passes();
    sim.assert_no_breach();
}

#[test]
fn the_ten_entry_points_are_the_only_exports() {
    let listing = ["--dynamic", "--defined-only", "--format=just-symbols"];
    let symbols = run(Command::new("nm").args(listing).arg(built("libifd_kiosk.so")).env("LC_ALL", "C")).success();
    let entry_points = [
        "IFDHCloseChannel",
        "IFDHControl",
        "IFDHCreateChannel",
        "IFDHCreateChannelByName",
        "IFDHGetCapabilities",
        "IFDHICCPresence",
        "IFDHPowerICC",
        "IFDHSetCapabilities",
        "IFDHSetProtocolParameters",
        "IFDHTransmitToICC",
    ];
    assert_eq!(symbols.lines().collect::<Vec<_>>(), entry_points);
}

#[test]
fn types_have_the_header_s_widths() {
    isolated(|| Host::start("widths", &Sim::start(Model::V2bf, &[])).passes());
}

on_readers!(unknown_luns_and_second_opens_are_refused);
fn unknown_luns_and_second_opens_are_refused(model: Model) {
    passes_with_a_card("luns", model);
}

on_readers!(null_pointers_are_refused_before_anything_happens);
fn null_pointers_are_refused_before_anything_happens(model: Model) {
    passes_with_a_card("null_pointers", model);
}

on_readers!(short_buffers_are_not_overrun);
fn short_buffers_are_not_overrun(model: Model) {
    passes_with_a_card("short_buffers", model);
}

// A stacker feeds no card while the host only waits.
on_readers!(a_card_or_a_stop_ends_the_polling_function where FrontInlet);
fn a_card_or_a_stop_ends_the_polling_function(model: Model) {
    let sim = Sim::start(model, &[]);
    let host = Host::start("polling", &sim);
    host.wait_for("offer card 1");
    sim.supply("t1");
    host.passes();
}

on_readers!(a_reader_that_is_off_opens_and_works_later);
fn a_reader_that_is_off_opens_and_works_later(model: Model) {
    let sim = Sim::start(model, &["--off"]);
    let host = Host::start("reader_off", &sim);
    host.wait_for("switch on");
    sim.send("power on");
    sim.supply("t1");
    host.passes();
}

on_readers!(two_visits_work_without_the_polling_function);
fn two_visits_work_without_the_polling_function(model: Model) {
    let sim = Sim::start(model, &[]);
    let host = Host::start("visits", &sim);
    for visit in 1..=2 {
        host.wait_for(&format!("offer card {visit}"));
        sim.supply("t1");
        host.wait_for(&format!("take card {visit}"));
        sim.send("take");
        // The V4KF's driver cannot tell a card that is swapped between two of its polls from one that stayed.
        sim.wait(&format!("counters.commands>={}", sim.counter("commands") + 2));
        fs::write(host.folder.join(format!("taken {visit}")), "").unwrap();
    }
    host.passes();
    assert_eq!(sim.counter("apdus"), 2);
    sim.assert_no_breach();
}
