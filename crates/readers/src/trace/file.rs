//! The files that a trace goes to.
//!
//! A trace is only ever added to. If the file is full, or another reader is writing to it, the next of `NAME.1` to
//! `NAME.9` is used. When none is left, recording ends.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, Mode, OFlags, flock};

use super::format::heading;

/// A file takes no new call once it has this size, which is small enough to attach to a report.
pub const FULL: u64 = 4 * 1024 * 1024;
const SPARE_NAMES: u32 = 9;

/// A trace file that this process alone is writing to.
pub struct TraceFile {
    file: File,
    path: PathBuf,
    size: u64,
    /// The name that was asked for.
    first: PathBuf,
}

impl TraceFile {
    /// Opens the file, or the first of its spare names that has room. It fails if `first` is anything but a trace.
    pub fn open(first: &Path) -> io::Result<Self> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", first.display()));
        let spare = |number| {
            let mut name = first.as_os_str().to_owned();
            name.push(format!(".{number}"));
            Self::claim(first, name.into()).ok().flatten()
        };
        Self::claim(first, first.into()).map_err(named)?.or_else(|| (1..=SPARE_NAMES).find_map(spare)).ok_or_else(
            || named(io::Error::other(format!("it and the names up to .{SPARE_NAMES} are full or taken; remove some"))),
        )
    }

    /// `None` for a trace that cannot be added to.
    fn claim(first: &Path, path: PathBuf) -> io::Result<Option<Self>> {
        let refuse = |why: &str| Err(io::Error::other(format!("{why}, so it is left alone")));
        // The driver may run as root, and be given a name in a folder that others can write to.
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return refuse("it is not a plain file");
        }
        let flags =
            OFlags::RDWR | OFlags::CREATE | OFlags::APPEND | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(&path, flags, Mode::RUSR | Mode::WUSR)?);
        if flock(&file, FlockOperation::NonBlockingLockExclusive) == Err(rustix::io::Errno::WOULDBLOCK) {
            return Ok(None);
        }
        let found = file.metadata()?;
        if !found.is_file() || found.nlink() != 1 {
            return refuse("it is not a plain file with one name");
        }
        let (heading, size) = (heading(), found.len());
        let holds = |bytes: &[u8], at| {
            let mut there = vec![0; bytes.len()];
            file.read_exact_at(&mut there, at).is_ok() && there == bytes
        };
        if size > 0 && !holds(heading.as_bytes(), 0) {
            return refuse("it holds something else than a trace of this version");
        }
        let is_cut_short = size > 0 && !holds(b"\n", size - 1);
        if size >= FULL || is_cut_short || found.uid() != rustix::process::geteuid().as_raw() {
            return Ok(None);
        }
        file.set_permissions(Permissions::from_mode(0o600))?;
        let mut claimed = Self { file, path, size, first: first.into() };
        if size == 0 {
            claimed.write(&heading)?;
        }
        Ok(Some(claimed))
    }

    /// The name that it has.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn is_full(&self) -> bool {
        self.size >= FULL
    }

    /// The file that follows this one.
    pub(super) fn next(&self) -> io::Result<Self> {
        Self::open(&self.first)
    }

    /// Adds whole lines, or nothing.
    pub(super) fn write(&mut self, lines: &str) -> io::Result<()> {
        if let Err(error) = self.file.write_all(lines.as_bytes()) {
            self.file.set_len(self.size).ok();
            return Err(io::Error::new(error.kind(), format!("{}: {error}", self.path.display())));
        }
        self.size += lines.len() as u64;
        Ok(())
    }
}
