//! Leaving a reader safe when the driver stops: the gate shut, and the customer's card handed back.

use ifd_kiosk_api::{Cause, Class, Result};
use ifd_kiosk_readers::{Position, Reader};

/// Shuts the gate, and hands back a card that is inside unless the reader `keeps_cards`.
///
/// There will be no later chance. So if the reader's start was cut short, this starts it; and if the eject's reply was
/// lost, it asks for the position and retries.
pub fn park(reader: &mut dyn Reader, keeps_cards: bool) -> Result<()> {
    match try_parking(reader, keeps_cards) {
        Err(error) if error.cause == Cause::PowerLost => reader.start().and_then(|_| try_parking(reader, keeps_cards)),
        Err(error) if error.cause == Cause::OutcomeUnknown => try_parking(reader, keeps_cards),
        result => result,
    }
}

fn try_parking(reader: &mut dyn Reader, keeps_cards: bool) -> Result<()> {
    let shut = reader.refuse();
    let inside = match reader.position() {
        Ok(position) => position == Position::Inside,
        Err(error) if error.class() == Class::Misfeed => true,
        Err(error) => return Err(error),
    };
    if inside && !keeps_cards {
        reader.eject()?;
    }
    shut
}
