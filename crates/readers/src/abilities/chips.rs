//! Contactless cards and memory chips.
//!
//! The caller has checked every address and length against the chip, and reads back what it writes to a memory chip.
//! The reader splits what is too long for one command. When the card says no, the cause is `CardRefused`.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::memory::{I2c, Sle};
use ifd_kiosk_card::mifare::{self, BLOCK_LEN, Block, Key, KeyType, PAGE_LEN, ValueChange};

/// An antenna.
pub trait Contactless {
    /// Switches off the contact chip and brings the card to the antenna, unless it is there. Then resets the field
    /// and activates the card as far as it goes. It fails with `ChipMute` if none answers.
    fn activate(&mut self) -> Result<Picc>;

    /// Switches the field off. The card stays where it is.
    fn deactivate(&mut self) -> Result<()>;

    /// Exchanges one block of data with a level 4 card, as [`Reader::transmit`](crate::Reader::transmit)
    /// does. Native commands may be shorter than an APDU, and their answers shorter than a status word.
    fn exchange(&mut self, command: &[u8]) -> Result<Secret>;

    /// Opens a Classic sector.
    fn authenticate(&mut self, sector: u8, key_type: KeyType, key: &Key) -> Result<()>;

    /// Reads a Classic block.
    fn read_block(&mut self, block: Block) -> Result<Secret>;

    /// Writes a Classic block.
    fn write_block(&mut self, block: Block, content: &[u8; BLOCK_LEN]) -> Result<()>;

    /// Changes a value block in place.
    fn change_value(&mut self, block: Block, change: ValueChange) -> Result<()>;

    /// Copies a value block to another block of its sector. Without a command for it, this takes the right to write.
    fn copy_value(&mut self, source: Block, target: Block) -> Result<()> {
        let value = mifare::value_in(&self.read_block(source)?).ok_or(Cause::CardRefused)?;
        self.write_block(target, &target.holding(value))
    }

    /// Reads four Ultralight pages, rolling over at the end of the card.
    fn read_pages(&mut self, first: u8) -> Result<Secret>;

    /// Writes an Ultralight page.
    fn write_page(&mut self, page: u8, content: &[u8; PAGE_LEN]) -> Result<()>;
}

/// Exchanges of the program's own making with a type A card at level 3.
pub trait Transparent {
    /// As [`Contactless::activate`], but stops at level 3 even if the card could go on.
    fn activate_level_3(&mut self) -> Result<Picc>;

    /// Sets how long the reader waits for the card.
    fn set_wait(&mut self, wait: Duration) -> Result<()>;

    /// Sends one frame and returns the card's. It fails with `ChipMute` if there is none.
    fn transceive(&mut self, frame: &[u8]) -> Result<Secret>;
}

/// SLE4432, SLE4442, SLE4418 and SLE4428 chips.
pub trait SleCards {
    /// Seats the card unless that is done, switches the chip off if it is on, then on. Returns what the chip is, and
    /// its four header bytes. It never writes. Without such a chip it fails with a cause of the chip class,
    /// and leaves the contacts off and the card unlocked.
    fn activate(&mut self) -> Result<(Sle, [u8; 4])>;

    /// Switches the chip off. The card stays where it is.
    fn deactivate(&mut self) -> Result<()>;

    /// Reads main memory.
    fn read(&mut self, chip: Sle, address: u16, length: usize) -> Result<Secret>;

    /// Writes main memory.
    fn write(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()>;

    /// Reads the error counter, and then the code, which shows only once it has been presented.
    /// It fails with `Unsupported` where the reader hides the counter too until then.
    fn read_security(&mut self, chip: Sle) -> Result<Secret>;

    /// Presents the code, once. A wrong code or a locked chip is no failure here: the error counter tells.
    /// Where it would not, the cause is `WrongCode` if a try is left, `CardLocked` if none is, or else `CardRefused`.
    fn present_code(&mut self, chip: Sle, code: &[u8]) -> Result<()>;

    /// Replaces the code. The old one has been presented.
    fn change_code(&mut self, chip: Sle, code: &[u8]) -> Result<()>;

    /// Reads all the protection bits: the lowest address in the lowest bit of the first byte, and 0 for protected.
    fn read_protection(&mut self, chip: Sle) -> Result<Vec<u8>>;

    /// Protects, for good, bytes that hold `data`.
    fn protect(&mut self, chip: Sle, address: u16, data: &[u8]) -> Result<()>;
}

/// The end of a presentation that the reader has called a failure. A counter that is still full would pass for
/// success, so then it fails with `CardRefused`.
pub fn confirm_wrong_code(cards: &mut impl SleCards, chip: Sle) -> Result<()> {
    if chip.has_every_try(&cards.read_security(chip)?) { Err(Cause::CardRefused.into()) } else { Ok(()) }
}

/// I2C chips.
pub trait I2cCards {
    /// The largest chip that the reader can address.
    fn largest(&self) -> I2c;

    /// Seats the card unless that is done, and switches the chip on as one that is addressed like `chip`, and no
    /// larger. It never writes. It succeeds only if a chip answers, and otherwise fails as [`SleCards::activate`] does.
    fn activate(&mut self, chip: I2c) -> Result<()>;

    /// Switches the chip off. The card stays where it is.
    fn deactivate(&mut self) -> Result<()>;

    /// Reads. `page` is the size of the chip's pages, for a reader that cannot read across them.
    fn read(&mut self, address: u16, length: usize, page: usize) -> Result<Secret>;

    /// Writes bytes that all lie in one page.
    fn write(&mut self, address: u16, data: &[u8]) -> Result<()>;
}
