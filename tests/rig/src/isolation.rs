//! Runs a test again in namespaces of its own, where it can have a pcscd at the usual socket.

use std::{
    env, fs, io,
    os::unix::fs::symlink,
    panic::{self, AssertUnwindSafe},
    path::Path,
    process::{self, Command, Stdio},
    thread,
    time::Duration,
};

use nix::{
    mount::{MsFlags, mount},
    sys::statvfs::statvfs,
};

use crate::{
    evidence,
    program::run,
    report::show_reports,
    sandbox::{INSIDE, SCRATCH, is_inside, scratch},
};

/// Printed by the second run, so that a test name that matched nothing cannot pass.
const FINISHED: &str = "rig: the isolated test has finished";
const DRIVERS: &str = "/usr/lib/pcsc/drivers";

/// How long a test may take.
pub const DEADLINE: Duration = Duration::from_secs(300);

const NAMESPACES: [&str; 6] = ["--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"];

/// Runs `test` with its own `/run`, `/etc`, loopback and processes, and fails it after five minutes.
///
/// It must be all that the `#[test]` function does, since that function runs twice: once to make the namespaces and
/// once inside them.
pub fn isolated(test: impl FnOnce()) {
    isolated_for(DEADLINE, test);
}

/// [`isolated`] with another deadline. Both also work as the whole of a `main`, whose output is then shown live.
pub fn isolated_for(deadline: Duration, test: impl FnOnce()) {
    let name = thread::current().name().filter(|name| *name != "main").map(String::from);
    match name {
        _ if is_inside() => {
            run_inside(deadline, test);
            if name.is_some() {
                println!("{FINISHED}");
            }
        }
        Some(name) => rerun_test(&name),
        None => rerun_program(),
    }
}

fn rerun_test(name: &str) {
    let log = tempfile::NamedTempFile::new().unwrap();
    let output = || log.as_file().try_clone().unwrap();
    let passed = finish(unshare().args([name, "--exact", "--nocapture"]).stdout(output()).stderr(output()));
    let text = String::from_utf8_lossy(&fs::read(log.path()).unwrap()).into_owned();
    print!("{text}");
    show_reports(name, &text);
    assert!(passed && text.contains(FINISHED), "{name} failed in its namespaces; its output is above");
}

fn rerun_program() {
    if !finish(unshare().args(env::args_os().skip(1))) {
        process::exit(1);
    }
}

/// The second run watches its standard input, which closes when this process ends for whatever reason.
fn finish(command: &mut Command) -> bool {
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let _lifeline = child.stdin.take();
    child.wait().unwrap().success()
}

/// This program under `unshare`. Root does without a user namespace where one would hide the build from it.
fn unshare() -> Command {
    let program = env::current_exe().unwrap();
    let mut refusal = String::new();
    for user in [&["--map-root-user"][..], &[]] {
        let unshare = || {
            let mut command = Command::new("unshare");
            command.args(user).args(NAMESPACES);
            command
        };
        let trial = unshare().args(["test", "-x"]).arg(&program).output().expect("cannot run unshare (util-linux)");
        if trial.status.success() {
            let mut command = unshare();
            command.arg(program).env(INSIDE, "1").env("XDG_CACHE_HOME", SCRATCH);
            command.env_remove("PCSCLITE_CSOCK_NAME").env_remove("RUST_LOG");
            return command;
        }
        refusal += &String::from_utf8_lossy(&trial.stderr);
    }
    panic!("a private pcscd needs user namespaces, or root with the right to mount:\n{refusal}");
}

fn run_inside(deadline: Duration, test: impl FnOnce()) {
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
    thread::spawn(move || {
        thread::sleep(deadline);
        eprintln!("rig: still running after {deadline:?}");
        evidence::print();
        process::exit(1);
    });
    furnish();
    if let Err(failure) = panic::catch_unwind(AssertUnwindSafe(test)) {
        evidence::print();
        panic::resume_unwind(failure);
    }
}

fn furnish() {
    mount_tmpfs(Path::new("/run"));
    own_terminals();
    mirror(Path::new("/etc"), |name| ["reader.conf.d", "ifd-kiosk.toml"].contains(&name));
    fs::create_dir("/etc/reader.conf.d").unwrap();
    // Without USB drivers this pcscd cannot claim a reader that the system's is using.
    if Path::new(DRIVERS).exists() {
        mirror(Path::new(DRIVERS), |name| name.ends_with(".bundle"));
    }
    run(Command::new("/bin/ip").args(["link", "set", "lo", "up"])).success();
}

/// Terminals' numbers are reused, so a driver whose simulator has ended could otherwise open another test's.
/// That is rare, so a container that refuses this can do without.
fn own_terminals() {
    if mount(Some("devpts"), "/dev/pts", Some("devpts"), MsFlags::empty(), Some("newinstance,ptmxmode=666")).is_ok() {
        mount(Some("/dev/pts/ptmx"), "/dev/ptmx", None::<&str>, MsFlags::MS_BIND, None::<&str>).unwrap();
    }
}

/// Covers a folder with a writable one of links to a read-only view of it, leaving out the `hidden` names.
fn mirror(folder: &Path, hidden: impl Fn(&str) -> bool) {
    const NONE: Option<&str> = None;
    let view = scratch();
    mount(Some(folder), &view, NONE, MsFlags::MS_BIND | MsFlags::MS_REC, NONE).unwrap();
    // A user namespace may not drop these flags, and statvfs numbers them as mount does.
    let kept = MsFlags::from_bits_truncate(statvfs(&view).unwrap().flags().bits())
        & (MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC);
    mount(NONE, &view, NONE, MsFlags::MS_BIND | MsFlags::MS_REMOUNT | MsFlags::MS_RDONLY | kept, NONE).unwrap();
    mount_tmpfs(folder);
    for entry in fs::read_dir(&view).unwrap().map(Result::unwrap) {
        if !hidden(&entry.file_name().to_string_lossy()) {
            let target = fs::read_link(entry.path()).unwrap_or_else(|_| entry.path());
            symlink(target, folder.join(entry.file_name())).unwrap();
        }
    }
}

fn mount_tmpfs(folder: &Path) {
    mount(Some("tmpfs"), folder, Some("tmpfs"), MsFlags::empty(), Some("mode=755")).unwrap();
}
