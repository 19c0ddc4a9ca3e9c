//! Finding out what a card is, and cards that are nothing.

use std::fs;
use std::process::Command;

use pcsc::{Disposition, Error, Protocols, ShareMode};
use rig::{Ability, Background, Model, on_readers, scratch};

use crate::{finish, play, reconnect, setup};

/// A card's counts of all that could change it.
const CHANGES: [&str; 3] = ["writes", "presentations", "apdus"];

on_readers!(detection_never_writes_or_spends_a_try);
fn detection_never_writes_or_spends_a_try(model: Model) {
    let kiosk = setup(model).start();
    let contact = ["sle4442,tries=1", "sle4428,tries=1", "sle4432", "sle4418", "24c01", "24c16", "24c32", "24c512"];
    for name in contact.into_iter().chain(["mifare1k", "ultralight", "t0", "mute"]) {
        if let Ok(mut card) = kiosk.insert(name).try_connect(ShareMode::Shared, Protocols::ANY) {
            reconnect(&mut card, Disposition::ResetCard);
            reconnect(&mut card, Disposition::UnpowerCard);
        }
        finish(&kiosk);
        assert_eq!(CHANGES.map(|count| kiosk.sim.card_counter(count)), [0; 3], "{name}");
    }
}

on_readers!(a_card_with_no_chip_is_present_and_mute);
fn a_card_with_no_chip_is_present_and_mute(model: Model) {
    let kiosk = setup(model).start();
    for card in ["stripe", "blank", "mute"] {
        let slot = kiosk.insert(card);
        assert_eq!(slot, kiosk.contact());
        slot.wait_mute();
        assert_eq!(slot.try_connect(ShareMode::Shared, Protocols::ANY).err(), Some(Error::UnpoweredCard));
        finish(&kiosk);
    }
    kiosk.connect("t1").expect("80 18 00 00", "9000");
}

on_readers!(no_i2c_chip_is_looked_for_when_that_is_off where I2c);
fn no_i2c_chip_is_looked_for_when_that_is_off(model: Model) {
    let kiosk = setup(model).option("i2c=off").start();
    kiosk.insert("24c16").wait_mute();
    finish(&kiosk);
}

on_readers!(class_ff_never_reaches_a_cpu);
fn class_ff_never_reaches_a_cpu(model: Model) {
    let kiosk = setup(model).start();
    for name in ["t0", "t1"] {
        let table = [
            ("FF CA 00 00 00", "6A81"),
            ("FF A4 00 00 01 06", "6A81"),
            ("FF 20 00 00 03 FFFFFF", "6A81"),
            ("FF 11 11 FF", "6A81"),
            ("FF B0 00 00 05 00", "6700"),
            ("FF 00 FF", "6700"),
            ("FF", "6700"),
            ("80 18 00 00", "9000"),
        ];
        play(&kiosk.connect(name), &table);
        assert_eq!(["apdus", "class_ff"].map(|count| kiosk.sim.card_counter(count)), [1, 0]);
        finish(&kiosk);
    }
}

on_readers!(a_command_with_wrong_lengths_changes_nothing: crt310nu);
fn a_command_with_wrong_lengths_changes_nothing(model: Model) {
    const OLD_AUTHENTICATE: u8 = 0x88;
    const OPERATION: u8 = 0xE0;
    let kiosk = setup(model).option("i2c=24c16").start();
    for name in ["sle4442", "sle4418", "24c16", "mifare1k", "ultralight", "typea"] {
        let card = kiosk.connect(name);
        for instruction in (0..=u8::MAX).filter(|other| ![OLD_AUTHENTICATE, OPERATION].contains(other)) {
            for rest in [&[0][..], &[0, 4, 4, 1, 2, 3], &[0, 0, 1, 1, 2, 3]] {
                let command = [&[0xFF, instruction], rest].concat();
                assert_eq!(card.transmit(&command), [0x67, 0x00], "{command:02X?} to {name}");
            }
        }
        finish(&kiosk);
        assert_eq!(CHANGES.map(|count| kiosk.sim.card_counter(count)), [0; 3], "{name}");
    }
}

on_readers!(pcsc_scan_names_the_cards);
fn pcsc_scan_names_the_cards(model: Model) {
    let kiosk = setup(model).start();
    // For an ATR that it does not know, pcsc_scan fetches a newer list, unless the one in its cache is fresh.
    let cache = scratch();
    fs::write(cache.join("smartcard_list.txt"), fs::read("/usr/share/pcsc/smartcard_list.txt").unwrap()).unwrap();
    // pcsc-tools' list files the SLE4428's ATR under its smaller sibling.
    let mut cards = vec![("sle4442", "SLE 4442"), ("sle4428", "Siemens SLE 44")];
    if model.has(Ability::Antenna) {
        cards.extend([("mifare1k", "MIFARE Classic 1K"), ("mifare4k", "MIFARE Classic 4K")]);
        cards.push(("ultralight", "MIFARE Ultralight"));
    }
    for (card, name) in cards {
        kiosk.insert(card).wait_present();
        // It is not left to end by itself, since on a busy machine it can overstay its time for good.
        let scan = Background::start(Command::new("pcsc_scan").env("XDG_CACHE_HOME", &cache));
        scan.wait_log(name);
        assert!(!scan.log().contains("Updating"), "{}", scan.log());
        drop(scan);
        finish(&kiosk);
    }
}
