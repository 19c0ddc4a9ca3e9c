//! APDUs reach the card, and responses the program, intact.

use std::collections::BTreeSet;

use pcsc::Error;
use rig::{Connection, Model, apdu, hex, on_readers};

use crate::support::{identity, patient};

/// Every byte that starts, ends, escapes or acknowledges something on one of the links.
const CONTROL_BYTES: [u8; 11] = [0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x10, 0x15, 0x18, 0xF2];
/// The sizes of the pieces in which the readers chain, out and back.
const PIECES: [u16; 4] = [258, 261, 320, 360];

#[track_caller]
fn assert_echoes(card: &Connection, data: &[u8]) {
    assert!(card.exchange(&apdu::echo(data)) == apdu::ok(data), "{} bytes came back changed", data.len());
}

#[track_caller]
fn assert_fetches(card: &Connection, length: u16) {
    assert!(
        card.transmit(&apdu::ask_pattern(length)) == apdu::ok(&apdu::pattern(length)),
        "{length} bytes came changed"
    );
}

on_readers!(all_four_cases_in_both_protocols);
fn all_four_cases_in_both_protocols(model: Model) {
    let kiosk = patient(model, "");
    for chip in ["t0", "t1"] {
        let card = kiosk.connect(chip);
        card.expect("80 18 00 00", "9000");
        card.expect("80 12 00 03 03", "000102 9000");
        card.expect("00 20 00 01 04 31323334", "9000");
        assert_echoes(&card, b"case 4");
        assert_eq!(card.exchange(&hex("80 12 00 03 00")), hex("000102 9000"), "Le is larger than the data");
        card.expect("00 20 00 01 04 30303030", "63C2");
        card.expect("80 EE 00 00", "6D00");
        assert_eq!(kiosk.sim.card_counter("presentations"), 2);
        kiosk.hand_back();
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(every_short_length);
fn every_short_length(model: Model) {
    let kiosk = patient(model, "");
    for chip in ["t0", "t1"] {
        let card = kiosk.connect(chip);
        (1..=255).for_each(|length| assert_echoes(&card, &apdu::pattern(length)));
        [1, 254, 255, 256].into_iter().for_each(|length| assert_fetches(&card, length));
        kiosk.hand_back();
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(the_link_s_own_bytes_are_plain_data);
fn the_link_s_own_bytes_are_plain_data(model: Model) {
    let kiosk = patient(model, "");
    let pairs: Vec<u8> = CONTROL_BYTES.iter().flat_map(|&a| CONTROL_BYTES.map(|b| [a, b])).flatten().collect();
    let frames =
        hex("F2 0008 4330303332343030 FACE  F2 0003 433030 03 B1  1002 433030 1003 40  01 00 0003 02 433136 03 46");
    for chip in ["t0", "t1"] {
        let card = kiosk.connect(chip);
        assert_echoes(&card, &pairs);
        assert_echoes(&card, &frames);
        CONTROL_BYTES.into_iter().for_each(|byte| assert_echoes(&card, &[byte; 255]));
        // This takes a one-byte checksum through every value.
        (0..=255).for_each(|byte| assert_echoes(&card, &[byte]));
        kiosk.hand_back();
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(lengths_around_every_chaining_boundary where ExtendedApdus);
fn lengths_around_every_chaining_boundary(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    // A command is 9 bytes longer than its data, and a response 2.
    let boundaries = PIECES.into_iter().flat_map(|piece| [piece, 2 * piece, 3 * piece]);
    for length in boundaries.flat_map(|boundary| boundary - 11..=boundary + 1).collect::<BTreeSet<_>>() {
        let before = kiosk.sim.counter("apdus");
        assert!(card.transmit(&apdu::echo(&apdu::pattern(length))) == apdu::ok(&apdu::pattern(length)), "{length}");
        assert_fetches(&card, length);
        assert_eq!(kiosk.sim.counter("apdus"), before + 2, "the card must see each command whole");
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(the_longest_apdus where ExtendedApdus);
fn the_longest_apdus(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    assert_fetches(&card, u16::MAX);
    assert_echoes(&card, &apdu::pattern(u16::MAX));
    // The Omrons send this byte twice.
    assert_echoes(&card, &[0x10; 4096]);
    assert_eq!(kiosk.sim.counter("apdus"), 3);
    kiosk.sim.assert_no_breach();
}

on_readers!(a_long_apdu_is_refused_unsent where !ExtendedApdus);
fn a_long_apdu_is_refused_unsent(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    for command in [apdu::echo(&[7; 256]), apdu::echo(&[7; 65_535]), apdu::ask_pattern(257)] {
        assert_eq!(card.try_transmit(&command), Err(Error::NotTransacted));
    }
    assert_eq!(kiosk.sim.counter("apdus"), 0);
    assert_eq!((identity(&card), kiosk.contact().events()), ("t1".into(), 1), "the card must stay in use");
    kiosk.sim.assert_no_breach();
}

on_readers!(a_command_shorter_than_a_header_is_refused_unsent);
fn a_command_shorter_than_a_header_is_refused_unsent(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    (0..4).for_each(|length| assert_eq!(card.try_transmit(&apdu::COUNT[..length]), Err(Error::NotTransacted)));
    assert_eq!(kiosk.sim.counter("apdus"), 0);
    assert_eq!(identity(&card), "t1");
}

on_readers!(a_slow_card_is_waited_for);
fn a_slow_card_is_waited_for(model: Model) {
    let kiosk = patient(model, "");
    let card = kiosk.connect("t1");
    assert_eq!(card.transmit(&apdu::delay(4000)), apdu::ok(&[]));
    assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
    assert_eq!(kiosk.sim.counter("apdus"), 2);
    kiosk.sim.assert_no_breach();
}
