//! One playing of a visit, and a record of what the program saw.

use std::cell::Cell;

use pcsc::{Disposition, Protocols, ShareMode, State};
use rig::{ACCEPT, Ability, CAPTURE, Connection, EJECT, Kiosk, Model, Sim, Slot, apdu, hex, to_hex, wait_until};
use serde_json::Value;

use super::fault::Shot;
use crate::support::STATUS;

const STRIPE: u32 = 3511;

/// One of the readers among which the runs are shared out.
pub struct Lane {
    pub kiosk: Kiosk,
    /// Where cards show.
    slot: Slot,
    sam: Option<Slot>,
    /// The processor chip that shows there.
    chip: &'static str,
    control: Connection,
    cards: Cell<u32>,
}

impl Lane {
    pub fn new(kiosk: Kiosk, contactless: bool, has_sam: bool) -> Self {
        let (slot, chip) = if contactless { (kiosk.contactless(), "typea") } else { (kiosk.contact(), "t1") };
        let sam = has_sam.then(|| kiosk.sam(1));
        let lane = Self { slot, sam, chip, control: kiosk.control_slot().direct(), kiosk, cards: Cell::new(0) };
        lane.wait_idle();
        lane
    }

    /// How many insertions and removals pcscd has seen.
    pub fn events(&self) -> u32 {
        self.slot.events() + self.sam.as_ref().map_or(0, Slot::events)
    }

    fn ask(&self, operation: u32) -> String {
        String::from_utf8(self.control.control(operation, &[])).unwrap()
    }

    fn is_idle(&self) -> bool {
        let status = self.ask(STATUS);
        status.contains("card=none") && (status.contains("gate=open") || self.kiosk.sim.model.has(Ability::Stacker))
    }

    /// Waits until the driver expects the next card, and pcscd shows none.
    fn wait_idle(&self) {
        wait_until("the reader to be ready for a card", || self.is_idle());
        self.slot.wait_absent();
        self.sam.iter().for_each(|sam| drop(sam.wait_present()));
    }
}

/// Why a visit ended early.
#[derive(Debug, PartialEq, Eq)]
pub enum Stop {
    /// An APDU failed.
    Apdu(pcsc::Error),
    /// Another call failed or was refused, or the card was not where it should be.
    Other(String),
    /// The program was told something that is not so. No fault excuses that.
    Misled(String),
}

pub type Outcome = Result<(), Stop>;

/// An APDU that the program has sent to a processor.
pub struct Sent {
    pub apdu: Vec<u8>,
    pub answered: bool,
}

pub struct Run<'a> {
    lane: &'a Lane,
    shot: Option<&'a Shot>,
    /// The number on this card's stripe, which no other card of the lane has.
    number: u32,
    card: Option<Connection>,
    armed: bool,
    /// The journal's length at each mark, and where the marked part ends.
    pub marks: Vec<u64>,
    pub end: Option<u64>,
    pub sent: Vec<Sent>,
    pub asked_to_capture: bool,
}

impl<'a> Run<'a> {
    pub fn new(lane: &'a Lane, shot: Option<&'a Shot>) -> Self {
        lane.cards.set(lane.cards.get() + 1);
        let (marks, sent, number) = (Vec::new(), Vec::new(), 1_000_000 + lane.cards.get());
        Self { lane, shot, number, card: None, armed: false, marks, end: None, sent, asked_to_capture: false }
    }

    fn sim(&self) -> &'a Sim {
        &self.lane.kiosk.sim
    }

    pub fn model(&self) -> Model {
        self.sim().model
    }

    fn meets_mishap(&self) -> bool {
        self.shot.is_some_and(|shot| shot.fault.is_mishap)
    }

    fn journal_length(&self) -> u64 {
        self.sim().send(&format!("journal --since {}", u32::MAX))["next"].as_u64().unwrap()
    }

    /// A point from which steps are counted. The fault is armed at its own.
    pub fn mark(&mut self) {
        if let Some(shot) = self.shot.filter(|shot| shot.step.mark == self.marks.len()) {
            self.sim().send(&shot.to_string());
            self.armed = true;
        }
        self.marks.push(self.journal_length());
    }

    /// No fault is aimed at the rest, which other visits have too.
    pub fn end_marked_part(&mut self) {
        self.end = Some(self.journal_length());
    }

    /// Waits for a poll to meet the fault, if that is armed.
    pub fn await_fault(&self) {
        if self.armed {
            self.sim().wait("faults_waiting=0");
        }
    }

    pub fn switch_off(&self) {
        self.sim().send("unplug");
        self.sim().send("power cycle");
        wait_until("the reader to be offline", || self.lane.ask(STATUS).contains("reader=offline"));
    }

    pub fn switch_on(&self) {
        self.sim().send("plug");
    }

    pub fn control(&self, operation: u32) -> Outcome {
        let reply = self.lane.ask(operation);
        if reply.starts_with("error=") { Err(Stop::Other(format!("operation {operation}: {reply:?}"))) } else { Ok(()) }
    }

    pub fn insert_processor(&mut self) -> Outcome {
        self.insert(self.lane.chip)
    }

    /// Brings in a new card and connects to it. A stacker has another behind it, which must stay there.
    pub fn insert(&mut self, chip: &str) -> Outcome {
        let card = format!("{chip},track2={}", self.number);
        if self.model().has(Ability::Stacker) {
            self.sim().send(&format!("load --replace {card} t1"));
            self.control(ACCEPT)?;
        } else {
            self.sim().send(&format!("offer {card}"));
        }
        self.connect_when_shown()
    }

    pub fn connect_when_shown(&mut self) -> Outcome {
        if self.meets_mishap() {
            wait_until("the card to show", || self.is_shown() || !is_on_its_way(&self.sim().state()));
        } else {
            self.lane.slot.wait_present();
        }
        let card = self.lane.slot.try_connect(ShareMode::Shared, Protocols::ANY);
        self.card = Some(card.map_err(|error| Stop::Other(format!("connecting: {error:?}")))?);
        Ok(())
    }

    fn is_shown(&self) -> bool {
        self.lane.slot.state().contains(State::PRESENT)
    }

    pub fn connect_to_sam(&self) -> Connection {
        let slot = self.lane.sam.as_ref().expect("the lane has no SAM");
        rig::wait_for("the SAM", || slot.try_connect(ShareMode::Shared, Protocols::ANY).ok())
    }

    pub fn read_stripe(&self) -> Outcome {
        let reply = self.lane.ask(STRIPE);
        match reply.lines().find_map(|line| line.strip_prefix("track2.data=")) {
            Some(track) if track == self.number.to_string() => Ok(()),
            Some(track) => Err(Stop::Misled(format!("card {} has the stripe {track}", self.number))),
            // The reader has forgotten it, which is no reason to stop.
            None if self.meets_mishap() => Ok(()),
            None => Err(Stop::Other(format!("no stripe: {reply:?}"))),
        }
    }

    pub fn send(&mut self, command: &[u8], expected: &[u8]) -> Outcome {
        let card = self.card.take().expect("the visit has not connected");
        let outcome = self.send_to(&card, command, expected);
        self.card = Some(card);
        outcome
    }

    pub fn send_hex(&mut self, command: &str, expected: &str) -> Outcome {
        self.send(&hex(command), &hex(expected))
    }

    pub fn send_to(&mut self, card: &Connection, command: &[u8], expected: &[u8]) -> Outcome {
        let response = card.try_transmit(command);
        if command[0] != 0xFF {
            self.sent.push(Sent { apdu: command.to_vec(), answered: response.is_ok() });
        }
        match response.map_err(Stop::Apdu)? {
            response if response == expected => Ok(()),
            response => Err(Stop::Misled(format!("{:.40} got {:.40}", to_hex(command), to_hex(&response)))),
        }
    }

    pub fn reset(&mut self, how: Disposition) -> Outcome {
        let result =
            self.card.as_mut().expect("the visit has not connected").reconnect(ShareMode::Shared, Protocols::ANY, how);
        result.map_err(|error| Stop::Other(format!("{how:?}: {error:?}")))
    }

    pub fn eject(&mut self) -> Outcome {
        self.control(EJECT)?;
        let state = self.sim().state();
        let in_reach =
            if self.model().has(Ability::Motor) { state["card"] == "gate" } else { state["locked"] == false };
        if !in_reach && state["card"] != "none" {
            return Err(Stop::Misled(format!("eject was done, and the card is {}", state["card"])));
        }
        self.lane.slot.wait_absent();
        Ok(())
    }

    pub fn capture(&mut self) -> Outcome {
        self.asked_to_capture = true;
        self.control(CAPTURE)?;
        match self.sim().state()["card"].as_str().unwrap() {
            "none" => Ok(()),
            card => Err(Stop::Misled(format!("capture was done, and the card is {card}"))),
        }
    }

    pub fn take(&self) -> Outcome {
        self.sim().try_send("take").map(drop).map_err(Stop::Other)
    }

    /// Ends the visit, however far it came, and says whether the fault has fired. A jam is cleared and a held card let
    /// go, but nothing is reset: the driver must show the card again or hand it back by itself.
    pub fn finish(&mut self) -> (bool, Outcome) {
        let mut outcome = Ok(());
        wait_until("the reader to be empty and ready", || {
            let state = self.sim().wait("power=true plugged=true");
            if state["blocked"] == true || state["held_back"] == true {
                self.sim().send("unjam");
                self.sim().send("let-go");
            }
            match state["card"].as_str().unwrap() {
                "none" => return self.lane.is_idle() && self.sim().state()["card"] == "none",
                "gate" | "offered" => drop(self.take()),
                // A card that has jammed on its way to the bin is not handed back unasked.
                _ if self.asked_to_capture && self.lane.ask(STATUS).contains("card=jammed") => drop(self.capture()),
                _ if !self.model().has(Ability::Motor) && self.lane.ask(STATUS).contains("card=gate") => {
                    drop(self.take())
                }
                _ => {
                    if let Err(Stop::Misled(how)) = self.use_again() {
                        outcome = Err(Stop::Misled(how));
                    }
                }
            }
            false
        });
        self.card = None;
        let fired = self.sim().send("faults clear")["fired"] != serde_json::json!([]);
        // A mishap may have struck during that last look.
        if self.meets_mishap() {
            self.lane.wait_idle();
        }
        self.lane.slot.wait_absent();
        self.lane.sam.iter().for_each(|sam| drop(sam.wait_present()));
        (fired, outcome)
    }

    /// What a program does after a failure: it connects again. Whatever was left on the line must not reach it.
    fn use_again(&mut self) -> Outcome {
        self.card = None;
        self.card = self.lane.slot.try_connect(ShareMode::Shared, Protocols::ANY).ok();
        if self.card.is_none() {
            return Ok(());
        }
        if self.sent.is_empty() {
            return self.eject();
        }
        for _ in 0..2 {
            let data = [b"again", &self.sent.len().to_be_bytes()[..]].concat();
            self.send(&apdu::echo(&data), &apdu::ok(&data))?;
        }
        self.eject()
    }
}

/// Whether the card is inside or nothing keeps it out.
fn is_on_its_way(state: &Value) -> bool {
    match state["card"].as_str().unwrap() {
        "offered" => state["held_back"] == false,
        "inside" | "contacts" | "antenna" => true,
        _ => false,
    }
}
