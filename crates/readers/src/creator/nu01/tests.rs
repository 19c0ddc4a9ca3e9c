use ifd_kiosk_api::Inlet;
use ifd_kiosk_card::memory::Sle;
use ifd_kiosk_card::mifare::{Key, KeyType};

use super::*;
use crate::Reader;
use crate::creator::testing::Dialogue;
use crate::manual::Sender;
use crate::port::script::Script;

const SETTINGS: &str = "3240001011";
const EVERYTHING: &str = "1110110101022110";
const T1_ATR: &str = ";\u{80}\u{1}\u{81}";

fn line() -> Dialogue {
    Dialogue::new("crt310nu", Script::serial())
}

/// A reader that has been started empty, and has taken a card in.
fn with_card() -> (Dialogue, Box<dyn Reader>) {
    let line = line();
    let mut reader = line.reader();
    line.turns(&format!("C11>N11B0 C10>N10B0 C03{SETTINGS}>P0300{EVERYTHING} C10>P1000 C:00>P:000 C:1>P:102"));
    assert_eq!(reader.start().unwrap(), Fitted { contacts: true, antenna: true, sams: 4, tracks: TRACKS.to_vec() });
    reader.accept(Inlet::Front).unwrap();
    reader.refuse().unwrap();
    (line, reader)
}

#[test]
fn a_power_cycle_leaves_the_card_seated() {
    let (line, mut reader) = with_card();
    line.turns(&format!("C@0>P@002 CI06>PI002{T1_ATR} CI1>PI102 CI06>PI002{T1_ATR} CI1>PI102 C30>P3001"));
    reader.cold_reset(Socket::Card).unwrap();
    reader.power_off(Socket::Card).unwrap();
    reader.cold_reset(Socket::Card).unwrap();
    reader.eject().unwrap();
}

#[test]
fn a_running_reader_gives_up_its_tracks_before_it_is_initialised_once() {
    let line = line();
    let mut reader = line.reader();
    line.turns("C11>P1102x C10>P1002 C61>N6124 C62>P62024111 C63>N6320");
    line.turns(&format!("C03{SETTINGS}>P0302{EVERYTHING} C10>P1002 C10>P1002 C:1>P:102 C:@>P:@02"));
    reader.start().unwrap();
    reader.start().unwrap();
    let readings = reader.stripe().unwrap().read_tracks().unwrap();
    let readings: Vec<_> = readings.into_iter().map(|(_, reading)| reading.map_err(|error| error.cause)).collect();
    assert_eq!(readings, [Err(Cause::StripeMissing), Ok(b"4111"[..].into()), Err(Cause::StripeInvalid)]);
}

#[test]
fn a_jam_is_no_reason_to_fail_a_start() {
    let line = line();
    line.turns("C11>N1110 C10>N1010 C:1>N:110 C\u{AA}0>P\u{AA}002CRT-310-NU01-H1SN");
    let fitted = line.reader().start().unwrap();
    assert_eq!((fitted.antenna, fitted.sams), (true, 0));
}

#[test]
fn a_power_error_is_a_card_at_the_gate_once_it_is_handed_back() {
    let line = line();
    let mut reader = line.reader();
    line.turns(&format!("C11>N1130 C10>N1030 C00{SETTINGS}>P0001{EVERYTHING} C10>N1030 C10>P1000 C10>N1030"));
    reader.start().unwrap();
    assert_eq!([reader.position(), reader.position()], [Ok(Position::Gate), Ok(Position::Empty)]);
    assert_eq!(reader.position().unwrap_err().cause, Cause::PowerLost);
}

#[test]
fn a_power_error_that_turns_down_the_reset_gets_an_eject() {
    let line = line();
    line.turns(&format!("C11>N1131 C10>N1031 C00{SETTINGS}>N0031 C30>P3001 C\u{AA}0>N\u{AA}031"));
    assert!(line.reader().start().is_ok());
}

#[test]
fn a_long_card_comes_out_though_only_an_eject_is_obeyed() {
    let (line, mut reader) = with_card();
    line.turns(&format!("C00{SETTINGS}>N0013 C:1>N:113 C30>P3001 C03{SETTINGS}>P0301{EVERYTHING}"));
    assert_eq!(reader.recover(), Ok(()));
}

#[test]
fn a_unit_that_knows_no_re_is_started_without() {
    let line = line();
    line.turns(&format!("C11>N11B0 C10>N10B0 C03{SETTINGS}>N0304 C03324000101>P0300{EVERYTHING} C10>P1000"));
    assert_eq!(line.reader().start().unwrap().sams, 4);
}

#[test]
fn a_status_that_a_reset_does_not_mend_does_not_fail_the_start() {
    let line = line();
    line.turns(&format!("C11>N1173 C10>N1073 C03{SETTINGS}>P0300{EVERYTHING} C10>N1073"));
    assert!(line.reader().start().is_ok());
}

#[test]
fn a_refused_query_costs_only_its_own_answer() {
    let (line, mut reader) = with_card();
    line.turns("CA1>NA100 CA2>NA210 CA3>NA301 CA5>NA503 C\u{AA}0>N\u{AA}000 C\u{A2}0>P\u{A2}002S310");
    assert_eq!(reader.identity(), Ok(Identity { serial_number: Some("S310".into()), ..Identity::default() }));
    line.turns("CC2>NC201 C\u{A1}00>P\u{A1}00200000007 C\u{A1}01>N\u{A1}004 C\u{A1}02>N\u{A1}003");
    assert_eq!(reader.wear().unwrap().counters(), Ok(vec![("shutter_openings", 7)]));
}

#[test]
fn the_type_test_carries_a_card_that_is_out_of_reach_to_the_antenna() {
    let (line, mut reader) = with_card();
    line.turns("CZ0ABM>NZ002 CZ1>PZ102 C\u{90}2>P\u{90}20210 CZ0ABM>PZ002M\u{4}\u{0}1234\u{8}");
    assert_eq!(reader.contactless().unwrap().activate().unwrap().uid(), b"1234");
    line.turns("CZ1>PZ102 CZ0ABM>NZ063 CZ1>PZ102 C\u{90}2>P\u{90}20200 CZ0ABM>NZ063 CZ1>PZ102");
    assert_eq!(reader.contactless().unwrap().activate().unwrap_err().cause, Cause::ChipMute);
}

#[test]
fn a_refused_move_does_not_hide_a_chip_that_is_in_place() {
    let (line, mut reader) = with_card();
    line.turns(&format!("C@0>N@002 CI06>PI002{T1_ATR}"));
    assert!(reader.cold_reset(Socket::Card).is_ok());
}

#[test]
fn a_lone_sam_needs_no_selecting() {
    let line = line();
    let mut reader = line.reader();
    line.turns(&format!(
        "C11>N11B0 C10>N10B0 C03{SETTINGS}>P03001110100101020000 C10>P1000 CIP0>NIP03 CIIapdu>PID00ok"
    ));
    assert_eq!(reader.start().unwrap().sams, 1);
    assert_eq!(*reader.transmit(Socket::Sam(0), b"apdu").unwrap(), *b"ok");
}

#[test]
fn a_refused_code_is_neither_right_nor_the_last_try() {
    let (line, mut reader) = with_card();
    for security in [[0, 0, 0, 0], [7, 1, 2, 3]] {
        line.turn(b"CR3\0\x20\x03\x01\x03bad", b"PR302\x6F\0");
        line.turn(b"CR3\0\xB0\x02\0\x04", &[b"PR302", &security[..], b"\x90\0"].concat());
        assert_eq!(reader.sle().unwrap().present_code(Sle::Sle4442, b"bad").unwrap_err().cause, Cause::CardRefused);
    }
}

#[test]
fn an_overflowing_counter_does_not_fail_a_capture() {
    let (line, mut reader) = with_card();
    line.turns("C10>P1002 C31>N3150 C10>P1000");
    assert_eq!(reader.bin().unwrap().capture(), Ok(()));
}

#[test]
fn a_sam_is_selected_only_when_it_changes_and_may_say_more_in_two_ways() {
    let (line, mut reader) = with_card();
    line.turns("CIP1>PIP02 CIIapdu>PI502a CIG>PIE02b CIG>PIF02c CIIapdu>PID02ok CIP0>PIP02 CIIapdu>PIO02");
    assert_eq!(*reader.transmit(Socket::Sam(1), b"apdu").unwrap(), *b"abc");
    assert_eq!(*reader.transmit(Socket::Sam(1), b"apdu").unwrap(), *b"ok");
    assert_eq!(reader.transmit(Socket::Sam(0), b"apdu").unwrap_err().cause, Cause::ChipProtocol);
}

#[test]
fn a_long_command_goes_in_pieces() {
    let (line, mut reader) = with_card();
    let full = "x".repeat(MAX_SHORT_COMMAND);
    line.turns(&format!("CZ4{full}>PZ402ok CZ5{full}>PZ702 CZ6{full}>PZ402ok"));
    for command in [full.clone(), full.repeat(2)] {
        assert_eq!(*reader.contactless().unwrap().exchange(command.as_bytes()).unwrap(), *b"ok");
    }
}

#[test]
fn a_key_is_loaded_once_and_not_into_flash() {
    let (line, mut reader) = with_card();
    line.turns("CZ3LA\u{1}secret>PZ302\0 CZ3AA\u{1}>PZ302\0 CZ3AA\u{1}>PZ302\0");
    line.turns("CZ3LA\u{1}second>PZ302\0 CZ3AA\u{1}>PZ302\0");
    let antenna = reader.contactless().unwrap();
    for key in [b"secret", b"secret", b"second"] {
        antenna.authenticate(1, KeyType::A, &Key::new(*key)).unwrap();
    }
    assert_eq!(antenna.authenticate(16, KeyType::A, &Key::new(*b"secret")).unwrap_err().cause, Cause::Unsupported);
}

#[track_caller]
fn assert_no_track_is_read(reader: &mut dyn Reader) {
    let readings = reader.stripe().unwrap().read_tracks().unwrap();
    assert_eq!(readings, TRACKS.map(|track| (track, Err(Cause::StripeNotRead.into()))));
}

#[test]
fn a_card_from_the_rear_never_gets_the_last_card_s_tracks() {
    let (line, mut reader) = with_card();
    line.turns("C:A>P:A00");
    reader.accept(Inlet::Rear).unwrap();
    assert_no_track_is_read(&mut *reader);
}

#[test]
fn a_card_that_is_taken_back_never_gets_the_last_card_s_tracks() {
    let (line, mut reader) = with_card();
    line.turns("C10>P1001 C40>P4002");
    reader.take_back().unwrap().take_back().unwrap();
    assert_no_track_is_read(&mut *reader);
}

#[test]
fn a_page_that_the_reader_will_not_address_is_refused_like_one_that_the_card_lacks() {
    let (line, mut reader) = with_card();
    line.turns("CZ3R\u{10}>NZ304 CZ3W\u{10}page>NZ304");
    let antenna = reader.contactless().unwrap();
    assert_eq!(antenna.read_pages(16).unwrap_err().cause, Cause::CardRefused);
    assert_eq!(antenna.write_page(16, b"page").unwrap_err().cause, Cause::CardRefused);
}

#[test]
fn levels_are_volts_unless_they_cannot_be() {
    assert_eq!(service::millivolts(b"45500012"), Some(vec![4500, 5000, 0, 1200]));
    assert_eq!(service::millivolts(b">5??0033"), Some(vec![4490, 5000, 0, 1000]));
    assert_eq!(service::millivolts(b"4550001"), None);
}

#[test]
fn every_reply_of_an_exchange_counts_as_card_data() {
    for code in ["I3", "I5", "I7", "I?", "IC", "IE", "IO", "Z4", "Z6"] {
        let text = format!("P{code}02data");
        let parts = (MANUAL.anatomy)(Sender::Reader, text.as_bytes()).unwrap();
        assert!(MANUAL.command(parts.code).unwrap().card_data, "{code}");
    }
}

#[test]
fn a_path_without_sensors_is_not_taken_for_a_clear_one() {
    let (line, mut reader) = with_card();
    line.turns("C1@>P1@02333333");
    assert_eq!(reader.sensors().unwrap_err().cause, ifd_kiosk_api::Cause::BadReply);
}
