//! Both readers, driven with bytes.

mod chip;
mod cipher;
mod link;
mod memory;
mod v2bf;
mod v4kf;

use std::time::Duration;

use super::frame::{self, ACK, ENQ};
use crate::card::Card;
use crate::reader::{self, Event, Fitted, Model, Reader};
use crate::world::{Entry, Side, World};

const BOTH: [Model; 2] = [Model::V2bf, Model::V4kf];

/// A reader, its world, and a host.
struct Bench {
    reader: Box<dyn Reader>,
    world: World,
}

fn card(description: &str) -> Card {
    description.parse().unwrap()
}

impl Bench {
    fn powered(fitted: &Fitted) -> Self {
        let mut bench = Self { reader: reader::build(fitted).unwrap(), world: World::new(fitted) };
        bench.reader.power_on(&mut bench.world);
        bench
    }

    fn ready(model: Model) -> Self {
        let mut bench = Self::powered(&Fitted::full(model));
        bench.script("C00 P0000");
        bench
    }

    /// With the card at the contacts, and off.
    fn seated(model: Model, description: &str) -> Self {
        let mut bench = Self::ready(model);
        bench.script(if model == Model::V2bf { "C:0 P:000" } else { "C:61700 P:600" });
        bench.offer(description);
        bench.script("CC0 PC010");
        bench
    }

    fn activated(model: Model, description: &str) -> Self {
        let mut bench = Self::seated(model, description);
        assert!(bench.ask(b"CC2").starts_with(b"PC211"));
        bench
    }

    fn heard(&mut self) -> Vec<u8> {
        self.world.take_sent().into_iter().flat_map(|unit| unit.bytes).collect()
    }

    /// Puts bytes on the line, and returns what comes back at once.
    fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.world.first_byte_at = self.world.now;
        self.reader.receive(bytes, &mut self.world);
        self.heard()
    }

    /// Lets time pass, and returns what comes meanwhile.
    fn wait(&mut self, milliseconds: u64) -> Vec<u8> {
        let end = self.world.now + Duration::from_millis(milliseconds);
        while let Some(due) = self.reader.deadline().filter(|due| *due <= end) {
            self.world.now = due;
            self.reader.tick(&mut self.world);
            assert!(self.reader.deadline().is_none_or(|next| next > due));
        }
        self.world.now = end;
        self.heard()
    }

    /// Starts a command that does not answer at once.
    #[track_caller]
    fn begin(&mut self, text: &[u8]) {
        assert_eq!(self.send(&frame::encode(text)), ACK);
        assert_eq!(self.send(&ENQ), b"");
    }

    #[track_caller]
    fn ask(&mut self, text: &[u8]) -> Vec<u8> {
        assert_eq!(self.send(&frame::encode(text)), ACK);
        frame::decode(&self.send(&ENQ)).expect("a reply")
    }

    /// Asks with binary parameters, checks how the reply opens, and returns the rest.
    #[track_caller]
    fn expect(&mut self, command: &str, params: &[u8], opening: &str) -> Vec<u8> {
        let mut reply = self.ask(&[command.as_bytes(), params].concat());
        let rest = reply.split_off(opening.len().min(reply.len()));
        assert_eq!(String::from_utf8_lossy(&reply), opening, "{command} {params:02X?}");
        rest
    }

    /// Commands and their replies in turn, between spaces. A reply that ends in `*` may go on.
    #[track_caller]
    fn script(&mut self, script: &str) {
        let words: Vec<&str> = script.split_whitespace().collect();
        for pair in words.chunks(2) {
            let rest = self.expect(pair[0], &[], pair[1].trim_end_matches('*'));
            assert_eq!(rest.is_empty(), !pair[1].ends_with('*'), "{pair:?} left {}", rest.escape_ascii());
        }
    }

    fn notice(&mut self, event: Event<'_>) -> Vec<u8> {
        self.reader.notice(event, &mut self.world);
        self.heard()
    }

    fn offer(&mut self, description: &str) -> Vec<u8> {
        self.world.offer(card(description), Side::Front);
        self.notice(Event::Offered)
    }

    fn pull(&mut self) -> Vec<u8> {
        let (card, from) = self.world.remove().unwrap();
        self.notice(Event::Removed { card: &card, from })
    }

    fn power_cycle(&mut self) {
        self.reader.power_off(&mut self.world);
        self.reader.power_on(&mut self.world);
    }

    fn count(&self, wanted: impl Fn(&Entry) -> bool) -> usize {
        self.world.journal.entries().filter(|entry| wanted(entry)).count()
    }
}

/// The frame that holds `text`.
fn framed(text: &str) -> Vec<u8> {
    frame::encode(text.as_bytes())
}
