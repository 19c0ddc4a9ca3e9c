//! Writing files that pcscd and systemd may read at any moment.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use rustix::fs::{FlockOperation, flock};

use crate::failure::{Failure, Result};

/// pcscd may run as another user, whatever root's umask is.
const FILE_MODE: u32 = 0o644;
const FOLDER_MODE: u32 = 0o755;

/// Keeps any other `kioskcard setup` out of a folder until the result is dropped.
pub fn lock(folder: &Path) -> Result<File> {
    let attempt = || {
        make_folder(folder)?;
        let handle = File::open(folder)?;
        flock(&handle, FlockOperation::LockExclusive)?;
        Ok(handle)
    };
    attempt().map_err(|error| Failure::file("write to", folder, &error))
}

/// Puts a whole file in place, or nothing. Until then it has a hidden name, which pcscd passes over.
pub fn write(path: &Path, text: &str) -> Result {
    let folder = path.parent().unwrap_or(path);
    let attempt = || {
        make_folder(folder)?;
        let mut file = tempfile::Builder::new().prefix(".kioskcard").make_in(folder, |path| File::create_new(path))?;
        file.write_all(text.as_bytes())?;
        file.as_file().set_permissions(Permissions::from_mode(FILE_MODE))?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        File::open(folder)?.sync_all()
    };
    attempt().map_err(|error| Failure::file("write", path, &error))
}

fn make_folder(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    fs::create_dir_all(folder)?;
    fs::set_permissions(folder, Permissions::from_mode(FOLDER_MODE))
}
