use ifd_kiosk_api::Inlet;

use super::*;
use crate::Position::{Empty, Gate, Inside};
use crate::omron::testing::Bench;

const RELEASE: &str = "CC3>PC3?? Cm3>Pm3?? CC1>PC1??";
const CONFIGURE: &str = "CN0>PN0??110111000100000000002 Ce21>Pe2??40 CY0>PY0??0010000000000000";

/// A reader that has been started with this status.
fn started(status: &str) -> Bench {
    let mut bench = Bench::new("v4kf", |_| {});
    bench.dialogue(&format!("C10>P10?? {RELEASE} {CONFIGURE}").replace("??", status));
    bench.dialogue(if status == "00" { "C:61700>P:600" } else { "" });
    bench.reader.start().unwrap();
    bench
}

fn counters(passes: u32) -> String {
    format!("CM0>PM002{passes:08}{}", "0".repeat(152))
}

fn key_request() -> Vec<u8> {
    [b"Cg611", &rsa::KeyPair::shared().unwrap().public_key()[..]].concat()
}

fn polls<const N: usize>(bench: &mut Bench, dialogue: &str) -> [Position; N] {
    bench.dialogue(dialogue);
    std::array::from_fn(|_| bench.reader.position().unwrap())
}

#[test]
fn a_card_is_inside_only_once_it_is_let_in() {
    let mut bench = started("00");
    assert_eq!(polls(&mut bench, "C10>P1000 C10>P1001 C10>P1002"), [Empty, Gate, Gate]);
    bench.reader.accept(Inlet::Front).unwrap();
    assert_eq!(polls(&mut bench, "C10>P1002"), [Inside]);
}

#[test]
fn a_card_that_comes_during_the_start_is_inside() {
    assert_eq!(polls(&mut started("00"), "C10>P1001 C10>P1002"), [Gate, Inside]);
}

#[test]
fn an_ejected_card_stays_at_the_gate_even_across_a_restart() {
    let mut bench = started("02");
    bench.dialogue(&counters(1));
    bench.reader.eject().unwrap();
    assert_eq!(bench.reader.last_position(), Some(Gate));
    bench.dialogue(&format!("C10>P10?? {RELEASE} {CONFIGURE}").replace("??", "02"));
    bench.reader.start().unwrap();
    assert_eq!(polls(&mut bench, &counters(1)), [Gate]);
}

#[test]
fn a_swap_between_two_polls_shows_as_a_removal() {
    let mut bench = started("02");
    assert_eq!(polls(&mut bench, &counters(1)), [Inside]);
    std::thread::sleep(lock::SHORTEST_RECOUNT);
    bench.dialogue(&counters(3));
    assert_eq!(bench.reader.cold_reset(Socket::Card).unwrap_err().cause, Cause::NoMedia);
    assert_eq!(bench.reader.last_position(), Some(Empty));
}

#[test]
fn a_failed_probe_unlocks_the_card() {
    let mut bench = started("02");
    bench.dialogue(&format!("CG10>NG182 {} CC6>PC602", counters(1)));
    assert_eq!(bench.reader.cold_reset(Socket::Card).unwrap_err().cause, Cause::ChipMute);
    assert!(!bench.reader.lock().unwrap().is_locked());
}

#[test]
fn a_held_card_stays_locked_through_a_power_cycle() {
    let mut bench = started("02");
    bench.dialogue("CC0>PC010").exchange(b"CE00", b"PE0110\x3B\x00").dialogue("CC3>PC310");
    bench.reader.lock().unwrap().hold(true).unwrap();
    bench.reader.cold_reset(Socket::Card).unwrap();
    bench.reader.power_off(Socket::Card).unwrap();
    assert!(bench.reader.lock().unwrap().is_locked());
}

#[test]
fn a_repeated_warning_does_not_hide_the_position() {
    assert_eq!(polls(&mut started("00"), "C10>N1049 C11>P110110000"), [Gate]);
}

#[test]
fn a_sam_has_its_own_status() {
    let mut bench = started("00");
    bench
        .exchange(b"Ce310", b"Pe300411\x3B\x00")
        .exchange(b"Cf11abcd", b"Pf10051\x90")
        .exchange(b"Cf31", b"Pf30050\x00");
    bench.reader.cold_reset(Socket::Sam(0)).unwrap();
    assert_eq!(&*bench.reader.transmit(Socket::Sam(0), b"abcd").unwrap(), b"\x90\x00");
}

#[test]
fn without_a_key_no_card_data_is_sent_or_fetched() {
    let mut bench = Bench::new("v4kf", |options| options.encrypt = true);
    bench.dialogue(&format!("C10>P10?? {RELEASE} CV0>PV0??version").replace("??", "02"));
    bench.exchange(&key_request(), b"Ng600").exchange(&key_request(), b"Ng600");
    assert_eq!(bench.reader.start().unwrap_err().cause, Cause::Encryption);
    assert_eq!(bench.reader.stripe().unwrap().read_tracks().unwrap_err().cause, Cause::Encryption);
    for command in [&b"CF0\x00\x20\x00\x01"[..], b"C62", b"Czz"] {
        assert_eq!(bench.reader.raw(command).unwrap_err().cause, Cause::Encryption);
    }
}

#[test]
fn a_key_is_asked_for_however_the_reader_shows_that_it_has_one() {
    for reply in [&b"N1009"[..], b"N??09", b"D\x00\x05whatever"] {
        let mut bench = Bench::new("v4kf", |_| {});
        bench.exchange(b"C10", reply).exchange(&key_request(), b"Ng619");
        assert_eq!(bench.reader.start().unwrap_err().cause, Cause::PowerLost);
    }
}

#[test]
fn a_sam_may_chain_with_the_cards_status() {
    let mut bench = started("00");
    bench.exchange(b"Ce310", b"Pe300411\x3B\x00").dialogue("Cf11abcd>Pf10021xy Cf31>Pf30020z");
    bench.reader.cold_reset(Socket::Sam(0)).unwrap();
    assert_eq!(&*bench.reader.transmit(Socket::Sam(0), b"abcd").unwrap(), b"xyz");
}

#[test]
fn refused_extras_do_not_stop_the_start() {
    let mut bench = Bench::new("v4kf", |_| {});
    bench.dialogue("C10>P1000 CC3>NC301 Cm3>Nm301 CC1>NC101 CN0>NN033 Ce21>Ne201");
    bench.dialogue("CY0>PY0000010000??0000000 CY700>NY701 C:61700>N:633");
    assert_eq!(bench.reader.start().unwrap().tracks.len(), 3);
    assert!(bench.reader.lock().is_some());
    // The reader is told again to read the stripe, but only once a card has come and gone.
    assert_eq!(polls(&mut bench, "C10>P1000 C10>P1001 C10>P1000 C:61700>P:600 C10>P1000"), [Empty, Gate, Empty, Empty]);
}

#[test]
fn a_refused_deactivation_leaves_no_card_locked_in() {
    let mut bench = started("02");
    bench.dialogue(&format!("CG10>NG182 {} CC6>NC601 CC3>NC301 CC1>PC102", counters(1)));
    assert_eq!(bench.reader.cold_reset(Socket::Card).unwrap_err().cause, Cause::ChipMute);
    assert!(!bench.reader.lock().unwrap().is_locked());
}

#[test]
fn an_unlock_that_failed_is_not_taken_for_done() {
    let mut bench = started("02");
    bench.dialogue(&format!("CC0>PC010 {} CC1>NC133 CC1>PC102", counters(1)));
    bench.reader.lock().unwrap().hold(true).unwrap();
    assert_eq!(bench.reader.eject().unwrap_err().cause, Cause::Hardware);
    bench.reader.eject().unwrap();
}
