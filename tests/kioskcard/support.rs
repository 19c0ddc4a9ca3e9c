//! What the topics share.

use std::path::PathBuf;
use std::process::Command;

use rig::{Kiosk, KioskSetup, Outcome, built, repository, run, scratch, wait_until};
use serde_json::Value;

/// kioskcard with these arguments, which have spaces between them.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(built("kioskcard"));
    command.args(arguments.split_whitespace());
    command
}

#[track_caller]
pub fn kioskcard(arguments: &str) -> Outcome {
    run(&mut command(arguments))
}

/// What a command that must succeed prints for people.
#[track_caller]
pub fn text(arguments: &str) -> String {
    kioskcard(arguments).success()
}

/// What it prints for scripts.
#[track_caller]
pub fn json(arguments: &str) -> Value {
    serde_json::from_str(&text(&format!("{arguments} --json"))).unwrap()
}

/// Checks that a command fails with this cause and with advice, for scripts and for people. Gives what people see.
#[track_caller]
pub fn refused(arguments: &str, cause: &str) -> String {
    assert_failed(kioskcard(&format!("--json {arguments}")), cause)
}

#[track_caller]
pub fn assert_failed(outcome: Outcome, cause: &str) -> String {
    assert_eq!(outcome.status.code(), Some(1), "{outcome:?}");
    let failure: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!(failure["error"], cause, "{outcome:?}");
    for part in [&failure["message"], &failure["advice"]].map(|part| part.as_str().unwrap()) {
        assert!(!part.is_empty() && outcome.stderr.contains(part), "{outcome:?}");
    }
    outcome.stderr
}

/// The value in the row `name: value` of a text for people.
#[track_caller]
pub fn row<'a>(text: &'a str, name: &str) -> &'a str {
    let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
    value.unwrap_or_else(|| panic!("there is no {name} in:\n{text}")).trim()
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

#[track_caller]
pub fn wait_status(field: &str, value: &str) {
    wait_until(&format!("{field} to be {value}"), || json("status")[field] == value);
}

/// A reader that is online, and keeps its card for as long as a test takes.
#[track_caller]
pub fn ready(setup: KioskSetup) -> Kiosk {
    let kiosk = setup.option("return_after=off:capture_after=off").start();
    wait_status("reader", "online");
    kiosk
}

/// Compiles a C file of the repository against pcsc-lite and `ifd-kiosk.h`.
pub fn compile(source: &str, flags: &[&str]) -> PathBuf {
    let output = scratch().join("compiled");
    let pcsc = run(Command::new("pkg-config").args(["--cflags", "--libs", "libpcsclite"])).success();
    let mut compiler = Command::new("cc");
    compiler.current_dir(repository()).args(["-Wall", "-Wextra", "-Werror", "-Iinclude", source]).args(flags);
    run(compiler.args(pcsc.split_whitespace()).arg("-o").arg(&output)).success();
    output
}
