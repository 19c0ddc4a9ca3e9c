//! Drives both readers with bytes, as a host does.
//!
//! Texts are written as ASCII, with hex between angle brackets: `CI3<00 A4 04 00>`.

mod chips;
mod contactless;
mod link;
mod memory;
mod nu01;
mod v4;

use std::time::Duration;

use super::frame::{ACK, Framing};
use crate::card::Counters;
use crate::reader::{self, Event, Fitted, Model, Reader};
use crate::unit::{Kind, Unit};
use crate::world::{Entry, Position, Side, World};

const BOTH: [Model; 2] = [Model::Crt310nu, Model::Crt310v4];

struct Bench {
    reader: Box<dyn Reader>,
    world: World,
    framing: Framing,
}

fn bytes(text: &str) -> Vec<u8> {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => Vec::from(piece),
        _ => piece.split_whitespace().map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect(),
    };
    text.split(['<', '>']).enumerate().flat_map(piece).collect()
}

impl Bench {
    /// Switched on, and not initialised.
    fn fresh(fitted: &Fitted) -> Self {
        let framing = if fitted.model == Model::Crt310nu { Framing::Crc } else { Framing::Bcc };
        let mut bench = Self { reader: reader::build(fitted).unwrap(), world: World::new(fitted), framing };
        bench.reader.power_on(&mut bench.world);
        bench
    }

    fn fitted(fitted: &Fitted) -> Self {
        let mut bench = Self::fresh(fitted);
        assert_eq!(bench.ask(bench.either("C0032400", "C00"))[..5], *b"P0000");
        bench
    }

    fn new(model: Model) -> Self {
        Self::fitted(&Fitted::full(model))
    }

    /// With a card taken in, and the gate shut behind it.
    fn holding(model: Model, card: &str) -> Self {
        let mut bench = Self::new(model);
        bench.run(bench.either("C:0 = P:000", "C31 = P3100"));
        bench.offer(card);
        bench.run(bench.either("C:1 = P:102", "C30 = P3002"));
        bench
    }

    fn seated(model: Model, card: &str) -> Self {
        let mut bench = Self::holding(model, card);
        bench.run(bench.either("C@0 = P@002", "C23 = P2302"));
        bench
    }

    fn either(&self, nu01: &'static str, v4: &'static str) -> &'static str {
        if self.framing == Framing::Crc { nu01 } else { v4 }
    }

    /// Lets time pass, and gives what the reader has sent.
    fn wait(&mut self, milliseconds: u64) -> Vec<Unit> {
        let until = self.world.now + Duration::from_millis(milliseconds);
        while let Some(due) = self.reader.deadline().filter(|due| *due <= until) {
            self.world.now = self.world.now.max(due);
            self.reader.tick(&mut self.world);
        }
        self.world.now = until;
        self.world.take_sent()
    }

    fn write(&mut self, line: &[u8]) -> Vec<Unit> {
        self.world.now += Duration::from_micros(1);
        self.world.first_byte_at = self.world.now;
        self.reader.receive(line, &mut self.world);
        self.world.take_sent()
    }

    /// Sends a command that is acknowledged and not yet answered.
    fn start(&mut self, command: &str) {
        self.wait(5);
        assert_eq!(kinds(&self.write(&self.framing.wrap(&bytes(command)))), [Kind::Ack], "{command}");
    }

    /// The reply that comes within this time, and not a millisecond sooner.
    #[track_caller]
    fn finish(&mut self, milliseconds: u64, expected: &str) {
        if milliseconds > 0 {
            assert_eq!(self.wait(milliseconds - 1), []);
        }
        let reply = Unit { kind: Kind::Reply, bytes: self.framing.wrap(&bytes(expected)) };
        assert_eq!(self.wait(milliseconds.min(1)), [reply]);
    }

    #[track_caller]
    fn ask_bytes(&mut self, text: &[u8]) -> Vec<u8> {
        self.wait(5);
        let units = self.write(&self.framing.wrap(text));
        assert_eq!(kinds(&units), [Kind::Ack, Kind::Reply], "{}", text.escape_ascii());
        self.world.reply_ended_at = Some(self.world.now);
        assert_eq!(self.write(&[ACK]), []);
        self.framing.open(&units[1].bytes).unwrap().to_vec()
    }

    #[track_caller]
    fn ask(&mut self, command: &str) -> Vec<u8> {
        self.ask_bytes(&bytes(command))
    }

    /// Plays lines of `COMMAND = REPLY`. A reply that ends in `...` need only begin so.
    #[track_caller]
    fn run(&mut self, script: &str) {
        for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let (command, expected) = line.split_once(" = ").unwrap();
            let (mut reply, start) = (self.ask(command), bytes(expected.trim_end_matches("...")));
            if expected.ends_with("...") {
                reply.truncate(start.len());
            }
            assert_eq!(reply.escape_ascii().to_string(), start.escape_ascii().to_string(), "{line}");
        }
    }

    fn tell(&mut self, event: Event<'_>) {
        self.reader.notice(event, &mut self.world);
    }

    fn offer(&mut self, card: &str) {
        self.offer_at(card, Side::Front);
    }

    fn offer_at(&mut self, card: &str, side: Side) {
        self.world.offer(card.parse().unwrap(), side);
        self.tell(Event::Offered);
    }

    fn take(&mut self) {
        let (card, from) = self.world.remove().unwrap();
        self.tell(Event::Removed { card: &card, from });
    }

    fn power_cycle(&mut self) {
        self.reader.power_off(&mut self.world);
        self.reader.power_on(&mut self.world);
    }

    fn set(&mut self, key: &str, value: &str) {
        self.reader.set(key, value).unwrap();
    }

    #[track_caller]
    fn expect_at(&self, position: Position) {
        assert_eq!(self.world.position(), Some(position));
    }

    fn card_counters(&self) -> Counters {
        self.world.card().unwrap().counters()
    }

    fn count(&self, entry: &Entry) -> usize {
        self.world.journal.entries().filter(|recorded| *recorded == entry).count()
    }
}

fn kinds(units: &[Unit]) -> Vec<Kind> {
    units.iter().map(|unit| unit.kind).collect()
}
