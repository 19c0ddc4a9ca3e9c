//! Whether this process runs in a test's namespaces or in the VM, and the files that it may write only there.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process,
    sync::atomic::{AtomicUsize, Ordering},
};

/// This variable is set in a test's namespaces.
pub const INSIDE: &str = "RIG_INSIDE";
/// This variable is set in the VM, to the folder that the host prepared.
pub const GUEST: &str = "RIG_GUEST";
pub const SCRATCH: &str = "/run/rig";

pub fn is_inside() -> bool {
    env::var_os(INSIDE).is_some() && process::id() == 1
}

pub fn guest_folder() -> Option<PathBuf> {
    let folder = env::var(GUEST).ok()?;
    fs::read_to_string("/proc/cmdline").ok()?.contains(&format!("{GUEST}={folder}")).then(|| folder.into())
}

#[track_caller]
pub fn assert_inside() {
    assert!(
        is_inside() || guest_folder().is_some(),
        "this would touch the system's files: wrap the test in rig::isolated"
    );
}

/// A new, empty folder that lasts until the isolated test ends.
pub fn scratch() -> PathBuf {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    assert_inside();
    let folder = Path::new(SCRATCH).join(MADE.fetch_add(1, Ordering::Relaxed).to_string());
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Writes the private `/etc/ifd-kiosk.toml`. Call it before pcscd starts.
pub fn write_settings(contents: impl AsRef<[u8]>) {
    assert_inside();
    fs::write("/etc/ifd-kiosk.toml", contents).unwrap();
}
