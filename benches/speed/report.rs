//! The table, and the arithmetic for it.

use std::fs;
use std::process::Command;
use std::time::{Duration, Instant};

/// One line of the table.
pub struct Row {
    pub measure: String,
    pub target: String,
    pub measured: String,
    pub met: bool,
}

/// Prints Markdown. A measure or a target that repeats the line above is left out.
pub fn print(rows: &[Row]) {
    println!("| Measure | Target | Measured | Result |\n|---|---|---|---|");
    let mut above = None;
    for Row { measure, target, measured, met } in rows {
        let repeats = above.replace((measure, target)) == Some((measure, target));
        let (measure, target) = if repeats { ("", "") } else { (&**measure, &**target) };
        println!("| {measure} | {target} | {measured} | {} |", if *met { "met" } else { "**missed**" });
    }
}

/// A sentence on the hardware, the software and the load.
pub fn machine() -> String {
    let read = |path| fs::read_to_string(path).unwrap();
    let cpuinfo = read("/proc/cpuinfo");
    let processor = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let version = |package| {
        rig::run(Command::new("dpkg-query").args(["--show", "--showformat", "${source:Upstream-Version}", package]))
            .success()
    };
    format!(
        "{} cores ({}{}), Linux {}, pcscd {}, libccid {}; load average {} at the start.",
        std::thread::available_parallelism().unwrap(),
        processor.map_or(std::env::consts::ARCH, |(_, name)| name),
        if cpuinfo.contains(" hypervisor") { ", virtual" } else { "" },
        read("/proc/sys/kernel/osrelease").trim().split('-').next().unwrap(),
        version("pcscd"),
        version("libccid"),
        read("/proc/loadavg").split(' ').next().unwrap(),
    )
}

/// Times `count` runs back to back, after one that is not timed.
pub fn time_each(count: usize, mut work: impl FnMut()) -> Vec<Duration> {
    work();
    (0..count).map(|_| time(&mut work)).collect()
}

pub fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

pub fn median(mut samples: Vec<Duration>) -> Duration {
    samples.sort_unstable();
    samples[samples.len() / 2]
}

pub fn mean(samples: &[Duration]) -> Duration {
    samples.iter().sum::<Duration>().div_f64(samples.len() as f64)
}

/// A time in milliseconds, to about four digits.
pub fn ms(time: Duration) -> String {
    let value = 1000.0 * time.as_secs_f64();
    let decimals = [1.0, 100.0, 1000.0].iter().filter(|&&limit| value < limit).count();
    format!("{value:.decimals$} ms")
}
