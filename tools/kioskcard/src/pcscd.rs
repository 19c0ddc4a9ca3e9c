//! What the installed pcscd says of itself.

use std::path::PathBuf;
use std::process::Command;

/// sbin is not on every user's PATH.
const PROGRAMS: [&str; 3] = ["/usr/local/sbin/pcscd", "/usr/sbin/pcscd", "pcscd"];
/// From this version on, pcscd runs as a user of its own.
const UNPRIVILEGED: [u32; 2] = [2, 4];

/// The output of `pcscd --version`, which is empty if there is no pcscd.
pub struct Pcscd(String);

impl Pcscd {
    pub fn installed() -> Self {
        let output = PROGRAMS.iter().find_map(|program| Command::new(program).arg("--version").output().ok());
        Self(output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default())
    }

    /// The folder of reader.conf entries.
    pub fn entries_folder(&self) -> PathBuf {
        self.feature("serialconfdir=").or(self.feature("configdir=")).unwrap_or("/etc/reader.conf.d").into()
    }

    /// Where the driver is installed for those entries.
    pub fn serial_library(&self) -> PathBuf {
        PathBuf::from(self.feature("usbdropdir=").unwrap_or("/usr/lib/pcsc/drivers")).join("serial/libifd_kiosk.so")
    }

    pub fn is_unprivileged(&self) -> bool {
        let version = self.0.split_whitespace().skip_while(|word| *word != "version").nth(1).unwrap_or_default();
        version.split('.').map_while(|number| number.parse::<u32>().ok()).ge(UNPRIVILEGED)
    }

    fn feature(&self, name: &str) -> Option<&str> {
        self.0.split_whitespace().find_map(|word| word.strip_prefix(name))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn folders_and_version_are_read_from_the_banner() {
        let new = Pcscd("pcsc-lite version 2.10.0\nEnabled features: usbdropdir=/d serialconfdir=/c\n".into());
        assert_eq!((new.entries_folder(), new.serial_library()), ("/c".into(), "/d/serial/libifd_kiosk.so".into()));
        assert!(new.is_unprivileged());
        for old in ["pcsc-lite version 2.3.3.", ""].map(|banner| Pcscd(banner.into())) {
            assert!(!old.is_unprivileged());
            assert_eq!(old.entries_folder(), Path::new("/etc/reader.conf.d"));
        }
    }
}
