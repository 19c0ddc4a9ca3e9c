//! Lines that show even when their test passes. The test harness hides all other output of such a test.

use std::io::{self, Write};

/// Starts each such line in the output of an isolated test.
const MARK: &str = "rig reports: ";

/// Has an [`isolated`](crate::isolated) test's line shown, after the test's name, when the test has ended.
pub fn report(line: &str) {
    // The harness may have left its own line unfinished.
    println!("\n{MARK}{line}");
}

/// Shows the reports in a test's output. The harness captures `eprintln!`, but not a write to the stream itself.
pub(crate) fn show_reports(test: &str, output: &str) {
    let lines = output.lines().filter_map(|line| line.strip_prefix(MARK));
    let text: String = lines.flat_map(|line| [test, ": ", line, "\n"]).collect();
    let _ = io::stderr().write_all(text.as_bytes());
}
