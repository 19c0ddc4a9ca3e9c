//! Simulated motorised card readers and cards.
//!
//! `reader` holds each model's firmware and `card` the cards; both live in a `world`. A `machine` joins them to the
//! `line` and its `fault`s. None of those touches the port or reads a clock: `serve` does, for a `port` and the
//! `control` channels.

mod card;
mod cli;
mod control;
mod fault;
mod line;
mod machine;
mod port;
mod reader;
mod serve;
mod unit;
mod world;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    let outcome = match cli.command {
        Some(cli::Tool::Ctl { socket, words }) => control::ask(&socket, &words),
        None => serve::run(&cli.unit),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("kiosk-sim: {error}");
            ExitCode::FAILURE
        }
    }
}
