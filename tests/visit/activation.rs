//! Resets, standards, voltages and protocols.

use pcsc::{Disposition, Error, Protocol, Protocols, ShareMode};
use rig::{Ability, Connection, Kiosk, Model, apdu, hex, on_readers};

use crate::support::{identity, patient, power_down, reconnect};

const NOT_VERIFIED: [u8; 2] = [0x63, 0xC3];

fn protocol(card: &Connection) -> Option<Protocol> {
    card.status2_owned().unwrap().protocol2()
}

/// Whether each reset that `action` brings about is a warm one. The card must have forgotten its PIN afterwards.
fn resets_of(kiosk: &Kiosk, action: impl FnOnce(Connection) -> Connection) -> Vec<bool> {
    let card = kiosk.contact().connect();
    assert_eq!(card.transmit(apdu::VERIFY), apdu::ok(&[]));
    assert_eq!(card.transmit(apdu::IS_VERIFIED), apdu::ok(&[]));
    let before = kiosk.sim.events("reset").len();
    assert_eq!(action(card).transmit(apdu::IS_VERIFIED), NOT_VERIFIED);
    kiosk.sim.events("reset")[before..].iter().map(|reset| reset["warm"] == true).collect()
}

on_readers!(cold_and_warm_resets);
fn cold_and_warm_resets(model: Model) {
    let kiosk = patient(model, "");
    for chip in ["t0", "t1"] {
        kiosk.insert(chip);
        let reconnecting = |disposition| {
            move |mut card| {
                reconnect(&mut card, disposition);
                card
            }
        };
        let next_program = |card| {
            power_down(card);
            kiosk.contact().connect()
        };
        assert_eq!(resets_of(&kiosk, reconnecting(Disposition::UnpowerCard)), [false]);
        assert_eq!(resets_of(&kiosk, reconnecting(Disposition::ResetCard)), [model.has(Ability::WarmReset)]);
        assert_eq!(resets_of(&kiosk, next_program), [false]);
        kiosk.hand_back();
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(the_atr_arrives_as_the_card_gave_it);
fn the_atr_arrives_as_the_card_gave_it(model: Model) {
    let kiosk = patient(model, "");
    for atr in ["3B00", "3B6B00008031806353460183039000", "3F6800001002100305061518", "3BE000008131FE45EB"] {
        assert_eq!(kiosk.insert(&format!("t1,atr={atr}")).wait_present(), hex(atr));
        kiosk.hand_back();
    }
}

on_readers!(a_card_that_does_not_answer_is_mute_and_comes_back);
fn a_card_that_does_not_answer_is_mute_and_comes_back(model: Model) {
    let kiosk = patient(model, "");
    let slot = kiosk.insert("mute");
    slot.wait_mute();
    assert_eq!(slot.try_connect(ShareMode::Shared, Protocols::ANY).err(), Some(Error::UnpoweredCard));
    kiosk.hand_back();
    assert_eq!(identity(&kiosk.connect("t1,id=next")), "next");
    kiosk.sim.assert_no_breach();
}

on_readers!(iso_activation_takes_a_card_that_emv_refuses);
fn iso_activation_takes_a_card_that_emv_refuses(model: Model) {
    assert_eq!(identity(&patient(model, "").connect("nonemv")), "nonemv");
}

on_readers!(emv_activation where EmvActivation);
fn emv_activation(model: Model) {
    let kiosk = patient(model, "standard=emv");
    for chip in ["t0", "t1"] {
        let card = kiosk.connect(chip);
        assert_eq!(card.exchange(&apdu::echo(b"case 4")), apdu::ok(b"case 4"));
        kiosk.hand_back();
    }
    kiosk.insert("nonemv").wait_mute();
    kiosk.hand_back();
    kiosk.sim.assert_no_breach();
}

on_readers!(the_voltage_setting_picks_the_supply where VoltageChoice);
fn the_voltage_setting_picks_the_supply(model: Model) {
    for (volts, works) in [(3, true), (5, false)] {
        let kiosk = patient(model, &format!("voltage={volts}"));
        let slot = kiosk.insert("t1,volts=3");
        if !works {
            slot.wait_mute();
            kiosk.hand_back();
            kiosk.insert("t1,volts=5");
        }
        assert_eq!(identity(&slot.connect()), "t1");
        kiosk.sim.assert_no_breach();
    }
}

on_readers!(a_card_with_both_protocols_speaks_the_one_that_is_reported);
fn a_card_with_both_protocols_speaks_the_one_that_is_reported(model: Model) {
    let kiosk = patient(model, "");
    let slot = kiosk.insert("t0t1");
    // A reader that does not let the host choose stays with the card's first protocol.
    let best = if model.has(Ability::ProtocolChoice) { Protocol::T1 } else { Protocol::T0 };
    for (asked, expected) in [(Protocols::ANY, best), (Protocols::T0, Protocol::T0), (Protocols::ANY, best)] {
        let card = slot.try_connect(ShareMode::Shared, asked).unwrap();
        assert_eq!(protocol(&card), Some(expected));
        assert_eq!(card.exchange(&apdu::echo(b"either")), apdu::ok(b"either"));
        power_down(card);
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(a_protocol_that_the_card_lacks_is_refused);
fn a_protocol_that_the_card_lacks_is_refused(model: Model) {
    let kiosk = patient(model, "");
    for (chip, has, lacks) in [("t0", Protocol::T0, Protocols::T1), ("t1", Protocol::T1, Protocols::T0)] {
        let slot = kiosk.insert(chip);
        assert_eq!(slot.try_connect(ShareMode::Shared, lacks).err(), Some(Error::ProtoMismatch));
        assert_eq!(protocol(&slot.connect()), Some(has));
        kiosk.hand_back();
    }
}
