//! The command line. The man page and the completions are made from it: see `generated.rs`.

use clap::{Parser, Subcommand};

use crate::action::Action;
use crate::config::Config;
use crate::direct;
use crate::setup::Setup;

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
    /// Add a serial reader to pcscd
    ///
    /// It checks the device name, and writes a reader.conf entry in a file of its own. Run again for the same port, it
    /// updates that file; it never changes another. It then offers to keep pcscd running, since the stock service
    /// exits when idle and the gate shuts with it. Restart pcscd afterwards.
    Setup(Setup),
    /// Print the settings in force
    ///
    /// They come from the running driver. If pcscd is down or has no kiosk reader, it checks the settings file and the
    /// reader.conf entries, and prints what they give.
    #[command(alias = "settings")]
    Config(Config),
    #[command(flatten)]
    Direct(direct::Command),
}
