//! A card's way in and out, and its stripe.

use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Result, Stock};
use ifd_kiosk_readers::{Position, StripeRead};

use super::REPORT_IT;
use super::check::Check;
use super::finding::{Finding, doubtful, failed, list, skipped, works};
use super::log::Progress;

/// How long a card is waited for when nobody is there; and how long a person has to offer or take one.
const UNATTENDED_WAIT: Duration = Duration::from_secs(30);
const ATTENDED_WAIT: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(50);

pub fn describe(position: Position) -> &'static str {
    match position {
        Position::Empty => "there is no card",
        Position::Gate => "a card is at the gate",
        Position::Inside => "a card is inside",
    }
}

impl Check<'_, '_> {
    /// However the check has ended, the gate is shut and no card is left inside.
    pub(super) fn leave(&mut self) {
        if let Some(finding) = self.park().unwrap_or_else(|error| Some(failed(error))) {
            self.log.report("hand back", finding);
        }
        let is_waiting = self.reader.last_position() == Some(Position::Gate);
        if is_waiting && self.reader.bin().is_some_and(|bin| bin.has_own_timer()) {
            self.log.operator.tell("Take the card. This reader may be set to bin one that is left at the gate.");
        }
    }

    pub(super) fn try_card(&mut self) -> Progress {
        let mut has_card = false;
        self.step("take in", |check| {
            let finding = check.take_in()?;
            has_card = finding.0 == super::Verdict::Works;
            Ok(finding)
        })?;
        if !has_card {
            return Ok(());
        }
        self.step("stripe", Self::try_stripe)?;
        self.step("sensors", |check| {
            Ok(match check.covered_sensors() {
                Ok(names) if names.is_empty() => doubtful("none sees the card", REPORT_IT),
                Ok(names) => works(format!("active with the card inside: {}", list(names))),
                Err(error) if error.class() == Class::Refusal || error.cause == Cause::BadReply => {
                    doubtful(error, REPORT_IT)
                }
                Err(error) => return Err(error),
            })
        })?;
        if self.reader.lock().is_some() {
            self.step("lock", |check| {
                [true, false]
                    .into_iter()
                    .try_for_each(|held| check.reader.lock().map_or(Ok(()), |lock| lock.hold(held)))?;
                Ok(works("it shuts and opens"))
            })?;
        }
        self.step("chip", Self::try_contacts)?;
        if self.device.model.antenna {
            self.step("contactless", Self::try_antenna)?;
        }
        // This is for the assumptions, which compare the counts. A failure has been reported already.
        self.reader.wear().map(|wear| wear.counters());
        self.step("hand back", Self::hand_back)?;
        if !self.log.operator.is_present() {
            return Ok(());
        }
        let question = "Leave the card at the gate. May the reader pull it in once more?";
        if self.reader.take_back().is_some() && self.log.operator.ask(question) == Some(true) {
            self.step("take back", Self::try_take_back)?;
        }
        self.step("take out", Self::await_removal)
    }

    fn patience(&self) -> Duration {
        if self.log.operator.is_present() { ATTENDED_WAIT } else { UNATTENDED_WAIT }
    }

    /// Polls until the card is at `goal` or the time is up, and returns where it is. `meanwhile` follows each poll.
    fn await_position(
        &mut self,
        goal: Position,
        mut meanwhile: impl FnMut(&mut Self, Position) -> Result<()>,
    ) -> Result<Position> {
        let deadline = Instant::now() + self.patience();
        loop {
            let position = self.reader.position()?;
            if self.log.operator.wants_to_stop() {
                return Err(Cause::Stopping.into());
            }
            if position == goal || Instant::now() >= deadline {
                return Ok(position);
            }
            meanwhile(self, position)?;
            std::thread::sleep(POLL);
        }
    }

    fn take_in(&mut self) -> Result<Finding> {
        match self.reader.position()? {
            Position::Inside => return self.reader.refuse().map(|()| works("a card was inside already")),
            // Not every reader draws in a card that it has handed back itself.
            Position::Gate if self.fetch_from_gate()? => return Ok(works("a card was at the gate already")),
            Position::Gate | Position::Empty => {}
        }
        let from_stacker = self.device.model.has_stacker();
        if from_stacker
            && self.log.operator.ask("May the reader feed a card from its stacker, and hand it out?") == Some(false)
        {
            return Ok(skipped("no card was fed, so nothing was tried with one"));
        }
        let seconds = self.patience().as_secs();
        let request = if from_stacker { "Waiting for a card from the stacker" } else { "Put a card in. Waiting" };
        self.log.operator.tell(&format!("{request} for up to {seconds} s."));

        let (mut is_open, mut last) = (false, Position::Empty);
        let arrival = self.await_position(Position::Inside, |check, position| {
            // Some readers stop accepting after a card that they turned away.
            let has_left = std::mem::replace(&mut last, position) == Position::Gate && position == Position::Empty;
            if has_left || !is_open {
                is_open = check.open_inlet()?;
            }
            Ok(())
        });
        let position = match arrival {
            Err(error) if error.class() == Class::Misfeed => return Ok(doubtful(&error, error.cause.advice())),
            arrival => arrival?,
        };
        self.reader.refuse()?;
        Ok(match position {
            Position::Inside => works("the card is inside"),
            Position::Gate => doubtful("a card is at the gate, and did not come in", "Take it, and offer it afresh."),
            Position::Empty => skipped(format!("no card came in {seconds} s, so nothing was tried with one")),
        })
    }

    /// Pulls in the card at the gate if the rollers hold it, and says whether they did.
    fn fetch_from_gate(&mut self) -> Result<bool> {
        match self.reader.take_back().map(|rollers| rollers.take_back()) {
            Some(Ok(())) => Ok(self.reader.position()? == Position::Inside),
            Some(Err(error)) if error.class() != Class::Refusal => Err(error),
            Some(Err(_)) | None => Ok(false),
        }
    }

    /// Lets a card in, or feeds one. Returns whether the reader was ready for that.
    fn open_inlet(&mut self) -> Result<bool> {
        if self.reader.stacker().is_some_and(|stacker| stacker.stock() == Ok(Stock::Empty)) {
            return Ok(false);
        }
        match self.reader.accept(self.device.model.default_inlet()) {
            Err(error) if matches!(error.cause, Cause::MediaPresent | Cause::StackerEmpty) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    fn try_stripe(&mut self) -> Result<Finding> {
        let Some(stripe) = self.reader.stripe() else { return Ok(skipped("this unit has no heads")) };
        if self.device.settings.options.stripe == StripeRead::Off {
            return Ok(skipped("stripe=off is set"));
        }
        let readings = stripe.read_tracks()?;
        let words = list(readings.iter().map(|(track, reading)| match reading {
            Ok(characters) => format!("{} {} characters", track.name(), characters.len()),
            Err(error) => format!("{} {}", track.name(), error.cause.name().trim_start_matches("stripe-")),
        }));
        if readings.iter().any(|(_, reading)| reading.is_ok()) {
            return Ok(works(words));
        }
        let errors = || readings.iter().filter_map(|(_, reading)| reading.as_ref().err());
        let worst = errors().find(|error| error.cause == Cause::StripeInvalid).or(errors().next());
        Ok(match worst {
            Some(error) if error.cause != Cause::StripeNotRead && self.has("a good stripe") => failed(error.clone()),
            Some(error) if error.cause == Cause::StripeInvalid => doubtful(words, error.cause.advice()),
            _ => skipped(format!("no stripe was read: {words}")),
        })
    }

    /// Whether a person says that the card has what the reader did not find.
    pub(super) fn has(&mut self, part: &str) -> bool {
        self.log.operator.ask(&format!("The reader found nothing. Does this card have {part}?")) == Some(true)
    }

    fn hand_back(&mut self) -> Result<Finding> {
        self.reader.eject()?;
        match self.reader.position()? {
            Position::Inside => Err(Cause::MediaJam.because("the card is still inside")),
            Position::Gate if self.device.model.motor => Ok(works("the card is at the gate")),
            Position::Gate => Ok(works("the card is free to be pulled out")),
            Position::Empty => Ok(works("the card has left")),
        }
    }

    fn try_take_back(&mut self) -> Result<Finding> {
        match self.reader.take_back().map_or(Ok(()), |rollers| rollers.take_back()) {
            Err(error) if error.cause == Cause::NoMedia => Ok(skipped("the card had been taken")),
            outcome => outcome.and_then(|()| self.hand_back()).map(|_| works("the card went in and came out again")),
        }
    }

    fn await_removal(&mut self) -> Result<Finding> {
        self.log.operator.tell("Take the card.");
        Ok(match self.await_position(Position::Empty, |_, _| Ok(()))? {
            Position::Empty => works("the card has gone"),
            position => doubtful(describe(position), "If you did take it, clean the sensors."),
        })
    }

    /// Shuts the gate, hands back a card that is inside or stuck, and wipes its tracks.
    fn park(&mut self) -> Result<Option<Finding>> {
        let shut = self.reader.refuse();
        let position = match self.reader.position() {
            Err(error) if matches!(error.class(), Class::Jam | Class::Misfeed) => {
                self.reader.recover()?;
                self.log.report("reset", works("the reader is free again"));
                self.reader.position()?
            }
            position => shut.and(position)?,
        };
        let finding = (position == Position::Inside).then(|| self.hand_back()).transpose()?;
        if let Some(stripe) = self.reader.stripe() {
            stripe.wipe_tracks().ok();
        }
        Ok(finding)
    }
}
