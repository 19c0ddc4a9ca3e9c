//! The commands that do without pcscd: they talk to a reader directly, or read what one has said.

mod console;
mod decode;
mod detect;
mod trace;

use std::path::{Path, PathBuf};

use clap::{Subcommand, ValueHint};
use console::Console;
use ifd_kiosk_diagnosis::Trouble;
use ifd_kiosk_settings::{Device, SettingsFile};
use trace::open_trace;

use crate::failure::{Failure, Result};
use crate::output::Output;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Try all that a reader has, directly and without pcscd
    ///
    /// It prints a line for each step, and what to try after a failure. It never writes to a card, presents a code or
    /// bins a card, and changes no stored setting but those that the CRT-310-NU01's Initialize must carry. It succeeds
    /// if nothing failed: a part that the unit or the card lacks is skipped, and so is the card if none comes.
    Check {
        /// The device name, such as v2bf:/dev/ttyS0 or crt310nu:usb
        device: String,
        /// Ask no questions, wait up to 30 s for a card, and do not wait for it to be taken
        #[arg(long)]
        unattended: bool,
        /// Record the line in FILE, without card data
        #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
        trace: Option<PathBuf>,
    },
    /// List the USB readers and the serial ports, or find the model and speed of the reader on a serial port
    ///
    /// Without a port it opens nothing. With one, the reader must be empty. A freshly powered Omron keeps the first
    /// speed that it hears, which is 38400 baud.
    Detect {
        /// The serial port, such as /dev/ttyS0
        #[arg(value_hint = ValueHint::FilePath)]
        port: Option<PathBuf>,
        /// Do not wait to be told that the reader is empty
        #[arg(long)]
        unattended: bool,
        /// Record the line in FILE
        #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, requires = "port")]
        trace: Option<PathBuf>,
    },
    /// Print a trace with the manual's names for commands and errors
    Decode {
        /// The trace, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
}

impl Command {
    pub fn run(self, output: Output) -> Result {
        match self {
            Self::Check { device, unattended, trace } => check(&device, unattended, trace.as_deref(), output),
            Self::Detect { port: Some(port), unattended, trace } => {
                detect::serial(&port, unattended, trace.as_deref(), output)
            }
            Self::Detect { port: None, .. } => detect::list(output),
            Self::Decode { file } => decode::run(&file, output),
        }
    }
}

fn check(name: &str, unattended: bool, trace: Option<&Path>, output: Output) -> Result {
    let device = Device::parse(name, &SettingsFile::system()?).map_err(|problem| Failure {
        advice: "Correct it. To find the device name, see: kioskcard detect".into(),
        ..problem.into()
    })?;
    let trace = match trace {
        Some(_) => open_trace(trace, output)?,
        // As for the driver, a trace that only the settings ask for is no reason to give up.
        None => open_trace(device.settings.trace.as_deref(), output).unwrap_or_else(|failure| {
            output.note(&failure.message);
            None
        }),
    };
    let mut console = Console::new(output, !unattended)?;
    ifd_kiosk_diagnosis::check(&device, trace, &mut console)?;
    console.conclude()
}

impl From<Trouble> for Failure {
    fn from(Trouble { cause, message, advice }: Trouble) -> Self {
        Self { cause: cause.into(), message, advice, code: None }
    }
}
