//! The link of both models: the reader's control matrix (section 2.6) and its speed detection (section 2.5.1).

use std::collections::VecDeque;
use std::time::Duration;

use super::firmware::Firmware;
use super::frame::{self, ACK, Decoder, EOT, NAK, Token};
use super::message::{self, Code, Command, DONE, Outcome, show};
use crate::reader::{Event, Fitted, Named, Reader, Report};
use crate::unit::Kind;
use crate::world::{Time, World};

/// The longest gap between two characters of a frame.
const CHARACTER_TIMEOUT: Duration = Duration::from_secs(5);
/// The silence that must come before the Initial Reset that sets the speed.
const PAUSE_BEFORE_RESET: Duration = Duration::from_millis(15);

/// The rows of the matrix, but for "receiving", which the decoder keeps.
enum State {
    Idle,
    /// The command has been acknowledged, and runs at the next ENQ.
    Accepted(Vec<u8>),
    /// The command waits for the cardholder.
    Waiting(Code),
    /// The reply is known, but the motor or the card needs until `due`.
    Finishing {
        code: Code,
        outcome: Outcome,
        due: Time,
    },
}

/// An Omron reader: the link, with one model's firmware behind it.
pub struct Link<F> {
    firmware: F,
    speeds: &'static [u32],
    /// The speed of a unit that was told to hear only one.
    fixed_speed: Option<u32>,
    /// The speed of the first Initial Reset.
    detected_speed: Option<u32>,
    decoder: Decoder,
    state: State,
    last_reply: Option<Vec<u8>>,
    /// Units that wait out the turnaround time.
    outbox: VecDeque<(Time, Kind, Vec<u8>)>,
    last_byte_at: Time,
    frame_began_at: Time,
    /// When the host last sent something that could not set the speed.
    disturbed_at: Option<Time>,
    clear_to_send: bool,
}

impl<F: Firmware> Link<F> {
    pub fn new(fitted: &Fitted, firmware: F) -> Self {
        Self {
            firmware,
            speeds: fitted.model.speeds(),
            fixed_speed: fitted.baud,
            detected_speed: None,
            decoder: Decoder::new(F::LONGEST_TEXT),
            state: State::Idle,
            last_reply: None,
            outbox: VecDeque::new(),
            last_byte_at: Time::ZERO,
            frame_began_at: Time::ZERO,
            disturbed_at: None,
            clear_to_send: true,
        }
    }

    fn busy(&self) -> bool {
        matches!(self.state, State::Waiting(_) | State::Finishing { .. })
    }

    fn handle(&mut self, token: Token, world: &mut World) {
        if self.detected_speed.is_none() {
            self.detect_speed(&token, world);
        }
        match token {
            Token::Eot => self.interrupt(world),
            _ if self.busy() => {}
            Token::Start => {
                self.frame_began_at = world.first_byte_at;
                self.state = State::Idle;
            }
            Token::Text(text) => {
                self.state = State::Accepted(text);
                self.answer(Kind::Ack, ACK.to_vec(), world);
            }
            Token::Damaged => self.answer(Kind::Nak, NAK.to_vec(), world),
            Token::Enq => match std::mem::replace(&mut self.state, State::Idle) {
                State::Accepted(text) => self.execute(&text, world),
                // This is the last reply even when a later command was refused with NAK or cancelled.
                _ => {
                    if let Some(reply) = self.last_reply.clone() {
                        self.answer(Kind::Reply, reply, world);
                    }
                }
            },
        }
    }

    /// Until an Initial Reset comes, each unit is answered at the speed it came with.
    fn detect_speed(&mut self, token: &Token, world: &mut World) {
        match token {
            Token::Text(text) if F::is_initial_reset(text) => {
                let last_traffic = self.disturbed_at.map(|at| at.max(world.reply_ended_at.unwrap_or(at)));
                if last_traffic.is_some_and(|at| self.frame_began_at < at + PAUSE_BEFORE_RESET) {
                    world.breach("the first Initial Reset came less than 15 ms after other traffic");
                }
                self.detected_speed = world.host_speed;
                self.disturbed_at = None;
            }
            Token::Text(_) | Token::Enq | Token::Eot => self.disturbed_at = Some(world.now),
            // Damage is the line's doing, and a host cannot know of it in time.
            Token::Start | Token::Damaged => {}
        }
    }

    fn interrupt(&mut self, world: &mut World) {
        if !self.firmware.interrupt(world) {
            return;
        }
        world.abandon();
        self.state = State::Idle;
        self.outbox.clear();
        self.answer(Kind::Cancel, EOT.to_vec(), world);
    }

    fn execute(&mut self, text: &[u8], world: &mut World) {
        let text = match self.firmware.unseal(text) {
            Ok(plain) => plain,
            Err(error) => {
                let reply = message::reply(Command::parse(text).code, *b"00", &Err(error.into()));
                return self.send_reply(&reply, world.now + self.firmware.turnaround());
            }
        };
        world.executed(&opening(&text));
        let command = Command::parse(&text);
        self.state = State::Waiting(command.code);
        if let Some(outcome) = self.firmware.start(command, world) {
            self.finish(command.code, outcome, world);
        }
        self.run(world);
    }

    fn finish(&mut self, code: Code, outcome: Outcome, world: &World) {
        let due = world.done_at().max(world.now + self.firmware.turnaround());
        self.state = State::Finishing { code, outcome, due };
    }

    /// Lets the firmware look at the world, then sends what is due.
    fn run(&mut self, world: &mut World) {
        // A command's reply comes before what the command allows, such as the entry of a card that is waiting.
        self.reply_if_due(world);
        if let (Some(outcome), &State::Waiting(code)) = (self.firmware.poll(world), &self.state) {
            self.finish(code, outcome, world);
        }
        self.reply_if_due(world);
        while self.clear_to_send && self.outbox.front().is_some_and(|(at, ..)| *at <= world.now) {
            if let Some((_, kind, bytes)) = self.outbox.pop_front() {
                world.send(kind, bytes);
            }
        }
    }

    fn reply_if_due(&mut self, world: &mut World) {
        match std::mem::replace(&mut self.state, State::Idle) {
            State::Finishing { code, outcome, due } if due <= world.now => {
                if outcome.is_ok() && F::restarts_after(code) {
                    self.detected_speed = None;
                }
                let text = self.firmware.conclude(code, outcome, world);
                self.send_reply(&self.firmware.seal(&text), world.now);
                // Whatever came in while the command ran was ignored, a frame's first half too.
                self.decoder.clear();
            }
            state => self.state = state,
        }
    }

    fn send_reply(&mut self, text: &[u8], at: Time) {
        let frame = frame::encode(text);
        self.last_reply = Some(frame.clone());
        self.outbox.push_back((at, Kind::Reply, frame));
    }

    fn answer(&mut self, kind: Kind, bytes: Vec<u8>, world: &World) {
        self.outbox.push_back((world.now + self.firmware.turnaround(), kind, bytes));
    }

    fn character_deadline(&self) -> Option<Time> {
        (self.decoder.in_frame() && !self.busy()).then(|| self.last_byte_at + CHARACTER_TIMEOUT)
    }
}

/// The three characters that open a command.
fn opening(text: &[u8]) -> String {
    show(text.get(..3).unwrap_or(text))
}

impl<F: Firmware> Reader for Link<F> {
    fn speed(&self) -> Option<u32> {
        self.fixed_speed.or(self.detected_speed)
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Kind, usize)> {
        frame::cut(bytes)
    }

    fn name(&self, frame: &[u8]) -> Option<Named> {
        let text = frame::decode(frame)?;
        let text = self.firmware.unseal(&text).unwrap_or(text);
        Some(Named { code: opening(&text), poll: F::is_poll(Command::parse(&text).code) })
    }

    fn stray_reply(&self, code: &str) -> Vec<u8> {
        let other = if code == "C10" { *b"C3" } else { *b"10" };
        frame::encode(&self.firmware.seal(&message::reply(other, *b"00", &DONE)))
    }

    fn receive(&mut self, bytes: &[u8], world: &mut World) {
        if world.host_speed.is_some_and(|speed| !self.speeds.contains(&speed)) {
            return;
        }
        self.last_byte_at = world.now;
        for &byte in bytes {
            if let Some(token) = self.decoder.push(byte) {
                self.handle(token, world);
                self.run(world);
            }
        }
    }

    fn deadline(&self) -> Option<Time> {
        let finishing = match self.state {
            State::Finishing { due, .. } => Some(due),
            _ => None,
        };
        let sending = self.outbox.front().filter(|_| self.clear_to_send).map(|(at, ..)| *at);
        [finishing, sending, self.character_deadline(), self.firmware.deadline()].into_iter().flatten().min()
    }

    fn tick(&mut self, world: &mut World) {
        if self.character_deadline().is_some_and(|at| at <= world.now) {
            self.decoder.clear();
            self.answer(Kind::Nak, NAK.to_vec(), world);
        }
        self.run(world);
    }

    fn notice(&mut self, event: Event<'_>, world: &mut World) {
        match event {
            Event::Modem { up } => self.clear_to_send = up,
            _ => self.firmware.notice(event, world),
        }
        self.run(world);
    }

    fn power_off(&mut self, world: &mut World) {
        self.firmware.power_off(world);
        if !self.firmware.options().short_outage {
            self.detected_speed = None;
        }
        self.decoder.clear();
        self.state = State::Idle;
        self.last_reply = None;
        self.outbox.clear();
        self.disturbed_at = None;
        self.clear_to_send = true;
    }

    fn power_on(&mut self, world: &mut World) {
        self.firmware.power_on(self.detected_speed.is_some(), world);
        self.run(world);
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.firmware.set(key, value)
    }

    fn report(&self) -> Report {
        self.firmware.report()
    }
}
