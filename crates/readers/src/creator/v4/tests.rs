use ifd_kiosk_api::{Colour, Signal};

use super::*;
use crate::I2cCard;
use crate::creator::testing::Dialogue;
use crate::port::script::Script;
use crate::{Reader, Standard, Voltage};

/// A reader that has been started empty.
fn started() -> (Dialogue, Box<dyn Reader>) {
    started_for(None)
}

/// The same, with the `i2c` setting.
fn started_for(i2c: Option<I2c>) -> (Dialogue, Box<dyn Reader>) {
    let mut line = Dialogue::new("crt310v4", Script::serial());
    line.options.i2c = i2c.map_or(I2cCard::Any, I2cCard::Known);
    let mut reader = line.reader();
    line.turns("C11>N11B0 C10>N10B0 C071>P0700CRT-310-U4.0 C10>P1000 C\u{A3}0>P\u{A3}0001V40EU0D2");
    assert_eq!(reader.start().unwrap(), Fitted { contacts: true, antenna: true, sams: 2, tracks: Vec::new() });
    (line, reader)
}

#[test]
fn a_unit_without_heads_has_no_stripe() {
    let (_line, mut reader) = started();
    assert!(reader.stripe().is_none() && reader.stripe_bits().is_none());
}

#[test]
fn a_long_apdu_is_refused_unsent() {
    let (_line, mut reader) = started();
    for command in [&[1; 262][..], &[0, 0xB0, 0, 0, 0, 1, 1]] {
        assert_eq!(reader.transmit(Socket::Card, command).unwrap_err().cause, Cause::Unsupported);
    }
}

#[test]
fn a_refused_i2c_size_is_followed_by_a_smaller_one() {
    let (line, mut reader) = started();
    line.turns("C23>P2302 CT050>NT062 CT1>PT102 CT040>NT063 CT1>PT102");
    line.turns("CT030>PT0023 CT3\0\u{B0}\0\0\u{1}>PT302x\u{90}\0");
    assert_eq!(reader.i2c().unwrap().activate(I2c::C16), Ok(()));
}

#[test]
fn a_unit_that_knows_no_i2c_sizes_finds_the_size_if_a_chip_is_set() {
    let (line, mut reader) = started_for(Some(I2c::C02));
    line.turns("C23>P2302 CT020>NT004 CT1>PT102 CT010>NT001 CT1>PT102");
    line.turns("CT000>PT0022 CT3\0\u{B0}\0\0\u{1}>PT302x\u{90}\0");
    assert_eq!(reader.i2c().unwrap().activate(I2c::C02), Ok(()));
}

#[test]
fn no_other_unit_is_left_to_find_an_i2c_size() {
    for (setting, code) in [(None, "04"), (Some(I2c::C02), "63")] {
        let (line, mut reader) = started_for(setting);
        line.turns(&format!("C23>P2302 CT020>NT0{code} CT1>PT102 CT010>NT004 CT1>PT102"));
        assert_eq!(reader.i2c().unwrap().activate(I2c::C02).unwrap_err().class(), Class::Chip);
    }
}

#[test]
fn the_light_is_set_in_the_coding_that_the_reader_knows() {
    let (line, mut reader) = started();
    line.turns("C\u{80}10>P\u{80}100 C\u{80}21>N\u{80}201 C\u{80}11>P\u{80}100 C\u{80}00>P\u{80}000");
    assert_eq!(reader.light().unwrap().show(Signal::Steady(Colour::Red)), Ok(()));
}

#[test]
fn an_i2c_write_is_sent_in_the_form_that_the_reader_knows() {
    let (line, mut reader) = started();
    line.turns("CT4\0\u{D0}\0\0\u{1}x>NT404 CT3\0\u{D0}\0\0\u{1}x>PT302\u{90}\0");
    assert_eq!(reader.i2c().unwrap().write(0, b"x"), Ok(()));
}

#[test]
fn a_doubtful_configuration_takes_nothing_away() {
    for configuration in [&b"1V40PU0D5"[..], b"1V40HU0D5", b""] {
        let everything = Fitted { contacts: true, antenna: true, sams: 5, tracks: TRACKS.to_vec() };
        assert_eq!(fitted_by_configuration(configuration), everything);
    }
}

#[test]
fn an_ultralight_read_rolls_over() {
    let (line, mut reader) = started();
    line.turns("C`3\0\u{B0}\u{F}\0\u{1}>P`302last\u{90}\0 C`3\0\u{B0}\0\0\u{3}>P`302000011112222\u{90}\0");
    assert_eq!(*reader.contactless().unwrap().read_pages(15).unwrap(), *b"last000011112222");
}

#[test]
fn a_card_that_was_taken_is_not_reported_as_binned() {
    let (line, mut reader) = started();
    line.turns("C10>P1001 C25>N2540 C10>P1000");
    assert_eq!(reader.bin().unwrap().capture().unwrap_err().cause, Cause::NoMedia);
}

#[test]
fn an_error_that_stops_nothing_does_not_hide_the_position() {
    let (line, mut reader) = started();
    for code in ["50", "19"] {
        line.turns(&format!("C10>N10{code} C12>P120200001100"));
        assert_eq!(reader.position(), Ok(crate::Position::Inside));
    }
}

#[test]
fn emv_at_3_volts_is_refused() {
    let mut line = Dialogue::new("crt310v4", Script::serial());
    (line.options.standard, line.options.voltage) = (Standard::Emv, Voltage::Three);
    assert_eq!(line.reader().start().unwrap_err().cause, Cause::BadSetting);
}
