//! Keeping pcscd running. Its stock service exits when it is idle, and the gate shuts with it.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::files;
use crate::failure::{Local, Result};
use crate::output::Output;

const UNIT: &str = "pcscd.service";
const BOOT_TARGET: &str = "multi-user.target";
const OWN_UNITS: &str = "/etc/systemd/system";
/// It has the name of the installed drop-in, and so takes the place of that or of its mask.
const DROP_IN: &str = "/etc/systemd/system/pcscd.service.d/ifd-kiosk.conf";
const DROP_IN_TEXT: &str = include_str!("../../../../packaging/pcscd.conf");
const USUAL_PROGRAM: &str = "/usr/sbin/pcscd";

/// What systemd says of pcscd's service.
struct Service {
    program: String,
    exits_when_idle: bool,
    starts_at_boot: bool,
}

impl Service {
    fn ask() -> Option<Self> {
        let text = systemctl(&["show", UNIT, "--property=ExecStart"]).ok()?;
        let words = || text.split_whitespace();
        Some(Self {
            program: words().find_map(|word| word.strip_prefix("path="))?.into(),
            exits_when_idle: words().any(|word| matches!(word, "--auto-exit" | "-x")),
            // systemd's own WantedBy lists only the targets that it has loaded.
            starts_at_boot: Path::new(&format!("{OWN_UNITS}/{BOOT_TARGET}.wants/{UNIT}")).is_symlink(),
        })
    }
}

/// Keeps pcscd running if that is the `answer`, or the answer of a person at a terminal. Tells whether it now does.
pub fn offer(answer: Option<bool>, output: Output) -> Result<bool> {
    const WHY: &str = "The gate shuts whenever pcscd is not running";
    let Some(service) = Service::ask() else {
        let advice = "To keep it running, start it at boot without --auto-exit.";
        if answer == Some(true) {
            return Err(Local::System.failure("the entry is in place, but systemd does not run pcscd here", advice));
        }
        output.note(&format!("{WHY}. {advice}"));
        return Ok(false);
    };
    if service.starts_at_boot && !service.exits_when_idle {
        return Ok(true);
    }
    let why = format!(
        "{WHY}, and it {}.",
        if service.exits_when_idle { "exits when idle" } else { "does not start at boot" }
    );
    if !answer.unwrap_or_else(|| !output.json && agrees(&format!("{why} Keep pcscd running?"))) {
        output.note(&format!("{why} To keep it running, run this again with --keep-running."));
        return Ok(false);
    }
    keep_running(&service)?;
    output.note("pcscd will start at boot and stay running.");
    Ok(true)
}

/// With nobody at a terminal, the answer is no.
fn agrees(question: &str) -> bool {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() || write!(io::stderr(), "{question} [Y/n] ").is_err() {
        return false;
    }
    let answer = io::stdin().lines().next().and_then(io::Result::ok);
    answer.is_some_and(|answer| matches!(&*answer.trim().to_lowercase(), "" | "y" | "yes"))
}

fn keep_running(service: &Service) -> Result {
    match own_command() {
        None => files::write(Path::new(DROP_IN), &DROP_IN_TEXT.replace(USUAL_PROGRAM, &service.program))?,
        Some(file) if service.exits_when_idle => {
            return Err(Local::System.failure(
                format_args!("the entry is in place, but pcscd's command line is yours, in {}", file.display()),
                "Take --auto-exit out of it, and run this again.",
            ));
        }
        Some(_) => {}
    }
    // Unlike `enable`, this works whether or not the unit has an [Install] section.
    systemctl(&["add-wants", BOOT_TARGET, UNIT])?;
    systemctl(&["daemon-reload"]).map(drop)
}

/// The file in which the machine's owner has given pcscd a command line. The drop-in would override it.
fn own_command() -> Option<PathBuf> {
    let drop_ins = fs::read_dir(Path::new(DROP_IN).parent()?).into_iter().flatten().flatten().map(|file| file.path());
    let drop_ins = drop_ins.filter(|file| file.extension().is_some_and(|extension| extension == "conf"));
    let has_command =
        |text: String| text.lines().any(|line| line.split('=').next().map(str::trim) == Some("ExecStart"));
    drop_ins.chain([Path::new(OWN_UNITS).join(UNIT)]).find(|file| fs::read_to_string(file).is_ok_and(has_command))
}

fn systemctl(arguments: &[&str]) -> Result<String> {
    let failure = |why: &str| {
        let message = format!("systemctl {} failed: {}", arguments.join(" "), why.trim());
        Local::System.failure(message, "Use sudo, or see \"Keeping pcscd running\" in install.md.")
    };
    let output = Command::new("systemctl").arg("--no-ask-password").args(arguments).stdin(Stdio::null()).output();
    match output.map_err(|error| failure(&error.to_string()))? {
        output if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        output => Err(failure(&String::from_utf8_lossy(&output.stderr))),
    }
}
