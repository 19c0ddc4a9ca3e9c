//! Turning what happens into the lines of a trace.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::file::TraceFile;
use super::format::{Connection, Event, Record, Said};
use super::mask::{Burst, Masker};
use super::masked::Filler;
use crate::Model;
use crate::diagnosis::Dialogue;
use crate::manual::Sender;
use crate::port::{Interrupt, Port};
use crate::wire::{Tap, Unit, Wire};

/// The calls that are made over and over while nothing happens. Of a run that goes alike, the first and last are kept.
const FOLDED: [&str; 2] = ["position", "start"];

/// Records one reader. Nothing that it does can fail its caller.
pub struct Recorder(Mutex<State>);

/// A run of calls that went alike.
struct Run {
    latest: Vec<Record>,
    /// How many came after the first, which has been written.
    more: u64,
}

struct State {
    file: Option<TraceFile>,
    /// Why the file was given up.
    failure: Option<String>,
    began: Instant,
    /// When the last call began or frame came.
    clock: Duration,
    connection: Option<(Connection, Masker)>,
    burst: Option<(Duration, Burst)>,
    /// The waits that have run out since anything else happened. They matter only if the reader speaks next.
    silences: Vec<Duration>,
    /// The call in hand, if it may be folded.
    held: Option<Vec<Record>>,
    run: Option<Run>,
    /// What has been said, if anybody wants to know, and the command that awaits its reply.
    dialogue: Option<(Dialogue, Option<Vec<u8>>)>,
}

impl Recorder {
    pub fn for_driver(file: TraceFile) -> Arc<Self> {
        Self::new(Some(file), "the driver", None)
    }

    /// A recorder that also keeps the [`dialogue`](Self::dialogue).
    pub fn for_check(file: Option<TraceFile>) -> Arc<Self> {
        Self::new(file, "kioskcard", Some(Dialogue::default()))
    }

    fn new(file: Option<TraceFile>, author: &str, dialogue: Option<Dialogue>) -> Arc<Self> {
        let mut state = State {
            file,
            failure: None,
            began: Instant::now(),
            clock: Duration::ZERO,
            connection: None,
            burst: None,
            silences: Vec::new(),
            held: None,
            run: None,
            dialogue: dialogue.map(|dialogue| (dialogue, None)),
        };
        let (release, system) = (env!("CARGO_PKG_VERSION"), std::env::consts::OS);
        let date = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        state.write(&format!("# Recorded by {author}, release {release} on {system}, from Unix time {date}\n"));
        Arc::new(Self(Mutex::new(state)))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A recorded wire on a port that has just been opened. `details` describe the connection, as `key=value`.
    pub fn wire(
        self: &Arc<Self>,
        model: &'static Model,
        details: Vec<String>,
        port: Box<dyn Port>,
        interrupt: Interrupt,
    ) -> Wire {
        self.open(model, details);
        Wire::new(port, model.driver.framing, interrupt).tapped(self.clone())
    }

    fn open(&self, model: &'static Model, details: Vec<String>) {
        let connection = Connection { model: model.name.into(), details };
        let mut state = self.state();
        state.flush();
        state.connection = None;
        state.make_room();
        state.connection = Some((connection.clone(), Masker::new(&model.driver)));
        state.add_now(Event::Open(connection));
    }

    /// Notes the start of a call.
    pub fn begin(&self, name: &str, arguments: Vec<String>) {
        let mut state = self.state();
        state.end_burst();
        if state.held.is_some() || !FOLDED.contains(&name) {
            state.flush();
        }
        state.make_room();
        state.held = FOLDED.contains(&name).then(Vec::new);
        state.clock = state.add_now(Event::Call(name.into(), arguments));
    }

    /// Notes how it ended.
    pub fn end(&self, outcome: String) {
        let mut state = self.state();
        state.add_now(Event::Outcome(outcome));
        let Some(call) = state.held.take() else { return };
        let events = |records: &[Record]| records.iter().map(|record| record.event.clone()).collect::<Vec<_>>();
        match &mut state.run {
            Some(run) if events(&run.latest) == events(&call) => *run = Run { latest: call, more: run.more + 1 },
            _ => {
                state.flush();
                state.write_records(&call);
                state.run = Some(Run { latest: call, more: 0 });
            }
        }
    }

    /// Adds a line for people.
    pub fn comment(&self, text: &str) {
        let mut state = self.state();
        state.flush();
        state.write(&format!("# {}\n", text.replace(char::is_control, " ")));
    }

    /// What has been said since this was last asked.
    pub fn dialogue(&self) -> Dialogue {
        self.state().dialogue.as_mut().map(|(dialogue, _)| std::mem::take(dialogue)).unwrap_or_default()
    }

    /// Why the recording has ended early, if it has.
    pub fn failure(&self) -> Option<String> {
        self.state().failure.clone()
    }
}

impl Tap for Recorder {
    fn sent(&self, unit: &Unit) {
        let mut state = self.state();
        let Some((_, masker)) = &mut state.connection else { return };
        let said = masker.sent(unit);
        if let (Some((_, command)), Said::Frame { text, .. }) = (&mut state.dialogue, &said) {
            *command = Some(text.fill(0));
        }
        state.add_now(Event::Unit(Sender::Host, said));
    }

    fn heard(&self, unit: &Unit, bytes: &[u8]) {
        let mut state = self.state();
        let Some((_, masker)) = &mut state.connection else { return };
        let said = masker.heard(unit, bytes);
        state.hear(said, bytes.len());
    }

    fn silence(&self) {
        let mut state = self.state();
        state.end_burst();
        let now = state.elapsed();
        state.silences.push(now);
    }

    fn now(&self) -> Instant {
        let state = self.state();
        state.began + state.clock
    }
}

impl State {
    /// The time, as exactly as a trace gives it.
    fn elapsed(&self) -> Duration {
        let time = self.began.elapsed();
        Duration::new(time.as_secs(), 1000 * time.subsec_micros())
    }

    fn hear(&mut self, said: Said, size: usize) {
        for time in std::mem::take(&mut self.silences) {
            self.add(Record { time, event: Event::Silence });
        }
        if let Said::Frame { text, .. } = &said {
            if let Some((dialogue, command)) = &mut self.dialogue {
                dialogue.0.extend(command.take().map(|command| (command, Filler::default().fill(text, false))));
            }
            self.clock = self.add_now(Event::Unit(Sender::Reader, said));
        } else if let Some((_, burst)) = &mut self.burst {
            burst.add(said, size);
        } else if let Some(burst) = Burst::starting_with(&said, size) {
            self.burst = Some((self.elapsed(), burst));
        } else {
            self.add_now(Event::Unit(Sender::Reader, said));
        }
    }

    fn end_burst(&mut self) {
        let Some((time, burst)) = self.burst.take() else { return };
        for said in burst.end() {
            self.add(Record { time, event: Event::Unit(Sender::Reader, said) });
        }
    }

    fn add_now(&mut self, event: Event) -> Duration {
        self.end_burst();
        self.silences.clear();
        let time = self.elapsed();
        self.add(Record { time, event });
        time
    }

    fn add(&mut self, record: Record) {
        match &mut self.held {
            Some(call) => call.push(record),
            None => self.write_records(&[record]),
        }
    }

    /// Writes all that is held back.
    fn flush(&mut self) {
        self.end_burst();
        if let Some(Run { mut latest, more: more @ 1.. }) = self.run.take() {
            if let Some(first) = latest.first().filter(|_| more > 1) {
                latest.insert(0, Record { time: first.time, event: Event::Repeat(more - 1) });
            }
            self.write_records(&latest);
        }
        if let Some(unfinished) = self.held.take() {
            self.write_records(&unfinished);
        }
    }

    /// Moves on to the next file if this one is full.
    fn make_room(&mut self) {
        let Some(next) = self.file.as_ref().filter(|file| file.is_full()).map(TraceFile::next) else { return };
        self.flush();
        match next {
            Ok(next) => self.file = Some(next),
            Err(error) => return self.give_up(&error),
        }
        if let Some((connection, _)) = &self.connection {
            self.add_now(Event::Resume(connection.clone()));
        }
    }

    fn write_records(&mut self, records: &[Record]) {
        if self.file.is_some() {
            self.write(&records.iter().map(|record| record.to_string() + "\n").collect::<String>());
        }
    }

    fn write(&mut self, lines: &str) {
        if let Some(Err(error)) = self.file.as_mut().map(|file| file.write(lines)) {
            self.give_up(&error);
        }
    }

    fn give_up(&mut self, error: &std::io::Error) {
        log::error!("the trace ends here: {error}");
        (self.file, self.failure) = (None, Some(error.to_string()));
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.flush();
    }
}
