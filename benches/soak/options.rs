//! The soak's command line.

use clap::{Parser, value_parser};

/// Sends cards and APDUs through pcscd to all five simulated readers at once, with faults on the line.
#[derive(Parser)]
#[command(name = "soak", bin_name = "soak")]
pub struct Options {
    /// How many APDUs must be answered
    #[arg(long, default_value_t = 1_000_000)]
    pub apdus: u64,
    /// How many cards they are spread over
    #[arg(long, default_value_t = 10_000, value_parser = value_parser!(u64).range(1..))]
    pub cards: u64,
    /// The percentage of frames, ACKs and ENQs that a fault hits
    #[arg(long, default_value_t = 1.0)]
    pub faults: f64,
    /// Decides the faults, the cards and the APDUs
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// How many pcscds run side by side, each with five readers
    #[arg(long, default_value_t = 5, value_parser = value_parser!(u64).range(1..))]
    pub daemons: u64,
    /// Which of them this copy runs
    #[arg(long, hide = true)]
    pub daemon: Option<u64>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}
