//! The SAM sockets. They are probed when the reader starts or is reset, and otherwise left alone.

use std::sync::Arc;
use std::time::Instant;

use ifd_kiosk_api::Result;
use ifd_kiosk_readers::{Reader, Socket};

use super::chip::Chip;
use super::context::Context;
use super::seated::SeatedChip;
use super::slot::Slot;

/// A socket counts as empty after this many failed resets, so that one glitch does not hide a SAM until the next start.
const PROBES: u8 = 2;

/// What is in one socket.
enum Sam {
    Unknown { failures: u8 },
    Empty,
    Present(SeatedChip),
}

impl Sam {
    const UNPROBED: Self = Self::Unknown { failures: 0 };

    fn chip(&mut self) -> Option<&mut SeatedChip> {
        if let Self::Present(seated) = self { Some(seated) } else { None }
    }
}

/// The sockets that are fitted and have a slot.
pub struct Sams {
    context: Arc<Context>,
    sockets: Vec<Sam>,
}

impl Sams {
    pub fn new(context: Arc<Context>, count: u8) -> Self {
        Self { context, sockets: (0..count).map(|_| Sam::UNPROBED).collect() }
    }

    /// The SAM in a socket.
    pub fn chip(&mut self, socket: u8) -> Option<&mut SeatedChip> {
        self.sockets.get_mut(usize::from(socket))?.chip()
    }

    /// Whether pcscd has a SAM powered.
    pub fn any_in_use(&self) -> bool {
        self.sockets.iter().any(|sam| matches!(sam, Sam::Present(seated) if seated.is_powered()))
    }

    /// Probes the sockets whose content is not known, and runs each SAM's timer.
    pub fn poll(&mut self, reader: &mut dyn Reader, now: Instant) -> Result<()> {
        for (socket, sam) in (0..).zip(&mut self.sockets) {
            match sam {
                Sam::Empty => {}
                Sam::Present(seated) => seated.poll(reader, now)?,
                Sam::Unknown { failures } => match Chip::cpu(reader, Socket::Sam(socket)) {
                    Ok(chip) => {
                        *sam = Sam::Present(SeatedChip::fresh(chip));
                        self.context.slots.show(Slot::Sam(socket));
                    }
                    Err(error) if !error.is_refusal() => return Err(error),
                    Err(_) if *failures + 1 < PROBES => *failures += 1,
                    Err(error) => {
                        self.context.log.step(format_args!("{} is empty: {error}", Slot::Sam(socket)));
                        *sam = Sam::Empty;
                    }
                },
            }
        }
        Ok(())
    }

    /// Takes a SAM that has lost its state out of its slot. The next tick shows it as a new one.
    pub fn hide(&mut self, socket: u8) {
        if let Some(sam) = self.sockets.get_mut(usize::from(socket)) {
            *sam = Sam::UNPROBED;
            self.context.slots.remove(Slot::Sam(socket));
        }
    }

    pub fn hide_all(&mut self) {
        (0..).take(self.sockets.len()).for_each(|socket| self.hide(socket));
    }

    /// Leaves no SAM unlocked for whoever opens the port next. It stops at the first failure, as time is short.
    pub fn switch_off(&mut self, reader: &mut dyn Reader) {
        let mut present = self.sockets.iter_mut().filter_map(Sam::chip);
        if let Err(error) = present.try_for_each(|seated| seated.power_down(reader)) {
            self.context.log.problem("could not switch off a SAM", &error);
        }
    }
}
