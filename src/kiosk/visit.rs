//! A card that is inside: reading its stripe, finding its chip, showing it, and handing it back when nobody needs it.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Interface, Result};
use ifd_kiosk_readers::StripeRead;
use ifd_kiosk_readers::abilities::TrackReading;
use ifd_kiosk_settings::InterfaceOrder;

use super::chip::{Chip, Power, Seated};
use super::slot::Slot;
use super::station::{Life, Station, able, unless_down};
use super::storage::Keys;
use super::timer::Timer;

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
pub enum Showing {
    /// Nothing yet. A chip from before may still be on.
    Pending {
        leftover: Option<Chip>,
        attempts: u8,
    },
    Chip(Seated),
    /// A card with no chip: present and mute in the contact slot.
    Mute {
        /// Whether pcscd has made the power-up that it makes at every insertion. A later one comes from a program.
        tried: bool,
    },
}

/// A card's stay in the reader.
pub struct Visit {
    pub tracks: Tracks,
    pub showing: Showing,
    pub keys: Keys,
    /// The interface that a program has asked for.
    switched_to: Option<Interface>,
    /// How long the card has lain unused.
    idle: Timer,
    hold: Option<(Duration, Timer)>,
}

impl Visit {
    pub fn new(past_head: bool) -> Self {
        Self {
            tracks: if past_head { Tracks::Unread } else { Tracks::Unavailable },
            showing: Showing::Pending { leftover: None, attempts: 0 },
            keys: Keys::default(),
            switched_to: None,
            idle: Timer::default(),
            hold: None,
        }
    }

    /// The slot that shows the card.
    pub fn slot(&self) -> Option<Slot> {
        match &self.showing {
            Showing::Pending { .. } => None,
            Showing::Chip(seated) => Some(seated.chip.slot()),
            Showing::Mute { .. } => Some(Slot::Contact),
        }
    }

    /// Whether pcscd has the card powered.
    pub fn is_powered(&self) -> bool {
        matches!(self.showing, Showing::Chip(Seated { power: Power::On, .. }))
    }

    /// Starts `return_after` afresh.
    pub fn restart_timer(&mut self) {
        self.idle.restart();
    }
}

impl Station {
    /// Shows a card that is not shown yet, and runs its timers.
    pub fn tend_visit(&mut self, now: Instant) -> Result<()> {
        self.present_card()?;
        let visit = self.life.visit()?;
        if let Showing::Chip(seated) = &mut visit.showing {
            seated.tend(&mut *self.reader, now)?;
        }
        if visit.hold.as_mut().is_some_and(|(time, held)| held.has_run(*time, now)) {
            return self.hold(Duration::ZERO);
        }
        if visit.is_powered() || visit.hold.is_some() {
            visit.restart_timer();
        } else if self.context.device.settings.return_after.is_some_and(|time| visit.idle.has_run(time, now)) {
            self.eject().inspect_err(|error| self.context.diary.problem("could not hand back the card", error))?;
        }
        Ok(())
    }

    /// Reads the stripe, finds the chip, and only then shows the card; unless all that is done.
    pub fn present_card(&mut self) -> Result<()> {
        let Showing::Pending { leftover, attempts } = &mut self.life.visit()?.showing else { return Ok(()) };
        let (leftover, gave_up) = (leftover.take(), *attempts >= PROBES);
        *attempts = attempts.saturating_add(1);
        let showing = if gave_up { Showing::Mute { tried: false } } else { self.examine(leftover)? };

        let visit = self.life.visit()?;
        visit.showing = showing;
        let name = if let Showing::Chip(seated) = &visit.showing { seated.chip.name() } else { "none" };
        self.context.diary.step(format_args!("a card is inside; its chip: {name}"));
        visit.slot().into_iter().for_each(|slot| self.context.board.show(slot));
        Ok(())
    }

    fn examine(&mut self, leftover: Option<Chip>) -> Result<Showing> {
        self.shut_gate()?;
        self.read_stripe()?;
        if let Some(chip) = leftover {
            unless_down(chip.switch_off(&mut *self.reader))?;
        }
        for interface in self.interfaces() {
            if let Some(chip) = Chip::find(&mut *self.reader, interface, &self.context.device.settings)? {
                return Ok(Showing::Chip(Seated::fresh(chip)));
            }
        }
        Ok(Showing::Mute { tried: false })
    }

    fn read_stripe(&mut self) -> Result<()> {
        let visit = self.life.visit()?;
        if !matches!(visit.tracks, Tracks::Unread) {
            return Ok(());
        }
        let stripe =
            self.reader.stripe().filter(|_| self.context.device.settings.options.stripe == StripeRead::Insertion);
        visit.tracks = match stripe.map(|stripe| stripe.read_tracks()) {
            Some(Ok(tracks)) => Tracks::Read(tracks),
            Some(Err(error)) if !error.is_refusal() => return Err(error),
            Some(Err(_)) | None => Tracks::Unavailable,
        };
        Ok(())
    }

    /// Whether the reader has this interface, and a slot for it.
    pub fn has_interface(&self, interface: Interface) -> bool {
        match interface {
            Interface::Contact => self.fitted.contacts,
            Interface::Contactless => self.fitted.antenna && self.layout.rf,
        }
    }

    /// The interfaces to try, in order.
    pub fn interfaces(&self) -> Vec<Interface> {
        use Interface::{Contact, Contactless};
        let switched_to = if let Life::Inside(visit) = &self.life { visit.switched_to } else { None };
        let order: &[Interface] = match (switched_to, self.context.device.settings.interface) {
            (Some(Contact), _) | (None, InterfaceOrder::ContactFirst) => &[Contact, Contactless],
            (Some(Contactless), _) | (None, InterfaceOrder::ContactlessFirst) => &[Contactless, Contact],
            (None, InterfaceOrder::Contact) => &[Contact],
            (None, InterfaceOrder::Contactless) => &[Contactless],
        };
        order.iter().copied().filter(|&interface| self.has_interface(interface)).collect()
    }

    /// Takes the card out of its slot, so that no program carries on with a chip that has lost its state.
    /// If it stays inside, the next tick shows it as a new one.
    pub fn lose_card(&mut self) {
        let Life::Inside(visit) = &mut self.life else { return };
        let Some(slot) = visit.slot() else { return };
        self.context.board.remove(slot);
        self.heard = false;
        let leftover = match std::mem::replace(&mut visit.showing, Showing::Mute { tried: true }) {
            Showing::Chip(seated) => Some(seated.chip),
            _ => None,
        };
        visit.showing = Showing::Pending { leftover, attempts: 0 };
    }

    /// Shows the card in the slot of another interface.
    pub fn switch(&mut self, interface: Interface) -> Result<()> {
        let is_there =
            |visit: &Visit| matches!(visit.showing, Showing::Chip(_)) && visit.slot() == Some(interface.into());
        let visit = self.visit()?;
        visit.restart_timer();
        if is_there(visit) {
            return Ok(());
        }
        visit.switched_to = Some(interface);
        self.lose_card();
        self.present_card()?;
        if is_there(self.visit()?) { Ok(()) } else { Err(Cause::ChipMute.because("the card has no chip there")) }
    }

    /// Keeps the card for `time` though nobody uses it, or with zero stops doing so.
    pub fn hold(&mut self, time: Duration) -> Result<()> {
        let visit = self.life.visit()?;
        if let Some(lock) = self.reader.lock() {
            lock.hold(!time.is_zero())?;
        }
        visit.hold = (!time.is_zero()).then(|| (time, Timer::default()));
        visit.restart_timer();
        Ok(())
    }

    /// Holds the latch shut until further notice, or stops doing so. Returns whether it is shut.
    pub fn lock(&mut self, held: bool) -> Result<bool> {
        match self.life.visit() {
            Ok(visit) => visit.hold = None,
            Err(error) if held => return Err(error),
            Err(_) => {}
        }
        let lock = able(self.reader.lock())?;
        lock.hold(held)?;
        Ok(lock.is_locked())
    }
}
