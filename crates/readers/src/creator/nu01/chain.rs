//! APDUs of any length, in the NU01's pieces (sections 5.15.4 to 5.15.10, and their twins for SAMs and the antenna).

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret};
use ifd_kiosk_card::apdu::{MAX_COMMAND, MAX_SHORT_COMMAND};

use super::manual::*;
use crate::chain::Pieces;
use crate::creator::controller::Controller;
use crate::creator::text::{Op, Reply};

/// The commands of one kind of exchange.
pub struct Chain {
    whole: Op,
    piece: Op,
    last_piece: Op,
    fetch: Op,
}

pub const CARD: Chain =
    Chain { whole: CHIP_EXCHANGE, piece: CHIP_PIECE, last_piece: CHIP_LAST_PIECE, fetch: CHIP_FETCH };
pub const SAM: Chain = Chain { whole: SAM_EXCHANGE, piece: SAM_PIECE, last_piece: SAM_LAST_PIECE, fetch: SAM_FETCH };
pub const RF: Chain = Chain { whole: RF_EXCHANGE, piece: RF_PIECE, last_piece: RF_LAST_PIECE, fetch: RF_FETCH };

/// How an exchange stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    WantsMore,
    HasMore,
    Done,
}

fn progress(reply: &Reply) -> Result<Progress> {
    let [_, pm] = reply.code;
    match if pm > ABORTED { pm - SAM_OFFSET } else { pm } {
        b'7' => Ok(Progress::WantsMore),
        b'5' => Ok(Progress::HasMore),
        ABORTED => Err(Cause::ChipProtocol.because("the chip gave up the exchange")),
        _ => Ok(Progress::Done),
    }
}

/// Once a chain has begun, no failure leaves things as they were.
fn broken(error: Error) -> Error {
    match error.class() {
        Class::Line => Error { cause: Cause::OutcomeUnknown, ..error },
        Class::Refusal => Error { cause: Cause::ChipProtocol, ..error },
        _ => error,
    }
}

impl Chain {
    pub fn exchange(&self, controller: &mut Controller, command: &[u8]) -> Result<Secret> {
        let mut reply = self.send(controller, command)?;
        let mut response = Pieces::default();
        loop {
            response.push(reply.data())?;
            match progress(&reply)? {
                Progress::Done => return Ok(response.finish()),
                Progress::HasMore => reply = controller.run(self.fetch, &[]).map_err(broken)?,
                Progress::WantsMore => return Err(Cause::BadReply.because("it asks for more of a whole command")),
            }
        }
    }

    /// Sends the command, and returns the reply that starts the response.
    fn send(&self, controller: &mut Controller, command: &[u8]) -> Result<Reply> {
        if command.len() > MAX_COMMAND {
            return Err(Cause::BadRequest.because("the command is longer than any APDU"));
        }
        if command.len() <= MAX_SHORT_COMMAND {
            return controller.run(self.whole, command);
        }
        let mut pieces = command.chunks(MAX_SHORT_COMMAND);
        let last = pieces.next_back().unwrap_or_default();
        for piece in pieces {
            if progress(&controller.run(self.piece, piece).map_err(broken)?)? != Progress::WantsMore {
                return Err(Cause::ChipProtocol.because("the chip answered before the command's end"));
            }
        }
        controller.run(self.last_piece, last).map_err(broken)
    }
}
