//! The gate and the motor: letting a card in, handing it back and binning it.

use std::time::{Duration, Instant};

use ifd_kiosk_api::words::{Word, either};
use ifd_kiosk_api::{Cause, Class, Inlet, Result};
use ifd_kiosk_readers::{Position, Reader};

use super::station::{Gate, Life, Station, able};
use super::timer::Timer;

/// How long to wait before trying again to open the gate, or to feed from an empty stacker.
const GATE_PAUSE: Duration = Duration::from_secs(1);
/// The pause doubles up to this while tries end in a jam that the sensors do not show, as one in the stacker does.
const LONGEST_GATE_PAUSE: Duration = Duration::from_secs(60);

impl Station {
    /// Brings the gate of an empty reader in line with what is wanted.
    pub fn tend_gate(&mut self, now: Instant) -> Result<()> {
        if self.gate_pause.as_mut().is_some_and(|(pause, waited)| !waited.has_run(*pause, now)) {
            return Ok(());
        }
        let result = self.set_gate();
        self.gate_pause = result.as_ref().err().map(|error| match (self.gate_pause, error.class()) {
            (Some((pause, _)), Class::Jam) => ((2 * pause).min(LONGEST_GATE_PAUSE), Timer::default()),
            _ => (GATE_PAUSE, Timer::default()),
        });
        result.inspect_err(|error| self.context.diary.problem("could not let a card in", error))
    }

    fn set_gate(&mut self) -> Result<()> {
        match (self.wanted, self.gate) {
            (None, _) => self.shut_gate(),
            (Some(Inlet::Stacker), _) => self.feed(),
            (Some(inlet), Gate::Open(open)) if inlet == open => Ok(()),
            (Some(inlet), gate) => {
                if matches!(gate, Gate::Open(_)) {
                    self.shut_gate()?;
                }
                self.gate = Gate::Unknown;
                self.reader.accept(inlet)?;
                self.gate = Gate::Open(inlet);
                Ok(())
            }
        }
    }

    /// A request for a card from the stacker is used up even if it fails, or a card would come when nobody expects it.
    fn feed(&mut self) -> Result<()> {
        self.wanted = self.context.automatic_inlet();
        self.drive(|reader| reader.accept(Inlet::Stacker), |position| position != Position::Empty)?;
        self.gate_pause = None;
        self.look()
    }

    pub fn shut_gate(&mut self) -> Result<()> {
        if self.gate != Gate::Shut {
            self.gate = Gate::Unknown;
            self.reader.refuse()?;
            self.gate = Gate::Shut;
        }
        Ok(())
    }

    /// Moves the card. If the line fails, the card's position tells whether it moved, so no move runs twice.
    fn drive(&mut self, order: impl Fn(&mut dyn Reader) -> Result<()>, done: fn(Position) -> bool) -> Result<()> {
        self.heard = false;
        match order(&mut *self.reader) {
            Err(error) if error.class() == Class::Line && done(self.reader.position()?) => Ok(()),
            Err(error) if error.class() == Class::Line => order(&mut *self.reader),
            result => result,
        }
    }

    /// Lets the next card in.
    pub fn accept(&mut self, inlet: Option<Inlet>) -> Result<()> {
        let inlets = self.context.device.model.inlets;
        let inlet = inlet.unwrap_or(self.context.usual_inlet());
        if !inlets.contains(&inlet) {
            let allowed = either(inlets.iter().map(|inlet| inlet.word()));
            return Err(Cause::Unsupported.because(format!("from must be {allowed}")));
        }
        match (&self.life, inlet) {
            (Life::Jammed(jam), _) => return Err(jam.error.clone()),
            (Life::Inside(_) | Life::Offered | Life::Returned(_), Inlet::Stacker) => {
                return Err(Cause::MediaPresent.into());
            }
            // The card that was asked for is there already.
            (Life::Inside(_), _) => self.wanted = self.context.automatic_inlet(),
            (Life::Returned(_), _) => self.wanted = Some(inlet),
            (Life::Empty | Life::Offered, _) => {
                self.wanted = Some(inlet);
                self.set_gate().inspect_err(|_| self.wanted = self.context.automatic_inlet())?;
            }
        }
        Ok(())
    }

    pub fn stop_accepting(&mut self) -> Result<()> {
        self.wanted = None;
        if matches!(self.life, Life::Jammed(_)) { Ok(()) } else { self.shut_gate() }
    }

    /// Hands the card back.
    pub fn eject(&mut self) -> Result<()> {
        if matches!(self.life, Life::Jammed(_)) {
            self.recover()?;
            if matches!(self.life, Life::Empty) {
                return Ok(());
            }
        }
        if matches!(self.life, Life::Offered | Life::Returned(_)) {
            return Ok(());
        }
        self.visit()?.restart_timer();
        self.shut_gate()?;
        // Programs must lose the card before it moves. Should it stay inside after all, it is shown afresh.
        self.lose_card();
        self.drive(|reader| reader.eject(), |position| position != Position::Inside)?;
        self.context.diary.step("the card is handed back");
        self.enter(Life::Returned(Timer::default()));
        Ok(())
    }

    /// Bins the card.
    pub fn capture(&mut self) -> Result<()> {
        able(self.reader.bin())?;
        match self.life {
            Life::Empty => return Err(Cause::NoMedia.into()),
            Life::Jammed(_) => {}
            _ => self.shut_gate()?,
        }
        self.lose_card();
        let result = self.drive(|reader| able(reader.bin())?.capture(), |position| position == Position::Empty);
        if let Err(error) = &result {
            self.note(error);
            if let Life::Jammed(jam) = &mut self.life {
                jam.keep_card();
            }
        }
        result?;
        self.context.diary.step("the card is captured");
        // The reader is empty, unless another card already waits at the gate.
        self.enter(Life::Returned(Timer::default()));
        self.look()
    }

    /// Pulls the card at the gate back in.
    pub fn take_back(&mut self) -> Result<()> {
        able(self.reader.take_back())?;
        if !matches!(self.life, Life::Offered | Life::Returned(_)) {
            return self.visit().map(|_| ());
        }
        self.shut_gate()?;
        self.drive(|reader| able(reader.take_back())?.take_back(), |position| position != Position::Gate)?;
        self.look()?;
        self.visit().map(|_| ())
    }
}
