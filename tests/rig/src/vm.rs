//! Runs a test again as root in a virtual machine, with a real kernel, USB, udev and systemd.
//!
//! The guest sees the host's files, and what it changes is thrown away. It has no network. `tests/vm` builds it.

use std::{
    env, fs,
    panic::{self, AssertUnwindSafe},
    path::Path,
    process::Command,
    sync::{Mutex, PoisonError},
    thread,
};

use crate::{
    evidence, repository, run,
    sandbox::{GUEST, guest_folder},
};

/// Printed by the guest, so that a VM that never ran the test cannot pass.
const FINISHED: &str = "rig: the test in the VM has finished";
/// By this part of a test's name the Makefile leaves it out of `make test`, and runs it in `make test-vm`.
const MODULE: &str = "vm::";
const DEADLINE: &str = "40m";

/// Runs `prepare` on the host, then `test` in a fresh VM. Both get the same folder, which is outside the checkout.
///
/// As with [`isolated`](crate::isolated), it must be all that the `#[test]` function does.
pub fn in_vm(prepare: impl FnOnce(&Path), test: impl FnOnce(&Path)) {
    let Some(folder) = guest_folder() else { return boot(prepare) };
    if let Err(failure) = panic::catch_unwind(AssertUnwindSafe(|| test(&folder))) {
        evidence::print();
        panic::resume_unwind(failure);
    }
    println!("{FINISHED}");
}

fn boot(prepare: impl FnOnce(&Path)) {
    // An emulated processor takes a whole core, and is slow enough with one to itself.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);

    let name = thread::current().name().unwrap().to_owned();
    assert!(name.contains(MODULE), "{name} boots a VM, so it must be in a module named `vm`");
    let folder = tempfile::tempdir_in("/tmp").unwrap();
    run(&mut Command::new(repository().join("tests/vm/prepare"))).success();
    prepare(folder.path());
    fs::write(folder.path().join("rig.service"), service(&name, folder.path())).unwrap();

    let console = run(&mut qemu(folder.path()));
    print!("{}{}", console.stdout, console.stderr);
    assert!(console.stdout.contains(FINISHED), "{name} failed in its VM ({}); the console is above", console.status);
}

fn service(test: &str, folder: &Path) -> String {
    let (program, folder) = (env::current_exe().unwrap(), folder.display());
    format!(
        "[Unit]\n\
         Wants=systemd-udevd.service systemd-udevd-control.socket systemd-udevd-kernel.socket\n\
         After=systemd-udevd.service\n\
         SuccessAction=poweroff-immediate\n\
         FailureAction=poweroff-immediate\n\
         [Service]\n\
         Environment={GUEST}={folder}\n\
         ExecStart={program:?} {test} --exact --nocapture\n\
         StandardOutput=tty\n"
    )
}

fn qemu(folder: &Path) -> Command {
    let mut command = Command::new("timeout");
    command
        .current_dir(repository().join("target/vm"))
        .args(["--foreground", DEADLINE, "qemu-system-x86_64", "-accel", "tcg", "-m", "1536", "-no-reboot"])
        // While the guest computes, its clock counts instructions. So a busy host does not make its timeouts expire.
        .args(["-icount", "shift=1"])
        .args(["-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio", "-serial", "null"])
        .args(["-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"])
        .args(["-kernel", "vmlinuz", "-initrd", "initramfs", "-append"])
        .arg(format!(
            "console=ttyS0 quiet panic=-1 mitigations=off no_timer_check cryptomgr.notests systemd.show_status=no \
             systemd.default_standard_output=null systemd.default_timeout_start_sec=300 {GUEST}={}",
            folder.display()
        ));
    command
}
