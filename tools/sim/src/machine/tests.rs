//! The line and its faults, on a CHR-1000 with a clock that the tests turn.

use std::time::Duration;

use serde_json::{Value, json};

use super::Machine;
use crate::control::{Outcome, run};
use crate::reader::{Fitted, Model};
use crate::world::{Entry, Slot, Time};

const ACK: u8 = 0x06;
const ENQ: u8 = 0x05;
const POLL: [u8; 10] = [0x01, 0x00, 0x00, 0x03, 0x02, 0x43, 0x31, 0x36, 0x03, 0x46];
const REPLY: [u8; 14] = [0x01, 0x00, 0x00, 0x07, 0x02, 0x43, 0x31, 0x36, 0x00, 0x00, 0x01, 0x00, 0x03, 0x43];
const MODEL: [u8; 10] = [0x01, 0x00, 0x00, 0x03, 0x02, 0x43, 0x31, 0x31, 0x03, 0x41];
const FEED: [u8; 12] = [0x01, 0x00, 0x00, 0x05, 0x02, 0x43, 0x33, 0x31, 0x00, 0x02, 0x03, 0x47];

struct Bench(Machine);

impl Bench {
    fn new(line_speed: bool, commands: &[&str]) -> Self {
        let mut bench = Self(Machine::new(&Fitted::full(Model::Chr1000), line_speed).unwrap());
        bench.0.power(true);
        commands.iter().for_each(|command| drop(bench.command(command)));
        bench
    }

    fn command(&mut self, line: &str) -> Value {
        match run(line, &mut self.0) {
            Ok(Outcome::Done(answer)) => answer,
            Ok(_) => panic!("{line} gave no answer"),
            Err(error) => panic!("{line}: {error}"),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.0.hear(self.0.world.now, bytes);
        self.pass(0)
    }

    fn pass(&mut self, ms: u64) -> Vec<u8> {
        self.0.advance(self.0.world.now + Duration::from_millis(ms));
        self.0.take_arrived().concat()
    }

    /// Sends the host's three units whatever comes back, and returns all that does.
    fn exchange(&mut self, frame: &[u8]) -> Vec<u8> {
        [self.send(frame), self.send(&[ENQ]), self.send(&[ACK])].concat()
    }

    /// Runs on, waking `late` each time, until the host is handed bytes.
    fn wake_for_bytes(&mut self, late: Duration) {
        while self.0.take_arrived().is_empty() {
            self.0.advance(self.0.deadline().unwrap() + late);
        }
    }
}

#[test]
fn each_line_fault_damages_the_reply_as_it_says() {
    let mut garbled = REPLY;
    garbled[7] ^= 0x40;
    let stray = Bench::new(false, &[]).exchange(&MODEL)[1..].to_vec();
    let cases: [(&str, Vec<u8>, &[u8]); 10] = [
        ("lost", vec![], &[]),
        ("garbled", garbled.to_vec(), &[]),
        ("doubled", REPLY.repeat(2), &[]),
        ("late", vec![], &REPLY),
        ("split --ms 500", REPLY[..7].to_vec(), &REPLY[7..]),
        ("cut-short --byte 13", REPLY[..13].to_vec(), &[]),
        ("noise", [&[0x55, 0xAA, 0xFE, 0x7E, 0xC3][..], &REPLY].concat(), &[]),
        ("noise --noise 0615", [&[0x06, 0x15][..], &REPLY].concat(), &[]),
        ("wrong-reply", stray.clone(), &[]),
        ("extra-reply", [&stray[..], &REPLY].concat(), &[]),
    ];
    for (fault, at_once, later) in cases {
        let mut bench = Bench::new(false, &[&format!("fault {fault} --unit reply")]);
        assert_eq!(bench.send(&POLL), [ACK]);
        assert_eq!((bench.send(&[ENQ]), bench.pass(499), bench.pass(1)), (at_once, vec![], later.to_vec()), "{fault}");
        bench.send(&[ACK]);
        assert_eq!(bench.exchange(&POLL)[1..], REPLY, "after {fault}");
    }
}

#[test]
fn a_stale_reply_is_the_one_before() {
    let mut bench = Bench::new(false, &["fault stale-reply --code C11"]);
    bench.exchange(&POLL);
    assert_eq!(bench.send(&MODEL), [&REPLY[..], &[ACK]].concat());
}

#[test]
fn faults_hit_the_hosts_units_too() {
    let cases: [(&str, &[u8], u64); 7] = [
        ("lost", &[], 0),
        ("garbled", &[0x15], 0),
        ("doubled", &[ACK, 0x18], 1),
        ("split", &[], 0),
        ("split --ms 4", &[ACK], 1),
        ("cut-short", &[], 0),
        ("noise", &[ACK], 1),
    ];
    for (fault, answer, commands) in cases {
        let mut bench = Bench::new(false, &[&format!("fault {fault}")]);
        assert_eq!([bench.send(&POLL), bench.pass(100)].concat(), answer, "{fault}");
        assert_eq!(bench.0.world.journal.counters.commands, commands, "{fault}");
    }
}

#[test]
fn an_aim_counts_only_the_units_that_it_names() {
    let cases = [
        ("--at 3", "enq", "host", "C16"),
        ("--at 6", "command", "host", "C11"),
        ("--at 2 --skip-polls", "ack", "reader", "C11"),
        ("--at 6 --skip-polls", "command", "host", "C31"),
        ("--at 4 --start C3", "reply", "reader", "C31"),
        ("--at 7 --code C16", "ack", "reader", "C16"),
        ("--at 2 --unit ack --from host", "ack", "host", "C11"),
        ("--at 4 --from reader", "reply", "reader", "C11"),
    ];
    for (aim, unit, from, code) in cases {
        let mut bench = Bench::new(false, &[&format!("fault too-long {aim}")]);
        [&POLL[..], &MODEL, &POLL, &FEED].iter().for_each(|frame| drop(bench.exchange(frame)));
        let fired = json!([{ "id": 1, "kind": "too-long", "unit": unit, "from": from, "code": code }]);
        assert_eq!(bench.command("faults"), json!({ "waiting": [], "fired": fired, "rate": 0.0 }), "{aim}");
    }
}

#[test]
fn a_fault_that_never_reaches_its_unit_is_still_waiting() {
    let mut bench = Bench::new(false, &["fault lost --at 6"]);
    bench.exchange(&POLL);
    assert_eq!(bench.command("faults clear")["waiting"], json!([{ "id": 1, "kind": "lost" }]));
    assert_eq!(bench.send(&POLL), [ACK]);
}

#[test]
fn a_power_cut_takes_its_unit_and_ends_by_itself() {
    for (step, commands) in [(1, 0), (2, 1), (3, 1), (4, 1)] {
        let mut bench = Bench::new(false, &[&format!("fault power-cut --at {step}")]);
        assert_eq!(bench.exchange(&POLL), if step > 2 { vec![ACK] } else { vec![] });
        assert_eq!(bench.0.world.journal.counters.commands, commands);
        bench.pass(199);
        assert_eq!(bench.command("state")["power"], false);
        bench.pass(1);
        assert_eq!(bench.exchange(&POLL), [&[ACK][..], &REPLY].concat());
    }
}

#[test]
fn the_port_is_renewed_even_after_an_instant_away() {
    let mut bench = Bench::new(false, &["fault unplug --ms 0 --unit enq"]);
    assert_eq!(bench.0.port(), Some(0));
    assert_eq!((bench.exchange(&POLL), bench.0.port()), (vec![ACK], Some(1)));
}

#[test]
fn babble_drowns_replies_until_it_is_ended() {
    for end in ["faults clear", "power cycle"] {
        let mut bench = Bench::new(false, &["fault babble"]);
        let heard = [bench.exchange(&POLL), bench.pass(1000)].concat();
        assert!(heard.len() >= 4000 && !heard.contains(&ACK));
        bench.command(end);
        assert_eq!((bench.pass(1000), bench.send(&POLL)), (vec![], vec![ACK]));
    }
}

#[test]
fn mishaps_reach_the_card() {
    for (fault, card) in
        [("jam", "jammed"), ("too-short", "inside"), ("pull --unit reply", "none"), ("hold-back", "contacts")]
    {
        let mut bench = Bench::new(false, &["load t1", &format!("fault {fault}")]);
        bench.exchange(&FEED);
        assert_eq!(bench.command("state")["card"], card, "{fault}");
    }
}

#[test]
fn a_seed_repeats_its_faults_at_about_its_rate() {
    let run = |seed: u32| {
        let mut bench = Bench::new(false, &[&format!("fault-rate 10% --seed {seed}")]);
        let heard: Vec<u8> = (0..400).flat_map(|_| [bench.exchange(&POLL), bench.pass(2000)].concat()).collect();
        let counters = &bench.0.world.journal.counters;
        let share = counters.faults as f64 / (counters.units_in + counters.units_out) as f64;
        assert!((0.07..0.13).contains(&share), "{share}");
        heard
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn line_time_is_exact_and_the_simulators_lateness_does_not_add_up() {
    for late in [Duration::ZERO, Duration::from_micros(150)] {
        let mut bench = Bench::new(true, &[]);
        for _ in 0..100 {
            for unit in [&POLL[..], &[ENQ]] {
                bench.0.hear(bench.0.world.now, unit);
                bench.wake_for_bytes(late);
            }
            bench.0.hear(bench.0.world.now, &[ACK]);
        }
        // All bytes but the last ACK, ten bits each.
        let floor = Duration::from_secs(10 * (100 * 27 - 1)) / 38400;
        assert!(bench.0.world.now.abs_diff(floor + late) < Duration::from_micros(1), "{:?}", bench.0.world.now);
    }
}

#[test]
fn nothing_passes_a_muted_line_or_one_at_the_wrong_speed() {
    let mut bench = Bench::new(false, &["mute"]);
    assert_eq!(bench.exchange(&POLL), b"");
    bench.command("unmute");
    for speed in [9600, 19200, 57600, 115_200] {
        bench.0.world.host_speed = Some(speed);
        assert!(!bench.exchange(&POLL).ends_with(&REPLY));
        bench.pass(10);
    }
    assert_eq!(bench.0.world.journal.counters.commands, 0);
}

#[test]
fn a_frame_may_come_byte_by_byte() {
    let mut bench = Bench::new(false, &[]);
    let heard: Vec<u8> = POLL.iter().flat_map(|&byte| [bench.send(&[byte]), bench.pass(2)].concat()).collect();
    assert_eq!((heard, bench.0.world.journal.counters.units_in), (vec![ACK], 1));
}

#[test]
fn the_journal_is_bounded_and_its_counts_are_not() {
    let mut bench = Bench::new(false, &["journal clear"]);
    for number in 0..30_000_u32 {
        bench.0.world.apdu(Slot::Contact, &(number / 2).to_be_bytes());
    }
    bench.0.world.now = Time::from_nanos(7);
    bench.0.world.record(Entry::Press);
    assert_eq!(bench.0.world.journal.entries().count(), 20_000);
    let counters = &bench.0.world.journal.counters;
    assert_eq!((counters.apdus, counters.repeats), (30_000, 15_000));
    let events = json!([{ "n": 30_001, "time_ns": 7, "event": "press" }]);
    assert_eq!(bench.command("journal --since 30001"), json!({ "next": 30_002, "dropped": 10_001, "events": events }));
}

#[test]
fn no_bytes_make_any_reader_panic_or_spin() {
    let mut dice = fastrand::Rng::with_seed(1);
    let telling = [0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x10, 0x15, 0x30, 0x43, 0xF2];
    for model in <Model as clap::ValueEnum>::value_variants() {
        let mut bench = Bench(Machine::new(&Fitted::full(*model), false).unwrap());
        bench.0.power(true);
        for _ in 0..3000 {
            let bytes: Vec<u8> = (0..dice.usize(1..24)).filter_map(|_| dice.choice(telling)).collect();
            bench.send(&bytes);
            bench.pass(dice.u64(..300));
            assert!(bench.0.deadline().is_none_or(|deadline| deadline > bench.0.world.now));
        }
    }
}
