use super::{card, hex};
use crate::card::{
    Classic, Contactless, Frame, Identity,
    KeyType::{self, A, B},
    Refusal::{Nak, Silent},
    Voltage,
};

const KEY: [u8; 6] = [0xFF; 6];

fn active(description: &str) -> Contactless {
    let mut chip = card(description).contactless.unwrap();
    chip.activate();
    chip
}

fn open(chip: &mut Contactless, block: u8, key: KeyType) -> &mut Classic {
    chip.activate();
    let classic = chip.classic().unwrap();
    classic.authenticate(block, key, &KEY).unwrap();
    classic
}

fn trailer(access: &str) -> [u8; 16] {
    [&KEY[..], &hex(access), &KEY].concat().try_into().unwrap()
}

#[test]
fn type_a_chips_name_themselves() {
    for (name, expected) in [
        ("typea", (0x0004, 4, 0x20)),
        ("typea,uid=00112233445566778899", (0x0084, 10, 0x20)),
        ("desfire", (0x0344, 7, 0x20)),
        ("mifare1k", (0x0004, 4, 0x08)),
        ("mifare4k,uid=04112233445566", (0x0042, 7, 0x18)),
        ("ultralight", (0x0044, 7, 0x00)),
    ] {
        let Identity::A { atqa, uid, sak, ats } = active(name).identity().clone() else { panic!("{name}") };
        assert_eq!((atqa, uid.len(), sak), expected);
        assert_eq!(ats.map(|ats| ats.len() == usize::from(ats[0])), (sak == 0x20).then_some(true));
    }
    assert!(matches!(active("typeb,uid=01020304").identity(), Identity::B { pupi: [1, 2, 3, 4], .. }));
}

#[test]
fn both_interfaces_of_a_dual_card_share_one_chip() {
    let count = hex("80160000 04");
    let mut card = card("dual");
    card.cpu().unwrap().cold_reset(Voltage::V5).unwrap();
    card.cpu().unwrap().transmit(&count).unwrap();
    let chip = card.contactless.as_mut().unwrap();
    assert_eq!(chip.transmit(&count), None);
    chip.activate();
    assert_eq!(chip.transmit(&count).unwrap().bytes, hex("00000002 9000"));
    assert_eq!((card.counters().apdus, card.counters().counter), (2, 2));
}

#[test]
fn a_classic_halts_after_a_wrong_key_or_a_closed_sector() {
    let mut chip = active("mifare1k");
    let classic = chip.classic().unwrap();
    assert_eq!(classic.authenticate(4, A, &[0; 6]), Err(Silent));
    assert_eq!(classic.authenticate(4, A, &KEY), Err(Silent));
    assert_eq!(open(&mut chip, 4, A).read(8), Err(Nak));
    assert!(!chip.is_active());
    assert_eq!(open(&mut chip, 4, A).authenticate(64, A, &KEY), Err(Nak));
}

#[test]
fn a_classic_guards_block_0_and_its_keys() {
    let mut chip = active("mifare1k");
    let classic = open(&mut chip, 0, A);
    assert_eq!(classic.read(0).unwrap()[..8], hex("1A2B3C4D 40 08 0400"));
    assert_eq!(classic.read(3).unwrap()[..], hex("000000000000 FF078069 FFFFFFFFFFFF"));
    assert_eq!(classic.write(0, &[0; 16]), Err(Nak));
    assert_eq!(open(&mut chip, 0, B).read(1), Err(Nak), "a readable key B opens nothing");
}

#[test]
fn access_bits_decide_who_may_write() {
    let mut chip = active("mifare4k");
    let (first, last) = (Classic::first_block(39).unwrap(), 255);
    // Either key reads the data and only key B writes it.
    open(&mut chip, first, A).write(last, &trailer("78778869")).unwrap();
    assert_eq!(open(&mut chip, first, A).write(last - 1, &[1; 16]), Err(Nak));
    open(&mut chip, first, B).write(last - 1, &[2; 16]).unwrap();
    assert_eq!(open(&mut chip, first, A).read(last - 1), Ok([2; 16]));
    assert_eq!(open(&mut chip, first, B).read(last).unwrap()[10..], [0; 6]);
    open(&mut chip, first, B).write(last, &trailer("00000000")).unwrap();
    assert_eq!(open(&mut chip, first, B).write(last, &trailer("FF078069")), Err(Nak));
}

#[test]
fn values_change_only_at_a_transfer() {
    assert_eq!(Classic::value_block(1_234_567, 17)[..], hex("87D61200 7829EDFF 87D61200 11EE11EE"));
    let mut chip = active("mifare1k");
    let classic = open(&mut chip, 4, A);
    let value = |classic: &mut Classic, block| Classic::value_of(&classic.read(block).unwrap());
    classic.write(4, &Classic::value_block(10, 4)).unwrap();
    classic.increment(4, 5).unwrap();
    assert_eq!(value(classic, 4), Some(10));
    classic.transfer(4).unwrap();
    classic.decrement(4, 20).unwrap();
    classic.transfer(4).unwrap();
    classic.decrement(4, 0).unwrap();
    classic.transfer(5).unwrap();
    assert_eq!(value(classic, 5), Some(-5));
    assert_eq!(classic.transfer(7), Err(Nak));
    assert_eq!(open(&mut chip, 4, A).increment(6, 1), Err(Nak));
}

#[test]
fn an_ultralight_rolls_over_and_keeps_its_one_time_bits() {
    let mut chip = active("ultralight");
    for frame in ["A2 0F 01020304", "A2 03 0F000000", "A2 03 F0000001", "A0 0E", "AABBCCDD 000000000000000000000000"] {
        assert_eq!(chip.exchange(&hex(frame)), Some(Frame::Ack), "{frame}");
    }
    assert_eq!(chip.exchange(&hex("30 0E")), Some(Frame::Data(hex("AABBCCDD 01020304 041122BF 33445566"))));
    assert_eq!(chip.ultralight().unwrap().read(3).unwrap()[..4], hex("FF000001"));
    assert_eq!(chip.exchange(&hex("A2 01 00000000")), Some(Frame::Nak(0)));
    assert_eq!(chip.exchange(&hex("30 00")), None);
}

#[test]
fn ultralight_locks_act_from_the_next_activation() {
    let mut chip = active("ultralight");
    // Locks page 4, and freezes the lock bits of pages 4 to 9.
    chip.ultralight().unwrap().write(2, [9, 9, 0x12, 0]).unwrap();
    chip.ultralight().unwrap().write(4, [1; 4]).unwrap();
    chip.activate();
    let ultralight = chip.ultralight().unwrap();
    ultralight.write(2, [0, 0, 0x20, 0x80]).unwrap();
    assert_eq!(ultralight.read(2).unwrap()[..4], hex("44481280"));
    assert_eq!(ultralight.write(4, [2; 4]), Err(Nak));
}
