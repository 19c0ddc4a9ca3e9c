use super::{card, hex};
use crate::card::Addressing::{OneByte, TwoBytes};

#[test]
fn an_sle_is_written_only_after_its_code_and_until_power_off() {
    for (name, code, header) in [("sle4442", "123456", "A2131091"), ("sle4428", "1234", "92231091")] {
        let mut card = card(&format!("{name},code={code}"));
        let chip = card.sle().unwrap();
        assert_eq!(chip.reset().to_vec(), hex(header));
        chip.write(40, 0x11);
        assert_eq!((chip.read(40), chip.read_security(1)), (0xFF, 0));
        assert!(chip.present_code(&hex(code)));
        chip.write(40, 0x22);
        chip.write_security(1, 0x99);
        assert_eq!((chip.read(40), chip.read_security(1)), (0x22, 0x99));
        chip.power_off();
        chip.reset();
        chip.write(40, 0x33);
        assert_eq!(chip.read(40), 0x22);
        assert!(!chip.present_code(&hex(code)));
        assert_eq!((card.counters().writes, card.counters().presentations), (4, 2));
    }
}

#[test]
fn an_sle_locks_for_good() {
    for (name, tries, right, wrong) in [("sle4442", 3, "FFFFFF", "FFFF00"), ("sle4428", 8, "FFFF", "00FF")] {
        let mut card = card(name);
        let chip = card.sle().unwrap();
        chip.reset();
        assert!(!chip.present_code(&hex(wrong)) && chip.present_code(&hex(right)));
        for left in (0..tries).rev() {
            assert!(!chip.present_code(&hex(wrong)));
            assert_eq!(chip.read_security(0).count_ones(), left);
        }
        chip.write_security(0, 0xFF);
        assert!(!chip.present_code(&hex(right)));
    }
}

#[test]
fn a_comparison_that_spends_no_try_opens_nothing() {
    let mut card = card("sle4428,code=1234,tries=2");
    let chip = card.sle().unwrap();
    chip.reset();
    let compare = |chip: &mut crate::card::Sle| {
        chip.compare(1, 0x12);
        chip.compare(2, 0x34);
        chip.write(1021, 0xFF);
        [1021, 1022, 1023].map(|address| chip.read(address))
    };
    assert_eq!(compare(chip), [0x03, 0, 0]);
    chip.write(1021, 0x01);
    assert_eq!(compare(chip), [0xFF, 0x12, 0x34]);
}

#[test]
fn protection_needs_the_data_and_lasts() {
    for (name, bytes) in [("sle4432", 4), ("sle4418", 128)] {
        let mut card = card(name);
        let chip = card.sle().unwrap();
        chip.reset();
        chip.protect(8, 0x00);
        chip.protect(9, 0xFF);
        chip.protect(32, 0xFF);
        for address in [0, 8, 9] {
            chip.write(address, 0x55);
        }
        assert_eq!([chip.read(0) & 0x0F, chip.read(8), chip.read(9)], [0x02, 0x55, 0xFF]);
        assert_eq!((&chip.protection_bits()[..2], chip.protection_bits().len()), (&[0xF0, 0xFD][..], bytes));
        assert_eq!(chip.is_protected(32), name == "sle4418");
        assert_eq!(chip.read_security(0), 0xFF);
    }
}

#[test]
fn i2c_writes_wrap_in_their_page_and_reads_at_the_end() {
    for (name, size, page) in [("24c01", 128, 8), ("24c16", 2048, 16), ("24c64", 8192, 32), ("24c512", 65_536, 128)] {
        let mut card = card(name);
        let chip = card.i2c().unwrap();
        let (bus, last) = (chip.addressing(), (size - 1) as u16);
        assert_eq!((chip.size(), chip.page_size()), (size, page));
        assert!(chip.write(bus, 0, &[7]) && chip.write(bus, last, &[1, 2]));
        assert_eq!(chip.read(bus, last, 2).unwrap(), [1, 7]);
        assert_eq!(chip.read(bus, (size - page) as u16, 1).unwrap(), [2]);
    }
}

#[test]
fn i2c_chips_misunderstand_the_wrong_addressing() {
    let mut small = card("24c02");
    let chip = small.i2c().unwrap();
    assert_eq!(chip.read(OneByte, 256, 1), None);
    assert!(chip.write(TwoBytes, 0x0010, &[0xAA]));
    assert_eq!(chip.read(OneByte, 0, 2).unwrap(), [0x10, 0xAA]);
    let mut large = card("24c32");
    let chip = large.i2c().unwrap();
    assert!(chip.write(OneByte, 0x01, &[0x02, 0xAA]));
    assert_eq!(chip.read(TwoBytes, 0x0102, 1).unwrap(), [0xAA]);
}

#[test]
fn a_protected_i2c_chip_acknowledges_and_ignores() {
    let mut card = card("24c16,wp=on");
    assert!(card.i2c().unwrap().write(OneByte, 0, &[1]));
    assert_eq!(card.i2c().unwrap().read(OneByte, 0, 1).unwrap(), [0xFF]);
    assert_eq!(card.counters().writes, 1);
}
