//! Whole operations, byte for byte. A script fails on any command that it does not expect.

use std::time::Duration;

use ifd_kiosk_api::{DateTime, Inlet, RetryCounts, Sound, Stock};
use ifd_kiosk_card::memory::Sle;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::link::tests::{ACK, ENQ, clean, frame, wire};
use super::*;
use crate::port::script::Script;
use crate::port::time;
use crate::{MODELS, Options, StripeRead};

const ATR: &[u8] = b"\x3B\x60\x00\x00";
const INNER: u8 = 0x0C;
const BEZEL: u8 = 0x01;

struct Bench {
    script: Script,
    reader: Chr1000,
}

impl Bench {
    fn new(change: impl FnOnce(&mut Options)) -> Self {
        let mut options = MODELS.iter().find(|model| model.name == "chr1000").unwrap().default_options();
        change(&mut options);
        let script = Script::serial();
        Self { reader: Chr1000::new(wire(&script), &options), script }
    }

    fn started(covered: u8, stripe: StripeRead) -> Self {
        let mut bench = Self::new(|options| options.stripe = stripe);
        bench.sees(covered).good(b"C23\x02", &[3]).reader.start().unwrap();
        bench
    }

    /// A card has been fed straight to the contacts.
    fn seated() -> Self {
        let mut bench = Self::started(0, StripeRead::Off);
        bench.sees(0).good(b"C31\x00\x02", &[]).reader.accept(Inlet::Stacker).unwrap();
        bench
    }

    fn good(&mut self, command: &[u8], data: &[u8]) -> &mut Self {
        clean(&self.script, command, &[&command[..3], &[0, 0, 1], data].concat());
        self
    }

    fn bad(&mut self, command: &[u8], error: u16) -> &mut Self {
        clean(&self.script, command, &[&command[..3], &error.to_be_bytes(), &[0]].concat());
        self
    }

    fn sees(&mut self, covered: u8) -> &mut Self {
        self.good(b"C16", &[covered])
    }

    fn resets(&mut self) -> &mut Self {
        self.good(b"I21", &[&[0, 4], ATR].concat())
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.script.assert_done();
        }
    }
}

fn cause<T>(outcome: Result<T>) -> Option<Cause> {
    outcome.err().map(|error| error.cause)
}

#[test]
fn the_capture_time_is_written_when_it_differs() {
    for (seconds, command) in [(None, b"C23\x01\x00"), (Some(60), b"C23\x01\x06")] {
        let mut bench = Bench::new(|options| options.capture_after = seconds.map(Duration::from_secs));
        assert!(bench.sees(0).good(b"C23\x02", &[3]).good(command, &[]).reader.start().unwrap().contacts);
    }
}

#[test]
fn the_capture_time_is_read_in_any_form_and_written_if_it_cannot_be_read() {
    for stored in [&[2, 3], &[3, 0]] {
        Bench::new(|_| ()).sees(0).good(b"C23\x02", stored).reader.start().unwrap();
    }
    Bench::new(|_| ()).sees(0).good(b"C23\x02", &[]).good(b"C23\x01\x03", &[]).reader.start().unwrap();
    Bench::new(|_| ()).sees(0).bad(b"C23\x02", 0x2002).good(b"C23\x01\x03", &[]).reader.start().unwrap();
}

#[test]
fn a_capture_time_that_the_reader_has_forgotten_is_set_again_before_an_eject() {
    let mut bench = Bench::new(|options| options.capture_after = None);
    bench.sees(INNER).good(b"C23\x02", &[0]).reader.start().unwrap();
    bench.sees(INNER).good(b"C23\x02", &[0]).good(b"C33", &[]).reader.eject().unwrap();
    bench.sees(0).good(b"C31\x00\x01", &[]).reader.accept(Inlet::Stacker).unwrap();
    bench.sees(INNER).good(b"C23\x02", &[3]).good(b"C23\x01\x00", &[]).good(b"C33", &[]).reader.eject().unwrap();
}

#[test]
fn a_capture_time_that_cannot_be_read_is_not_written_for_each_card() {
    let mut bench = Bench::new(|options| options.capture_after = None);
    bench.sees(INNER).good(b"C23\x02", &[]).good(b"C23\x01\x00", &[]).reader.start().unwrap();
    bench.sees(INNER).good(b"C33", &[]).reader.eject().unwrap();
}

#[test]
fn a_refused_capture_time_fails_the_start_only_if_it_is_not_the_readers_own() {
    Bench::new(|_| ()).sees(0).bad(b"C23\x02", 0x2001).bad(b"C23\x01\x03", 0x2001).reader.start().unwrap();
    let mut bench = Bench::new(|options| options.capture_after = None);
    bench.sees(0).good(b"C23\x02", &[3]).bad(b"C23\x01\x00", 0x2400);
    assert_eq!(cause(bench.reader.start()), Some(Cause::BadSetting));
}

#[test]
fn a_reader_that_answers_everything_with_a_jam_starts_and_gets_its_capture_time_later() {
    let mut bench = Bench::new(|options| options.capture_after = None);
    bench.bad(b"C16", 0x2004).bad(b"C23\x02", 0x2004).bad(b"C23\x01\x00", 0x2004).reader.start().unwrap();
    assert_eq!(cause(bench.sees(INNER).reader.position()), Some(Cause::MediaJam));
    bench.sees(INNER).good(b"C23\x02", &[3]).good(b"C23\x01\x00", &[]).good(b"C33", &[]).reader.eject().unwrap();
}

#[test]
fn a_card_found_out_of_the_rollers_reach_is_at_the_gate() {
    let mut bench = Bench::started(BEZEL, StripeRead::Insertion);
    assert_eq!(cause(bench.bad(b"C32\x01", 0x2005).reader.read_tracks()), Some(Cause::NoMedia));
    for _ in 0..3 {
        assert_eq!(bench.sees(BEZEL).reader.position(), Ok(Position::Gate));
        time::sleep(Duration::from_secs(10));
    }
}

#[test]
fn a_visit_without_the_stripe_takes_two_moves() {
    let mut bench = Bench::seated();
    assert_eq!(*bench.resets().reader.cold_reset(Socket::Card).unwrap(), *ATR);
    bench.reader.power_off(Socket::Card).unwrap();
    assert_eq!(cause(bench.reader.transmit(Socket::Card, &[0; 4])), Some(Cause::ChipInactive));
    bench.resets().reader.cold_reset(Socket::Card).unwrap();
    bench.good(b"I22\x00\x04\x00\xA4\x00\x00", b"\x00\x02\x90\x00");
    assert_eq!(*bench.reader.transmit(Socket::Card, b"\x00\xA4\x00\x00").unwrap(), [0x90, 0]);
    bench.sees(INNER).good(b"C33", &[]).reader.eject().unwrap();
    assert_eq!(bench.sees(BEZEL).reader.position(), Ok(Position::Gate));
    assert_eq!(cause(bench.sees(BEZEL).reader.accept(Inlet::Stacker)), Some(Cause::MediaPresent));
    bench.sees(BEZEL).good(b"C32\x02", &[]);
    TakeBack::take_back(&mut bench.reader).unwrap();
    bench.sees(INNER).good(b"C34", &[]).reader.capture().unwrap();
    assert_eq!(cause(bench.sees(0).reader.eject()), Some(Cause::NoMedia));
}

#[test]
fn a_unit_without_a_head_feeds_to_the_contacts() {
    for error in [0x2002, 0x2200] {
        let mut bench = Bench::started(0, StripeRead::Insertion);
        bench.sees(0).bad(b"C31\x00\x01", error).sees(0).sees(0).good(b"C31\x00\x02", &[]);
        bench.reader.accept(Inlet::Stacker).unwrap();
    }
    let mut bench = Bench::started(0, StripeRead::Insertion);
    bench.sees(0).bad(b"C31\x00\x01", 0x2200).sees(INNER).reader.accept(Inlet::Stacker).unwrap();
    assert_eq!(bench.reader.last_position(), Some(Position::Inside));
}

#[test]
fn replies_without_a_length_are_taken_whole() {
    let mut bench = Bench::seated();
    bench.good(b"I21", ATR).reader.cold_reset(Socket::Card).unwrap();
    bench.good(b"I22\x00\x04\x00\x00\x00\x00", b"\x00\x02\x90\x00");
    assert_eq!(*bench.reader.transmit(Socket::Card, &[0; 4]).unwrap(), [0, 2, 0x90, 0]);
}

#[test]
fn extended_apdus_are_refused_unsent() {
    let mut bench = Bench::seated();
    for command in [&[1; 262][..], &[0, 0xB0, 0, 0, 0, 0, 1]] {
        assert_eq!(cause(bench.reader.transmit(Socket::Card, command)), Some(Cause::Unsupported));
    }
}

#[test]
fn a_chip_that_has_answered_before_is_seated_again() {
    let mut bench = Bench::seated();
    assert_eq!(cause(bench.bad(b"I21", 0x2204).reader.cold_reset(Socket::Card)), Some(Cause::ChipMute));
    bench.resets().reader.cold_reset(Socket::Card).unwrap();
    bench.bad(b"I21", 0x2204).good(b"C32\x02", &[]).resets().reader.cold_reset(Socket::Card).unwrap();
}

#[test]
fn a_jam_lasts_until_the_card_moves_again_inside() {
    let mut bench = Bench::started(INNER, StripeRead::Insertion);
    assert_eq!(cause(bench.sees(INNER).bad(b"C33", 0x2004).reader.eject()), Some(Cause::MediaJam));
    assert_eq!(cause(bench.sees(INNER).bad(b"C32\x01", 0x2004).reader.recover()), Some(Cause::MediaJam));
    assert_eq!(cause(bench.sees(INNER).reader.position()), Some(Cause::MediaJam));
    bench.sees(INNER).good(b"C32\x01", &[]).reader.recover().unwrap();
    assert_eq!(bench.sees(INNER).reader.position(), Ok(Position::Inside));
    bench.sees(0).reader.recover().unwrap();
}

#[test]
fn an_eject_with_an_unknown_outcome_is_settled_by_the_sensors() {
    for (covered, position) in [(INNER, Position::Inside), (BEZEL, Position::Gate)] {
        let mut bench = Bench::seated();
        bench.sees(INNER).script.expect(&frame(b"C33")).say(ACK);
        (0..4).for_each(|_| _ = bench.script.expect(ENQ).say(&frame(b"?")));
        bench.script.expect(ACK);
        assert_eq!(cause(bench.reader.eject()), Some(Cause::OutcomeUnknown));
        assert_eq!(bench.sees(covered).reader.position(), Ok(position));
    }
}

#[test]
fn a_poll_waits_while_the_reader_is_busy() {
    assert_eq!(Bench::seated().bad(b"C16", 0x2007).sees(0).reader.position(), Ok(Position::Empty));
}

#[test]
fn a_move_that_did_not_run_is_sent_again_and_an_apdu_is_not() {
    let mut bench = Bench::started(INNER, StripeRead::Off);
    bench.bad(b"C32\x02", 0x2007).bad(b"C32\x02", 0x2003).good(b"C32\x02", &[]).bad(b"I21", 0x2003).resets();
    bench.reader.cold_reset(Socket::Card).unwrap();
    for (error, expected) in [(0x2007, Cause::Busy), (0x2003, Cause::Rejected)] {
        bench.bad(b"I22\x00\x04\x00\x00\x00\x00", error);
        assert_eq!(cause(bench.reader.transmit(Socket::Card, &[0; 4])), Some(expected));
    }
    assert_eq!(cause(bench.bad(b"C16", 0x2003).bad(b"C16", 0x2003).reader.position()), Some(Cause::Rejected));
}

#[test]
fn a_chip_within_the_manuals_times_is_asked_only_once() {
    let reader = &Bench::new(|_| ()).reader;
    for (op, seconds) in [(manual::CPU_RESET, 1), (manual::CPU_EXCHANGE, 1), (manual::SLE4428_WRITE, 5)] {
        assert!(reader.timeouts(op.work).usual > Duration::from_secs(seconds));
    }
}

#[test]
fn raw_moves_are_followed_and_negative_replies_returned() {
    let mut bench = Bench::seated();
    assert_eq!(*bench.bad(b"Z99", 0x2001).reader.raw(b"Z99").unwrap(), *b"Z99\x20\x01\x00");
    assert_eq!(cause(bench.reader.raw(b"C1")), Some(Cause::BadRequest));
    bench.sees(INNER).good(b"C33", &[]).reader.raw(b"C33").unwrap();
    assert_eq!(bench.sees(BEZEL).reader.position(), Ok(Position::Gate));
}

fn tracks(bench: &mut Bench) -> Vec<Result<Vec<u8>, Cause>> {
    let readings = bench.reader.read_tracks().unwrap().into_iter();
    readings.map(|(_, reading)| reading.map(|data| data.to_vec()).map_err(|error| error.cause)).collect()
}

#[test]
fn one_bad_track_does_not_hide_the_others() {
    let mut bench = Bench::started(INNER, StripeRead::Insertion);
    bench.good(b"C32\x01", &[]).bad(b"M35", 0x2203);
    bench.bad(b"M31\x01", 0x2203).good(b"M31\x02", b";41=1?").bad(b"M31\x03", 0x2209);
    assert_eq!(tracks(&mut bench), [Err(Cause::StripeInvalid), Ok(b"41=1".into()), Err(Cause::StripeMissing)]);
    bench.good(b"M35", b"\0B41\x0041=1\0").bad(b"M31\x03", 0x2203);
    assert_eq!(tracks(&mut bench), [Ok(b"B41".into()), Ok(b"41=1".into()), Err(Cause::StripeInvalid)]);
}

#[test]
fn a_memory_chip_is_read_and_written_in_pieces() {
    let mut bench = Bench::seated();
    assert_eq!(bench.good(b"A00", b"\x00\x04\x92\x23\x10\x91").reader.activate().unwrap().0, Sle::Sle4428);
    bench.good(b"B04\x00\x03\x00\x20\xFF", &[&[0, 255][..], &[7; 255]].concat());
    bench.good(b"B04\x00\x03\x01\x1F\x01", &[0, 1, 8]);
    assert_eq!(bench.reader.read(Sle::Sle4428, 0x20, 256).unwrap()[254..], [7, 8]);
    bench.good(&[&b"B07\x01\x02\x00\x00\xFF"[..], &[9; 255]].concat(), &[]).good(b"B07\x00\x04\x00\xFF\x01\x09", &[]);
    bench.reader.write(Sle::Sle4428, 0, &[9; 256]).unwrap();
    bench.sees(INNER).good(b"A09", &[]).good(b"C33", &[]).reader.eject().unwrap();
}

#[test]
fn a_memory_chip_that_says_no_has_not_failed() {
    let mut bench = Bench::seated();
    bench.bad(b"A01\x00\x03abc", 0x2223).good(b"A03", &[0, 4, 6, 0, 0, 0]);
    bench.reader.present_code(Sle::Sle4442, b"abc").unwrap();
    bench.bad(b"A07\x00\x03\x20\x01x", 0x2205).good(b"A03", &[0, 4, 6, 0, 0, 0]);
    assert_eq!(cause(bench.reader.write(Sle::Sle4442, 0x20, b"x")), Some(Cause::CardRefused));
    bench.bad(b"A07\x00\x03\x20\x01x", 0x2204).good(b"A03", &[0, 4, 6, 0, 0, 0]);
    assert_eq!(cause(bench.reader.write(Sle::Sle4442, 0x20, b"x")), Some(Cause::CardRefused));
}

#[test]
fn a_refused_code_that_cost_no_try_is_not_right() {
    let mut bench = Bench::seated();
    bench.bad(b"A01\x00\x03abc", 0x2223).good(b"A03", &[0, 4, 7, 0, 0, 0]);
    assert_eq!(cause(bench.reader.present_code(Sle::Sle4442, b"abc")), Some(Cause::CardRefused));
}

#[test]
fn a_new_code_is_presented_only_once_it_is_written() {
    let mut bench = Bench::seated();
    bench.good(b"B02\x00\x02ab", &[]).good(b"B01\x00\x02ab", b"\x00\x03\xFFab");
    bench.reader.change_code(Sle::Sle4428, b"ab").unwrap();
    bench.bad(b"A02\x00\x03abc", 0x2220);
    assert_eq!(cause(bench.reader.change_code(Sle::Sle4442, b"abc")), Some(Cause::CardRefused));
}

#[test]
fn the_length_of_a_short_reply_is_not_taken_for_memory() {
    let mut bench = Bench::seated();
    bench.good(b"A04\x00\x02\x00\x04", &[0, 2, 7, 7]);
    assert_eq!(cause(bench.reader.read(Sle::Sle4442, 0, 4)), Some(Cause::BadReply));
    bench.good(b"A00", b"\xA2\x13\x10\x91").reader.activate().unwrap();
    assert_eq!(
        *bench.good(b"A04\x00\x02\x00\x04", &[0, 2, 7, 7]).reader.read(Sle::Sle4442, 0, 4).unwrap(),
        [0, 2, 7, 7]
    );
}

#[test]
fn a_memory_chip_that_a_raw_command_left_on_is_switched_off_first() {
    let mut bench = Bench::seated();
    bench.good(b"A00", b"\x00\x04\xA2\x13\x10\x91").reader.raw(b"A00").unwrap();
    bench.good(b"C32\x02", &[]).good(b"A09", &[]).good(b"A00", b"\x00\x04\xA2\x13\x10\x91").reader.activate().unwrap();
}

#[test]
fn a_memory_chip_found_inside_is_switched_off_first_and_no_chip_is_left_on() {
    let mut bench = Bench::started(INNER, StripeRead::Off);
    bench.good(b"C32\x02", &[]).good(b"A09", &[]).good(b"A00", b"\x00\x04\xFF\xFF\xFF\xFF").good(b"A09", &[]);
    assert_eq!(cause(bench.reader.activate()), Some(Cause::ChipMute));
}

#[test]
fn clock_buzzer_retries_stacker_and_identity() {
    let mut bench = Bench::seated();
    let time = DateTime { year: 2028, month: 2, day: 29, hour: 23, minute: 59, second: 10 };
    bench.good(b"C21\x01\x20\x28\x02\x29\x23\x59\x10", &[]).reader.set_time(time).unwrap();
    assert_eq!(bench.good(b"C21\x02", b"\x20\x28\x02\x29\x23\x59\x10").reader.time(), Ok(time));
    assert_eq!(cause(bench.reader.set_time(DateTime { year: 2027, ..time })), Some(Cause::BadRequest));

    let beeps = |count, on| Sound::Beeps { count, on: Duration::from_millis(on), off: Duration::from_secs(1) };
    bench.good(b"C40\x01\x02\x00\x64\x03\xE8", &[]).reader.sound(beeps(2, 100)).unwrap();
    assert_eq!(
        [beeps(101, 100), beeps(1, 99)].map(|sound| cause(bench.reader.sound(sound))),
        [Some(Cause::BadRequest); 2]
    );

    let moves = |count| RetryCounts { moves: Some(count), activations: None };
    bench.good(b"C24\x02", &[3]).good(b"C24\x01\x00", &[]).reader.set_retry_counts(moves(0)).unwrap();
    assert_eq!(cause(bench.reader.set_retry_counts(moves(4))), Some(Cause::BadRequest));

    assert_eq!(bench.good(b"C13", &[2, 0]).reader.stock(), Ok(Stock::Low));
    assert_eq!(bench.bad(b"C13", 0x2104).reader.stock(), Ok(Stock::Empty));
    assert_eq!(bench.bad(b"C11", 0x2002).good(b"C12", b"V1").reader.identity().unwrap().product, None);
    let identity = bench.good(b"C11", b"CHR1000\0").good(b"C12", b"V1.2 ").reader.identity().unwrap();
    assert_eq!((identity.product.as_deref(), &*identity.firmware), (Some("CHR1000"), "V1.2"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn odd_replies_give_errors_or_sound_values(data in prop::collection::vec(any::<u8>(), 0..10)) {
        let mut bench = Bench::seated();
        prop_assert!(bench.good(b"C21\x02", &data).reader.time().ok().is_none_or(|time| time.month <= 12));
        prop_assert!(bench.good(b"A05", &data).reader.read_protection(Sle::Sle4442).ok().is_none_or(|bits| bits.len() == 4));
        prop_assert!(bench.good(b"I21", &data).reader.cold_reset(Socket::Card).ok().is_none_or(|atr| atr.len() >= 2));
    }
}
