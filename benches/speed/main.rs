//! `make bench`: this driver beside libccid and the wire's own time, through the real pcscd.
//! `docs/performance.md` has the method.

mod ccid;
#[path = "../../tests/economy/counts.rs"]
mod counts;
mod dialogue;
mod footprint;
mod insertion;
mod line;
mod rates;
mod report;
mod thrift;

use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum};

use report::Row;

/// Measures the driver through pcscd, and prints a Markdown table.
#[derive(Parser)]
#[command(name = "speed", bin_name = "speed")]
struct Options {
    /// What to measure; everything by default
    measures: Vec<Measure>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Measure {
    /// A short APDU on an unthrottled line, against libccid
    Peer,
    /// APDUs at 38400 baud, against the wire's floor
    Line,
    /// Vendor commands for an APDU
    Commands,
    /// From a card being inside until a program is told, against libccid
    Insertion,
    /// Motor moves and contact presses in a visit
    Wear,
    /// Processor time with no card
    Idle,
    /// The memory that a reader adds to pcscd
    Memory,
    /// A 64 KiB APDU against one a tenth of its size
    Scale,
    /// Eight busy readers in one pcscd
    Eight,
}

impl Measure {
    fn run(self) -> Vec<Row> {
        match self {
            Self::Peer => rates::against_libccid(),
            Self::Line => line::against_the_floor(),
            Self::Commands => thrift::commands(),
            Self::Insertion => insertion::against_libccid(),
            Self::Wear => thrift::wear(),
            Self::Idle => footprint::idle(),
            Self::Memory => footprint::memory(),
            Self::Scale => rates::scale(),
            Self::Eight => rates::eight_readers(),
        }
    }
}

fn main() {
    let Options { measures, .. } = Options::parse();
    rig::isolated_for(Duration::from_secs(3600), || {
        let (start, machine) = (Instant::now(), report::machine());
        let mut rows = Vec::new();
        for measure in
            Measure::value_variants().iter().filter(|measure| measures.is_empty() || measures.contains(measure))
        {
            eprintln!("{:4} s: measuring {measure:?}", start.elapsed().as_secs());
            rows.extend(measure.run());
        }
        eprintln!("{:4} s: done\n", start.elapsed().as_secs());
        println!("{machine}\n");
        report::print(&rows);
    });
}
