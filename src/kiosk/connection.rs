//! A reader that may be off: finding it, losing it and finding it again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Error, Result};
use ifd_kiosk_readers::Reader;

use super::context::Context;
use super::online::{OnlineReader, Parts};
use super::opener::Opener;
use super::orders::StandingOrders;
use super::parking::park;

/// The pause between attempts to reach the reader.
const RECONNECT: Duration = Duration::from_millis(300);

enum State {
    Offline {
        /// The reader, while its port is still there. Holding the port keeps other programs off it.
        reader: Option<Box<dyn Reader>>,
        /// The last failure, once there has been one.
        why: Option<Error>,
        /// What is to be done when the reader is back.
        orders: StandingOrders,
    },
    Online(Box<OnlineReader>),
    Closed,
}

/// The state machine of one reader. Time enters only through [`tick`](Self::tick).
pub struct Connection {
    context: Arc<Context>,
    open: Opener,
    state: State,
}

impl Connection {
    pub fn new(context: Arc<Context>, open: Opener) -> Self {
        let state = State::Offline { reader: None, why: None, orders: StandingOrders::new(&context.device) };
        Self { context, open, state }
    }

    /// Polls, runs the timers and reconnects. Returns how long the next tick can wait.
    pub fn tick(&mut self, now: Instant) -> Duration {
        self.connect();
        let State::Online(online) = &mut self.state else { return RECONNECT };
        online.tick(now).unwrap_or_else(|error| {
            self.disconnect(error);
            RECONNECT
        })
    }

    /// Runs a program's call, if the reader is online, and takes note of how it failed.
    pub fn serve<T>(&mut self, call: impl FnOnce(&mut OnlineReader) -> Result<T>) -> Result<T> {
        let online = match &mut self.state {
            State::Online(online) => online,
            State::Offline { why, .. } => return Err(why.clone().unwrap_or_else(|| Cause::NoAnswer.into())),
            State::Closed => return Err(Cause::Stopping.into()),
        };
        let result = call(online);
        match &result {
            Err(error) if error.class() == Class::Down => self.disconnect(error.clone()),
            Err(error) => online.note_failure(error),
            Ok(_) => {}
        }
        result
    }

    /// Polls or reconnects now, so that an operation sees a reader that has just returned, or a card that has just left.
    pub fn refresh(&mut self) {
        if let State::Online(online) = &mut self.state {
            match online.poll_position() {
                Ok(()) => return,
                Err(error) => self.disconnect(error),
            }
        }
        self.connect();
    }

    /// Keeps the gate shut when the reader returns. It fails if the reader is off, as its gate may be open.
    pub fn stop_accepting(&mut self) -> Result<()> {
        if let State::Offline { orders, .. } = &mut self.state {
            orders.stop_accepting();
        }
        self.serve(|online| {
            let Parts { reader, mechanism, .. } = online.parts();
            mechanism.stop_accepting(reader)
        })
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
        let State::Offline { reader, orders, .. } = &mut self.state else { return };
        let orders = *orders;
        let mut reader = match reader.take().map_or_else(&mut self.open, Ok) {
            Ok(reader) => reader,
            Err(error) => return self.stay_offline(None, error, orders),
        };
        match reader.start() {
            Ok(fitted) => {
                self.context.log.recurring_step("the reader is ready");
                // It is online before it begins, so that a panic in `begin` empties the slots and keeps the port.
                self.state = State::Online(Box::new(OnlineReader::new(self.context.clone(), reader, fitted, orders)));
                if let State::Online(online) = &mut self.state {
                    online.begin().unwrap_or_else(|error| self.disconnect(error));
                }
            }
            Err(error) => self.stay_offline(Some(reader), error, orders),
        }
    }

    /// Goes offline, or stays so with a new cause. Every slot empties, since whatever was in it may have lost its state.
    pub fn disconnect(&mut self, error: Error) {
        match std::mem::replace(&mut self.state, State::Closed) {
            State::Online(online) => {
                let (reader, orders) = online.abandon();
                self.stay_offline(Some(reader), error, orders);
            }
            State::Offline { reader, orders, .. } => self.stay_offline(reader, error, orders),
            State::Closed => {}
        }
    }

    fn stay_offline(&mut self, reader: Option<Box<dyn Reader>>, error: Error, orders: StandingOrders) {
        let known = matches!(&self.state, State::Offline { why: Some(why), .. } if why.cause == error.cause);
        if !known && error.cause != Cause::Stopping {
            self.context.log.problem("the reader is offline", &error);
        }
        self.context.last_known.note_failed_attempt();
        let reader = reader.filter(|_| error.cause != Cause::NoDevice);
        self.state = State::Offline { reader, why: Some(error), orders };
    }

    /// Shuts the gate, hands back the card and closes the port, for good.
    pub fn close(&mut self) {
        let reader = match std::mem::replace(&mut self.state, State::Closed) {
            State::Online(mut online) => {
                let Parts { reader, sams, .. } = online.parts();
                sams.switch_off(reader);
                Some(online.abandon().0)
            }
            // Its last call was cut short for this; the reader itself is well.
            State::Offline { reader, why: Some(why), .. } if why.cause == Cause::Stopping => reader,
            State::Offline { .. } | State::Closed => None,
        };
        let keeps_cards = self.context.device.model.has_stacker();
        if let Some(Err(error)) = reader.map(|mut reader| park(&mut *reader, keeps_cards)) {
            self.context.log.problem("could not shut the gate and hand back the card", &error);
        }
    }
}
