//! The firmware's identity, and the steps of a download. The downloaded bytes are counted and dropped.

use std::ops::RangeInclusive;

use super::message::{Error, require};
use crate::world::{Entry, World};

const VERSION: &str = "A1";
const ROM_SUM: &str = "5A3C01";
const FLASH_SUM: &str = "01C4E7B2";
/// A type and a version. The sum that follows them is not compared.
const NAME_LENGTH: usize = 14;

/// The firmware types of one model.
pub struct Versions {
    pub rom: &'static str,
    pub flash: &'static str,
}

/// A download under way.
struct Transfer {
    block_size: usize,
    blocks_left: usize,
}

/// The program in flash.
pub struct Program {
    versions: &'static Versions,
    erased: bool,
    transfer: Option<Transfer>,
}

fn identity(name: &str, sum: &str) -> Vec<u8> {
    format!("{name:<12}{VERSION}{sum}").into_bytes()
}

impl Program {
    pub fn new(versions: &'static Versions) -> Self {
        Self { versions, erased: false, transfer: None }
    }

    /// Gives up any download, and returns whether there is a program to run.
    pub fn restart(&mut self) -> bool {
        self.transfer = None;
        !self.erased
    }

    pub fn is_downloading(&self) -> bool {
        self.transfer.is_some()
    }

    /// The data of `V0`.
    pub fn main_version(&self) -> Vec<u8> {
        let flash = if self.erased { vec![b' '; 22] } else { identity(self.versions.flash, FLASH_SUM) };
        [identity(self.versions.rom, ROM_SUM), vec![b' '; 20], flash].concat()
    }

    /// The data of `V1`, `V2` or `V3`.
    pub fn part_version(&self, part: u8) -> Vec<u8> {
        let name = match part {
            b'1' => "SIM-ICC",
            b'2' => "SIM-SAM",
            _ => "SIM-MEMORY",
        };
        identity(name, FLASH_SUM)
    }

    /// Checks the parameters of `d3`, which must name the program in flash.
    pub fn check_preparation(&self, params: &[u8]) -> Result<(), Error> {
        let own = identity(self.versions.flash, FLASH_SUM);
        require(params.len() == own.len() && params.starts_with(&own[..NAME_LENGTH]), Error::PARAMETER)
    }

    /// Whether `name` begins with the type and version of the ROM.
    pub fn is_rom(&self, name: &[u8]) -> bool {
        name.starts_with(&identity(self.versions.rom, ""))
    }

    /// Erases the program, to take a new one.
    pub fn begin(&mut self, block_size: usize, blocks: usize, world: &mut World) {
        self.erased = true;
        self.transfer = Some(Transfer { block_size, blocks_left: blocks });
        world.record(Entry::Flash("firmware".into()));
    }

    pub fn take_block(&mut self, block: &[u8], sizes: RangeInclusive<usize>) -> Result<(), Error> {
        let transfer = self.transfer.as_mut().filter(|transfer| transfer.blocks_left > 0).ok_or(Error::SEQUENCE)?;
        require(sizes.contains(&block.len()) && block.len() <= transfer.block_size, Error::PARAMETER)?;
        transfer.blocks_left -= 1;
        Ok(())
    }

    /// Ends a download whose blocks have all come, and returns the new program's identity.
    pub fn complete(&mut self) -> Result<Vec<u8>, Error> {
        self.transfer.take_if(|transfer| transfer.blocks_left == 0).ok_or(Error::SEQUENCE)?;
        self.erased = false;
        Ok(identity(self.versions.flash, FLASH_SUM))
    }
}
