//! The thread that ticks a reader's state machine, and the lock around it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Result};
use ifd_kiosk_readers::port::Interrupt;

use super::connection::Connection;

/// How long a call that is under way may go on once the driver is told to stop.
const GRACE: Duration = Duration::from_millis(1500);
/// How long handing back the card may then take.
const PARKING: Duration = Duration::from_secs(6);
/// The pause after a tick that panicked.
const AFTER_PANIC: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Running,
    /// The watcher has been told to stop, and may be waiting for the lock.
    Stopping,
    /// It is handing back the card.
    Parking,
    Done,
}

struct Shared {
    connection: Mutex<Connection>,
    interrupt: Interrupt,
    phase: Mutex<Phase>,
    phase_changed: Condvar,
}

impl Shared {
    fn phase(&self) -> MutexGuard<'_, Phase> {
        self.phase.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A panic is a bug, but must cost no more than a restart of the reader, which puts the connection in a known state.
    fn with_connection<T>(&self, call: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        let mut connection = self.connection.lock().unwrap_or_else(PoisonError::into_inner);
        catch_unwind(AssertUnwindSafe(|| call(&mut connection))).unwrap_or_else(|_| {
            let error = Cause::OutcomeUnknown.because("the driver has hit a bug");
            connection.disconnect(error.clone());
            Err(error)
        })
    }

    fn enter(&self, next: Phase) {
        let mut phase = self.phase();
        *phase = next;
        self.interrupt.set(false);
        self.phase_changed.notify_all();
    }

    fn watch(&self) {
        while *self.phase() == Phase::Running {
            let pause = self.with_connection(|connection| {
                // The order to stop may have come during the wait for the lock.
                let running = *self.phase() == Phase::Running;
                Ok(if running { connection.tick(Instant::now()) } else { Duration::ZERO })
            });
            thread::park_timeout(pause.unwrap_or(AFTER_PANIC));
        }
        let close = |connection: &mut Connection| {
            self.enter(Phase::Parking);
            connection.close();
            Ok(())
        };
        self.with_connection(close).ok();
        self.enter(Phase::Done);
    }

    /// Waits for the watcher to reach `goal`, and interrupts whatever keeps it from that after `timeout`.
    fn await_phase(&self, goal: Phase, timeout: Duration) {
        let waited = self.phase_changed.wait_timeout_while(self.phase(), timeout, |phase| *phase < goal);
        let (phase, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if *phase < goal {
            self.interrupt.set(true);
        }
    }
}

/// A running state machine. Dropping it stops the thread and waits for it.
pub struct Watcher {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Watcher {
    pub fn start(connection: Connection, interrupt: Interrupt) -> std::io::Result<Self> {
        let phase = Mutex::new(Phase::Running);
        let shared =
            Arc::new(Shared { connection: Mutex::new(connection), interrupt, phase, phase_changed: Condvar::new() });
        let thread = thread::Builder::new().name("ifd-kiosk".into()).spawn({
            let shared = shared.clone();
            move || shared.watch()
        })?;
        Ok(Self { shared, thread: Some(thread) })
    }

    /// Runs a call on the caller's own thread, under the lock.
    pub fn with_connection<T>(&self, call: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        self.shared.with_connection(|connection| {
            // Otherwise a busy program could keep the lock from the watcher for ever.
            if *self.shared.phase() != Phase::Running {
                return Err(Cause::Stopping.into());
            }
            call(connection)
        })
    }

    /// Brings the next tick forward.
    pub fn tick_soon(&self) {
        self.thread.iter().for_each(|handle| handle.thread().unpark());
    }

    pub fn begin_stopping(&self) {
        let mut phase = self.shared.phase();
        *phase = Phase::Stopping.max(*phase);
        self.tick_soon();
    }

    pub fn finish_stopping(&self) {
        self.shared.await_phase(Phase::Parking, GRACE);
        self.shared.await_phase(Phase::Done, PARKING);
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.begin_stopping();
        self.finish_stopping();
        // The library may be unloaded next, so no thread may be left in it.
        self.thread.take().map(JoinHandle::join);
    }
}
