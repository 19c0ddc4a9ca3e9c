//! ISO 14443-4 cards of types A and B, on the readers that have an antenna.

use pcsc::Disposition;
use rig::{Model, apdu, on_readers};

use crate::{Table, finish, reconnect, setup, visit};

pub const DESFIRE_ATR: &str = "3B 81 80 01 80 80";

/// What holds for both types, when the UID is C0FFEE01.
const LEVEL_4: Table = &[
    ("80 10 00 00 06 F2 10 03 04 06 15 00", "F2 10 03 04 06 15 9000"),
    ("80 18 00 00", "9000"),
    ("FF CA 00 00 00", "C0FFEE01 9000"),
    ("FF CA 00 00 04", "C0FFEE01 9000"),
    ("FF CA 00 00 02", "6C04"),
    ("FF CA 00 00 08", "C0FFEE01 6282"),
    ("FF CA 02 00 00", "6A81"),
    ("FF CA 00 00", "6700"),
    ("FF B0 00 04 10", "6A81"),
    ("FF 88 00 04 60 00", "6A81"),
    ("80 16 00 00 04", "00000001 9000"),
];

on_readers!(types_a_and_b where Antenna);
fn types_a_and_b(model: Model) {
    let kiosk = setup(model).start();
    for (card, atr, historical_bytes) in [
        ("typea", "3B 88 80 01 4B 49 4F 53 4B 53 49 4D 0B", "4B 49 4F 53 4B 53 49 4D 9000"),
        ("desfire", DESFIRE_ATR, "80 9000"),
        ("typeb", "3B 88 80 01 4B 53 49 4D 00 81 71 00 E5", "6A81"),
    ] {
        let table = [LEVEL_4, &[("FF CA 01 00 00", historical_bytes)]].concat();
        visit(&kiosk, &format!("{card},uid=C0FFEE01"), atr, &table);
        assert_eq!(kiosk.sim.card_counter("class_ff"), 0);
    }
}

on_readers!(uids_of_every_length where Antenna);
fn uids_of_every_length(model: Model) {
    let kiosk = setup(model).start();
    for order in ["low-first", "high-first"] {
        kiosk.sim.send(&format!("set atqa {order}"));
        // The bytes after the fourth could pass for a SAK and an ATS.
        let uids = ["04050607", "04050607200302", "04050607200605040302"];
        for (card, uids) in [("typea", &uids[..]), ("mifare1k", &uids[..2])] {
            for uid in uids {
                kiosk.connect(&format!("{card},uid={uid}")).expect("FF CA 00 00 00", &format!("{uid} 9000"));
                finish(&kiosk);
            }
        }
    }
}

on_readers!(a_reset_reaches_the_card where Antenna);
fn a_reset_reaches_the_card(model: Model) {
    let kiosk = setup(model).start();
    let mut card = kiosk.connect("typea");
    let moves = kiosk.sim.counter("moves");
    for disposition in [Disposition::ResetCard, Disposition::UnpowerCard] {
        assert_eq!(card.transmit(apdu::VERIFY), apdu::ok(&[]));
        reconnect(&mut card, disposition);
        assert_eq!(card.transmit(apdu::IS_VERIFIED), [0x63, 0xC3]);
    }
    assert_eq!(kiosk.sim.counter("moves"), moves);
    finish(&kiosk);
}

on_readers!(long_apdus_are_chained where Antenna, ExtendedApdus);
fn long_apdus_are_chained(model: Model) {
    let kiosk = setup(model).start();
    for name in ["typea", "typeb"] {
        let card = kiosk.connect(name);
        // A command is cut every 261 bytes and has 9 beside its data; a response is cut every 258, and has 2.
        for length in [255, 256, 257, 258, 513, 514, 515, 516, 65_535] {
            let data = apdu::pattern(length);
            assert!(card.transmit(&apdu::echo(&data)) == apdu::ok(&data), "{length} bytes to {name}");
        }
        finish(&kiosk);
    }
}

on_readers!(long_apdus_are_refused_unsent where Antenna, !ExtendedApdus);
fn long_apdus_are_refused_unsent(model: Model) {
    let kiosk = setup(model).start();
    let card = kiosk.connect("typea");
    for command in [apdu::echo(&apdu::pattern(256)), apdu::ask_pattern(257)] {
        assert!(card.try_transmit(&command).is_err());
    }
    assert_eq!(kiosk.sim.card_counter("apdus"), 0);
    assert_eq!(card.transmit(&apdu::echo(&apdu::pattern(255))), apdu::ok(&apdu::pattern(255)));
    assert_eq!(card.transmit(&apdu::ask_pattern(256)), apdu::ok(&apdu::pattern(256)));
    finish(&kiosk);
}
