//! The steps of `make install` for macOS, with stand-ins for its tools. Nothing here runs on a Mac.

use std::{env, fs, os::unix::fs::PermissionsExt};

use rig::{repository, run};

use crate::{
    staging::listing,
    system::{make_in, write},
};

const TOOLS: [(&str, &str); 5] = [
    ("uname", "echo Darwin"),
    ("rustup", "true"),
    (
        "cargo",
        r#"for word; do case $word in *-apple-darwin)
            mkdir -p "$CARGO_TARGET_DIR/$word/release"
            for file in libifd_kiosk.dylib kioskcard kiosk-sim Info.plist; do
                echo "$word" >"$CARGO_TARGET_DIR/$word/release/$file"
            done
        esac; done"#,
    ),
    ("lipo", r#"output=$3; shift 3; cat "$@" >"$output""#),
    ("codesign", r#"touch "$4/Contents/signature"; chmod 644 "$4/Contents/signature""#),
];

#[test]
fn the_bundle_is_universal_and_where_macos_looks() {
    let folder = tempfile::tempdir().unwrap();
    let [tools, target, root] = ["tools", "target", "root"].map(|name| folder.path().join(name));
    for (name, script) in TOOLS {
        write(tools.join(name), format!("#!/bin/sh -e\n{script}\n"));
        fs::set_permissions(tools.join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut make = make_in(repository());
    make.env("PATH", format!("{}:{}", tools.display(), env::var("PATH").unwrap()));
    run(make.env("CARGO_TARGET_DIR", target).env("DESTDIR", &root).arg("install")).success();

    let drivers = root.join("usr/local/libexec/SmartCardServices/drivers");
    assert_eq!(
        listing(&drivers),
        [
            "ifd-kiosk.bundle/Contents/Info.plist f 644",
            "ifd-kiosk.bundle/Contents/MacOS/libifd_kiosk.dylib f 755",
            "ifd-kiosk.bundle/Contents/signature f 644",
        ]
    );
    let library = fs::read_to_string(drivers.join("ifd-kiosk.bundle/Contents/MacOS/libifd_kiosk.dylib")).unwrap();
    assert_eq!(library, "aarch64-apple-darwin\nx86_64-apple-darwin\n");
    assert!(listing(&root).iter().all(|file| file.starts_with("usr/local/") && !file.contains("systemd")));
}
