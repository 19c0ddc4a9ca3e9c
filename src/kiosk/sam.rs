//! The SAM sockets. They are probed when the reader starts or is reset, and otherwise left alone.

use std::time::Instant;

use ifd_kiosk_api::Result;
use ifd_kiosk_readers::Socket;

use super::chip::{Chip, Power, Seated};
use super::slot::Slot;
use super::station::Station;

/// A socket counts as empty after this many failed resets, so that one glitch does not hide a SAM until the next start.
const PROBES: u8 = 2;

/// One socket.
pub enum Sam {
    Unknown { failures: u8 },
    Empty,
    Present(Seated),
}

impl Default for Sam {
    fn default() -> Self {
        Self::Unknown { failures: 0 }
    }
}

impl Station {
    /// Probes the sockets whose content is not known.
    pub fn tend_sams(&mut self, now: Instant) -> Result<()> {
        for (socket, sam) in (0..).zip(&mut self.sams) {
            match sam {
                Sam::Empty => {}
                Sam::Present(seated) => seated.tend(&mut *self.reader, now)?,
                Sam::Unknown { failures } => match Chip::cpu(&mut *self.reader, Socket::Sam(socket)) {
                    Ok(chip) => {
                        *sam = Sam::Present(Seated::fresh(chip));
                        self.context.board.show(Slot::Sam(socket));
                    }
                    Err(error) if !error.is_refusal() => return Err(error),
                    Err(_) if *failures + 1 < PROBES => *failures += 1,
                    Err(error) => {
                        self.context.diary.step(format_args!("{} is empty: {error}", Slot::Sam(socket)));
                        *sam = Sam::Empty;
                    }
                },
            }
        }
        Ok(())
    }

    /// Takes a SAM that has lost its state out of its slot. The next tick shows it as a new one.
    pub fn lose_sam(&mut self, socket: u8) {
        if let Some(sam) = self.sams.get_mut(usize::from(socket)) {
            *sam = Sam::default();
            self.context.board.remove(Slot::Sam(socket));
        }
    }

    /// Whether pcscd has a SAM powered.
    pub fn has_sam_in_use(&self) -> bool {
        self.sams.iter().any(|sam| matches!(sam, Sam::Present(Seated { power: Power::On, .. })))
    }

    pub fn forget_sams(&mut self) {
        (0..self.layout.sams).for_each(|socket| self.lose_sam(socket));
    }

    /// Leaves no SAM unlocked for whoever opens the port next. It stops at the first failure, as time is short.
    pub fn switch_off_sams(&mut self) {
        let mut present =
            self.sams.iter_mut().filter_map(|sam| if let Sam::Present(seated) = sam { Some(seated) } else { None });
        if let Err(error) = present.try_for_each(|seated| seated.power_down(&mut *self.reader)) {
            self.context.diary.problem("could not switch off a SAM", &error);
        }
    }
}
