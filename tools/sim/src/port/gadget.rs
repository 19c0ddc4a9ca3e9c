//! The device side of a Linux USB HID gadget, such as `/dev/hidg0`.

use std::collections::VecDeque;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags};

use super::Port;
use super::watch::Watch;
use crate::line::REPORT;
use crate::machine::Machine;
use crate::world::Time;

/// How often to try a device file that is missing or failed.
const RETRY: Duration = Duration::from_millis(50);
/// Reports that may wait for a host that does not read. Older ones are lost.
const BACKLOG: usize = 64;
/// What fills a report after its frame. It is not zero, so that a host that takes it for data is found out.
const PADDING: u8 = 0xFF;

/// A gadget's device file, which goes when the gadget is unbound and is made anew when it is bound again.
pub struct Gadget {
    path: PathBuf,
    file: Option<File>,
    watch: Option<Watch>,
    retry_at: Time,
    /// Whether the machine was told of an unplugging that is not over yet.
    told: bool,
    reports: VecDeque<[u8; REPORT]>,
}

impl Gadget {
    /// Serves `path`, which need not exist yet.
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = match open_device(path) {
            Ok(file) => Some(file),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(io::Error::other(format!("cannot open {}: {error}", path.display()))),
        };
        let watch = std::path::absolute(path)?.parent().and_then(Watch::entries_of);
        Ok(Self { path: path.to_owned(), file, watch, retry_at: Time::ZERO, told: false, reports: VecDeque::new() })
    }

    /// Whether the path still names the file that is open.
    fn is_current(&self) -> bool {
        let identity = |found: io::Result<Metadata>| found.ok().map(|found| (found.dev(), found.ino()));
        self.file.as_ref().is_some_and(|file| identity(file.metadata()) == identity(fs::metadata(&self.path)))
    }

    fn lose(&mut self, machine: &mut Machine) {
        if self.file.take().is_some() {
            self.reports.clear();
            self.told = true;
            machine.usb_cable(false);
        }
    }

    fn find(&mut self, now: Time, machine: &mut Machine) {
        self.file = open_device(&self.path).ok();
        self.retry_at = now + RETRY;
        if self.file.is_some() && std::mem::take(&mut self.told) {
            machine.usb_cable(true);
        }
    }
}

fn open_device(path: &Path) -> io::Result<File> {
    let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let file = File::from(rustix::fs::open(path, flags, Mode::empty())?);
    if !file.metadata()?.file_type().is_char_device() {
        return Err(io::Error::other("it is not a device"));
    }
    Ok(file)
}

impl Port for Gadget {
    fn path(&self) -> &Path {
        &self.path
    }

    fn interests(&self) -> [Option<(BorrowedFd<'_>, PollFlags)>; 2] {
        let flags = if self.reports.is_empty() { PollFlags::IN } else { PollFlags::IN | PollFlags::OUT };
        [
            self.file.as_ref().map(|file| (file.as_fd(), flags)),
            self.watch.as_ref().map(|watch| (watch.fd(), PollFlags::IN)),
        ]
    }

    fn deadline(&self) -> Option<Time> {
        self.file.is_none().then_some(self.retry_at)
    }

    fn receive(&mut self, [data, news]: [bool; 2], now: fn() -> Time, machine: &mut Machine) -> io::Result<()> {
        if let Some(watch) = self.watch.as_ref().filter(|_| news) {
            watch.drain();
            if !self.is_current() {
                self.lose(machine);
            }
        }
        let mut report = [0; REPORT];
        match self.file.as_mut().filter(|_| data).map(|file| file.read(&mut report)) {
            None => {}
            Some(Ok(length @ 1..)) => machine.hear(now(), &report[..length]),
            Some(Err(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Some(_) => {
                self.lose(machine);
                self.retry_at = now() + RETRY;
            }
        }
        if self.file.is_none() && (news || self.retry_at <= now()) {
            self.find(now(), machine);
        }
        Ok(())
    }

    fn send(&mut self, pieces: Vec<Vec<u8>>) {
        let Some(file) = &mut self.file else { return };
        for part in pieces.iter().flat_map(|piece| piece.chunks(REPORT)) {
            let mut report = [PADDING; REPORT];
            report[..part.len()].copy_from_slice(part);
            self.reports.push_back(report);
        }
        self.reports.drain(..self.reports.len().saturating_sub(BACKLOG));
        // The gadget takes one report at a time. Any other failure means that no host is there to get it.
        while let Some(report) = self.reports.front() {
            if file.write(report).is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
                return;
            }
            self.reports.pop_front();
        }
    }
}
