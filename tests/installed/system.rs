//! Commands for the host and for the system in the VM.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use pcsc::{Context, Scope};
use rig::{Background, Model, Sim, Slot, built, repository, run, scratch, wait_for, wait_until};

pub const SERIAL_LIBRARY: &str = "/usr/lib/pcsc/drivers/serial/libifd_kiosk.so";
const LOG: &str = "/run/pcscd.log";

/// Runs a shell command that must succeed, and gives its output.
#[track_caller]
pub fn sh(command: &str) -> String {
    run(Command::new("sh").args(["-ec", command])).success().trim_end().into()
}

#[track_caller]
pub fn write(path: impl AsRef<Path>, text: impl AsRef<[u8]>) {
    fs::create_dir_all(path.as_ref().parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

/// `make` in `folder`, untouched by the `make` that may be running the tests.
pub fn make_in(folder: &Path) -> Command {
    let mut command = Command::new("make");
    command.current_dir(folder);
    for name in ["MAKEFLAGS", "MAKELEVEL", "PREFIX", "DESTDIR", "PROFILE", "SUDO_USER"] {
        command.env_remove(name);
    }
    command
}

/// `make` in the checkout, on the build that is being tested.
pub fn make() -> Command {
    let mut command = make_in(repository());
    command.args(["--assume-old=all", &format!("BUILD={}", build().display())]);
    command
}

pub fn build() -> PathBuf {
    built("kioskcard").parent().unwrap().into()
}

/// Builds the Debian package in `folder`.
pub fn make_deb(folder: &Path) {
    let quickly = [("DPKG_DEB_COMPRESSOR_TYPE", "gzip"), ("DPKG_DEB_COMPRESSOR_LEVEL", "1")];
    run(make().envs(quickly).arg("deb").arg(format!("DEBDIR={}", folder.display()))).success();
}

/// Makes the pcscd that systemd starts log to a file, which a failed test prints, and serve us without polkit.
pub fn watch_pcscd() -> Background {
    let polkit = if sh("pcscd --help").contains("--disable-polkit") { "--disable-polkit" } else { "" };
    write("/etc/default/pcscd", format!("PCSCD_ARGS=--info {polkit}\n"));
    // The tests restart it more often than systemd allows by default.
    let unit = format!("[Unit]\nStartLimitIntervalSec=0\n[Service]\nStandardOutput=append:{LOG}\n");
    write("/run/systemd/system/pcscd.service.d/log.conf", unit);
    write(LOG, "");
    sh("systemctl daemon-reload");
    Background::start(Command::new("tail").args(["-f", LOG]))
}

/// What pcscd has logged since [`clear_log`].
pub fn log() -> String {
    String::from_utf8_lossy(&fs::read(LOG).unwrap()).into()
}

pub fn clear_log() {
    write(LOG, "");
}

#[track_caller]
pub fn wait_log(text: &str) {
    wait_until(&format!("`{text}` in pcscd's log"), || log().contains(text));
}

/// Waits until pcscd has just `count` slots, and gives them in order.
#[track_caller]
pub fn wait_slots(count: usize) -> Vec<Slot> {
    let mut names = wait_for(&format!("pcscd to have {count} slots"), || {
        let names = Context::establish(Scope::System).and_then(|context| context.list_readers_owned());
        names.ok().filter(|names| names.len() == count)
    });
    names.sort();
    names.iter().map(|name| Slot::named(name.to_str().unwrap())).collect()
}

/// Starts the installed simulator, on the port that `flag` (`--link` or `--hid`) names.
pub fn simulate(model: Model, flag: &str, port: &str, more: &str) -> Sim {
    let socket = scratch().join("control");
    let mut command = Command::new("kiosk-sim");
    command.args([&model.to_string(), flag, port, "--control"]).arg(&socket).args(more.split_whitespace());
    let process = Background::start(&mut command);
    process.wait_log("ready");
    Sim { model, port: port.into(), socket, process }
}
