use std::time::Duration;

use super::frame::{self, ACK, CAN, ENQ, NAK};
use super::*;
use crate::reader::Model;
use crate::world::Length;

struct Bench {
    reader: Chr1000,
    world: World,
}

type Answer = Result<Vec<u8>, u16>;

const OK: Answer = Ok(Vec::new());

fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

fn data(text: &str) -> Answer {
    Ok(bytes(text))
}

impl Bench {
    fn fitted(fitted: &Fitted, stacker: &[&str]) -> Self {
        let mut bench = Self { reader: Chr1000::new(fitted), world: World::new(fitted) };
        bench.world.transport.stacker.extend(stacker.iter().map(|card| card.parse().unwrap()));
        bench.reader.power_on(&mut bench.world);
        bench
    }

    fn new(stacker: &[&str]) -> Self {
        Self::fitted(&Fitted::full(Model::Chr1000), stacker)
    }

    /// A card at the contacts, reset with `code`.
    fn active(card: &str, code: &str) -> Self {
        let mut bench = Self::new(&[card]);
        assert_eq!(bench.ask("C31", "00 02"), OK);
        bench.ask(code, "").unwrap();
        bench
    }

    fn sent(&mut self) -> Vec<u8> {
        self.world.take_sent().into_iter().flat_map(|unit| unit.bytes).collect()
    }

    fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.world.first_byte_at = self.world.now;
        self.reader.receive(bytes, &mut self.world);
        self.sent()
    }

    fn pass(&mut self, ms: u64) -> Vec<u8> {
        self.world.now += Duration::from_millis(ms);
        if self.reader.deadline().is_some_and(|deadline| deadline <= self.world.now) {
            self.reader.tick(&mut self.world);
        }
        self.sent()
    }

    fn ask(&mut self, code: &str, data: &str) -> Answer {
        assert_eq!(self.send(&frame::wrap(&[code.as_bytes(), &bytes(data)].concat())), [ACK]);
        let reply = self.send(&[ENQ]);
        assert_eq!(self.send(&[ACK]), b"");
        match frame::text(&reply).unwrap().strip_prefix(code.as_bytes()).unwrap() {
            [0, 0, 1, data @ ..] => Ok(data.to_vec()),
            &[high, low, 0] => Err(u16::from_be_bytes([high, low])),
            other => panic!("no reply: {other:02X?}"),
        }
    }

    fn power_cycle(&mut self) {
        self.reader.power_off(&mut self.world);
        self.reader.power_on(&mut self.world);
    }

    fn commands(&self) -> u64 {
        self.world.journal.counters.commands
    }
}

const POSITION: [u8; 10] = [0x01, 0x00, 0x00, 0x03, 0x02, 0x43, 0x31, 0x36, 0x03, 0x46];
const NO_CARD: [u8; 14] = [0x01, 0x00, 0x00, 0x07, 0x02, 0x43, 0x31, 0x36, 0x00, 0x00, 0x01, 0x00, 0x03, 0x43];

#[test]
fn an_exchange_is_command_ack_enq_reply_ack() {
    let mut bench = Bench::new(&[]);
    for _ in 0..2 {
        assert_eq!(bench.send(&POSITION), [ACK]);
        assert_eq!(bench.send(&[ENQ]), NO_CARD);
        assert_eq!(bench.send(&[ACK]), b"");
    }
    assert_eq!((bench.commands(), bench.world.journal.counters.breaches), (2, 0));
}

#[test]
fn a_damaged_frame_never_runs() {
    for at in 1..POSITION.len() {
        let (mut bench, mut damaged) = (Bench::new(&[]), POSITION);
        damaged[at] ^= 0x40;
        let answer = bench.send(&damaged);
        // A longer length makes the reader wait for bytes that never come.
        assert_eq!(answer, if at == 3 { vec![] } else { vec![NAK] }, "byte {at}");
        bench.pass(6);
        assert_eq!(bench.send(&POSITION), [ACK]);
        assert_eq!(bench.commands(), 1);
    }
}

#[test]
fn a_gap_of_over_five_milliseconds_aborts_a_frame() {
    for (gap, answer) in [(5, vec![ACK]), (6, vec![])] {
        let mut bench = Bench::new(&[]);
        bench.send(&POSITION[..6]);
        bench.pass(gap);
        assert_eq!(bench.send(&POSITION[6..]), answer);
    }
}

#[test]
fn nak_repeats_the_reply_three_times() {
    let mut bench = Bench::new(&[]);
    bench.send(&POSITION);
    for request in [ENQ, NAK, ENQ, NAK] {
        assert_eq!(bench.send(&[request]), NO_CARD);
    }
    assert_eq!(bench.send(&[NAK]), b"");
    assert_eq!(bench.commands(), 1);
    assert_eq!(bench.send(&POSITION), [ACK]);
}

#[test]
fn without_the_hosts_ack_one_command_is_cancelled_and_the_next_runs_unacknowledged() {
    let mut bench = Bench::new(&[]);
    bench.send(&POSITION);
    bench.send(&[ENQ]);
    assert_eq!((bench.send(&POSITION), bench.commands()), (vec![CAN], 1));
    assert_eq!((bench.send(&POSITION), bench.commands()), (vec![], 2));
    assert_eq!(bench.send(&[ENQ]), NO_CARD);
}

#[test]
fn a_reply_waits_for_the_motor_and_meanwhile_the_reader_is_busy() {
    let mut bench = Bench::new(&["t1"]);
    bench.world.transport.motor_time = Duration::from_millis(300);
    bench.send(&frame::wrap(b"C31\0\x02"));
    assert_eq!((bench.send(&[ENQ]), bench.pass(299)), (vec![], vec![]));
    assert_eq!(bench.pass(1), frame::wrap(b"C31\0\0\x01"));
    bench.send(&[&[ACK][..], &frame::wrap(b"C33"), &[ACK]].concat());
    assert_eq!(bench.ask("C34", ""), Err(0x2007));
    assert_eq!(bench.world.transport.binned, 0);
}

#[test]
fn it_names_itself_and_refuses_what_it_does_not_know() {
    let mut bench = Bench::new(&[]);
    assert_eq!(bench.ask("C11", ""), Ok(b"CHR1000".to_vec()));
    assert_eq!(bench.ask("C12", ""), Ok(b"V1.00".to_vec()));
    for code in ["C99", "A0A", "B00", "B09", "M33"] {
        assert_eq!(bench.ask(code, ""), Err(0x2001), "{code}");
    }
    let malformed = [
        ("C11", "00"),
        ("C21", "01 20"),
        ("C23", "01 07"),
        ("C23", "02 00"),
        ("C24", "01 04"),
        ("C26", "00"),
        ("C26", "05"),
        ("C31", "02"),
        ("C31", "00 03"),
        ("C32", ""),
        ("C40", "01 65 0064 0064"),
        ("C40", "01 01 0063 0064"),
        ("M31", "04"),
        ("I22", "0005 00A40400"),
        ("I22", "0003 00A404"),
        ("A00", "00"),
        ("A01", "0002 FFFF"),
        ("A04", "0002 20 E1"),
        ("A04", "0002 20 00"),
        ("A07", "0003 20 02 AA"),
        ("A08", "0003 20 01 AA"),
        ("B04", "0003 03FF 02"),
    ];
    for (code, data) in malformed {
        assert_eq!(bench.ask(code, data), Err(0x2003), "{code} {data}");
    }
    assert_eq!(bench.world.journal.counters.breaches, 5 + malformed.len() as u64);
}

#[test]
fn settings_outlive_a_power_cut() {
    let mut bench = Bench::new(&[]);
    assert_eq!((bench.ask("C23", "02"), bench.ask("C24", "02")), (data("03"), data("03")));
    assert_eq!((bench.ask("C23", "01 06"), bench.ask("C24", "01 00")), (OK, OK));
    bench.power_cycle();
    assert_eq!((bench.ask("C23", "02"), bench.ask("C24", "02")), (data("06"), data("00")));
    assert_eq!(bench.reader.report().settings["capture_time"], 60);
    assert_eq!(bench.world.journal.counters.flash_writes, 2);
}

#[test]
fn a_new_speed_holds_once_its_reply_has_gone() {
    let mut bench = Bench::new(&[]);
    bench.send(&frame::wrap(b"C26\x01"));
    assert_eq!(bench.reader.speed(), Some(38400));
    bench.send(&[ENQ]);
    assert_eq!(bench.reader.speed(), Some(9600));
    bench.send(&[ACK]);
    bench.send(&POSITION);
    assert_eq!(bench.reader.speed(), Some(9600));
}

#[test]
fn the_clock_keeps_the_calendar() {
    let mut bench = Bench::new(&[]);
    for (before, after) in
        [("20 24 02 28", "20 24 02 29"), ("20 23 02 28", "20 23 03 01"), ("20 99 12 31", "20 00 01 01")]
    {
        assert_eq!(bench.ask("C21", &format!("01 {before} 23 59 59")), OK);
        bench.power_cycle();
        bench.pass(2000);
        assert_eq!(bench.ask("C21", "02"), data(&format!("{after} 00 00 01")));
    }
    for wrong in
        ["20 23 02 29 000000", "19 99 01 01 000000", "20 23 13 01 000000", "20 23 01 0A 000000", "20230101 240000"]
    {
        assert_eq!(bench.ask("C21", &format!("01 {wrong}")), Err(0x2008), "{wrong}");
    }
}

#[test]
fn the_buzzer_stops_after_its_count_or_when_told() {
    let mut bench = Bench::new(&[]);
    let mut sounds_after = |data: &str, ms| {
        assert_eq!(bench.ask("C40", data), OK);
        bench.pass(ms);
        bench.reader.report().details["buzzer"] == true
    };
    assert!(sounds_after("01 02 0064 0064", 399));
    assert!(!sounds_after("01 02 0064 0064", 400));
    assert!(sounds_after("01 00 0064 0064", 1_000_000));
    assert!(!sounds_after("02", 0));
}

#[test]
fn cards_go_from_the_stacker_to_the_gate_or_the_bin() {
    let mut bench = Bench::new(&["t0", "t1"]);
    for (code, data) in [("C32", "01"), ("C33", ""), ("C34", ""), ("M35", ""), ("I21", "")] {
        assert_eq!(bench.ask(code, data), Err(0x2005), "{code}");
    }
    assert_eq!(bench.ask("C13", ""), data("01 00"));
    bench.reader.set("low_stacker", "25").unwrap();
    assert_eq!(bench.ask("C13", ""), data("02 00"));
    assert_eq!((bench.ask("C31", "00 01"), bench.ask("C31", "00 01")), (OK, Err(0x2006)));
    assert_eq!((bench.ask("C33", ""), bench.world.position()), (OK, Some(Position::Gate)));
    assert_eq!((bench.ask("C32", "02"), bench.world.position()), (OK, Some(Position::Contacts)));
    assert_eq!((bench.ask("C34", ""), bench.ask("C16", "")), (OK, data("00")));
    assert_eq!((bench.ask("C31", "00 02"), bench.ask("C34", "")), (OK, OK));
    assert_eq!((bench.ask("C13", ""), bench.ask("C31", "00 01")), (data("03 00"), Err(0x2104)));
    assert_eq!(bench.world.transport.binned, 2);
}

#[test]
fn an_untaken_card_is_binned_after_the_capture_time() {
    for (setting, ms, binned) in [("03", 29_999, 0), ("03", 30_000, 1), ("01", 10_000, 1), ("00", 1_000_000, 0)] {
        let mut bench = Bench::new(&["t0"]);
        assert_eq!(bench.ask("C23", &format!("01 {setting}")), OK);
        assert_eq!((bench.ask("C31", "00 01"), bench.ask("C33", "")), (OK, OK));
        bench.pass(ms);
        assert_eq!(bench.world.transport.binned, binned, "{setting} after {ms} ms");
    }
}

#[test]
fn jams_and_wrong_cards_have_their_errors() {
    let mut bench = Bench::new(&["t0", "t0", "t0,length=short"]);
    bench.world.transport.blocked = true;
    assert_eq!((bench.ask("C31", "00 02"), bench.ask("C33", "")), (Err(0x2004), Err(0x2004)));
    bench.world.unjam();
    assert_eq!(bench.ask("C33", ""), OK);
    bench.world.transport.held = true;
    assert_eq!(bench.ask("C34", ""), Err(0x2004));
    bench.world.remove();
    bench.world.transport.next_length = Length::Long;
    for _ in 0..2 {
        assert_eq!((bench.ask("C31", "00 02"), bench.ask("C34", "")), (Err(0x200B), OK));
    }
}

#[test]
fn the_stripe_is_read_once_and_then_latched() {
    let mut bench = Bench::new(&["t1,track1=B1^A,track2=41=25", "t1"]);
    assert_eq!(bench.ask("C31", "00 02"), OK);
    assert_eq!(bench.ask("M35", ""), Ok(b"\0B1^A\x0041=25\0".to_vec()));
    assert_eq!((bench.ask("I21", ""), bench.ask("C32", "02")), (Err(0x2204), OK));
    assert_eq!((bench.ask("M31", "02"), bench.ask("M31", "03")), (Ok(b"41=25".to_vec()), Err(0x2209)));
    assert_eq!((bench.world.position(), bench.world.journal.counters.moves), (Some(Position::Contacts), 2));
    assert_eq!((bench.ask("C34", ""), bench.ask("C31", "00 01"), bench.ask("M35", "")), (OK, OK, Err(0x2209)));
}

#[test]
fn what_is_not_fitted_is_unavailable() {
    let fitted = Fitted { chip: false, tracks: [false, true, false], ..Fitted::full(Model::Chr1000) };
    let mut bench = Bench::fitted(&fitted, &["t1,track1=A,track2=1"]);
    assert_eq!(bench.ask("C31", "00 02"), OK);
    assert_eq!((bench.ask("I21", ""), bench.ask("M31", "01")), (Err(0x2002), Err(0x2002)));
    assert_eq!(bench.ask("M35", ""), data("00 00 31 00"));
}

#[test]
fn a_processor_needs_its_reset_again_after_a_move_or_a_power_cut() {
    const ECHO: &str = "0008 8010000002 0103 00";
    let mut bench = Bench::new(&["t1,atr=3B800181"]);
    assert_eq!((bench.ask("C31", "00 02"), bench.ask("I22", ECHO)), (OK, Err(0x2205)));
    assert_eq!(bench.ask("I21", ""), data("0004 3B800181"));
    assert_eq!(bench.ask("I22", ECHO), data("0004 0103 9000"));
    assert_eq!((bench.ask("C32", "01"), bench.ask("C32", "02"), bench.ask("I22", ECHO)), (OK, OK, Err(0x2205)));
    bench.ask("I21", "").unwrap();
    bench.power_cycle();
    assert_eq!(bench.ask("I22", ECHO), Err(0x2205));
    assert_eq!(bench.world.journal.entries().filter(|entry| matches!(entry, Entry::Apdu { .. })).count(), 1);
}

#[test]
fn options_choose_what_the_manual_leaves_open() {
    const ECHO: &str = "0007 8010000001 AA 00";
    let mut bench = Bench::active("t0", "I21");
    assert_eq!(bench.ask("I22", ECHO), data("0002 6101"));
    bench.reader.set("t0", "complete").unwrap();
    assert_eq!(bench.ask("I22", ECHO), data("0003 AA 9000"));
    bench.reader.set("ic_length", "off").unwrap();
    assert_eq!(bench.ask("I22", ECHO), data("AA 9000"));
    bench.reader.set("fail", "2101").unwrap();
    assert_eq!((bench.ask("C16", ""), bench.ask("C33", ""), bench.ask("C33", "")), (data("18"), Err(0x2101), OK));
}

#[test]
fn a_reset_of_the_wrong_kind_finds_no_chip() {
    for (card, code) in [("sle4442", "I21"), ("t0", "A00"), ("mute", "I21"), ("stripe", "A00"), ("24c02", "A00")] {
        let mut bench = Bench::new(&[card]);
        assert_eq!((bench.ask("C31", "00 02"), bench.ask(code, "")), (OK, Err(0x2204)), "{card}");
    }
}

#[test]
fn an_sle4442_takes_writes_only_after_its_code() {
    let mut bench = Bench::active("sle4442", "A00");
    assert_eq!(bench.ask("A00", ""), data("0004 A2131091"));
    assert_eq!((bench.ask("A07", "0003 20 01 AA"), bench.ask("A04", "0002 20 01")), (OK, data("0001 FF")));
    assert_eq!(bench.ask("A02", "0003 010203"), Err(0x2220));
    assert_eq!(bench.ask("A01", "0003 000000"), data("0004 06 000000"));
    assert_eq!(bench.world.card().unwrap().report()["tries"], 2);
    assert_eq!(bench.ask("A01", "0003 FFFFFF"), data("0004 07 FFFFFF"));
    assert_eq!((bench.ask("A06", "0001 55"), bench.ask("A07", "0004 1F 02 AABB")), (OK, OK));
    assert_eq!(bench.ask("A04", "0002 1E 04"), data("0004 FF AA BB 55"));
    assert_eq!(bench.ask("A04", "0002 20 E0").unwrap().len(), 2 + 0xE0);
    assert_eq!((bench.ask("A08", "0004 1E 02 00AA"), bench.ask("A05", "")), (OK, data("0004 F0FFFF7F")));
    assert_eq!((bench.ask("A02", "0003 010203"), bench.ask("A03", "")), (OK, data("0004 07 010203")));
    assert_eq!((bench.ask("B04", "0003 0000 01"), bench.ask("B03", "")), (Err(0x2228), Err(0x2227)));
    assert_eq!((bench.ask("A09", ""), bench.ask("A03", "")), (OK, Err(0x2205)));
    bench.ask("A00", "").unwrap();
    for counter in ["06", "04", "00"] {
        assert_eq!(bench.ask("A01", "0003 FFFFFF"), data(&format!("0004 {counter} 000000")));
    }
    assert_eq!(bench.ask("A01", "0003 010203"), data("0004 00 000000"));
}

#[test]
fn an_sle4428_has_seven_tries_and_a_protection_bit_for_each_byte() {
    let mut bench = Bench::active("sle4428", "A00");
    assert_eq!(bench.ask("B01", "0002 FFFF"), data("0003 FF FFFF"));
    assert_eq!((bench.ask("B0A", "0004 0100 01 AA"), bench.ask("B08", "0004 0101 01 FF")), (OK, OK));
    assert_eq!((bench.ask("B06", "0001 55"), bench.ask("B07", "0004 0103 01 66")), (OK, OK));
    assert_eq!(bench.ask("B04", "0003 0100 04"), data("0004 AA FF 55 66"));
    let protection = bench.ask("B05", "").unwrap();
    assert_eq!((protection.len(), protection[2 + 0x100 / 8]), (130, 0xFC));
    assert_eq!((bench.ask("B02", "0002 1234"), bench.ask("B03", "")), (OK, data("0003 FF 1234")));
    assert_eq!(bench.ask("A01", "0003 FFFFFF"), Err(0x2223));
    for counter in ["3F", "1F", "0F", "07", "03", "01", "00"] {
        assert_eq!(bench.ask("B01", "0002 FFFF"), data(&format!("0003 {counter} 0000")));
    }
}

#[test]
fn a_changed_code_must_be_compared_next() {
    let mut bench = Bench::active("sle4442", "A00");
    bench.ask("A01", "0003 FFFFFF").unwrap();
    for (next, data, breaches) in [("A01", "0003 010203", 0), ("A03", "", 1)] {
        assert_eq!(bench.ask("A02", "0003 010203"), OK);
        bench.ask(next, data).unwrap();
        assert_eq!(bench.world.journal.counters.breaches, breaches);
    }
}
