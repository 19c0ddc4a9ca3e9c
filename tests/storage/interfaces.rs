//! One card, one slot at a time: the `interface` setting, and switching.

use pcsc::{Error, State};
use rig::{Kiosk, Model, Slot, apdu, hex, on_readers};

use crate::{finish, setup};

const SWITCH: u32 = 3510;

/// Checks that this slot shows a card, and that the other does not.
#[track_caller]
fn assert_only_in(kiosk: &Kiosk, slot: &Slot) {
    slot.wait_present();
    let other = if *slot == kiosk.contact() { kiosk.contactless() } else { kiosk.contact() };
    other.wait_absent();
    assert!(slot.state().contains(State::PRESENT));
}

/// Where a card with both chips, one with a contact chip and one with a contactless chip show. `None` is mute.
fn check_order(model: Model, interface: &str, slots: [Option<usize>; 3]) {
    let kiosk = setup(model).option(interface).start();
    for (card, slot) in ["dual", "t1", "typea"].into_iter().zip(slots) {
        kiosk.insert(card);
        match slot {
            Some(slot) => assert_only_in(&kiosk, &kiosk.slots()[slot]),
            None => kiosk.contact().wait_mute(),
        }
        finish(&kiosk);
    }
}

on_readers!(contact_first where Antenna);
fn contact_first(model: Model) {
    check_order(model, "", [Some(0), Some(0), Some(1)]);
}

on_readers!(contactless_first where Antenna);
fn contactless_first(model: Model) {
    check_order(model, "interface=contactless-first", [Some(1), Some(0), Some(1)]);
}

on_readers!(contact_only where Antenna);
fn contact_only(model: Model) {
    check_order(model, "interface=contact", [Some(0), Some(0), None]);
}

on_readers!(contactless_only where Antenna);
fn contactless_only(model: Model) {
    check_order(model, "interface=contactless", [Some(1), None, Some(1)]);
}

on_readers!(a_switch_is_a_removal_and_an_insertion where Antenna);
fn a_switch_is_a_removal_and_an_insertion(model: Model) {
    let kiosk = setup(model).start();
    let by_contact = kiosk.connect("t1+typea");
    assert_eq!(by_contact.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));

    assert_eq!(kiosk.control(SWITCH, b"to=contactless"), b"");
    assert_only_in(&kiosk, &kiosk.contactless());
    assert_eq!(by_contact.try_transmit(apdu::COUNT), Err(Error::RemovedCard));
    let by_air = kiosk.contactless().connect();
    assert_eq!(by_air.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 2]));

    // The same operation, as an APDU.
    assert_eq!(by_air.transmit(&[&hex("FF E0 0D B6 0A")[..], b"to=contact"].concat()), apdu::ok(&[]));
    assert_only_in(&kiosk, &kiosk.contact());
    assert_eq!(kiosk.contact().connect().transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 3]));

    let slots: Vec<_> = kiosk.sim.events("apdu").into_iter().map(|event| event["slot"].clone()).collect();
    assert_eq!(slots, ["contact", "contactless", "contact"]);
    finish(&kiosk);
}

on_readers!(a_switch_lasts_for_one_card where Antenna);
fn a_switch_lasts_for_one_card(model: Model) {
    let kiosk = setup(model).start();
    for _ in 0..2 {
        assert_eq!(kiosk.insert("sle4442+mifare1k"), kiosk.contact());
        kiosk.control(SWITCH, b"to=contactless");
        kiosk.contactless().connect().expect("FF CA 00 00 00", "1A2B3C4D 9000");
        finish(&kiosk);
    }
}

on_readers!(a_switch_to_nothing_leaves_the_card_usable where Antenna);
fn a_switch_to_nothing_leaves_the_card_usable(model: Model) {
    let kiosk = setup(model).start();
    kiosk.insert("t1").wait_present();
    let events = kiosk.contact().events();
    assert!(kiosk.control(SWITCH, b"to=contactless").starts_with(b"error=chip-mute\n"));
    rig::wait_until("a removal and an insertion", || kiosk.contact().events() == events + 2);
    kiosk.contact().connect().expect("80 18 00 00", "9000");
    finish(&kiosk);
}
