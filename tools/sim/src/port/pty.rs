//! A pseudo-terminal that behaves as a serial port does.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, ControlModes, OptionalActions, QueueSelector};

use super::Port;
use super::watch::{Change, Watch};
use crate::machine::Machine;
use crate::world::Time;

/// The simulator's end, and the path of the host's.
pub struct Pty {
    master: OwnedFd,
    /// Held open so that the terminal and its settings outlive each host.
    slave: OwnedFd,
    device: PathBuf,
    link: Option<PathBuf>,
    watch: Option<Watch>,
    /// How many times the host has the port open. Without a watch this stays 0.
    opens: usize,
}

impl Pty {
    /// A raw terminal at `speed`, with `link` pointing to it.
    pub fn open(link: Option<&Path>, speed: u32) -> io::Result<Self> {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        let device = PathBuf::from(OsString::from_vec(pty::ptsname(&master, Vec::new())?.into_bytes()));
        let slave = rustix::fs::open(&device, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        settings.set_speed(speed)?;
        // A real port starts with this on, and so drops DTR at the last close unless the host sees to it.
        settings.control_modes |= ControlModes::HUPCL;
        termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;
        let watch = Watch::use_of(&device);
        if let Some(link) = link {
            make_link(&device, link)
                .map_err(|error| io::Error::other(format!("cannot make the link {}: {error}", link.display())))?;
        }
        Ok(Self { master, slave, device, link: link.map(Path::to_owned), watch, opens: 0 })
    }

    /// Follows the host's opens and closes, and says whether the port was left closed with DTR down.
    fn follow_host(&mut self, machine: &mut Machine) -> io::Result<bool> {
        let mut hung_up = false;
        let mut closed = false;
        for change in self.watch.as_ref().map(Watch::drain).unwrap_or_default() {
            if change == Change::Opened {
                if std::mem::take(&mut hung_up) {
                    machine.modem(false);
                }
                self.opens += 1;
                machine.modem(true);
            } else {
                self.opens = self.opens.saturating_sub(1);
                closed |= self.opens == 0;
                hung_up =
                    self.opens == 0 && termios::tcgetattr(&self.slave)?.control_modes.contains(ControlModes::HUPCL);
            }
        }
        // The kernel does these at a real port's last close. Here the simulator's own descriptor keeps it open.
        if closed {
            termios::tcflush(&self.slave, QueueSelector::IFlush)?;
        }
        if closed && self.opens == 0 {
            termios::ioctl_tiocnxcl(&self.slave)?;
        }
        Ok(hung_up)
    }
}

/// Replaces a link that an earlier run left, but never a file.
fn make_link(device: &Path, link: &Path) -> io::Result<()> {
    match fs::symlink_metadata(link) {
        Ok(found) if found.is_symlink() => fs::remove_file(link)?,
        Ok(_) => return Err(io::Error::new(ErrorKind::AlreadyExists, "something that is not a link is there")),
        Err(_) => {}
    }
    std::os::unix::fs::symlink(device, link)
}

impl Port for Pty {
    fn path(&self) -> &Path {
        self.link.as_ref().unwrap_or(&self.device)
    }

    fn interests(&self) -> [Option<(BorrowedFd<'_>, PollFlags)>; 2] {
        [Some((self.master.as_fd(), PollFlags::IN)), self.watch.as_ref().map(|watch| (watch.fd(), PollFlags::IN))]
    }

    fn receive(&mut self, [data, news]: [bool; 2], now: fn() -> Time, machine: &mut Machine) -> io::Result<()> {
        let hung_up = (news || self.opens == 0) && self.follow_host(machine)?;
        let mut buffer = [0; 4096];
        let length = match if data || hung_up { rustix::io::read(&self.master, &mut buffer) } else { Ok(0) } {
            Err(Errno::AGAIN | Errno::INTR) => 0,
            other => other?,
        };
        machine.world.host_speed = Some(termios::tcgetattr(&self.slave)?.output_speed());
        if length > 0 {
            machine.hear(now(), &buffer[..length]);
        }
        if hung_up {
            machine.modem(false);
        }
        Ok(())
    }

    fn send(&mut self, pieces: Vec<Vec<u8>>) {
        // As on a real line, bytes are lost when the port is closed or the host lets its buffer overflow.
        if !pieces.is_empty() && (self.opens > 0 || self.watch.is_none()) {
            let _ = rustix::io::write(&self.master, &pieces.concat());
        }
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        // The link may have been taken over by another simulator since.
        if let Some(link) = self.link.as_ref().filter(|link| fs::read_link(link).is_ok_and(|to| to == self.device)) {
            let _ = fs::remove_file(link);
        }
    }
}
