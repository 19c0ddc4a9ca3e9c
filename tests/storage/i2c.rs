//! I2C chips, on the readers that take them.

use rig::{Connection, Kiosk, Model, apdu, hex, on_readers};

use crate::{Table, finish, play, setup, visit};

pub const I2C_ATR: &str = "3B 04 49 32 43 2E";

/// A 24C16, of which the driver has not been told.
const SMALL: Table = &[
    ("FF B0 00 00 02", "FFFF 9000"),
    // With the wrong length of address, a write would land elsewhere.
    ("FF D0 00 00 01 00", "6985"),
    ("FF A4 00 00 01 01", "9000"),
    // Across a page, which would wrap on the chip, and across 256.
    ("FF D0 00 0E 04 F2 10 03 15", "9000"),
    ("FF B0 00 00 13", "FFFFFFFF FFFFFFFF FFFFFFFF FFFF F2 10 03 15 FF 9000"),
    ("FF 01 00 00 01 04", "9000"),
    ("FF D6 00 FF 02 CAFE", "9000"),
    ("FF B0 00 FE 04", "FF CAFE FF 9000"),
    ("FF D0 07 FF 01 5A", "9000"),
    ("FF B0 07 FE 00", "FF 5A 9000"),
    ("FF B0 07 FF 02", "6A82"),
    ("FF D0 08 00 01 00", "6A82"),
    // Malformed, or not for this chip.
    ("FF 01 00 00 01 08", "6A80"),
    ("FF 01 00 00 02 0404", "6700"),
    ("FF A4 00 01 01 01", "6B00"),
    ("FF A4 00 00 01 06", "6A81"),
    ("FF 20 00 00 03 FFFFFF", "6A81"),
    ("FF B1 00 00 04", "6A81"),
    ("FF D1 00 00 01 FF", "6A81"),
    ("00 B0 00 00 01", "6E00"),
];

/// A 24C64.
const LARGE: Table = &[
    ("FF A4 00 00 01 02", "9000"),
    ("FF 01 00 00 01 05", "9000"),
    ("FF D0 10 1E 04 F2 10 03 15", "9000"),
    ("FF B0 10 1D 06", "FF F2 10 03 15 FF 9000"),
    ("FF B0 10 00 02", "FFFF 9000"),
    ("FF B0 00 1E 04", "FFFFFFFF 9000"),
    ("FF D0 1F FF 01 5A", "9000"),
    ("FF B0 1F FF 01", "5A 9000"),
];

const WRITE_PROTECTED: Table =
    &[("FF A4 00 00 01 01", "9000"), ("FF D0 00 20 02 CAFE", "6581"), ("FF B0 00 20 02", "FFFF 9000")];

on_readers!(i2c where I2c);
fn i2c(model: Model) {
    let kiosk = setup(model).start();
    visit(&kiosk, "24c16", I2C_ATR, SMALL);
    visit(&kiosk, "24c64", I2C_ATR, LARGE);
    visit(&kiosk, "24c02,wp=on", I2C_ATR, WRITE_PROTECTED);
}

/// Writes 100 bytes that end where the chip does, and reads them back.
#[track_caller]
fn use_the_end(card: &Connection, size: usize) {
    let (data, address) = (apdu::pattern(100), u16::try_from(size - 100).unwrap().to_be_bytes());
    assert_eq!(card.transmit(&[&hex("FF D0")[..], &address, &[100], &data].concat()), apdu::ok(&[]), "size {size}");
    assert_eq!(card.transmit(&[&hex("FF B0")[..], &address, &[100]].concat()), apdu::ok(&data), "size {size}");
}

on_readers!(every_size_works_to_its_end where I2c);
fn every_size_works_to_its_end(model: Model) {
    use_every_size(&setup(model).start());
}

on_readers!(a_reader_that_checks_the_type_is_offered_each: crt310v4);
fn a_reader_that_checks_the_type_is_offered_each(model: Model) {
    use_every_size(&setup(model).sim_command("set i2c_type checked").start());
}

fn use_every_size(kiosk: &Kiosk) {
    let largest = kiosk.sim.model.spec().i2c_kilobits;
    for kilobits in [1, 2, 4, 8, 16, 32, 64, 128, 256].into_iter().filter(|&kilobits| kilobits <= largest) {
        let card = kiosk.connect(&format!("24c{kilobits:02}"));
        assert_eq!(kiosk.sim.card_counter("writes"), 0);
        card.expect(if kilobits <= 16 { "FF A4 00 00 01 01" } else { "FF A4 00 00 01 02" }, "9000");
        use_the_end(&card, 128 * kilobits);
        finish(kiosk);
    }
}

on_readers!(the_setting_stands_for_a_select_and_knows_the_size where I2c);
fn the_setting_stands_for_a_select_and_knows_the_size(model: Model) {
    let kiosk = setup(model).option("i2c=24c32").start();
    let card = kiosk.connect("24c32");
    use_the_end(&card, 4096);
    // On the chip, this address would roll over to 0.
    play(&card, &[("FF D0 10 00 01 00", "6A82"), ("FF A4 00 00 01 02", "9000"), ("FF B0 10 00 01", "6A82")]);
    finish(&kiosk);
}

on_readers!(elsewhere_the_card_is_mute where !I2c);
fn elsewhere_the_card_is_mute(model: Model) {
    let kiosk = setup(model).start();
    kiosk.insert("24c16").wait_mute();
    finish(&kiosk);
}
