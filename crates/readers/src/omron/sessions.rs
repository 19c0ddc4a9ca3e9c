//! Which CPU chips are ready for APDUs.

use ifd_kiosk_card::atr::Protocol;

use crate::Socket;

/// A chip that is ready for APDUs.
#[derive(Clone, Copy)]
pub struct Session {
    pub protocol: Protocol,
    /// Whether the reader waits to be told the protocol. Until then `protocol` is the chip's default.
    pub choice_needed: bool,
}

#[derive(Default)]
pub struct Sessions {
    pub card: Option<Session>,
    sam: Option<Session>,
    sam_surely_off: bool,
}

impl Sessions {
    pub fn invalidate_sam(&mut self) {
        self.sam_surely_off = false;
    }

    pub fn sam_may_be_on(&self) -> bool {
        !self.sam_surely_off
    }

    pub fn note_sam_off(&mut self) {
        self.sam_surely_off = true;
    }

    pub fn of(&mut self, socket: Socket) -> &mut Option<Session> {
        if socket == Socket::Card { &mut self.card } else { &mut self.sam }
    }
}
