//! Cuts the host's byte stream into link units.

use std::time::Duration;

use crate::reader::Reader;
use crate::unit::{Kind, Unit};
use crate::world::Time;

/// How long an unfinished unit is held for its rest. It is less than any serial reader's own limit, so that it is the
/// reader that judges a gap.
const SERIAL_PATIENCE: Duration = Duration::from_millis(3);
/// Over USB only whole units can be freed of their padding, so wait for as long as the reader would.
const USB_PATIENCE: Duration = Duration::from_millis(250);

/// A unit, and when its first and last bytes came.
pub struct Heard {
    pub unit: Unit,
    pub start: Time,
    pub end: Time,
}

/// Holds the host's bytes until they make a unit.
pub struct Cutter {
    usb: bool,
    held: Vec<u8>,
    start: Time,
    end: Time,
}

impl Cutter {
    pub fn new(usb: bool) -> Self {
        Self { usb, held: Vec::new(), start: Time::ZERO, end: Time::ZERO }
    }

    /// Adds bytes from a serial line, or one report.
    pub fn push(&mut self, now: Time, bytes: &[u8]) {
        if self.held.is_empty() {
            self.start = now;
        }
        self.end = now;
        self.held.extend_from_slice(bytes);
    }

    /// The next whole unit.
    pub fn next(&mut self, reader: &dyn Reader) -> Option<Heard> {
        if self.held.is_empty() {
            return None;
        }
        let (kind, length) = reader.cut(&self.held)?;
        let heard = self.take(kind, length.clamp(1, self.held.len()));
        if self.usb {
            // A unit begins a report of its own, so what follows is padding.
            self.held.clear();
        }
        Some(heard)
    }

    /// When to stop waiting for the rest of a unit.
    pub fn deadline(&self) -> Option<Time> {
        (!self.held.is_empty()).then(|| self.end + if self.usb { USB_PATIENCE } else { SERIAL_PATIENCE })
    }

    /// Gives up what is held, as bytes that are no unit.
    pub fn flush(&mut self) -> Heard {
        self.take(Kind::Other, self.held.len())
    }

    fn take(&mut self, kind: Kind, length: usize) -> Heard {
        let unit = Unit { kind, bytes: self.held.drain(..length).collect() };
        Heard { unit, start: std::mem::replace(&mut self.start, self.end), end: self.end }
    }
}
