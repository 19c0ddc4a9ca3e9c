//! A chip that a slot shows, and whether it is powered.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Result};
use ifd_kiosk_card::atr::Atr;
use ifd_kiosk_readers::Reader;

use super::chip::Chip;
use super::timer::Timer;

/// How long a chip stays on after it was found. pcscd powers every new card at once, and is then spared a second reset.
const FRESH: Duration = Duration::from_secs(2);

/// Whether a chip is on, and for whom.
#[derive(Clone, Copy, Debug)]
enum Power {
    Off,
    /// On since it was found, and untouched.
    Fresh(Timer),
    /// On for pcscd.
    On,
}

/// A chip that a slot shows.
pub struct SeatedChip {
    chip: Chip,
    power: Power,
}

impl SeatedChip {
    /// A chip that has just been found.
    pub fn fresh(chip: Chip) -> Self {
        Self { chip, power: Power::Fresh(Timer::default()) }
    }

    pub fn chip(&self) -> &Chip {
        &self.chip
    }

    pub fn into_chip(self) -> Chip {
        self.chip
    }

    /// Whether pcscd has it powered.
    pub fn is_powered(&self) -> bool {
        matches!(self.power, Power::On)
    }

    /// Whether it is still on from being found, and pcscd has not powered it yet.
    pub fn is_fresh(&self) -> bool {
        matches!(self.power, Power::Fresh(_))
    }

    /// The chip, if pcscd has it powered.
    pub fn powered(&mut self) -> Result<&mut Chip> {
        if self.is_powered() { Ok(&mut self.chip) } else { Err(Cause::ChipInactive.into()) }
    }

    /// Notes that something else may have spoken to a fresh chip, so that its first power-up must reset it.
    pub fn invalidate(&mut self) {
        if self.is_fresh() {
            self.power = Power::Off;
        }
    }

    /// Switches off a fresh chip that pcscd has not claimed.
    pub fn poll(&mut self, reader: &mut dyn Reader, now: Instant) -> Result<()> {
        let Power::Fresh(since) = &mut self.power else { return Ok(()) };
        if since.has_run(FRESH, now) { self.power_down(reader) } else { Ok(()) }
    }

    /// Powers or resets the chip. pcscd may ask for either in any state.
    pub fn power_up(&mut self, reader: &mut dyn Reader, warm: bool) -> Result<Atr> {
        match self.power {
            Power::Fresh(_) if !warm => {}
            Power::Fresh(_) | Power::On => self.chip.reset(reader, warm)?,
            Power::Off => self.chip.reset(reader, false)?,
        }
        self.power = Power::On;
        Ok(self.chip.atr())
    }

    pub fn power_down(&mut self, reader: &mut dyn Reader) -> Result<()> {
        if !matches!(self.power, Power::Off) {
            self.chip.switch_off(reader)?;
        }
        self.power = Power::Off;
        Ok(())
    }
}
