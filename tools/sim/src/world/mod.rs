//! Everything around a reader's firmware: the time, the line, the card transport and the journal.

mod journal;
mod moves;
mod position;
mod time;
mod transport;

use std::time::Duration;

use crate::card::Card;
use crate::reader::Fitted;
use crate::unit::{Kind, Unit};

pub use crate::card::Length;
pub use journal::{Entry, Journal, Slot};
pub use position::{Position, Side};
pub use time::Time;
pub use transport::{Stuck, Transport};

/// What a [`crate::reader::Reader`] can see and do. The card transport's methods are in `moves.rs`.
pub struct World {
    /// The time of this call.
    pub now: Time,
    /// When the first of the bytes now being received began. Measure the host's pauses up to this.
    pub first_byte_at: Time,
    /// When the last byte of the reader's latest reply frame ended. Measure the host's pauses from this.
    pub reply_ended_at: Option<Time>,
    /// The speed that the host has set; `None` over USB.
    pub host_speed: Option<u32>,
    /// A fault: while it is set, a reader that can chain says "more follows" in every piece of a card's reply.
    pub endless_chaining: bool,
    /// The card in each SAM socket.
    pub sams: Vec<Option<Card>>,
    pub transport: Transport,
    pub journal: Journal,
    done_at: Time,
    sent: Vec<Unit>,
}

impl World {
    /// An empty reader at time zero, with empty SAM sockets and a host at 38400 baud.
    pub fn new(fitted: &Fitted) -> Self {
        Self {
            now: Time::ZERO,
            first_byte_at: Time::ZERO,
            reply_ended_at: None,
            host_speed: (!fitted.usb).then_some(38400),
            endless_chaining: false,
            sams: std::iter::repeat_with(|| None).take(fitted.sams).collect(),
            transport: Transport::new(fitted.model.has_motor()),
            journal: Journal::default(),
            done_at: Time::ZERO,
            sent: Vec::new(),
        }
    }

    /// Puts a unit on the line now. To send later, keep it and use the deadline, so that a cancel can still stop it.
    pub fn send(&mut self, kind: Kind, bytes: impl Into<Vec<u8>>) {
        self.sent.push(Unit { kind, bytes: bytes.into() });
    }

    /// The units sent since this was last called.
    pub fn take_sent(&mut self) -> Vec<Unit> {
        std::mem::take(&mut self.sent)
    }

    /// Notes that the work in hand takes this much longer, as a slow card does. Motor moves note their own time.
    pub fn spend(&mut self, time: Duration) {
        self.done_at = self.done_at() + time;
    }

    /// When the work in hand is over; `now` if it takes no time. Effects show at once, but the reply waits for this.
    pub fn done_at(&self) -> Time {
        self.done_at.max(self.now)
    }

    /// Gives up the work in hand, as after a cancel.
    pub fn abandon(&mut self) {
        self.done_at = self.now;
    }

    /// Adds an entry to the journal.
    pub fn record(&mut self, entry: Entry) {
        self.journal.record(self.now, entry);
    }

    /// Records that a vendor command is being executed, whether it then succeeds or is refused. Call it before the
    /// command's effects, and not for a frame that is dropped or a reply that is repeated.
    pub fn executed(&mut self, code: &str) {
        self.record(Entry::Command(code.to_owned()));
    }

    /// Records a whole APDU as it reaches a card.
    pub fn apdu(&mut self, slot: Slot, apdu: &[u8]) {
        self.journal.apdu(self.now, slot, apdu);
    }

    /// Records that the host broke a rule of the manual. Asking what is in the reader, by a command that may well be
    /// refused, is no breach.
    pub fn breach(&mut self, rule: impl Into<String>) {
        self.record(Entry::Breach(rule.into()));
    }
}
