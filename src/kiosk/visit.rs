//! A card that is inside: reading its stripe, finding its chip, showing it, and timing how long it lies unused.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Interface, Result, unless_refused};
use ifd_kiosk_readers::abilities::TrackReading;
use ifd_kiosk_readers::{Reader, Socket, StripeRead};

use super::chip::Chip;
use super::context::Context;
use super::gate::Gate;
use super::interfaces::Interfaces;
use super::optional::unless_down;
use super::seated::SeatedChip;
use super::slot::Slot;
use super::storage::Keys;
use super::timer::{Countdown, Timer};

/// After this many line faults while looking for a chip, the card is shown as having none.
const PROBES: u8 = 3;

/// What is known of the stripe.
pub enum Tracks {
    Unread,
    Read(Vec<TrackReading>),
    /// The card did not pass the head, or the reader would not say.
    Unavailable,
}

/// What programs see of the card.
enum Showing {
    /// Nothing yet. A chip from before may still be on.
    Pending {
        leftover: Option<Chip>,
        attempts: u8,
    },
    Chip(SeatedChip),
    /// A card with no chip: present and mute in the contact slot.
    Mute {
        /// Whether pcscd has made the power-up that it makes at every insertion. A later one comes from a program.
        tried: bool,
    },
}

/// A card's stay in the reader.
pub struct Visit {
    context: Arc<Context>,
    interfaces: Interfaces,
    tracks: Tracks,
    showing: Showing,
    keys: Keys,
    /// How long the card has lain unused.
    idle: Timer,
    hold: Option<Countdown>,
}

impl Visit {
    /// `past_head` is whether the card has passed the magnetic head on its way in.
    pub fn new(context: Arc<Context>, interfaces: Interfaces, past_head: bool) -> Self {
        Self {
            context,
            interfaces,
            tracks: if past_head { Tracks::Unread } else { Tracks::Unavailable },
            showing: Showing::Pending { leftover: None, attempts: 0 },
            keys: Keys::default(),
            idle: Timer::default(),
            hold: None,
        }
    }

    pub fn tracks(&self) -> &Tracks {
        &self.tracks
    }

    /// The slot that shows the card.
    pub fn slot(&self) -> Option<Slot> {
        match &self.showing {
            Showing::Pending { .. } => None,
            Showing::Chip(seated) => Some(seated.chip().slot()),
            Showing::Mute { .. } => Some(Slot::Contact),
        }
    }

    /// The kind of chip, as the status names it, once the card is shown.
    pub fn chip_name(&self) -> Option<&'static str> {
        match &self.showing {
            Showing::Pending { .. } => None,
            Showing::Chip(seated) => Some(seated.chip().name()),
            Showing::Mute { .. } => Some("none"),
        }
    }

    /// Whether it is shown as a card with no chip.
    pub fn is_mute(&self) -> bool {
        matches!(self.showing, Showing::Mute { .. })
    }

    /// Whether pcscd has the card powered.
    pub fn is_powered(&self) -> bool {
        matches!(&self.showing, Showing::Chip(seated) if seated.is_powered())
    }

    /// The chip that is shown, and the MIFARE keys that programs have loaded.
    pub fn chip(&mut self) -> Result<(&mut SeatedChip, &mut Keys)> {
        match &mut self.showing {
            Showing::Chip(seated) => Ok((seated, &mut self.keys)),
            Showing::Pending { .. } | Showing::Mute { .. } => Err(Cause::WrongState.because("the card has no chip")),
        }
    }

    /// Reads the stripe, finds the chip, and only then shows the card. It does nothing if the card is shown already.
    pub fn show(&mut self, reader: &mut dyn Reader, gate: &mut Gate) -> Result<()> {
        let Showing::Pending { leftover, attempts } = &mut self.showing else { return Ok(()) };
        let (leftover, gave_up) = (leftover.take(), *attempts >= PROBES);
        *attempts = attempts.saturating_add(1);
        let chip = if gave_up { None } else { self.examine(reader, gate, leftover)? };
        self.showing = chip.map_or(Showing::Mute { tried: false }, |chip| Showing::Chip(SeatedChip::fresh(chip)));

        if let Some((slot, name)) = self.slot().zip(self.chip_name()) {
            self.context.log.step(format_args!("a card is inside; its chip: {name}"));
            self.context.slots.show(slot);
        }
        Ok(())
    }

    fn examine(&mut self, reader: &mut dyn Reader, gate: &mut Gate, leftover: Option<Chip>) -> Result<Option<Chip>> {
        let options = &self.context.device.settings.options;
        gate.shut(reader)?;
        if matches!(self.tracks, Tracks::Unread) {
            let stripe = reader.stripe().filter(|_| options.stripe == StripeRead::Insertion);
            let tracks = stripe.map_or(Ok(None), |stripe| unless_refused(stripe.read_tracks()))?;
            self.tracks = tracks.map_or(Tracks::Unavailable, Tracks::Read);
        }
        if let Some(chip) = leftover {
            unless_down(chip.switch_off(reader))?;
        }
        self.interfaces
            .to_try()
            .find_map(|interface| Chip::find(reader, interface, options.i2c).transpose())
            .transpose()
    }

    /// Takes the card out of its slot, so that no program carries on with a chip that has lost its state.
    /// If it stays inside, the next tick shows it as a new one.
    pub fn hide(&mut self) {
        let Some(slot) = self.slot() else { return };
        self.context.slots.remove(slot);
        let shown = std::mem::replace(&mut self.showing, Showing::Pending { leftover: None, attempts: 0 });
        if let Showing::Chip(seated) = shown {
            self.showing = Showing::Pending { leftover: Some(seated.into_chip()), attempts: 0 };
        }
    }

    /// Shows the card in the slot of another interface.
    pub fn switch(&mut self, reader: &mut dyn Reader, gate: &mut Gate, interface: Interface) -> Result<()> {
        let is_there = |visit: &Self| !visit.is_mute() && visit.slot() == Some(interface.into());
        self.restart_idle_timer();
        if is_there(self) {
            return Ok(());
        }
        self.interfaces.prefer(interface);
        self.hide();
        self.show(reader, gate)?;
        if is_there(self) { Ok(()) } else { Err(Cause::ChipMute.because("the card has no chip there")) }
    }

    /// A program that connects to a mute card gets another try at its chip, as on a desktop reader.
    pub fn retry_if_mute(&mut self, reader: &mut dyn Reader) -> Result<()> {
        let Showing::Mute { tried } = &mut self.showing else { return Ok(()) };
        let from_program = std::mem::replace(tried, true);
        if !from_program || !self.interfaces.to_try().any(|interface| interface == Interface::Contact) {
            return Err(Cause::ChipMute.into());
        }
        self.showing = Showing::Chip(SeatedChip::fresh(Chip::cpu(reader, Socket::Card)?));
        Ok(())
    }

    /// Runs the timers. Returns whether the card has lain unused for `return_after`.
    pub fn poll(&mut self, reader: &mut dyn Reader, now: Instant) -> Result<bool> {
        if let Showing::Chip(seated) = &mut self.showing {
            seated.poll(reader, now)?;
        }
        if self.hold.as_mut().is_some_and(|hold| hold.is_over(now)) {
            return self.hold(reader, Duration::ZERO).map(|()| false);
        }
        if self.is_powered() || self.hold.is_some() {
            self.restart_idle_timer();
            return Ok(false);
        }
        Ok(self.context.device.settings.return_after.is_some_and(|time| self.idle.has_run(time, now)))
    }

    /// Starts `return_after` afresh.
    pub fn restart_idle_timer(&mut self) {
        self.idle.restart();
    }

    /// Keeps the card for `time` though nobody uses it, or with zero stops doing so. A latch is shut for that time.
    pub fn hold(&mut self, reader: &mut dyn Reader, time: Duration) -> Result<()> {
        if let Some(lock) = reader.lock() {
            lock.hold(!time.is_zero())?;
        }
        self.hold = (!time.is_zero()).then(|| Countdown::new(time));
        self.restart_idle_timer();
        Ok(())
    }

    /// Ends a hold, and leaves the latch as it is.
    pub fn cancel_hold(&mut self) {
        self.hold = None;
    }
}
