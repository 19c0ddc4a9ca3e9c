//! A reader that may be off: finding it, losing it and finding it again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Error, Inlet, Result};
use ifd_kiosk_readers::{Fitted, Position, Reader};
use ifd_kiosk_settings::{Accept, Device};

use super::board::Board;
use super::diary::Diary;
use super::slot::Layout;
use super::station::Station;

/// The pause between attempts to reach the reader.
const RECONNECT: Duration = Duration::from_millis(300);

/// What one reader's threads share, and none needs the reader's lock for.
pub struct Context {
    pub device: Device,
    pub board: Board,
    pub diary: Diary,
}

impl Context {
    pub fn new(device: Device) -> Self {
        Self { diary: Diary::new(device.label()), device, board: Board::default() }
    }

    /// The slots: as they are set, or else as `fitted`, unless they were settled before.
    pub fn settle_layout(&self, fitted: &Fitted) -> Layout {
        let settings = &self.device.settings;
        let proposed = Layout { rf: settings.rf.unwrap_or(fitted.antenna), sams: settings.sams.unwrap_or(fitted.sams) };
        self.board.settle_layout(proposed)
    }

    /// The inlet that a card uses unless a program names another.
    pub fn usual_inlet(&self) -> Inlet {
        self.device.model.inlets.first().copied().unwrap_or(Inlet::Front)
    }

    /// The inlet that is open when no program has asked for anything.
    pub fn automatic_inlet(&self) -> Option<Inlet> {
        (self.device.settings.accept == Accept::Auto).then(|| self.usual_inlet())
    }
}

/// Opens the port, and gives the reader behind it.
pub type Opener = Box<dyn FnMut() -> Result<Box<dyn Reader>> + Send>;

enum State {
    Offline {
        /// The reader, while its port is still there. Holding the port keeps other programs off it.
        reader: Option<Box<dyn Reader>>,
        /// The last failure, once there has been one.
        why: Option<Error>,
        /// The inlet that is to open when the reader is back.
        wanted: Option<Inlet>,
    },
    Online(Box<Station>),
    Closed,
}

/// The state machine of one reader. Time enters only through [`tick`](Self::tick).
pub struct Machine {
    context: Arc<Context>,
    open: Opener,
    state: State,
}

impl Machine {
    pub fn new(context: Arc<Context>, open: Opener) -> Self {
        let state = State::Offline { reader: None, why: None, wanted: context.automatic_inlet() };
        Self { context, open, state }
    }

    /// Polls, runs the timers and reconnects. Returns how long the next tick can wait.
    pub fn tick(&mut self, now: Instant) -> Duration {
        self.connect();
        let State::Online(station) = &mut self.state else { return RECONNECT };
        station.tick(now).unwrap_or_else(|error| {
            self.disconnect(error);
            RECONNECT
        })
    }

    /// Runs a program's call, if the reader is online, and takes note of how it failed.
    pub fn serve<T>(&mut self, call: impl FnOnce(&mut Station) -> Result<T>) -> Result<T> {
        let station = match &mut self.state {
            State::Online(station) => station,
            State::Offline { why, .. } => return Err(why.clone().unwrap_or_else(|| Cause::NoAnswer.into())),
            State::Closed => return Err(Cause::Stopping.into()),
        };
        let result = call(station);
        match &result {
            Err(error) if error.class() == Class::Down => self.disconnect(error.clone()),
            Err(error) => station.note(error),
            Ok(_) => {}
        }
        result
    }

    /// Makes sure that an operation acts on the present: on a reader that has just returned, or a card that has just left.
    pub fn catch_up(&mut self) {
        if let State::Online(station) = &mut self.state {
            match station.look() {
                Ok(()) => return,
                Err(error) => self.disconnect(error),
            }
        }
        self.connect();
    }

    /// Keeps the gate shut when the reader returns. It fails if the reader is off, as its gate may be open.
    pub fn stop_accepting(&mut self) -> Result<()> {
        if let State::Offline { wanted, .. } = &mut self.state {
            *wanted = None;
        }
        self.serve(Station::stop_accepting)
    }

    /// The reader, if it is offline only because it waits for firmware.
    pub fn reader_without_firmware(&mut self) -> Option<&mut dyn Reader> {
        match &mut self.state {
            State::Offline { reader: Some(reader), why: Some(why), .. } if why.cause == Cause::Firmware => {
                Some(&mut **reader)
            }
            _ => None,
        }
    }

    fn connect(&mut self) {
        let State::Offline { reader, wanted, .. } = &mut self.state else { return };
        let wanted = *wanted;
        let mut reader = match reader.take().map_or_else(&mut self.open, Ok) {
            Ok(reader) => reader,
            Err(error) => return self.stay_offline(None, error, wanted),
        };
        match reader.start() {
            Ok(fitted) => {
                self.context.diary.news("the reader is ready");
                let mut station = Box::new(Station::new(self.context.clone(), reader, fitted, wanted));
                let begun = station.begin();
                self.state = State::Online(station);
                begun.unwrap_or_else(|error| self.disconnect(error));
            }
            Err(error) => self.stay_offline(Some(reader), error, wanted),
        }
    }

    /// Goes offline. Every slot empties, since whatever was in it may have lost its state.
    pub fn disconnect(&mut self, error: Error) {
        match std::mem::replace(&mut self.state, State::Closed) {
            State::Online(station) => {
                let (reader, wanted) = station.abandon();
                self.stay_offline(Some(reader), error, wanted);
            }
            other => self.state = other,
        }
    }

    fn stay_offline(&mut self, reader: Option<Box<dyn Reader>>, error: Error, wanted: Option<Inlet>) {
        let known = matches!(&self.state, State::Offline { why: Some(why), .. } if why.cause == error.cause);
        if !known && error.cause != Cause::Stopping {
            self.context.diary.problem("the reader is offline", &error);
        }
        self.context.board.note_failed_attempt();
        let reader = reader.filter(|_| error.cause != Cause::NoDevice);
        self.state = State::Offline { reader, why: Some(error), wanted };
    }

    /// Shuts the gate, hands back the card and closes the port, for good.
    pub fn close(&mut self) {
        let reader = match std::mem::replace(&mut self.state, State::Closed) {
            State::Online(mut station) => {
                station.switch_off_sams();
                Some(station.abandon().0)
            }
            // Its last call was cut short for this; the reader itself is well.
            State::Offline { reader, why: Some(why), .. } if why.cause == Cause::Stopping => reader,
            State::Offline { .. } | State::Closed => None,
        };
        let keeps_cards = self.context.device.model.has_stacker();
        if let Some(Err(error)) = reader.map(|mut reader| park(&mut *reader, keeps_cards)) {
            self.context.diary.problem("could not shut the gate and hand back the card", &error);
        }
    }
}

/// There will be no later chance, so a reader whose start was cut short is started, and a lost order is looked into.
fn park(reader: &mut dyn Reader, keeps_cards: bool) -> Result<()> {
    match try_parking(reader, keeps_cards) {
        Err(error) if error.cause == Cause::PowerLost => reader.start().and_then(|_| try_parking(reader, keeps_cards)),
        Err(error) if error.cause == Cause::OutcomeUnknown => try_parking(reader, keeps_cards),
        result => result,
    }
}

fn try_parking(reader: &mut dyn Reader, keeps_cards: bool) -> Result<()> {
    let shut = reader.refuse();
    let inside = match reader.position() {
        Ok(position) => position == Position::Inside,
        Err(error) if error.class() == Class::Misfeed => true,
        Err(error) => return Err(error),
    };
    if inside && !keeps_cards {
        reader.eject()?;
    }
    shut
}
