//! A running simulator in a folder of its own, and the host's end of its port.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, OptionalActions, Termios};
use serde_json::Value;
use tempfile::TempDir;

pub const PATIENCE: Duration = Duration::from_secs(30);

/// The CHR-1000's `C16` and its reply when there is no card.
pub const POLL: &str = "01 00 0003 02 433136 03 46";
pub const NO_CARD: &str = "01 00 0007 02 433136 000001 00 03 43";

pub fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// The program, to be run in `folder`.
pub fn program(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kiosk-sim"));
    command.current_dir(folder).args(shlex::split(arguments).unwrap());
    command
}

/// Runs the program to its end, with `input` on standard input.
pub fn run(folder: &Path, arguments: &str, input: &[u8]) -> Output {
    let mut command = program(folder, arguments);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

pub struct Sim {
    pub child: Child,
    pub folder: TempDir,
    pub ready: String,
}

impl Sim {
    /// A simulator with the link `port` and the socket `control`.
    pub fn start(arguments: &str) -> Self {
        Self::start_in(TempDir::new().unwrap(), &format!("{arguments} --link port"))
    }

    pub fn start_in(folder: TempDir, arguments: &str) -> Self {
        let mut command = program(folder.path(), &format!("{arguments} --control control"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        drop(child.stdin.take());
        let mut ready = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut ready).unwrap();
        assert!(ready.starts_with("ready: "), "{arguments} did not start");
        Self { child, folder, ready }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn connect(&self) -> Control {
        let stream = UnixStream::connect(self.path("control")).unwrap();
        stream.set_read_timeout(Some(2 * PATIENCE)).unwrap();
        Control(BufReader::new(stream))
    }

    pub fn ask(&self, line: &str) -> Value {
        let mut control = self.connect();
        control.send(line);
        control.answer()
    }

    /// Runs a command that must succeed.
    pub fn tell(&self, line: &str) -> Value {
        let answer = self.ask(line);
        assert_eq!(answer["ok"], true, "{line}: {answer}");
        answer
    }

    pub fn open(&self) -> Host {
        Host::open(&self.path("port"))
    }
}

impl Drop for Sim {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Control(BufReader<UnixStream>);

impl Control {
    pub fn send(&mut self, line: &str) {
        self.0.get_mut().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    pub fn answer(&mut self) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }
}

pub struct Host(pub File);

impl Host {
    pub fn open(path: &Path) -> Self {
        Self(rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap().into())
    }

    pub fn send(&mut self, text: &str) {
        self.0.write_all(&bytes(text)).unwrap();
    }

    pub fn read(&mut self, length: usize) -> Vec<u8> {
        let mut heard = vec![0; length];
        for byte in heard.chunks_mut(1) {
            let patience = Timespec::try_from(PATIENCE).unwrap();
            assert_eq!(
                poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&patience)),
                Ok(1),
                "the reader is silent"
            );
            self.0.read_exact(byte).unwrap();
        }
        heard
    }

    pub fn expect(&mut self, text: &str) {
        assert_eq!(self.read(bytes(text).len()), bytes(text));
    }

    /// One whole exchange with an empty CHR-1000.
    pub fn poll(&mut self) {
        self.send(POLL);
        self.expect("06");
        self.send("05");
        self.expect(NO_CARD);
        self.send("06");
    }

    pub fn configure(&self, change: impl FnOnce(&mut Termios)) {
        let mut settings = termios::tcgetattr(&self.0).unwrap();
        change(&mut settings);
        termios::tcsetattr(&self.0, OptionalActions::Now, &settings).unwrap();
    }

    pub fn set_speed(&self, speed: u32) {
        self.configure(|settings| settings.set_speed(speed).unwrap());
    }
}
