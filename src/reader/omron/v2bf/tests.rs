use super::*;
use crate::card::memory::Sle;
use crate::reader::omron::testing::{ACK, Bench, ENQ, EOT, framed};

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
    let mut bench = Bench::new("v2bf", |settings| settings.timeout = Some(std::time::Duration::from_secs(70)));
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
fn a_card_that_was_taken_first_is_not_captured() {
    let mut bench = started();
    bench.dialogue("C10>P1001 C41>N4160");
    assert_eq!(bench.reader.bin().unwrap().capture().unwrap_err().cause, Cause::NoMedia);
}
