//! The port on a pseudo-terminal, which has no modem lines and drops PARENB.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use rustix::fs::{FlockOperation, Mode, OFlags, flock};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{ControlModes, InputModes, LocalModes, OptionalActions, OutputModes, Termios};

use super::*;

struct Terminal {
    master: OwnedFd,
    /// Stays open, so that the modes and the exclusive mode outlive a `Serial`.
    slave: OwnedFd,
    path: PathBuf,
}

impl Terminal {
    fn new() -> Self {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::unlockpt(&master).unwrap();
        let path = PathBuf::from(pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap());
        let slave = rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty()).unwrap();
        Self { master, slave, path }
    }

    fn modes(&self) -> Termios {
        termios::tcgetattr(&self.slave).unwrap()
    }

    #[allow(unsafe_code)]
    fn is_exclusive(&self) -> bool {
        use std::os::fd::AsRawFd;
        let mut exclusive: libc::c_int = 0;
        // SAFETY: the descriptor is open, and TIOCGEXCL writes one int.
        assert_eq!(unsafe { libc::ioctl(self.slave.as_raw_fd(), libc::TIOCGEXCL, &raw mut exclusive) }, 0);
        exclusive != 0
    }
}

#[test]
fn no_mode_is_inherited() {
    let control = ControlModes::HUPCL
        | ControlModes::CMSPAR
        | ControlModes::PARODD
        | ControlModes::CSTOPB
        | ControlModes::CRTSCTS;
    let input = InputModes::IXON | InputModes::IXOFF | InputModes::IXANY | InputModes::IGNPAR | InputModes::ICRNL;
    for (baud, even_parity) in [(9600, false), (38_400, true)] {
        let terminal = Terminal::new();
        let mut modes = terminal.modes();
        modes.control_modes |= control;
        modes.input_modes |= input;
        modes.input_modes.set(InputModes::INPCK, !even_parity);
        modes.set_speed(300).unwrap();
        termios::tcsetattr(&terminal.slave, OptionalActions::Now, &modes).unwrap();
        assert!(terminal.modes().control_modes.contains(control));

        drop(Serial::open(&terminal.path, baud, even_parity).unwrap());
        let modes = terminal.modes();
        assert_eq!((modes.input_speed(), modes.output_speed()), (baud, baud));
        assert_eq!(modes.control_modes & control, ControlModes::empty());
        assert!(modes.control_modes.contains(ControlModes::CS8 | ControlModes::CREAD | ControlModes::CLOCAL));
        assert_eq!(modes.input_modes & input, InputModes::empty());
        assert_eq!(modes.input_modes.contains(InputModes::INPCK), even_parity);
        assert!(!modes.local_modes.intersects(LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG));
        assert!(!modes.output_modes.contains(OutputModes::OPOST));
    }
}

#[test]
fn a_second_opener_changes_nothing() {
    let terminal = Terminal::new();
    let first = Serial::open(&terminal.path, 9600, false).unwrap();
    assert_eq!(Serial::open(&terminal.path, 38_400, true).err().unwrap().cause, Cause::PortBusy);
    assert_eq!((terminal.is_exclusive(), terminal.modes().output_speed()), (true, 9600));
    assert_eq!(flock(&terminal.slave, FlockOperation::NonBlockingLockShared), Err(Errno::WOULDBLOCK));

    drop(first);
    assert!(!terminal.is_exclusive());
    assert!(Serial::open(&terminal.path, 38_400, true).is_ok());
}

#[test]
fn a_write_that_is_never_read_ends() {
    let terminal = Terminal::new();
    let mut port = Serial::open(&terminal.path, 9600, false).unwrap();
    assert!(port.send(&vec![0; 1 << 20]).unwrap_err().to_string().contains("it takes no more output"));
}

#[test]
fn a_link_may_have_any_name() {
    let (terminal, folder) = (Terminal::new(), tempfile::tempdir().unwrap());
    let link = folder.path().join(OsStr::from_bytes(b"\xFF"));
    std::os::unix::fs::symlink(&terminal.path, &link).unwrap();
    let mut port = Serial::open(&link, 9600, false).unwrap();
    rustix::io::write(&terminal.master, b"\r").unwrap();
    assert_eq!(port.receive(&mut [0; 8], Duration::from_secs(5)).unwrap(), b"\r");
}

#[test]
fn what_is_no_port_is_named() {
    for (path, words) in [("/dev/null", "/dev/null is not a serial port"), ("/dev/null/x", "(os error 20)")] {
        let error = Serial::open(Path::new(path), 9600, false).err().unwrap();
        assert!(error.cause == Cause::NoDevice && error.to_string().contains(words), "{error}");
    }
}
