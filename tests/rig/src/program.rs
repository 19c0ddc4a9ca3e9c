//! Finding and running other programs.

use std::{
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use crate::{evidence, scratch, wait_for, wait_until};

/// The path of `libifd_kiosk.so`, `kiosk-sim` or `kioskcard`: in the folder that `RIG_BUILD` names, or else in the
/// build that this test belongs to.
pub fn built(name: &str) -> PathBuf {
    let build = env::var_os("RIG_BUILD").map_or_else(own_build, |folder| repository().join(folder));
    // `cargo test` renews the library in deps and leaves the copy above it stale.
    let found = [build.join("deps").join(name), build.join(name)].into_iter().find(|path| path.is_file());
    found.unwrap_or_else(|| panic!("{name} is not in {}: run `cargo build --workspace` first", build.display()))
}

/// The top folder of the source.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

/// A program from the Python environment, such as `emvtool`, or `python` with pyscard.
pub fn python_tool(name: &str) -> Command {
    let path = repository().join("target/venv/bin").join(name);
    assert!(path.exists(), "{} is missing: run `make venv` first", path.display());
    Command::new(path)
}

fn own_build() -> PathBuf {
    env::current_exe().unwrap().ancestors().nth(2).unwrap().into()
}

/// How a program ended.
#[derive(Debug)]
pub struct Outcome {
    pub command: String,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The standard output of a program that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert!(self.status.success(), "{}: {}\n{}{}", self.command, self.status, self.stdout, self.stderr);
        self.stdout
    }

    /// The standard error of a program that must have failed.
    #[track_caller]
    pub fn failure(self) -> String {
        assert!(!self.status.success(), "{} should have failed\n{}{}", self.command, self.stdout, self.stderr);
        self.stderr
    }
}

/// Runs a program to its end, with no input. The test's own deadline covers one that hangs.
#[track_caller]
pub fn run(command: &mut Command) -> Outcome {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
    Outcome { command: format!("{command:?}"), status: output.status, stdout, stderr }
}

/// A program that runs beside the test, with all its output in one log. Dropping it kills it.
#[derive(Debug)]
pub struct Background {
    child: Mutex<Child>,
    log: PathBuf,
}

impl Background {
    #[track_caller]
    pub fn start(command: &mut Command) -> Self {
        let log = scratch().join("log");
        let file = fs::File::create(&log).unwrap();
        let child = command.stdin(Stdio::null()).stdout(file.try_clone().unwrap()).stderr(file).spawn();
        let child = child.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let path = log.clone();
        evidence::keep(format!("output of {}", command.get_program().to_string_lossy()), move || read_text(&path));
        Self { child: Mutex::new(child), log }
    }

    pub fn pid(&self) -> u32 {
        self.child().id()
    }

    /// All that it has printed so far.
    pub fn log(&self) -> String {
        read_text(&self.log)
    }

    #[track_caller]
    pub fn wait_log(&self, text: &str) {
        wait_until(&format!("`{text}` in the log"), || self.log().contains(text));
    }

    pub fn is_running(&self) -> bool {
        self.child().try_wait().unwrap().is_none()
    }

    #[track_caller]
    pub fn signal(&self, signal: Signal) {
        assert!(self.is_running(), "the program has ended already");
        kill(Pid::from_raw(self.pid().try_into().unwrap()), signal).unwrap();
    }

    #[track_caller]
    pub fn wait_exit(&self) -> ExitStatus {
        wait_for("a program to end", || self.child().try_wait().unwrap())
    }

    fn child(&self) -> MutexGuard<'_, Child> {
        self.child.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        // The simulator must still be alive to give its journal.
        if thread::panicking() {
            evidence::print();
        }
        let mut child = self.child();
        let _ = child.kill();
        let _ = child.wait();
    }
}

/// Starts vicc's ISO 7816 card. It dials `port` once, so the simulator must have been told of `vpcd:PORT` already.
pub fn vicc(port: u16) -> Background {
    // Debian 12's copy is off Python's path, and imports Cryptodome by another name.
    let modules = scratch();
    symlink("/usr/lib/python3/dist-packages/Cryptodome", modules.join("Crypto")).unwrap();
    let path = format!("{}:/usr/lib/python3/site-packages/virtualsmartcard", modules.display());
    let mut command = Command::new("/usr/bin/python3");
    command.args(["/usr/bin/vicc", "--type", "iso7816", "--hostname", "127.0.0.1", "--port", &port.to_string()]);
    let vicc = Background::start(command.arg("-vvv").env("PYTHONPATH", path));
    wait_until("vicc to dial", || {
        assert!(vicc.is_running(), "vicc ended as it started");
        vicc.log().contains("Connected to virtual PCD")
    });
    vicc
}

fn read_text(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}
