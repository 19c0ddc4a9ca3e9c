//! The operator's command.

mod action;
mod cli;
mod config;
mod direct;
mod entries;
mod failure;
#[cfg(test)]
mod generated;
mod list;
mod output;
mod pcscd;
mod render;
mod setup;
mod stripe;
mod watch;

use std::env;
use std::process::ExitCode;

use clap::Parser;
use clap::error::ErrorKind;
use cli::{Cli, Command};
use failure::Result;
use ifd_kiosk_api::fields::status;
use ifd_kiosk_client::Reader;
use output::Output;

/// The exit status after a mistake on the command line.
const USAGE: u8 = 2;

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return usage(&error),
    };
    let output = Output { json: cli.json };
    let is_status = matches!(cli.command, Command::Action(action::Action::Status));
    match run(cli, output) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            let unknown_card = [(status::CARD.name(), "unknown")];
            output.fail(&failure, if is_status { &unknown_card } else { &[] });
            ExitCode::FAILURE
        }
    }
}

fn run(cli: Cli, output: Output) -> Result {
    let part = cli.reader.as_deref();
    match cli.command {
        Command::Action(action) => action.run(&Reader::find(part)?, output),
        Command::Watch => watch::run(Reader::find(part)?, output),
        Command::Setup(setup) => setup.run(output),
        Command::Config(config) => config.run(part, output),
        Command::Direct(command) => command.run(output),
        Command::List => list::run(part, output),
    }
}

/// Prints the help, the version, or what is wrong with the command line.
fn usage(error: &clap::Error) -> ExitCode {
    error.print().ok();
    if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) {
        return ExitCode::SUCCESS;
    }
    if env::args_os().any(|argument| argument == "--json") {
        Output { json: true }.object(&failure::Failure::from(error).to_json()).ok();
    }
    ExitCode::from(USAGE)
}
