use ifd_kiosk_api::{Inlet, RetryCounts, Track};
use ifd_kiosk_card::memory::Sle;

use super::*;
use crate::omron::testing::{ACK, Bench, ENQ, EOT, framed};

const CONFIGURE: &str = "CN0>PN000011110 CR303>PR300 CR50>PR500 CY0>PY0000010000000000000";
const T0_ATR: &[u8] = b"\x3B\x60\x00\x00";
const BOTH_ATR: &[u8] = b"\x3B\x80\x80\x01\x01";

fn started() -> Bench {
    let mut bench = Bench::new("v2bf", |_| {});
    bench.dialogue("C10>N1019 C000B>P0000").dialogue(CONFIGURE);
    bench.reader.start().unwrap();
    bench
}

fn powered(outcome: u8, atr: &[u8]) -> Bench {
    let mut bench = started();
    bench.exchange(b"CG10", &[b"PG111", &[outcome][..], atr].concat());
    assert_eq!(&*bench.reader.cold_reset(Socket::Card).unwrap(), atr);
    bench
}

#[test]
fn a_reader_that_hears_only_a_reset_gets_one() {
    let mut bench = Bench::new("v2bf", |_| {});
    let status = framed(b"C10");
    bench.script.expect(&status).expect(&status).expect(EOT).expect(&framed(b"C00")).say(ACK);
    bench.script.expect(&status).expect(&status);
    bench.dialogue("C000B>P0001").dialogue(CONFIGURE);
    assert_eq!(bench.reader.start().unwrap().tracks, [Track::Iso1, Track::Iso2, Track::Iso3]);
}

#[test]
fn a_card_that_is_inside_stays_there_and_only_what_differs_is_stored() {
    let mut bench = Bench::new("v2bf", |options| options.timeout = Some(std::time::Duration::from_secs(70)));
    bench.dialogue("C10>P1011 CN0>PN011011110 C:1>P:111 CR303>PR311 CR50>PR511 CC3>PC310 Cm3>Pm310");
    bench.dialogue("CY0>PY0100010000000000000 CY270>PY210");
    bench.reader.start().unwrap();
    assert_eq!(bench.reader.last_position(), Some(Position::Inside));
}

#[test]
fn a_cancel_does_not_leave_the_gate_shut() {
    let mut bench = started();
    bench.dialogue("C:0>P:000");
    bench.script.expect(&framed(b"C10")).say(ACK).expect(ENQ).say(EOT);
    bench.dialogue("C10>P1000 C:0>P:000 C10>P1002");
    bench.reader.accept(Inlet::Front).unwrap();
    assert_eq!([bench.reader.position(), bench.reader.position()], [Ok(Position::Empty), Ok(Position::Inside)]);
    bench.reader.refuse().unwrap();
}

#[test]
fn power_cycles_leave_the_contacts_down() {
    let mut bench = powered(b'0', T0_ATR);
    bench.dialogue("CC3>PC310").exchange(b"CE00", &[b"PE0110", T0_ATR].concat()).dialogue("CC6>PC602 C30>P3001");
    bench.reader.power_off(Socket::Card).unwrap();
    bench.reader.cold_reset(Socket::Card).unwrap();
    bench.reader.eject().unwrap();
}

#[test]
fn t0_has_no_case_4_and_no_extended_form() {
    let mut bench = powered(b'0', T0_ATR);
    bench.exchange(b"CF0\x00\xA4\x04\x00\x01A", b"PF020\x61\x10");
    assert_eq!(&*bench.reader.transmit(Socket::Card, b"\x00\xA4\x04\x00\x01A\x00").unwrap(), b"\x61\x10");
    assert_eq!(bench.reader.transmit(Socket::Card, &[0, 0xB0, 0, 0, 0, 1, 1]).unwrap_err().cause, Cause::Unsupported);
}

#[test]
fn t1_chains_both_ways_and_the_status_word_may_be_split() {
    let mut bench = powered(b'P', BOTH_ATR);
    bench.dialogue("CF81>PF8201").exchange(&[&b"CF2"[..], &[7; 360]].concat(), b"PF222");
    bench.exchange(b"CF1\x07", b"PF121ab\x90").exchange(b"CF3", b"PF320\x00");
    assert_eq!(bench.reader.select_protocol(Socket::Card, Protocol::T1), Ok(Protocol::T1));
    assert_eq!(&*bench.reader.transmit(Socket::Card, &[7; 361]).unwrap(), b"ab\x90\x00");
}

#[test]
fn a_failed_pps_falls_back_to_the_default_protocol() {
    let mut bench = powered(b'P', BOTH_ATR);
    bench.dialogue("CF81>PF820N CC3>PC310").exchange(b"CE01", &[b"PE011?", BOTH_ATR].concat());
    assert_eq!(bench.reader.select_protocol(Socket::Card, Protocol::T1), Ok(Protocol::T0));
}

#[test]
fn an_sle_chip_is_started_as_what_its_header_says() {
    let mut bench = started();
    bench.exchange(b"Cm50", b"Pm511\x92\x23\x10\x91").dialogue("Cm3>Pm310").exchange(b"Cm22", b"Pm211\x92\x23\x10\x91");
    assert_eq!(bench.reader.sle().unwrap().activate().unwrap().0, Sle::Sle4428);
}

#[test]
fn protection_bits_are_read_in_replies_of_at_most_320_bytes() {
    let mut bench = started();
    bench.exchange(b"Cm50", b"Nm582").dialogue("Cm3>Pm310").exchange(b"Cm52", b"Pm511\x92\x23\x10\x91");
    for address in (0..1024_u16).step_by(160) {
        let length = (1024 - address).min(160) as u8;
        let command = [&b"Cm72\x0C"[..], &address.to_be_bytes(), &[length]].concat();
        bench.exchange(&command, &[&b"Pm720"[..], &[0xAA, 1].repeat(length.into())].concat());
    }
    let cards = bench.reader.sle().unwrap();
    cards.activate().unwrap();
    assert_eq!(cards.read_protection(Sle::Sle4428).unwrap(), [0xFF; 128]);
}

#[test]
fn a_refused_code_that_cost_no_try_is_not_right() {
    let mut bench = started();
    let present = b"Cm80\xFF\0\0\x03abc";
    bench.exchange(b"Cm50", b"Pm511\xA2\x13\x10\x91").exchange(present, b"Nm88A");
    bench.exchange(present, b"Nm889").exchange(b"Cm70\x31\xFF\xFF\x04", b"Pm720\x07\0\0\0");
    let cards = bench.reader.sle().unwrap();
    cards.activate().unwrap();
    for cause in [Cause::CardLocked, Cause::CardRefused] {
        assert_eq!(cards.present_code(Sle::Sle4442, b"abc").unwrap_err().cause, cause);
    }
}

#[test]
fn a_card_that_is_stuck_at_the_contacts_can_be_captured() {
    let mut bench = started();
    for error in ["10", "81", "88"] {
        bench.dialogue(&format!("C10>N10{error} C010B>P0100"));
        assert_eq!(bench.reader.bin().unwrap().capture(), Ok(()), "{error}");
    }
}

#[test]
fn a_card_that_was_taken_first_is_not_captured() {
    let mut bench = started();
    bench.dialogue("C10>P1001 C41>N4160");
    assert_eq!(bench.reader.bin().unwrap().capture().unwrap_err().cause, Cause::NoMedia);
}

#[test]
fn refused_extras_do_not_stop_the_start() {
    let mut bench = Bench::new("v2bf", |options| options.timeout = Some(std::time::Duration::from_secs(70)));
    bench.dialogue("C10>P1001 CN0>NN033 C:1>N:101 CR303>NR300 CC3>NC301 Cm3>Nm300 CY0>NY000 CY270>PY201");
    assert!(bench.reader.start().unwrap().contacts);
    bench.dialogue("CV0>PV001short CV1>NV170 CV3>PV201HBU-NA128___A1 CN0>NN033");
    let identity = bench.reader.identity().unwrap();
    assert_eq!(identity.firmware, "short");
    assert_eq!(identity.details.last(), Some(&("memory_card_firmware", "HBU-NA128___ A1".into())));
}

#[test]
fn a_refused_track_does_not_hide_the_others() {
    let mut bench = started();
    bench.dialogue("C6a7>N6a02 C61>N6101 C62>P62024111 C63>N6344");
    let tracks = bench.reader.stripe().unwrap().read_tracks().unwrap();
    let tracks: Vec<_> = tracks.into_iter().map(|(_, read)| read.map_err(|error| error.cause)).collect();
    assert_eq!(tracks, [Err(Cause::StripeNotRead), Ok(b"4111"[..].into()), Err(Cause::StripeMissing)]);
}

#[test]
fn a_chip_that_has_failed_is_seated_afresh() {
    let mut bench = powered(b'0', T0_ATR);
    bench.dialogue("CF0abcd>NF080 CC3>PC310 CC1>PC102 CG10>NG182 CC3>PC310 CC1>PC102");
    bench.exchange(b"CG10", &[b"PG1110", T0_ATR].concat());
    assert_eq!(bench.reader.transmit(Socket::Card, b"abcd").unwrap_err().cause, Cause::ChipProtocol);
    assert_eq!(bench.reader.cold_reset(Socket::Card).unwrap_err().cause, Cause::ChipMute);
    bench.reader.cold_reset(Socket::Card).unwrap();
}

#[test]
fn retry_counts_that_were_refused_are_not_reported() {
    let mut bench = started();
    bench.dialogue("CR309>PR300 CR52>NR533");
    let retries = bench.reader.retries().unwrap();
    assert!(retries.set_retry_counts(RetryCounts { moves: Some(9), activations: Some(2) }).is_err());
    assert_eq!(retries.retry_counts(), Ok(RetryCounts { moves: Some(9), activations: Some(0) }));
}
