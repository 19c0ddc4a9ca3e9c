//! SLE4442 and SLE4428 chips, and their twins. The two have the same commands under different letters.

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};
use ifd_kiosk_card::memory::Sle;

use super::chip::counted;
use super::contacts::Chip;
use super::manual::{self, Op};
use super::state::{Chr1000, is_unsupported};
use super::tracker::Module;
use crate::abilities::{SleCards, confirm_wrong_code};

/// The most bytes in one read or write.
const PIECE: usize = 255;

/// The commands for one chip.
struct Ops {
    compare: Op,
    modify: Op,
    security: Op,
    read: Op,
    protection: Op,
    write: Op,
    protect: Op,
}

fn ops(chip: Sle) -> Ops {
    match chip {
        Sle::Sle4442 => Ops {
            compare: manual::SLE4442_COMPARE,
            modify: manual::SLE4442_MODIFY,
            security: manual::SLE4442_SECURITY,
            read: manual::SLE4442_READ,
            protection: manual::SLE4442_PROTECTION,
            write: manual::SLE4442_WRITE,
            protect: manual::SLE4442_PROTECT,
        },
        Sle::Sle4428 => Ops {
            compare: manual::SLE4428_COMPARE,
            modify: manual::SLE4428_MODIFY,
            security: manual::SLE4428_SECURITY,
            read: manual::SLE4428_READ,
            protection: manual::SLE4428_PROTECTION,
            write: manual::SLE4428_WRITE,
            protect: manual::SLE4428_PROTECT,
        },
    }
}

/// An address, in as many bytes as the chip needs, and a length of at most [`PIECE`].
fn span(chip: Sle, address: usize, length: usize) -> Vec<u8> {
    let [.., high, low] = address.to_be_bytes();
    match chip {
        Sle::Sle4442 => vec![low, length as u8],
        Sle::Sle4428 => vec![high, low, length as u8],
    }
}

impl Chr1000 {
    /// Runs a command that the chip may turn down. The manual has no error for that, so a chip that still answers
    /// after a failure is taken to have refused.
    fn alter(&mut self, chip: Sle, op: Op, data: &[u8]) -> Result<()> {
        let Err(error) = self.run(op, data) else { return Ok(()) };
        if error.cause == Cause::WrongCode || (error.class() == Class::Chip && self.read_security(chip).is_ok()) {
            return Err(Error { cause: Cause::CardRefused, ..error });
        }
        Err(error)
    }

    fn store(&mut self, chip: Sle, op: Op, address: u16, data: &[u8]) -> Result<()> {
        for (address, piece) in (usize::from(address)..).step_by(PIECE).zip(data.chunks(PIECE)) {
            self.alter(chip, op, &counted(&[&span(chip, address, piece.len()), piece]))?;
        }
        Ok(())
    }
}

fn recognise(answer: &[u8]) -> Result<(Sle, [u8; 4])> {
    let header = answer.try_into().map_err(|_| Cause::ChipUnsupported)?;
    Ok((Sle::from_header(header).ok_or(Cause::ChipMute)?, header))
}

impl SleCards for Chr1000 {
    fn activate(&mut self) -> Result<(Sle, [u8; 4])> {
        if self.contacts.in_doubt {
            // A chip that was left on would still hold its code as presented.
            self.bring_to(Module::Contacts)?;
            self.contacts.chip = Chip::Memory;
        }
        let outcome = self.reset_chip(manual::SLE_RESET).and_then(|answer| recognise(&answer));
        match outcome {
            Ok(_) => self.contacts.chip = Chip::Memory,
            Err(ref error) if error.class() == Class::Chip => {
                self.contacts.chip = Chip::Memory;
                self.switch_off()?;
            }
            // Units from before the manual's revision B do not know the command.
            Err(error) if is_unsupported(&error) => {
                return Err(Error { cause: Cause::ChipUnsupported, ..error });
            }
            Err(_) => self.contacts.in_doubt = true,
        }
        outcome
    }

    fn deactivate(&mut self) -> Result<()> {
        self.switch_off()
    }

    fn read(&mut self, chip: Sle, address: u16, length: usize) -> Result<Secret> {
        let mut content = Secret::default();
        while content.len() < length {
            let count = PIECE.min(length - content.len());
            let request = counted(&[&span(chip, usize::from(address) + content.len(), count)]);
            content.append(&self.fetch(ops(chip).read, &request, count)?);
        }
        Ok(content)
    }

    fn write(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()> {
        self.store(chip, ops(chip).write, address, data)
    }

    fn read_security(&mut self, chip: Sle) -> Result<Secret> {
        self.fetch(ops(chip).security, &[], 1 + chip.code_len())
    }

    fn present_code(&mut self, chip: Sle, code: &[u8]) -> Result<()> {
        match self.alter(chip, ops(chip).compare, &counted(&[code])) {
            Err(error) if error.cause == Cause::CardRefused => confirm_wrong_code(self, chip),
            outcome => outcome,
        }
    }

    /// The manual demands that the new code be presented at once.
    fn change_code(&mut self, chip: Sle, code: &[u8]) -> Result<()> {
        self.alter(chip, ops(chip).modify, &counted(&[code]))?;
        self.present_code(chip, code)
    }

    /// Assumed: the bits come as the chip holds them, the lowest address first and 0 for protected.
    fn read_protection(&mut self, chip: Sle) -> Result<Vec<u8>> {
        Ok(self.fetch(ops(chip).protection, &[], chip.protectable() / 8)?.to_vec())
    }

    fn protect(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()> {
        self.store(chip, ops(chip).protect, address, data)
    }
}
