//! The file that `--trace` names.

use std::path::Path;

use ifd_kiosk_readers::trace::TraceFile;

use crate::failure::{Local, Result};
use crate::output::Output;

pub fn open_trace(path: Option<&Path>, output: Output) -> Result<Option<TraceFile>> {
    let open = |path| {
        let file = TraceFile::open(path)
            .map_err(|error| Local::System.failure(format_args!("cannot record to {error}"), "Name another file."))?;
        if file.path() != path {
            output.note(&format!("{} is full or in use; the trace goes to {}", path.display(), file.path().display()));
        }
        Ok(file)
    };
    path.map(open).transpose()
}
