//! Printing a trace.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use serde_json::json;

use crate::failure::{Local, Result};
use crate::output::Output;

/// The column in which meanings start, where the event leaves room.
const EVENT_WIDTH: usize = 40;

pub fn run(path: &Path, output: Output) -> Result {
    let unreadable = |error| {
        Local::System.failure(
            format_args!("cannot read {}: {error}", path.display()),
            "Check its name. The driver's traces may need sudo.",
        )
    };
    let input: Box<dyn BufRead> = match path.to_str() {
        Some("-") => Box::new(io::stdin().lock()),
        _ => Box::new(BufReader::new(File::open(path).map_err(unreadable)?)),
    };
    for line in ifd_kiosk_diagnosis::decode(input) {
        let line = line.map_err(|bad| {
            Local::BadTrace
                .failure(format_args!("{}, {bad}", path.display()), "diagnosis.md in the manual has the format.")
        })?;
        let seconds = line.time.map(|time| time.as_secs_f64());
        let time = seconds.map(|seconds| format!("{seconds:.3}")).unwrap_or_default();
        let event = format!("{}{}", if line.on_line { "  " } else { "" }, line.event);
        let text = format!("{time:>9}  {event:EVENT_WIDTH$}  {}", line.meaning.as_deref().unwrap_or_default());
        output.show(text.trim_end(), &json!({ "time": seconds, "event": line.event, "meaning": line.meaning }))?;
    }
    Ok(())
}
