//! Cards without a CPU, and the commands that the driver answers for them. The status words are decided here, so
//! they are the same on every reader.

mod contactless;
mod envelope;
mod i2c;
mod keys;
mod mifare;
pub mod part3;
mod sle;

use std::cmp::Ordering;

pub use contactless::ContactlessChip;
pub use i2c::I2cChip;
use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};
use ifd_kiosk_card::acs::{self, Wanted};
use ifd_kiosk_card::apdu::Status;
pub use keys::Keys;
pub use sle::SleChip;

/// Why a command gave no result.
enum Failure {
    /// The program is told so with this status word, and can carry on.
    Status(Status),
    /// The call fails.
    Error(Error),
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        Self::Status(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match (error.cause, error.class()) {
            (Cause::Unsupported, _) => Self::Status(Status::UNSUPPORTED),
            (Cause::BadRequest, _) => Self::Status(Status::BAD_DATA),
            (Cause::WrongState | Cause::NoMedia, _) => Self::Error(error),
            (_, Class::Refusal) => Self::Status(Status::FAILED),
            _ => Self::Error(error),
        }
    }
}

type Outcome<T = Secret> = Result<T, Failure>;

/// The response to a command that has only to succeed.
fn done() -> Outcome {
    Ok(Status::OK.after(&[]))
}

fn into_response(outcome: Outcome) -> Result<Secret> {
    match outcome {
        Ok(response) => Ok(response),
        Err(Failure::Status(status)) => Ok(status.after(&[])),
        Err(Failure::Error(error)) => Err(error),
    }
}

/// Whether a command has read or written the chip's memory. That shows the card to be there, which many other
/// commands do not: the driver answers them itself.
pub fn moved_data(command: &[u8], response: &[u8]) -> bool {
    matches!(command, [_, acs::READ | acs::WRITE | acs::UPDATE, ..])
        && Status::split(response).is_some_and(|(_, status)| status == Status::OK)
}

/// Some readers report a write that the chip ignored and some do not, so only reading back counts.
fn ignore_card_refusal(result: Result<()>) -> Result<()> {
    result.or_else(|error| if error.cause == Cause::CardRefused { Ok(()) } else { Err(error) })
}

/// Checks that `length` bytes from `address` lie within `size`.
fn check_range(address: u16, length: usize, size: usize) -> Result<(), Status> {
    if usize::from(address) + length <= size { Ok(()) } else { Err(Status::NO_SUCH_ADDRESS) }
}

/// Gives data of a fixed length to a command that may have asked for another.
fn fit(data: &[u8], wanted: Wanted) -> Outcome {
    let Wanted::Exactly(length) = wanted else { return Ok(Status::OK.after(data)) };
    match length.cmp(&data.len()) {
        Ordering::Less => Err(Status::exact_length(data.len() as u8).into()),
        Ordering::Equal => Ok(Status::OK.after(data)),
        Ordering::Greater => Ok(Status::END_OF_DATA.after(data)),
    }
}
