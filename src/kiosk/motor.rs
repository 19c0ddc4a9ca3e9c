//! Moving the card at most once.

use ifd_kiosk_api::{Class, Result};
use ifd_kiosk_readers::{Position, Reader};

/// Sends the command for a move. If the line fails, it asks for the position, and retries only if the card has not
/// `arrived`.
pub fn move_card(
    reader: &mut dyn Reader,
    command: impl Fn(&mut dyn Reader) -> Result<()>,
    arrived: fn(Position) -> bool,
) -> Result<()> {
    match command(reader) {
        Err(error) if error.class() == Class::Line && arrived(reader.position()?) => Ok(()),
        Err(error) if error.class() == Class::Line => command(reader),
        result => result,
    }
}
