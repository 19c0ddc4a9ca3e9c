//! The real pcscd, inside an isolated test.

use std::{
    fs,
    os::unix::net::UnixStream,
    path::PathBuf,
    process::{Command, ExitStatus},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use nix::sys::signal::Signal;
use pcsc::{Context, Scope};

use crate::{Background, Slot, built, run, sandbox::assert_inside, wait_until};

const PCSCD: &str = "/usr/sbin/pcscd";

/// How to start pcscd. With no readers it starts on whatever `/etc/reader.conf.d` holds by then.
#[derive(Clone, Debug, Default)]
pub struct PcscdSetup {
    entries: Vec<String>,
    flags: Vec<String>,
    environment: Vec<(String, String)>,
}

impl PcscdSetup {
    /// Adds a reader.conf entry for this project's driver.
    pub fn reader(self, name: &str, device: &str) -> Self {
        self.reader_with(name, device, built("libifd_kiosk.so"))
    }

    /// Adds a reader.conf entry for any driver.
    pub fn reader_with(mut self, name: &str, device: &str, library: impl Into<PathBuf>) -> Self {
        let library = library.into();
        self.entries.push(format!("FRIENDLYNAME \"{name}\"\nDEVICENAME {device}\nLIBPATH {}\n", library.display()));
        self
    }

    /// Adds a flag, such as `--debug` or `--error`. The log level is `--info` unless a flag changes it.
    pub fn flag(mut self, flag: &str) -> Self {
        self.flags.push(flag.into());
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.environment.push((name.into(), value.into()));
        self
    }

    /// Starts pcscd and waits until it serves clients.
    #[track_caller]
    pub fn start(self) -> Pcscd {
        assert_inside();
        if !self.entries.is_empty() {
            fs::write("/etc/reader.conf.d/rig", self.entries.join("\n")).unwrap();
        }
        Pcscd { process: Mutex::new(self.launch()), setup: self }
    }

    #[track_caller]
    fn launch(&self) -> Arc<Background> {
        // A pcscd that was killed leaves its socket and pid file behind.
        let _ = fs::remove_dir_all("/run/pcscd");
        let has_polkit_flag = run(Command::new(PCSCD).arg("--help")).stdout.contains("--disable-polkit");
        let mut command = Command::new(PCSCD);
        command.args(["--foreground", "--info"]).args(has_polkit_flag.then_some("--disable-polkit"));
        let process = Background::start(command.args(&self.flags).envs(self.environment.clone()));
        wait_until("pcscd to serve clients", || {
            assert!(process.is_running(), "pcscd ended as it started");
            Context::establish(Scope::System).is_ok()
        });
        Arc::new(process)
    }
}

/// A running pcscd. Dropping it kills it.
#[derive(Debug)]
pub struct Pcscd {
    setup: PcscdSetup,
    process: Mutex<Arc<Background>>,
}

impl Pcscd {
    pub fn setup() -> PcscdSetup {
        PcscdSetup::default()
    }

    /// The slots of the reader with this friendly name, in order.
    pub fn slots(&self, reader: &str) -> Vec<Slot> {
        let names = Context::establish(Scope::System).and_then(|context| context.list_readers_owned());
        let names = names.expect("cannot list pcscd's readers");
        let mut names: Vec<&str> = names.iter().map(|name| name.to_str().unwrap()).collect();
        // pcscd adds a number for the reader and one for the slot.
        names.retain(|name| name.rsplitn(3, ' ').nth(2) == Some(reader));
        names.sort_unstable();
        names.into_iter().map(Slot::named).collect()
    }

    /// The process since the last start, for its pid and to send it signals.
    pub fn process(&self) -> Arc<Background> {
        self.current().clone()
    }

    /// The log since the last start.
    pub fn log(&self) -> String {
        self.process().log()
    }

    #[track_caller]
    pub fn wait_log(&self, text: &str) {
        self.process().wait_log(text);
    }

    /// Sends a signal and waits for pcscd to end.
    #[track_caller]
    pub fn stop(&self, signal: Signal) -> ExitStatus {
        let process = self.process();
        process.signal(signal);
        // After SIGINT, pcscd 1.9.9 may go back to waiting for a client before it notices.
        wait_until("pcscd to end", || {
            drop(UnixStream::connect("/run/pcscd/pcscd.comm"));
            !process.is_running()
        });
        process.wait_exit()
    }

    /// Starts pcscd again, after a SIGTERM if it is still running.
    #[track_caller]
    pub fn restart(&self) {
        if self.process().is_running() {
            self.stop(Signal::SIGTERM);
        }
        *self.current() = self.setup.launch();
    }

    fn current(&self) -> MutexGuard<'_, Arc<Background>> {
        self.process.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
