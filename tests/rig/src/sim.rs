//! A running kiosk-sim, steered through its control socket. `docs/simulator.md` has the commands.

use std::{
    io::{self, BufRead, BufReader, Write},
    os::unix::net::UnixStream,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use serde_json::Value;

use crate::{Ability, Background, Model, PATIENCE, built, evidence, scratch, wait_until};

/// A simulated reader on a pseudo-terminal. Dropping it kills it.
#[derive(Debug)]
pub struct Sim {
    pub model: Model,
    /// The path of its serial port.
    pub port: PathBuf,
    pub socket: PathBuf,
    pub process: Background,
}

impl Sim {
    /// Starts the simulator with more flags, such as `["--sam", "1=t0"]`.
    #[track_caller]
    pub fn start(model: Model, flags: &[&str]) -> Self {
        let folder = scratch();
        let (port, socket) = (folder.join("tty"), folder.join("control"));
        let mut command = Command::new(built("kiosk-sim"));
        command.arg(model.to_string()).arg("--link").arg(&port).arg("--control").arg(&socket).args(flags);
        let process = Background::start(&mut command);
        wait_until("the simulator to start", || {
            assert!(process.is_running(), "the simulator ended as it started");
            ask(&socket, "state", PATIENCE).is_ok()
        });
        let path = socket.clone();
        evidence::keep(format!("journal and state of the {model}"), move || last_words(&path).unwrap_or_default());
        Self { model, port, socket, process }
    }

    /// Runs a command, such as `offer emv` or `power cycle`, and gives its answer or why it was refused.
    #[track_caller]
    pub fn try_send(&self, command: &str) -> Result<Value, String> {
        let answer = ask(&self.socket, command, 2 * PATIENCE).expect("the simulator does not answer");
        match answer["error"].as_str() {
            Some(error) => Err(error.into()),
            None => Ok(answer),
        }
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn send(&self, command: &str) -> Value {
        match self.try_send(command) {
            Ok(answer) => answer,
            Err(error) => panic!("the {} refused `{command}`: {error}", self.model),
        }
    }

    /// Puts a card where the reader takes its next one from: in the stacker, or else at the front.
    #[track_caller]
    pub fn supply(&self, card: &str) {
        self.send(&format!("{} '{card}'", if self.model.has(Ability::Stacker) { "load" } else { "offer" }));
    }

    #[track_caller]
    pub fn state(&self) -> Value {
        self.send("state")
    }

    /// Waits for conditions such as `gate` or `entry=true counters.apdus>=3`, and gives the state.
    #[track_caller]
    pub fn wait(&self, conditions: &str) -> Value {
        self.send(&format!("wait {conditions} --timeout {}", PATIENCE.as_secs()))
    }

    /// The condition for [`Self::wait`] under which the cardholder can take the card.
    pub fn handed_back(&self) -> &'static str {
        if self.model.has(Ability::Motor) { "gate" } else { "locked=false" }
    }

    /// One of the reader's counters, such as `moves`.
    #[track_caller]
    pub fn counter(&self, name: &str) -> u64 {
        self.state()["counters"][name].as_u64().expect("no such counter")
    }

    /// One of the counts of the card that is in the reader or left it last, such as `writes`.
    #[track_caller]
    pub fn card_counter(&self, name: &str) -> u64 {
        self.state()["card_report"][name].as_u64().expect("no card, or no such counter")
    }

    /// The journal's events, oldest first.
    #[track_caller]
    pub fn journal(&self) -> Vec<Value> {
        serde_json::from_value(self.send("journal")["events"].take()).unwrap()
    }

    /// The journal's events of one kind, such as `apdu`.
    #[track_caller]
    pub fn events(&self, kind: &str) -> Vec<Value> {
        self.journal().into_iter().filter(|event| event["event"] == kind).collect()
    }

    /// The codes of the vendor commands that the reader has run.
    #[track_caller]
    pub fn commands(&self) -> Vec<String> {
        self.events("command").iter().map(|event| event["code"].as_str().unwrap().into()).collect()
    }

    /// Fails if the host has broken a rule of the reader's manual.
    #[track_caller]
    pub fn assert_no_breach(&self) {
        assert_eq!(self.counter("breaches"), 0, "{:#}", Value::from(self.events("breach")));
    }
}

fn ask(socket: &Path, command: &str, patience: Duration) -> io::Result<Value> {
    let mut stream = UnixStream::connect(socket)?;
    stream.set_read_timeout(Some(patience))?;
    stream.write_all(format!("{command}\n").as_bytes())?;
    let mut answer = String::new();
    BufReader::new(stream).read_line(&mut answer)?;
    Ok(serde_json::from_str(&answer)?)
}

/// The journal and the state, with each run of one command (a poll, mostly) cut to its first.
fn last_words(socket: &Path) -> io::Result<String> {
    let patience = Duration::from_secs(10);
    let mut events: Vec<Value> = serde_json::from_value(ask(socket, "journal", patience)?["events"].take())?;
    events.dedup_by(|next, event| event["event"] == "command" && next["code"] == event["code"]);
    events.push(ask(socket, "state", patience)?);
    Ok(events.iter().map(Value::to_string).collect::<Vec<_>>().join("\n"))
}
