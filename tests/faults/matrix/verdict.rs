//! What must hold after a run.

use rig::{LinkProtocol, Model, to_hex};
use serde_json::Value;

use super::fault::{Shot, Unit};
use super::run::Lane;
use super::run::{Outcome, Run, Sent, Stop};

/// The journal keeps this much of an APDU.
const JOURNALLED_BYTES: usize = 261;

/// All that is known of a run that is over.
pub struct Record {
    pub outcome: Outcome,
    fired: bool,
    pub journal: Vec<Value>,
    pub marks: Vec<u64>,
    pub end: Option<u64>,
    sent: Vec<Sent>,
    asked_to_capture: bool,
    state: Value,
    /// How many insertions and removals pcscd saw.
    events: u32,
}

impl Record {
    /// Plays a visit, with a fault or without.
    pub fn of(lane: &Lane, play: fn(&mut Run) -> Outcome, shot: Option<&Shot>) -> Self {
        let sim = &lane.kiosk.sim;
        sim.send("journal clear");
        let events_before = lane.events();
        let mut run = Run::new(lane, shot);
        let played = play(&mut run);
        let (fired, finished) = run.finish();
        Self {
            outcome: finished.and(played),
            fired,
            journal: sim.journal(),
            marks: run.marks,
            end: run.end,
            sent: run.sent,
            asked_to_capture: run.asked_to_capture,
            state: sim.state(),
            events: lane.events() - events_before,
        }
    }

    fn all(&self, event: &str, field: &str) -> Vec<&str> {
        let events = self.journal.iter().filter(|entry| entry["event"] == event);
        events.map(|entry| entry[field].as_str().unwrap_or_default()).collect()
    }

    fn count(&self, event: &str) -> usize {
        self.all(event, "").len()
    }

    fn card(&self, count: &str) -> Option<u64> {
        self.state["card_report"][count].as_u64()
    }

    /// The first promise that the run has broken, if any. `clean` is the same visit with no fault.
    pub fn broken_promise(&self, clean: &Self) -> Result<(), String> {
        if let Err(Stop::Misled(how)) = &self.outcome {
            return Err(how.clone());
        }
        self.check_apdus()?;
        let had_card = self.count("inside") > 0;
        let broken = if had_card && self.card("writes") > clean.card("writes") {
            "a write ran twice"
        } else if had_card && self.card("tries") < clean.card("tries").map(|tries| tries.min(2)) {
            "a try was spent twice"
        } else if self.count("capture") > usize::from(self.asked_to_capture) {
            "a card was binned unasked"
        } else if self.count("thrown_out") > 0 {
            "a card was thrown out"
        } else if self.count("inside") > clean.count("inside") {
            "a card came in unasked"
        } else {
            return Ok(());
        };
        Err(broken.into())
    }

    /// The cards must have got the program's APDUs in order: each that was answered once, and any other at most once.
    fn check_apdus(&self) -> Result<(), String> {
        let mut ran = self.all("apdu", "apdu").into_iter().map(rig::hex).peekable();
        for Sent { apdu, answered } in &self.sent {
            if ran.next_if(|ran| *ran == apdu[..apdu.len().min(JOURNALLED_BYTES)]).is_none() && *answered {
                return Err(format!("{:.40} was answered, but is not what the card got next", to_hex(apdu)));
            }
        }
        ran.next().map_or(Ok(()), |apdu| Err(format!("{:.40} ran twice, or unasked", to_hex(&apdu))))
    }

    /// How a line fault showed although it need not have, if it did.
    pub fn needless_harm(&self, clean: &Self, model: Model, shot: &Shot) -> Result<(), String> {
        match &self.outcome {
            _ if !self.fired => Err("the fault never fired".into()),
            _ if shot.fault.is_mishap => Ok(()),
            Err(Stop::Apdu(_)) if leaves_outcome_unknown(model, shot) => match self.events.saturating_sub(clean.events)
            {
                0 => Err("an APDU failed, and the card did not show as removed".into()),
                _ => Ok(()),
            },
            Err(stop) => Err(format!("the visit ended with {stop:?}")),
            Ok(()) if self.events != clean.events => Err(format!("pcscd saw {} card events", self.events)),
            Ok(()) if self.all("move", "to") != clean.all("move", "to") => Err("the card moved differently".into()),
            Ok(()) => Ok(()),
        }
    }
}

/// The start of the journal on one line, with each run of one command cut to its first.
pub fn story(journal: &[Value]) -> String {
    let word = |entry: &Value| match entry["event"].as_str().unwrap() {
        "command" => entry["code"].as_str().unwrap().into(),
        event => {
            let detail = ["what", "to", "apdu"].iter().find_map(|field| entry[field].as_str());
            detail.map_or(format!("[{event}]"), |detail| format!("[{event} {detail:.44}]"))
        }
    };
    let mut words: Vec<String> = journal.iter().map(word).collect();
    words.dedup();
    words.truncate(100);
    words.join(" ")
}

/// Whether the host has no way to learn what became of an APDU that this fault has hit.
fn leaves_outcome_unknown(model: Model, shot: &Shot) -> bool {
    use LinkProtocol::{Creator, Kytronics, Omron};
    match (model.spec().link, shot.unit, shot.fault.words) {
        (Omron, ..) => false,
        // The reader sees no frame, and its silence could as well mean that the ACK and the reply were lost.
        (_, Unit::Command, "lost" | "garbled --byte 0") => true,
        // The CHR-1000 is silent about a frame that pauses or never ends, too.
        (Kytronics, Unit::Command, words) => {
            words.starts_with("split") || words.starts_with("cut-short") || words == "garbled --byte 3"
        }
        // To the V4, any byte 04 of the command that falls outside a frame is a cancel.
        (Creator, Unit::Command, "doubled" | "split --ms 400") => model == Model::Crt310v4,
        // Only a damaged reply can be asked for again, and within 300 ms. It takes 250 to know that one has broken off.
        (Creator, Unit::Reply, words) => {
            words == "lost" || words.starts_with("cut-short") || words == "garbled --byte 2"
        }
        // The next command gets CAN, after which the manual does not say whether it ran.
        (Kytronics, Unit::HostAck, "lost" | "garbled") => true,
        // With no ACK, a reply that equals the last one may be that one.
        (Kytronics, Unit::ReaderAck, "lost" | "garbled") => true,
        _ => false,
    }
}
