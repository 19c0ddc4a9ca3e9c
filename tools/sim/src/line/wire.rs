//! One direction of the line: what is on its way, and when it arrives.

use std::collections::VecDeque;
use std::time::Duration;

use crate::unit::Kind;
use crate::world::Time;

/// Pieces that may be on their way at once. More are lost, as when a UART overruns.
const CAPACITY: usize = 4096;

/// Bytes that travel without a pause. They are handed over together when the last has arrived, which costs one
/// wake-up and leaves no gaps inside a frame when the machine is loaded.
pub struct Piece {
    pub kind: Kind,
    pub bytes: Vec<u8>,
    /// The sender's speed; `None` over USB.
    pub speed: Option<u32>,
    pub start: Time,
    pub end: Time,
}

/// A queue in which no piece overtakes another.
pub struct Wire {
    /// Bits for each byte, when bytes take their real time.
    bits_per_byte: Option<u32>,
    pieces: VecDeque<Piece>,
}

impl Wire {
    pub fn new(bits_per_byte: Option<u32>) -> Self {
        Self { bits_per_byte, pieces: VecDeque::new() }
    }

    /// Queues a piece whose `start` and `end` say when the sender had its first and last byte ready. It sets off
    /// `pause` after that, or after the piece before it.
    pub fn push(&mut self, mut piece: Piece, pause: Duration) {
        if self.pieces.len() >= CAPACITY {
            return;
        }
        let free_at = self.pieces.back().map_or(Time::ZERO, |last| last.end);
        piece.start = piece.start.max(free_at) + pause;
        piece.end = piece.end.max(piece.start + self.time_for(&piece));
        self.pieces.push_back(piece);
    }

    fn time_for(&self, piece: &Piece) -> Duration {
        match (self.bits_per_byte, piece.speed) {
            (Some(bits), Some(speed @ 1..)) => Duration::from_secs(u64::from(bits) * piece.bytes.len() as u64) / speed,
            _ => Duration::ZERO,
        }
    }

    /// When the next piece has arrived.
    pub fn deadline(&self) -> Option<Time> {
        self.pieces.front().map(|piece| piece.end)
    }

    pub fn pop(&mut self) -> Option<Piece> {
        self.pieces.pop_front()
    }

    /// Drops what had not set off by `now`.
    pub fn drop_unsent(&mut self, now: Time) {
        self.pieces.retain(|piece| piece.start <= now);
    }

    pub fn clear(&mut self) {
        self.pieces.clear();
    }
}
