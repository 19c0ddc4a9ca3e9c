//! `make soak`: many cards and APDUs through the real pcscd, over a bad line. `docs/performance.md` has the method.
//!
//! Faults cost waiting, so this program starts itself several times. Each copy runs one pcscd with all five readers,
//! and reports to the first in lines of text.

mod daemon;
mod lane;
mod ledger;
mod options;
mod program;
mod tally;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, thread};

use clap::Parser;
use rig::Model;

use options::Options;
use tally::Tally;

const PROGRESS_EVERY: Duration = Duration::from_secs(30);

fn main() -> ExitCode {
    let options = Options::parse();
    match options.daemon {
        Some(number) => {
            // Each visit has a deadline of its own.
            rig::isolated_for(Duration::MAX, || daemon::run(&options, number));
            ExitCode::SUCCESS
        }
        None => match supervise(&options) {
            Ok(()) => ExitCode::SUCCESS,
            Err(why) => {
                eprintln!("The soak FAILED: {why}.");
                ExitCode::FAILURE
            }
        },
    }
}

/// A copy of this program. Dropping it ends it, and all in its namespaces.
struct Worker(Child);

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn supervise(options: &Options) -> Result<(), String> {
    let Options { apdus, cards, faults, seed, daemons, .. } = *options;
    println!("{apdus} APDUs and {cards} cards, {faults}% faults, seed {seed}, {daemons} pcscds with five readers each");
    let (sender, lines) = mpsc::channel();
    let mut workers = Vec::new();
    for number in 0..daemons {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(env::args_os().skip(1)).arg(format!("--daemon={number}"));
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (output, sender, index) = (BufReader::new(child.stdout.take().unwrap()), sender.clone(), workers.len());
        let reports = output.lines().map_while(Result::ok).map(Some).chain([None]);
        thread::spawn(move || reports.map(|line| (index, line)).try_for_each(|report| sender.send(report)));
        workers.push(Worker(child));
    }
    drop(sender);

    let (start, mut next_progress) = (Instant::now(), PROGRESS_EVERY);
    let mut tallies = Model::ALL.map(|model| (model, Tally::default()));
    let sum = |tallies: &[(Model, Tally)]| tallies.iter().fold(Tally::default(), |sum, (_, tally)| sum + *tally);
    loop {
        match lines.recv_timeout(Duration::from_secs(1)) {
            Ok((index, Some(line))) => match Tally::from_line(&line) {
                Some((model, visit)) => tallies[model as usize].1 = tallies[model as usize].1 + visit,
                None => println!("pcscd {index}: {line}"),
            },
            Ok((index, None)) if !workers[index].0.wait().unwrap().success() => {
                return Err(format!("see above for what went wrong in pcscd {index}"));
            }
            Ok((_, None)) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if start.elapsed() >= next_progress {
            let Tally { cards, answered, failed, faults, .. } = sum(&tallies);
            println!(
                "{:5} s: {cards} cards, {answered} APDUs, {faults} faults, {failed} failed",
                next_progress.as_secs()
            );
            next_progress += PROGRESS_EVERY;
        }
    }

    let total = sum(&tallies);
    println!("\n{}", Tally::HEADING);
    tallies.iter().for_each(|(model, tally)| println!("{}", tally.row(&model.to_string())));
    println!("{}\n", total.row("all"));
    if total.cards < cards || total.answered < apdus {
        return Err("it did less than was asked".into());
    }
    if total.failed + total.turned_away > total.faults {
        return Err("there were more failures than faults".into());
    }
    println!(
        "The soak passed in {} s: no APDU ran twice, no reply was wrong, no card was lost, nothing hung or grew.",
        start.elapsed().as_secs()
    );
    Ok(())
}
