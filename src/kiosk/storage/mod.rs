//! Cards without a CPU, and the commands that the driver answers for them. The status words are decided here, so
//! they are the same on every reader.

mod envelope;
mod i2c;
mod mifare;
mod radio;
mod sle;

pub use i2c::I2cChip;
use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};
use ifd_kiosk_card::acs;
use ifd_kiosk_card::apdu::Status;
pub use mifare::Keys;
pub use radio::RadioChip;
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
