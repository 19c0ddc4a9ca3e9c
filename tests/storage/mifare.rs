//! MIFARE Classic and Ultralight, on the readers that have an antenna.

use pcsc::Disposition;
use rig::{Kiosk, Model, on_readers};

use crate::{Table, finish, play, reconnect, setup, visit};

pub const CLASSIC_1K_ATR: &str = "3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 01 00 00 00 00 6A";
pub const CLASSIC_4K_ATR: &str = "3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 02 00 00 00 00 69";
pub const ULTRALIGHT_ATR: &str = "3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 03 00 00 00 00 68";

const LOAD_KEY: (&str, &str) = ("FF 82 00 00 06 FFFFFFFFFFFF", "9000");
const OPEN_SECTOR_1: (&str, &str) = ("FF 86 00 00 05 01 00 04 60 00", "9000");
const ZEROS: &str = "00000000 00000000 00000000 00000000 9000";

const CLASSIC: Table = &[
    ("FF CA 00 00 00", "1A2B3C4D 9000"),
    ("FF CA 01 00 00", "6A81"),
    // A sector opens only to its key, and a wrong one does not end the session.
    ("FF B0 00 04 10", "6982"),
    ("FF 86 00 00 05 01 00 04 60 00", "6984"),
    ("FF 82 00 00 06 A0A1A2A3A4A5", "9000"),
    ("FF 82 20 01 06 000000000000", "9000"),
    ("FF 86 00 00 05 01 00 04 60 01", "6300"),
    ("FF B0 00 04 10", "6982"),
    ("FF 86 00 00 05 01 00 04 60 00", "9000"),
    ("FF B0 00 04 10", ZEROS),
    ("FF B0 00 08 10", "6982"),
    ("FF D6 00 04 10 F2100203 04050615 08090A0B 0C0D0E0F", "9000"),
    ("FF B0 00 04 00", "F2100203 04050615 08090A0B 0C0D0E0F 9000"),
    ("FF D6 00 05 20 11111111 11111111 11111111 11111111 22222222 22222222 22222222 22222222", "9000"),
    ("FF B0 00 05 20", "11111111 11111111 11111111 11111111 22222222 22222222 22222222 22222222 9000"),
    // The old form of authenticate. One sector is open at a time.
    ("FF 88 00 3C 60 00", "9000"),
    ("FF B0 00 3E 10", ZEROS),
    ("FF B0 00 04 10", "6982"),
    // The maker's block cannot be written.
    ("FF 88 00 00 60 00", "9000"),
    ("FF D6 00 00 10 00000000 00000000 00000000 00000000", "6581"),
    // Values: the ACS forms, the OMNIKEY ones and part 3's.
    ("FF 88 00 08 60 00", "9000"),
    ("FF B1 00 08 04", "6981"),
    ("FF D7 00 08 05 00 00000100", "9000"),
    ("FF B0 00 08 10", "00010000 FFFEFFFF 00010000 08F708F7 9000"),
    ("FF D7 00 08 05 01 00010002", "9000"),
    ("FF D7 00 08 05 02 00000001", "9000"),
    ("FF B1 00 08 04", "00010101 9000"),
    ("FF D4 00 08 04 10000000", "9000"),
    ("FF D8 00 08 04 00000100", "9000"),
    ("FF B1 00 08 00", "00000111 9000"),
    ("FF C2 00 03 0B A0 09 80 01 08 81 04 01000000 00", "C0 03 00 9000 9000"),
    ("FF C2 00 03 0B A1 09 80 01 08 81 04 14010000 00", "C0 03 00 9000 9000"),
    ("FF B1 00 08 04", "FFFFFFFE 9000"),
    ("FF D7 00 08 05 01 FFFFFFFF", "9000"),
    ("FF D7 00 08 02 03 09", "9000"),
    ("FF B1 00 09 04", "FFFFFFFD 9000"),
    ("FF D7 00 08 02 03 0C", "6982"),
    ("FF D7 00 0B 05 00 00000001", "6981"),
    // Data must not spill into a trailer.
    ("FF D6 00 0A 20 00000000 00000000 00000000 00000000 00000000 00000000 00000000 00000000", "6700"),
    // Malformed.
    ("FF B0 00 08 08", "6C10"),
    ("FF D6 00 08 04 00000000", "6700"),
    ("FF 82 00 00 05 FFFFFFFFFF", "6700"),
    ("FF 82 00 21 06 FFFFFFFFFFFF", "6988"),
    ("FF 82 80 00 06 FFFFFFFFFFFF", "6A81"),
    ("FF 86 00 00 05 01 00 04 62 00", "6986"),
    ("FF 86 00 00 05 02 00 04 60 00", "6A80"),
    ("FF 86 01 00 05 01 00 04 60 00", "6B00"),
    ("FF 86 00 00 05 01 01 00 60 00", "6A82"),
    ("FF 88 00 04 60", "6700"),
    ("FF D7 00 08 05 04 00000001", "6A80"),
    ("FF 20 00 00 03 FFFFFF", "6A81"),
    ("00 A4 04 00 02 3F00", "6E00"),
    // A block that holds no value.
    ("FF D7 00 0A 05 01 00000001", "6581"),
];

const ULTRALIGHT: Table = &[
    ("FF CA 00 00 00", "04112233445566 9000"),
    ("FF D6 00 04 04 F2100315", "9000"),
    ("FF D6 00 05 10 CAFEF00D 00000000 00000000 00000000", "9000"),
    ("FF B0 00 04 10", "F2100315 CAFEF00D 00000000 00000000 9000"),
    ("FF B0 00 05 04", "CAFEF00D 9000"),
    // A read rolls over at the end, into the UID.
    ("FF D6 00 0F 04 01020304", "9000"),
    ("FF B0 00 0F 07", "01020304 041122 9000"),
    // A refusal halts the chip, which does not show.
    ("FF D6 00 00 04 00000000", "6581"),
    ("FF B0 00 04 04", "F2100315 9000"),
    ("FF B0 00 10 04", "6A82"),
    ("FF D6 00 06 04 05060708", "9000"),
    ("FF D6 00 04 03 000000", "6700"),
    ("FF D6 00 04 10 00000000 11111111 00000000 00000000", "6700"),
    ("FF 88 00 04 60 00", "6A81"),
    ("FF B1 00 04 04", "6A81"),
];

on_readers!(classic where Antenna);
fn classic(model: Model) {
    let kiosk = setup(model).start();
    let end_of_1k = [("FF 88 00 40 60 00", "6A82")];
    visit(&kiosk, "mifare1k,key=A0A1A2A3A4A5", CLASSIC_1K_ATR, &[CLASSIC, &end_of_1k].concat());
    visit(&kiosk, "mifare4k,key=A0A1A2A3A4A5", CLASSIC_4K_ATR, CLASSIC);
}

on_readers!(ultralight where Antenna);
fn ultralight(model: Model) {
    visit(&setup(model).start(), "ultralight", ULTRALIGHT_ATR, ULTRALIGHT);
}

on_readers!(the_upper_sectors_of_a_4k where Antenna);
fn the_upper_sectors_of_a_4k(model: Model) {
    let kiosk = setup(model).option(if model == Model::Crt310nu { "mifare_4k_keys=on" } else { "" }).start();
    let table = [
        LOAD_KEY,
        ("FF 88 00 7C 60 00", "9000"),
        ("FF B0 00 7E 10", ZEROS),
        // From block 128 on, a sector has 16 blocks.
        ("FF 88 00 F0 60 00", "9000"),
        ("FF D6 00 F3 10 00112233 44556677 8899AABB CCDDEEFF", "9000"),
        ("FF B0 00 F3 10", "00112233 44556677 8899AABB CCDDEEFF 9000"),
        ("FF D7 00 FE 05 00 00000007", "9000"),
        ("FF D7 00 FE 05 02 00000002", "9000"),
        ("FF B1 00 FE 04", "00000005 9000"),
        ("FF B0 00 EE 10", "6982"),
    ];
    visit(&kiosk, "mifare4k", CLASSIC_4K_ATR, &table);
}

on_readers!(a_session_ends_at_a_reset_and_keys_go_with_the_card where Antenna);
fn a_session_ends_at_a_reset_and_keys_go_with_the_card(model: Model) {
    let kiosk = setup(model).start();
    let mut card = kiosk.connect("mifare1k");
    play(&card, &[LOAD_KEY, OPEN_SECTOR_1]);
    reconnect(&mut card, Disposition::ResetCard);
    play(&card, &[("FF B0 00 04 10", "6982"), OPEN_SECTOR_1, ("FF B0 00 04 10", ZEROS)]);
    finish(&kiosk);
    visit(&kiosk, "mifare1k", CLASSIC_1K_ATR, &[(OPEN_SECTOR_1.0, "6984")]);
}

/// Key A becomes 010203040506 and key B B0B1B2B3B4B5. Key A may then read, and only key B write.
const WRITE_TRAILER: &str = "FF D6 00 07 10 010203040506 787788 69 B0B1B2B3B4B5";

on_readers!(a_trailer_sets_keys_and_rights where TrailerWrites);
fn a_trailer_sets_keys_and_rights(model: Model) {
    let write = "FF D6 00 04 10 00000000 00000000 00000000 00000001";
    let table = [
        LOAD_KEY,
        OPEN_SECTOR_1,
        (WRITE_TRAILER, "9000"),
        (OPEN_SECTOR_1.0, "6300"),
        ("FF 82 00 00 06 010203040506", "9000"),
        ("FF 82 00 01 06 B0B1B2B3B4B5", "9000"),
        OPEN_SECTOR_1,
        ("FF B0 00 04 10", ZEROS),
        (write, "6581"),
        ("FF 86 00 00 05 01 00 04 61 01", "9000"),
        (write, "9000"),
    ];
    visit(&setup(model).start(), "mifare1k", CLASSIC_1K_ATR, &table);
}

on_readers!(a_reader_that_cannot_write_a_trailer_says_so where Antenna, !TrailerWrites);
fn a_reader_that_cannot_write_a_trailer_says_so(model: Model) {
    let table = [LOAD_KEY, OPEN_SECTOR_1, (WRITE_TRAILER, "6A81"), ("FF B0 00 04 10", ZEROS)];
    visit(&setup(model).start(), "mifare1k", CLASSIC_1K_ATR, &table);
}

fn stored_keys(kiosk: &Kiosk) -> Vec<String> {
    let writes = kiosk.sim.events("flash").into_iter().map(|event| event["what"].as_str().unwrap().to_owned());
    writes.filter(|what| what.starts_with("key")).collect()
}

on_readers!(stored_keys_are_spared: crt310nu);
fn stored_keys_are_spared(model: Model) {
    let kiosk = setup(model).start();
    let table = [("FF 82 00 00 06 A0A1A2A3A4A5", "9000"), OPEN_SECTOR_1, OPEN_SECTOR_1, ("FF 88 00 40 60 00", "6A81")];
    for _ in 0..2 {
        visit(&kiosk, "mifare4k,key=A0A1A2A3A4A5", CLASSIC_4K_ATR, &table);
    }
    assert_eq!(stored_keys(&kiosk), ["key_a_1"]);
}
