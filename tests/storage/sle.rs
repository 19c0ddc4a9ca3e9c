//! SLE4432/42 and SLE4418/28, on every reader.

use pcsc::Disposition;
use rig::{Model, apdu, hex, on_readers};

use crate::{Table, finish, play, reconnect, setup, visit};

pub const SLE4442_ATR: &str = "3B 04 A2 13 10 91";
pub const SLE4428_ATR: &str = "3B 04 92 23 10 91";

const SLE4442: Table = &[
    // Select, and read.
    ("FF A4 00 00 01 06", "9000"),
    ("FF B0 00 00 06", "A2 13 10 91 FF FF 9000"),
    ("FF B0 00 FE 00", "FF FF 9000"),
    ("FF B1 00 00 04", "07 000000 9000"),
    ("FF B2 00 00 04", "F0 FF FF FF 9000"),
    // Nothing changes before the code is presented.
    ("FF D0 00 40 02 CAFE", "6982"),
    ("FF D1 00 10 01 FF", "6982"),
    ("FF D2 00 01 03 ABCDEF", "6982"),
    ("FF B0 00 40 02", "FFFF 9000"),
    // A wrong code spends a try, and the right one gives it back.
    ("FF 20 00 00 03 000000", "9006"),
    ("FF B1 00 00 04", "06 000000 9000"),
    ("FF 20 00 00 03 123456", "9007"),
    ("FF B1 00 00 04", "07 123456 9000"),
    // Write, with the links' own control bytes, in the ACS and the OMNIKEY form.
    ("FF D0 00 40 08 F2 10 02 03 04 05 06 15", "9000"),
    ("FF D6 00 FF 01 5A", "9000"),
    ("FF B0 00 3F 0A", "FF F2 10 02 03 04 05 06 15 FF 9000"),
    ("FF B0 00 FF 01", "5A 9000"),
    // Protect: all the bytes named or none, and for good.
    ("FF D0 00 10 02 1122", "9000"),
    ("FF D1 00 10 02 1199", "6581"),
    ("FF B2 00 00 04", "F0 FF FF FF 9000"),
    ("FF D1 00 10 02 1122", "9000"),
    ("FF B2 00 00 04", "F0 FF FC FF 9000"),
    ("FF D0 00 11 01 33", "6581"),
    ("FF D0 00 00 01 00", "6581"),
    ("FF B0 00 10 02", "1122 9000"),
    // Change the code. Selecting switches the chip off and on, which locks it.
    ("FF D2 00 01 03 ABCDEF", "9000"),
    ("FF A4 00 00 01 06", "9000"),
    ("FF D0 00 50 01 00", "6982"),
    ("FF 20 00 00 03 123456", "9006"),
    ("FF 20 00 00 03 ABCDEF", "9007"),
    // Out of range.
    ("FF B0 00 FF 02", "6A82"),
    ("FF B0 01 00 01", "6A82"),
    ("FF D0 00 FF 02 0000", "6A82"),
    ("FF D1 00 20 01 FF", "6A82"),
    ("FF B2 00 00 05", "6A82"),
    // Malformed. None spends a try.
    ("FF 20 00 00 02 ABCD", "6700"),
    ("FF 20 00 00 03 ABCD", "6700"),
    ("FF 20 00 01 03 000000", "6B00"),
    ("FF D2 00 01 02 ABCD", "6700"),
    ("FF D0 00 40", "6700"),
    ("FF B0 00 00", "6700"),
    ("FF B1 00 00 03", "6C04"),
    ("FF B1 00 00 00", "07 ABCDEF 9000"),
    // Not for this chip.
    ("FF A4 00 00 01 05", "6A81"),
    ("FF A4 00 00 01 01", "6A81"),
    ("FF 01 00 00 01 04", "6A81"),
    ("FF CA 00 00 00", "6A81"),
    ("00 A4 04 00 02 3F00", "6E00"),
];

const SLE4428: Table = &[
    ("FF A4 00 00 01 05", "9000"),
    ("FF B0 00 00 06", "92 23 10 91 FF FF 9000"),
    ("FF B1 00 00 03", "FF 0000 9000"),
    ("FF B2 00 00 02", "F0 FF 9000"),
    ("FF D0 02 40 02 CAFE", "6982"),
    ("FF 20 00 00 02 1234", "90FF"),
    ("FF B1 00 00 03", "FF 1234 9000"),
    // Write across a multiple of 256, and up to the counter.
    ("FF D0 01 FE 04 F2 10 03 15", "9000"),
    ("FF B0 01 FD 06", "FF F2 10 03 15 FF 9000"),
    ("FF D0 03 FC 01 5A", "9000"),
    ("FF B0 03 FC 04", "5A FF 1234 9000"),
    // Any byte can be protected, and its bit read from any address.
    ("FF D1 01 FF 02 1099", "6581"),
    ("FF D1 01 FF 02 1003", "9000"),
    ("FF B2 01 F8 02", "7F FE 9000"),
    ("FF B2 01 FE 01", "F9 9000"),
    ("FF D0 02 00 01 00", "6581"),
    ("FF B0 02 00 01", "03 9000"),
    // The counter is out of a stray write's reach, and so is half of the code.
    ("FF D0 03 FC 02 0000", "6985"),
    ("FF D0 03 FD 01 00", "6985"),
    ("FF D0 03 FF 01 00", "6985"),
    ("FF D1 03 FD 01 FF", "6985"),
    ("FF D1 03 FE 02 1234", "6985"),
    // Change the code, in both forms.
    ("FF D0 03 FE 02 5678", "9000"),
    ("FF B1 00 00 03", "FF 5678 9000"),
    ("FF D2 00 01 02 ABCD", "9000"),
    ("FF A4 00 00 01 05", "9000"),
    ("FF D0 00 50 01 00", "6982"),
    ("FF 20 00 00 02 ABCD", "90FF"),
    ("FF B0 03 FF 02", "6A82"),
    ("FF B0 04 00 01", "6A82"),
    ("FF B2 04 00 01", "6A82"),
    ("FF 20 00 00 03 ABCDEF", "6700"),
    ("FF B1 00 00 04", "6C03"),
    ("FF A4 00 00 01 06", "6A81"),
];

/// The twins without a code can be written at once.
const WITHOUT_CODE: Table = &[
    ("FF D0 00 10 02 CAFE", "9000"),
    ("FF D1 00 10 01 CA", "9000"),
    ("FF B0 00 10 02", "CAFE 9000"),
    ("FF B2 00 10 01", "FE 9000"),
];

on_readers!(sle4442);
fn sle4442(model: Model) {
    let kiosk = setup(model).start();
    visit(&kiosk, "sle4442,code=123456", SLE4442_ATR, SLE4442);
    visit(&kiosk, "sle4432", SLE4442_ATR, WITHOUT_CODE);
}

on_readers!(sle4428);
fn sle4428(model: Model) {
    let kiosk = setup(model).start();
    visit(&kiosk, "sle4428,code=1234", SLE4428_ATR, SLE4428);
    visit(&kiosk, "sle4418", SLE4428_ATR, WITHOUT_CODE);
}

on_readers!(a_reader_s_length_limits_do_not_show);
fn a_reader_s_length_limits_do_not_show(model: Model) {
    let kiosk = setup(model).start();
    for (name, header, length) in [("sle4432", "A2131091", 252u16), ("sle4418", "92231091", 1017)] {
        let card = kiosk.connect(name);
        let data = apdu::pattern(length);
        let write = [&hex("FF D0 00 04 00")[..], &length.to_be_bytes(), &data].concat();
        assert_eq!(card.transmit(&write), apdu::ok(&[]));
        let content = [hex(header), data].concat();
        assert_eq!(card.transmit(&hex("FF B0 00 00 00")), apdu::ok(&content[..256]));
        let read_all = [&hex("FF B0 00 00 00")[..], &(length + 4).to_be_bytes()].concat();
        assert_eq!(card.transmit(&read_all), apdu::ok(&content));
        finish(&kiosk);
    }
}

on_readers!(wrong_codes_lock_the_chip_for_good);
fn wrong_codes_lock_the_chip_for_good(model: Model) {
    let kiosk = setup(model).start();
    for (name, wrong, right) in [("sle4442", "03 000000", "03 FFFFFF"), ("sle4428", "02 0000", "02 FFFF")] {
        let card = kiosk.connect(name);
        let mut presentations = 0;
        while kiosk.sim.card_counter("tries") > 0 {
            let response = card.transmit(&hex(&format!("FF 20 00 00 {wrong}")));
            presentations += 1;
            assert_eq!(kiosk.sim.card_counter("presentations"), presentations);
            assert_eq!((response[0], response[1].count_ones().into()), (0x90, kiosk.sim.card_counter("tries")));
        }
        assert!(presentations >= 3);
        card.expect(&format!("FF 20 00 00 {right}"), "9000");
        play(&card, &[("FF D0 00 40 01 00", "6982"), ("FF B0 00 40 01", "FF 9000")]);
        finish(&kiosk);
    }
}

on_readers!(the_next_program_does_not_inherit_the_code);
fn the_next_program_does_not_inherit_the_code(model: Model) {
    let kiosk = setup(model).start();
    let mut card = kiosk.connect("sle4442");
    for disposition in [Disposition::ResetCard, Disposition::UnpowerCard] {
        card.expect("FF 20 00 00 03 FFFFFF", "9007");
        reconnect(&mut card, disposition);
        play(&card, &[("FF D0 00 40 01 00", "6982"), ("FF B1 00 00 04", "07 000000 9000")]);
    }
    finish(&kiosk);
}

on_readers!(a_hidden_counter_is_not_taken_for_a_locked_chip: crt310nu);
fn a_hidden_counter_is_not_taken_for_a_locked_chip(model: Model) {
    let kiosk = setup(model).sim_command("set sle_counter hidden").start();
    let (wrong, right, counter) = ("FF 20 00 00 03 111111", "FF 20 00 00 03 000000", "FF B1 00 00 04");
    let table = [
        (counter, "6A81"),
        (wrong, "9001"),
        (right, "9007"),
        (counter, "07 000000 9000"),
        ("FF A4 00 00 01 06", "9000"),
        (wrong, "9001"),
        (wrong, "9001"),
        (wrong, "9000"),
        (right, "9000"),
    ];
    visit(&kiosk, "sle4442,code=000000", SLE4442_ATR, &table);
    assert_eq!(kiosk.sim.card_counter("presentations"), 6);
}
