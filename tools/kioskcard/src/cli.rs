//! The command line. The man page and the completions are made from it: see `generated.rs`.

use clap::{Parser, Subcommand};

use crate::action::Action;

/// Work a motorised kiosk card reader
#[derive(Debug, Parser)]
#[command(name = "kioskcard", version)]
pub struct Cli {
    /// Use the reader that has PART in its name, model or port; needed only if there are several
    #[arg(short, long, global = true, value_name = "PART", display_order = 100)]
    pub reader: Option<String>,
    /// Print JSON, for failures too
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    #[command(flatten)]
    Action(Action),
    /// Print the status, and then each change, until interrupted
    ///
    /// It carries on if the reader or pcscd goes away. With --json, each line is a whole status.
    Watch,
    /// List the kiosk readers that pcscd has
    List,
}
