//! Notice of what happens to a device file. Only Linux gives any.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

/// What happened to the file.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub enum Change {
    Opened,
    Closed,
}

/// A descriptor that becomes readable when there is news.
pub struct Watch(OwnedFd);

impl Watch {
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::mem::MaybeUninit;

    use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

    use super::{Change, Path, Watch};

    impl Watch {
        /// Wakes when the file is opened or closed.
        pub fn use_of(file: &Path) -> Option<Self> {
            // The kernel merges equal events that follow each other, which would spoil a count of opens. Watching the
            // folder too puts another event between any two.
            Self::new(&[file, file.parent()?], WatchFlags::OPEN | WatchFlags::CLOSE)
        }

        /// Wakes when a file comes or goes in the folder.
        pub fn entries_of(folder: &Path) -> Option<Self> {
            Self::new(&[folder], WatchFlags::CREATE | WatchFlags::DELETE | WatchFlags::MOVED_TO)
        }

        fn new(paths: &[&Path], flags: WatchFlags) -> Option<Self> {
            let fd = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?;
            for &path in paths {
                inotify::add_watch(&fd, path, flags).ok()?;
            }
            Some(Self(fd))
        }

        /// Takes all the news, and returns the opens and closes among it.
        pub fn drain(&self) -> Vec<Change> {
            let mut buffer = [MaybeUninit::uninit(); 1024];
            let mut events = inotify::Reader::new(&self.0, &mut buffer);
            let mut changes = Vec::new();
            while let Ok(event) = events.next() {
                if event.file_name().is_some() || event.events().contains(ReadFlags::ISDIR) {
                    continue;
                }
                if event.events().contains(ReadFlags::OPEN) {
                    changes.push(Change::Opened);
                } else if event.events().intersects(ReadFlags::CLOSE_WRITE | ReadFlags::CLOSE_NOWRITE) {
                    changes.push(Change::Closed);
                }
            }
            changes
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Watch {
    pub fn use_of(_file: &Path) -> Option<Self> {
        None
    }

    pub fn entries_of(_folder: &Path) -> Option<Self> {
        None
    }

    pub fn drain(&self) -> Vec<Change> {
        Vec::new()
    }
}
