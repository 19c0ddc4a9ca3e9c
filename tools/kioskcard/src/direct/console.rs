//! The person at the terminal, or nobody.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use ifd_kiosk_diagnosis::{Operator, Step};
use nix::sys::signal::{SigSet, Signal};
use serde_json::json;

use crate::failure::{Local, Result};
use crate::output::Output;

/// How often a wait for an answer looks for a signal.
const GLANCE: Duration = Duration::from_millis(100);
/// The columns before a step's finding.
const VERDICT_WIDTH: usize = 5;
const NAME_WIDTH: usize = 12;

pub struct Console {
    output: Output,
    /// The lines of standard input, for as long as somebody may answer.
    answers: Option<Receiver<String>>,
    stop: Arc<AtomicBool>,
    /// The verdict of each step so far.
    verdicts: Vec<&'static str>,
}

impl Console {
    /// From here on a signal does not end the program, but asks it to tidy up. No other thread may have been started.
    pub fn new(output: Output, attended: bool) -> Result<Self> {
        let signals: SigSet = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP].into_iter().collect();
        signals.thread_block().map_err(|error| Local::System.failure(error, "Try again."))?;
        let stop = Arc::new(AtomicBool::new(false));
        thread::spawn({
            let stop = stop.clone();
            move || stop.store(signals.wait().is_ok(), Ordering::SeqCst)
        });
        let answers = attended.then(|| {
            // With no room in the channel, at most one line is read before it is asked for.
            let (sender, receiver) = mpsc::sync_channel(0);
            thread::spawn(move || io::stdin().lines().map_while(io::Result::ok).try_for_each(|line| sender.send(line)));
            receiver
        });
        Ok(Self { output, answers, stop, verdicts: Vec::new() })
    }

    /// Prompts, and waits for a line.
    pub fn read_line(&mut self, prompt: &str) -> Option<String> {
        let answers = self.answers.as_ref()?;
        write!(io::stderr(), "{prompt} ").ok();
        while !self.wants_to_stop() {
            match answers.recv_timeout(GLANCE) {
                Ok(line) => return Some(line),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        writeln!(io::stderr()).ok();
        self.answers = None;
        None
    }

    /// Sums up a check in which nothing failed.
    pub fn conclude(&self) -> Result {
        let [ok, skipped, notes] =
            ["ok", "skip", "note"].map(|word| self.verdicts.iter().filter(|&&verdict| verdict == word).count());
        self.output.show(
            &format!("Passed: {ok} ok, {skipped} skipped, {notes} to note."),
            &json!({ "passed": true, "ok": ok, "skip": skipped, "note": notes }),
        )
    }
}

/// Output that cannot be written must not keep a card in the reader, so those failures are passed over.
impl Operator for Console {
    fn report(&mut self, Step { name, verdict, finding }: &Step) {
        let word = verdict.word();
        self.verdicts.push(word);
        let mut text = format!("{word:VERDICT_WIDTH$}{name:NAME_WIDTH$}{finding}");
        let mut object = json!({ "step": name, "verdict": word, "finding": finding });
        if let Some(advice) = verdict.advice() {
            text += &format!("\n{}{advice}", " ".repeat(VERDICT_WIDTH + NAME_WIDTH));
            object["advice"] = advice.into();
        }
        self.output.show(&text, &object).ok();
    }

    fn tell(&mut self, text: &str) {
        if self.output.json {
            self.output.note(text);
        } else {
            self.output.text(text).ok();
        }
    }

    fn ask(&mut self, question: &str) -> Option<bool> {
        loop {
            match self.read_line(&format!("{question} [y/n]"))?.trim().to_lowercase().as_str() {
                "y" | "yes" => return Some(true),
                "n" | "no" => return Some(false),
                _ => {}
            }
        }
    }

    fn is_present(&self) -> bool {
        self.answers.is_some()
    }

    fn wants_to_stop(&self) -> bool {
        self.stop.load(Ordering::SeqCst)
    }
}
