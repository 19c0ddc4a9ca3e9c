//! Abilities that a reader may lack, and steps that a card can do without.

use ifd_kiosk_api::{Cause, Class, Result};

/// An ability, or the refusal for a reader that lacks it.
pub fn require<T: ?Sized>(ability: Option<&mut T>) -> Result<&mut T> {
    ability.ok_or_else(|| Cause::Unsupported.into())
}

/// The result of a step that may fail: `None` if it did, and an error only if the reader is lost.
pub fn unless_down<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.class() == Class::Down => Err(error),
        other => Ok(other.ok()),
    }
}
