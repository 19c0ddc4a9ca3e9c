//! The one place that enforces [`Options::keep_stored`].
//!
//! Each manual's table marks the commands that change what the reader stores, and each family passes every command
//! through [`WriteGuard::check`] before its link sees it. The wire could not do this: it may carry only ciphertext.

use ifd_kiosk_api::{Cause, Result};

use crate::manual::{Manual, Stores};
use crate::options::Options;

/// Decides which commands may be sent to one reader.
#[derive(Clone, Copy)]
pub struct WriteGuard {
    manual: &'static Manual,
    keep_stored: bool,
}

impl WriteGuard {
    pub fn new(manual: &'static Manual, options: &Options) -> Self {
        Self { manual, keep_stored: options.keep_stored }
    }

    /// Whether a command may be sent, for a caller that has something else to do if not.
    /// One that the manual does not list is taken to store something.
    pub fn allows(self, code: &[u8], parameters: &[u8]) -> bool {
        !self.keep_stored
            || match self.manual.command(code).map_or(Stores::Always, |command| command.stores) {
                Stores::Never => true,
                Stores::Always => false,
                Stores::WithParameters => parameters.is_empty(),
                Stores::InMode(mode) => parameters.first() != Some(&mode),
            }
    }

    /// Fails with a refusal if a command may not be sent.
    pub fn check(self, code: &[u8], parameters: &[u8]) -> Result<()> {
        if self.allows(code, parameters) {
            return Ok(());
        }
        Err(Cause::Unsupported.because("a check leaves what the reader stores as it is"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MODELS;
    use crate::manual::Sender;
    use crate::port::Interrupt;
    use crate::port::script::Script;

    /// The script is empty, so it panics if a byte is sent.
    #[test]
    fn no_model_sends_a_command_that_stores() {
        for model in MODELS.iter() {
            let options = Options { keep_stored: true, ..model.default_options() };
            let mut reader = model.attach(Box::new(Script::serial()), &options, Interrupt::default());
            let Manual { commands, anatomy, .. } = model.driver.manual;
            // What comes before a command's code in this family.
            let status = model.driver.diagnosis.handshake.status;
            let prefix = status.strip_suffix(anatomy(Sender::Host, status).unwrap().code).unwrap();
            let mut refused = 0;
            for command in *commands {
                let parameter = match command.stores {
                    Stores::Never => continue,
                    Stores::Always | Stores::WithParameters => b'0',
                    Stores::InMode(mode) => mode,
                };
                let error = reader.raw(&[prefix, command.code, &[parameter]].concat()).unwrap_err();
                assert_eq!(error.cause, Cause::Unsupported, "{}: {}", model.name, command.name);
                refused += 1;
            }
            assert!(refused > 0, "{}", model.name);
        }
    }

    /// Catches a new row that lacks its mark.
    #[test]
    fn a_command_that_sets_something_is_marked() {
        let moves_or_lasts_for_one_card = ["set contacts", "set contacts again", "set level 3 timeout"];
        for command in MODELS.iter().flat_map(|model| model.driver.manual.commands) {
            let sets = command.name.to_lowercase().starts_with("set ");
            if sets && !moves_or_lasts_for_one_card.contains(&command.name) {
                assert_ne!(command.stores, Stores::Never, "{}", command.name);
            }
        }
    }
}
