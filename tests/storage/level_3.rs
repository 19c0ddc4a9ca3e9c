//! Frames of a program's own making, in part 3's transparent session.

use rig::{Model, apdu, on_readers};

use crate::mifare::ULTRALIGHT_ATR;
use crate::{Table, finish, play, setup, visit};

const DONE: &str = "C0 03 00 9000 9000";
const START: &str = "FF C2 00 00 02 81 00";
const END: &str = "FF C2 00 00 02 82 00";
/// Ultralight's READ of page 4.
const READ_PAGE_4: &str = "FF C2 00 01 04 95 02 30 04 00";
const PAGE_4: &str = "C0 03 00 9000 92 01 00 96 02 0000 97 10 CAFEF00D 00000000 00000000 00000000 9000";

const ULTRALIGHT: Table = &[
    ("FF D6 00 04 04 CAFEF00D", "9000"),
    (START, DONE),
    (READ_PAGE_4, PAGE_4),
    // Framing flags, a timer of 100 ms and a frame, in one command.
    ("FF C2 00 01 0F 90 02 0000 5F46 04 A0860100 95 02 30 04 00", PAGE_4),
    // With the field off there is no answer.
    ("FF C2 00 00 02 83 00", DONE),
    (READ_PAGE_4, "C0 03 01 6401 6401"),
    ("FF C2 00 00 02 84 00", DONE),
    (READ_PAGE_4, PAGE_4),
    // The reply names the step that failed.
    ("FF C2 00 00 04 81 00 99 00", "C0 03 02 6A81 6A81"),
    ("FF C2 00 02 04 8F 02 00 04", "C0 03 01 6A81 6A81"),
    ("FF C2 00 01 03 95 02 30", "6700"),
    (END, DONE),
    ("FF B0 00 04 04", "CAFEF00D 9000"),
];

on_readers!(frames_reach_a_storage_card where Level3);
fn frames_reach_a_storage_card(model: Model) {
    visit(&setup(model).start(), "ultralight", ULTRALIGHT_ATR, ULTRALIGHT);
}

on_readers!(a_cpu_card_goes_down_to_level_3_and_back where Level3);
fn a_cpu_card_goes_down_to_level_3_and_back(model: Model) {
    let kiosk = setup(model).start();
    let card = kiosk.connect("desfire");
    let down = ("FF C2 00 02 04 8F 02 00 03", "C0 03 00 9000 8F 01 20 9000");
    play(&card, &[(START, DONE), (READ_PAGE_4, "C0 03 01 6985 6985"), down, ("80 18 00 00", "6E00")]);
    // Switching the field off and on does not change the level.
    play(&card, &[("FF C2 00 00 04 83 00 84 00", DONE), ("80 18 00 00", "6E00")]);
    card.expect("FF C2 00 02 04 8F 02 00 04", "C0 03 00 9000 5F51 06 3B8180018080 9000");
    play(&card, &[("80 18 00 00", "9000"), down, (END, DONE)]);
    assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
    finish(&kiosk);
}

on_readers!(a_reader_without_it_says_so where Antenna, !Level3);
fn a_reader_without_it_says_so(model: Model) {
    let refused = "C0 03 01 6A81 6A81";
    visit(&setup(model).start(), "ultralight", ULTRALIGHT_ATR, &[(START, refused), (READ_PAGE_4, refused)]);
}
