//! Recording traces: what was said on a reader's line and when, without card data. `docs/diagnosis.md` has the format.
//!
//! A [`Recorder`] hears of each unit from the wire, and of each call from [`Traced`], a wrapper around the reader.
//! The diagnosis crate decodes and replays what it writes.

mod calls;
mod file;
pub mod format;
mod mask;
mod masked;
mod recorder;
#[cfg(test)]
mod tests;
mod values;

pub use calls::{Traced, make_call};
pub use file::TraceFile;
pub use mask::Masker;
pub use masked::{Filler, Masked};
pub use recorder::Recorder;
