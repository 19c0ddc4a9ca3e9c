//! What `make install` and `make deb` lay out, seen without installing it.

use std::{fs, os::unix::fs::MetadataExt, path::Path, process::Command};

use rig::{Kiosk, Model, Pcscd, built, isolated, repository, run, write_settings};

use crate::system::{SERIAL_LIBRARY, make, make_deb, sh, wait_slots, write};

/// The files below `root`, with their modes, but for the manual's pages and the examples.
pub fn listing(root: &Path) -> Vec<String> {
    let find =
        format!("cd '{}'; find . ! -type d ! -path '*/doc/*' -printf '%P %y %m\\n' | LC_ALL=C sort", root.display());
    sh(&find).lines().map(String::from).collect()
}

#[test]
fn prefix_destdir_and_pkg_config_are_honoured() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("a stage");
    write(folder.path().join("libpcsclite.pc"), "usbdropdir=/srv/ifd\nName: pcsc\nDescription: pcsc\nVersion: 2\n");
    let make = |target| {
        let mut command = make();
        command.env("PKG_CONFIG_PATH", folder.path()).args([target, "PREFIX=/opt/k"]);
        run(command.arg(format!("DESTDIR={}", root.display()))).success()
    };

    make("install");
    assert_eq!(
        listing(&root),
        [
            "opt/k/bin/kiosk-sim f 755",
            "opt/k/bin/kioskcard f 755",
            "opt/k/include/ifd-kiosk.h f 644",
            "opt/k/share/bash-completion/completions/kioskcard f 644",
            "opt/k/share/fish/vendor_completions.d/kioskcard.fish f 644",
            "opt/k/share/man/man1/kiosk-sim.1 f 644",
            "opt/k/share/man/man1/kioskcard.1 f 644",
            "opt/k/share/zsh/site-functions/_kioskcard f 644",
            "srv/ifd/ifd-kiosk.bundle/Contents/Info.plist f 644",
            "srv/ifd/ifd-kiosk.bundle/Contents/Linux/libifd_kiosk.so f 644",
            "srv/ifd/serial/libifd_kiosk.so f 644",
            "usr/lib/systemd/system/pcscd.service.d/ifd-kiosk.conf f 644",
            "usr/lib/udev/rules.d/92-ifd-kiosk.rules f 644",
        ]
    );
    assert_eq!(fs::metadata(root.join("srv/ifd/serial/libifd_kiosk.so")).unwrap().nlink(), 1);
    let documents = root.join("opt/k/share/doc/ifd-kiosk");
    sh(&format!("diff -r {}/docs '{}/docs'", repository().display(), documents.display()));
    let examples = documents.join("examples");
    assert!(examples.join("50-ifd-kiosk-polkit.rules").is_file());
    let entry = fs::read_to_string(examples.join("reader.conf.d/v4kf.conf")).unwrap();
    assert!(entry.ends_with(" /srv/ifd/serial/libifd_kiosk.so\n"), "{entry}");

    write(root.join("srv/ifd/serial/libother.so"), "");
    make("uninstall");
    assert_eq!(sh(&format!("find '{}' -type f -printf %f -o -name '*kiosk*' -print", root.display())), "libother.so");
}

#[test]
fn nothing_is_installed_from_half_a_build() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path().join("build/kioskcard"), "");
    let at = |name: &str| format!("{name}={}/{}", folder.path().display(), name.to_lowercase());
    let complaint = run(make().args(["install", &at("BUILD"), &at("DESTDIR")])).failure();
    assert!(complaint.contains("kiosk-sim is missing: run make first"), "{complaint}");
    assert!(!folder.path().join("destdir").exists());
}

#[test]
fn lintian_finds_nothing_wrong_with_the_package() {
    let folder = tempfile::tempdir().unwrap();
    make_deb(folder.path());
    sh(&format!("lintian --fail-on error,warning {}/ifd-kiosk_*.deb", folder.path().display()));
}

#[test]
fn the_library_is_never_unloaded() {
    let section = run(Command::new("readelf").arg("--dynamic").arg(built("libifd_kiosk.so"))).success();
    assert!(section.contains("NODELETE"), "{section}");
}

#[test]
fn pcscd_accepts_every_example_entry() {
    isolated(|| {
        for model in Model::ALL {
            let example = fs::read_to_string(repository().join(format!("reader.conf.d/{model}.conf"))).unwrap();
            let entry = example.replace(SERIAL_LIBRARY, built("libifd_kiosk.so").to_str().unwrap());
            write(format!("/etc/reader.conf.d/{model}"), entry.replace("/dev/ttyS0", &format!("/run/{model}")));
        }
        let _pcscd = Pcscd::setup().start();
        wait_slots(2 * Model::ALL.len());
    });
}

#[test]
fn the_driver_accepts_the_example_settings() {
    isolated(|| {
        write_settings(fs::read(repository().join("packaging/examples/ifd-kiosk.toml")).unwrap());
        let kiosks = Kiosk::several(Model::ALL.map(Kiosk::setup), Pcscd::setup().flag("--error"));
        for kiosk in &kiosks {
            kiosk.connect("t1").expect("80 18 00 00", "9000");
        }
        let log = kiosks[0].pcscd.log();
        assert!(!log.contains("ifd-kiosk:"), "{log}");
    });
}
