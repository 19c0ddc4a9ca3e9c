//! Installing and removing on a running system, with a reader on a serial port.

use std::{fs, path::Path, process::Command};

use rig::{Model, Sim, apdu, in_vm, repository, run};

use crate::system::{SERIAL_LIBRARY, make_deb, make_in, sh, simulate, wait_slots, watch_pcscd, write};

const SETTINGS: &str = "# The owner's own.\nreturn_after = 45\n";
const ENTRIES: &str = "/etc/reader.conf.d/ifd-kiosk-reader";
const AT_BOOT: &str = "/etc/systemd/system/multi-user.target.wants/pcscd.service";

#[test]
fn from_a_git_clone() {
    in_vm(clone_and_build, |folder| {
        let make = |target| format!("SUDO_USER=owner make -C {}/clone PROFILE=dev {target}", folder.display());
        comes_and_goes("/usr/local", &make("install"), &make("uninstall"), "true");
    });
}

#[test]
fn from_the_package() {
    in_vm(make_deb, |folder| {
        let install = format!("dpkg --install {}/ifd-kiosk_*.deb", folder.display());
        comes_and_goes("/usr", &install, "dpkg --remove ifd-kiosk", "dpkg --purge ifd-kiosk");
    });
}

/// Commits the checkout as it stands to a new repository, clones that, and runs `make` in the clone.
fn clone_and_build(folder: &Path) {
    let script = r#"git init -q --bare origin
        git --git-dir=origin --work-tree="$0" add --all "$0"
        git --git-dir=origin --work-tree="$0" -c user.name=rig -c user.email=rig commit -q -m Snapshot
        git clone -q "file://$PWD/origin" clone"#;
    let mut git = Command::new("sh");
    git.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).current_dir(folder);
    run(git.args(["-ec", script]).arg(repository())).success();

    // Its build folder is kept, so that the dependencies are compiled only once.
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("clone");
    fs::create_dir_all(&cache).unwrap();
    std::os::unix::fs::symlink(cache, folder.join("clone/target")).unwrap();
    run(make_in(&folder.join("clone")).env_remove("CARGO_TARGET_DIR").arg("PROFILE=dev")).success();
}

fn comes_and_goes(prefix: &str, install: &str, remove: &str, purge: &str) {
    let _log = watch_pcscd();
    write("/etc/ifd-kiosk.toml", SETTINGS);
    sh("systemctl enable --now pcscd.socket pcscd.service");
    assert!(command_line().contains("--auto-exit"));

    sh(install);
    assert!(!command_line().contains("--auto-exit"));
    assert!(fs::exists(AT_BOOT).unwrap());
    assert!(sh("kioskcard --version").starts_with("kioskcard"));

    let sim = simulate(Model::V2bf, "--link", "/run/reader", "");
    sh("kioskcard setup v2bf:/run/reader");
    // The neighbour stands for another driver's reader, in the same file.
    fs::copy(SERIAL_LIBRARY, "/run/libneighbour.so").unwrap();
    let neighbour = "FRIENDLYNAME Second\nDEVICENAME v4kf:/dev/ttyS1\nLIBPATH /run/libneighbour.so\n";
    let entries = fs::read_to_string(ENTRIES).unwrap() + neighbour;
    write(ENTRIES, &entries);
    sh("systemctl restart pcscd.service");
    assert_reads_a_card(&sim);
    // Its port is the VM's spare UART, which can show what a pseudo-terminal cannot.
    let is_low_latency = || sh("echo $(($(cat /sys/class/tty/ttyS1/flags) >> 13 & 1))") == "1";
    rig::wait_until("the driver to ask for low latency", is_low_latency);

    // Over itself, with the library in use.
    sh(install);
    assert_reads_a_card(&sim);

    sh(remove);
    assert_eq!(wait_slots(2)[0].name(), "Second 00 00");
    assert!(command_line().contains("--auto-exit"));
    assert_eq!(
        sh(&format!(
            "find /usr/lib/pcsc /usr/local/lib /usr/local/share {prefix}/bin/kiosk* -name '*kiosk*' 2>/dev/null || true"
        )),
        ""
    );
    sh(purge);
    assert!(!fs::exists(AT_BOOT).unwrap());
    assert_eq!(sh("systemctl is-enabled pcscd.socket"), "enabled");

    // Once more, where the owner has a command line of their own. The reader's entry comes back.
    let own = "[Service]\nExecStart=\nExecStart=/usr/sbin/pcscd --foreground --color $PCSCD_ARGS\n";
    write("/etc/systemd/system/pcscd.service.d/10-own.conf", own);
    sh(install);
    assert!(command_line().contains("--color"));
    assert_eq!(fs::read_to_string(ENTRIES).unwrap(), entries);
    assert_reads_a_card(&sim);

    sh(&format!("{remove}; {purge}"));
    assert_eq!(sh("ls /etc/systemd/system/pcscd.service.d"), "10-own.conf");
    assert_eq!(fs::read_to_string("/etc/ifd-kiosk.toml").unwrap(), SETTINGS);
}

/// That of the running pcscd.
fn command_line() -> String {
    rig::wait_for("pcscd to run", || {
        let process = sh("systemctl show --value -p MainPID pcscd.service");
        fs::read_to_string(format!("/proc/{process}/cmdline")).ok().filter(|line| line.contains("--foreground"))
    })
}

#[track_caller]
fn assert_reads_a_card(sim: &Sim) {
    let slots = wait_slots(4);
    assert_eq!(slots[0].name(), "Omron V2BF 00 00");
    sim.send("offer t1");
    assert_eq!(slots[0].connect().transmit(&apdu::echo(b"kiosk")), apdu::ok(b"kiosk"));
    assert!(sh("pcsc_scan -n -c").contains("ATR: 3B"));
    sh("kioskcard --reader Omron eject");
    sim.wait("gate");
    sim.send("take");
}
