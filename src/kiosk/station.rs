//! The life of a card in a reader that is online: empty, inside, at the gate, and empty again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Cause, Class, Error, Inlet, Result};
use ifd_kiosk_readers::abilities::TrackReading;
use ifd_kiosk_readers::{Fitted, Position, Reader, StripeRead};

use super::jam::Jam;
use super::machine::Context;
use super::sam::Sam;
use super::slot::{Layout, Slot};
use super::timer::Timer;
use super::visit::Visit;

/// The pause between polls while the gate is shut, and a card may be taken at any moment.
const QUICK_POLL: Duration = Duration::from_millis(40);
/// The pause while the card is in use or jammed, when only a fault or a technician can change anything.
const SLOW_POLL: Duration = Duration::from_millis(250);
/// A reader that refuses to say where the card is for this long is taken to be jammed.
const UNCLEAR_LIMIT: Duration = Duration::from_secs(10);
/// How long tracks that were read on withdrawal are kept for a program to fetch.
const WITHDRAWN_TRACKS: Duration = Duration::from_secs(30);

/// Where the card is in its life.
pub enum Life {
    Empty,
    /// A new card is at the gate.
    Offered,
    Inside(Box<Visit>),
    /// A card that has been inside is at the gate, for this long. The gate stays shut, or it would come in again.
    Returned(Timer),
    Jammed(Jam),
}

/// What the reader was last told about letting cards in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Shut,
    Open(Inlet),
    /// The reader may have changed it by itself.
    Unknown,
}

/// A reader that is online, and all that is in it.
pub struct Station {
    pub context: Arc<Context>,
    pub reader: Box<dyn Reader>,
    pub fitted: Fitted,
    pub layout: Layout,
    pub life: Life,
    pub sams: Vec<Sam>,
    pub gate: Gate,
    /// The inlet that the next card may use.
    pub wanted: Option<Inlet>,
    /// Runs after the gate failed to open, so that it is not tried at every poll.
    pub gate_pause: Option<(Duration, Timer)>,
    /// Whether a reply since the last tick showed that nothing has changed, which makes a poll needless.
    pub heard: bool,
    /// How often the reader has been reset since it was last seen empty, or took in a new card.
    pub recoveries: u32,
    pub last_misfeed: Option<Cause>,
    pub withdrawn_tracks: Option<(Vec<TrackReading>, Timer)>,
    /// Why the reader will not say where the card is, and for how long.
    unclear: Option<(Error, Timer)>,
}

impl Station {
    pub fn new(context: Arc<Context>, reader: Box<dyn Reader>, fitted: Fitted, wanted: Option<Inlet>) -> Self {
        let layout = context.settle_layout(&fitted);
        Self {
            sams: (0..layout.sams.min(fitted.sams)).map(|_| Sam::default()).collect(),
            context,
            reader,
            fitted,
            layout,
            // A card that is found at the gate may be one that was handed back.
            life: Life::Returned(Timer::default()),
            gate: Gate::Shut,
            wanted,
            gate_pause: None,
            heard: false,
            recoveries: 0,
            last_misfeed: None,
            withdrawn_tracks: None,
            unclear: None,
        }
    }

    /// Finds out where the card is, and who the reader.
    pub fn begin(&mut self) -> Result<()> {
        let lacks = |what: String| self.context.diary.problem("a slot stays empty", &Cause::BadSetting.because(what));
        if self.layout.rf && !self.fitted.antenna {
            lacks("rf=on, but it has no antenna".into());
        }
        let interface = self.context.device.settings.interface;
        if interface.needs_antenna() && !self.layout.rf {
            lacks(format!("interface={}, but it has no antenna", interface.word()));
        }
        if self.layout.sams > self.fitted.sams {
            lacks(format!("sams={}, but it has {} SAM sockets", self.layout.sams, self.fitted.sams));
        }
        // This comes first, since a card that is offered before it is taken for one that was handed back.
        self.look()?;
        self.context.board.set_identity(unless_down(self.reader.identity())?);
        Ok(())
    }

    /// Empties every slot, and gives up the reader and the inlet that is wanted.
    pub fn abandon(mut self) -> (Box<dyn Reader>, Option<Inlet>) {
        self.enter(Life::Empty);
        self.forget_sams();
        (self.reader, self.wanted)
    }

    /// Polls and does what is due. It fails only if the reader is lost.
    pub fn tick(&mut self, now: Instant) -> Result<Duration> {
        if !std::mem::take(&mut self.heard) {
            self.look()?;
        }
        if let Err(error) = self.advance(now) {
            if error.class() == Class::Down {
                return Err(error);
            }
            self.note(&error);
        }
        Ok(match &self.life {
            Life::Inside(visit) if visit.is_powered() => SLOW_POLL,
            Life::Jammed(_) => SLOW_POLL,
            _ if matches!(self.gate, Gate::Open(_)) => Duration::from_millis(self.context.device.model.open_poll_ms),
            _ => QUICK_POLL,
        })
    }

    fn advance(&mut self, now: Instant) -> Result<()> {
        if self.withdrawn_tracks.as_mut().is_some_and(|(_, kept)| kept.has_run(WITHDRAWN_TRACKS, now)) {
            self.withdrawn_tracks = None;
        }
        if let Some((error, since)) = &mut self.unclear {
            return if since.has_run(UNCLEAR_LIMIT, now) {
                Err(Error { cause: Cause::MediaJam, ..error.clone() })
            } else {
                Ok(())
            };
        }
        match &mut self.life {
            Life::Jammed(_) => return self.tend_jam(now),
            Life::Empty | Life::Offered => self.tend_gate(now)?,
            Life::Inside(_) => self.tend_visit(now)?,
            Life::Returned(waiting) => {
                let overdue =
                    self.context.device.settings.options.capture_after.is_some_and(|time| waiting.has_run(time, now));
                self.shut_gate()?;
                if overdue && self.reader.bin().is_some_and(|bin| !bin.has_own_timer()) {
                    self.life = Life::Returned(Timer::default());
                    self.context.diary.step("nobody has taken the card");
                    self.capture().inspect_err(|error| self.context.diary.problem("could not capture", error))?;
                }
            }
        }
        self.tend_sams(now)
    }

    /// Asks where the card is, and follows it. It fails only if the reader is lost.
    pub fn look(&mut self) -> Result<()> {
        let error = match self.reader.position() {
            Ok(position) => {
                self.unclear = None;
                return self.follow(position);
            }
            Err(error) => error,
        };
        match error.class() {
            Class::Down | Class::Line => return Err(error),
            Class::Jam | Class::Misfeed => self.note(&error),
            Class::Chip | Class::Refusal if matches!(self.life, Life::Jammed(_)) => {}
            Class::Chip | Class::Refusal => _ = self.unclear.get_or_insert((error, Timer::default())),
        }
        Ok(())
    }

    fn follow(&mut self, position: Position) -> Result<()> {
        match (&self.life, position) {
            (Life::Empty, Position::Empty) => self.recoveries = 0,
            (Life::Offered | Life::Returned(_), Position::Gate) => {}
            // A card that is inside may still be stuck. Only a reset tells.
            (Life::Inside(_) | Life::Jammed(_), Position::Inside) => {}
            (Life::Empty, Position::Gate) => self.enter(Life::Offered),
            (Life::Inside(_) | Life::Jammed(_), Position::Gate) => self.enter(Life::Returned(Timer::default())),
            (Life::Empty | Life::Offered | Life::Returned(_), Position::Inside) => self.take_in(),
            (_, Position::Empty) => self.see_off()?,
        }
        Ok(())
    }

    /// Moves on to the next part of the card's life. Leaving `Inside` wipes the tracks and the keys.
    pub fn enter(&mut self, life: Life) {
        let board = &self.context.board;
        if matches!(self.life, Life::Inside(_)) {
            board.remove(Slot::Contact);
            board.remove(Slot::Contactless);
        }
        board.set_card_at_gate(matches!(life, Life::Offered | Life::Returned(_)));
        self.life = life;
    }

    fn take_in(&mut self) {
        if matches!(self.life, Life::Empty | Life::Offered) {
            self.recoveries = 0;
        }
        // A card from the rear never passes the head, so whatever the reader remembers is another card's.
        let past_head = self.gate != Gate::Open(Inlet::Rear);
        self.enter(Life::Inside(Box::new(Visit::new(past_head))));
        if self.gate != Gate::Shut {
            self.wanted = self.wanted.and(self.context.automatic_inlet());
            self.gate = Gate::Unknown;
        }
        (self.last_misfeed, self.withdrawn_tracks) = (None, None);
    }

    fn see_off(&mut self) -> Result<()> {
        self.enter(Life::Empty);
        if self.gate != Gate::Shut {
            // Some readers stop accepting after a card that they turned away.
            self.gate = Gate::Unknown;
        }
        let Some(stripe) = self.reader.stripe() else { return Ok(()) };
        if self.context.device.settings.options.stripe == StripeRead::Withdrawal {
            self.withdrawn_tracks = unless_down(stripe.read_tracks())?.map(|tracks| (tracks, Timer::default()));
        }
        unless_down(stripe.wipe_tracks()).map(|_| ())
    }

    /// Takes in what a failed call says about the mechanism.
    pub fn note(&mut self, error: &Error) {
        self.heard = false;
        if matches!(error.class(), Class::Jam | Class::Misfeed) {
            self.unclear = None;
            self.jam(error);
        }
    }

    /// Where the card is believed to be.
    pub fn position(&self) -> Option<Position> {
        match self.life {
            Life::Empty => Some(Position::Empty),
            Life::Offered | Life::Returned(_) => Some(Position::Gate),
            Life::Inside(_) => Some(Position::Inside),
            Life::Jammed(_) => None,
        }
    }

    /// The card that is inside, or why there is none.
    pub fn visit(&mut self) -> Result<&mut Visit> {
        self.life.visit()
    }
}

impl Life {
    /// The card that is inside, or why there is none.
    pub fn visit(&mut self) -> Result<&mut Visit> {
        match self {
            Self::Inside(visit) => Ok(visit),
            Self::Jammed(jam) => Err(jam.error.clone()),
            Self::Empty => Err(Cause::NoMedia.into()),
            Self::Offered | Self::Returned(_) => Err(Cause::NoMedia.because("it is at the gate")),
        }
    }
}

/// For a step that the card can do without: its result if it worked, and a failure only if the reader is lost.
pub fn unless_down<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.class() == Class::Down => Err(error),
        other => Ok(other.ok()),
    }
}

/// An ability, or the refusal for a reader that lacks it.
pub fn able<T: ?Sized>(ability: Option<&mut T>) -> Result<&mut T> {
    ability.ok_or_else(|| Cause::Unsupported.into())
}
