//! SAM sockets, on the readers that have them.

use std::thread;

use pcsc::{Disposition, Protocol, State};
use rig::{Ability, Connection, Kiosk, Model, apdu, on_readers, wait_until};

use crate::{Table, finish, play, reconnect, setup};

const SAM: Table = &[
    ("80 18 00 00", "9000"),
    ("80 16 00 00 04", "00000001 9000"),
    ("00 20 00 01 04 31323334", "9000"),
    ("80 12 00 03 03", "00 01 02 9000"),
    ("FF CA 00 00 00", "6A81"),
    ("FF 20 00 00 05 00", "6700"),
];

/// A reader with a slot for each socket, and these SAMs in the first of them. Each is named after its socket.
fn with_sams(model: Model, sams: &[&str]) -> Kiosk {
    let filled = (1..).zip(sams).filter(|(_, sam)| !sam.is_empty());
    let flags: String = filled.map(|(socket, sam)| format!(" --sam {socket}={sam},id=sam{socket}")).collect();
    setup(model).option(&format!("sams={}", model.spec().sam_sockets)).sim_flags(&flags).start()
}

#[track_caller]
fn assert_is(card: &Connection, name: &str) {
    assert_eq!(card.exchange(apdu::IDENTITY), apdu::ok(name.as_bytes()));
}

fn check_sam(model: Model, name: &str, protocol: Protocol) {
    let kiosk = with_sams(model, &[name]);
    let mut sam = kiosk.sam(1).connect();
    assert_eq!(sam.status2_owned().unwrap().protocol2(), Some(protocol));
    play(&sam, SAM);
    for data in [vec![0xF2, 0x10, 0x02, 0x03, 0x04, 0x06, 0x15], apdu::pattern(255)] {
        assert_eq!(sam.exchange(&apdu::echo(&data)), apdu::ok(&data));
    }
    assert_eq!(sam.exchange(&apdu::ask_pattern(256)), apdu::ok(&apdu::pattern(256)));
    for disposition in [Disposition::ResetCard, Disposition::UnpowerCard] {
        assert_eq!(sam.transmit(apdu::VERIFY), apdu::ok(&[]));
        reconnect(&mut sam, disposition);
        assert_eq!(sam.transmit(apdu::IS_VERIFIED), [0x63, 0xC3]);
    }
    assert_eq!(kiosk.sim.state()["sams"][0]["class_ff"], 0);
    kiosk.sim.assert_no_breach();
}

on_readers!(t0 where Sam);
fn t0(model: Model) {
    check_sam(model, "t0", Protocol::T0);
}

on_readers!(t1 where Sam);
fn t1(model: Model) {
    check_sam(model, "t1", Protocol::T1);
}

on_readers!(long_apdus_are_chained where Sam, ExtendedApdus);
fn long_apdus_are_chained(model: Model) {
    let kiosk = with_sams(model, &["t1"]);
    let sam = kiosk.sam(1).connect();
    let echo = |length| {
        let data = apdu::pattern(length);
        assert!(sam.transmit(&apdu::echo(&data)) == apdu::ok(&data), "{length} bytes");
    };
    // The NU01 cuts at 261 bytes out and 258 back, and the V4KF at 360 and 320.
    [256, 257, 318, 319, 320, 351, 352, 513, 514, 515, 65_535].into_iter().for_each(echo);
    if model == Model::Crt310nu {
        kiosk.sim.send("set sam_more 5");
        echo(600);
    }
    kiosk.sim.assert_no_breach();
}

on_readers!(an_empty_socket_is_absent where Sam);
fn an_empty_socket_is_absent(model: Model) {
    let kiosk = with_sams(model, if model.has(Ability::SeveralSams) { &["", "t1"] } else { &[] });
    // By the time that a card has come and gone, every socket has been probed.
    kiosk.connect("t1").expect("80 18 00 00", "9000");
    finish(&kiosk);
    for socket in 1..=model.spec().sam_sockets {
        match socket {
            2 => assert_is(&kiosk.sam(socket).connect(), "sam2"),
            _ => assert!(kiosk.sam(socket).state().contains(State::EMPTY), "socket {socket}"),
        }
    }
}

on_readers!(programs_on_all_slots_run_side_by_side where Sam);
fn programs_on_all_slots_run_side_by_side(model: Model) {
    let kiosk = with_sams(model, &["t1", "t0", "t1", "t0", "t1"][..model.spec().sam_sockets]);
    let sams = (1..=model.spec().sam_sockets).map(|socket| (kiosk.sam(socket), format!("sam{socket}")));
    let slots: Vec<_> = sams.chain([(kiosk.insert("t1,id=card"), "card".into())]).collect();
    thread::scope(|scope| {
        for (slot, name) in &slots {
            scope.spawn(move || {
                let card = slot.connect();
                for count in 1..=25u32 {
                    assert_is(&card, name);
                    assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&count.to_be_bytes()), "{name}");
                }
            });
        }
    });
    finish(&kiosk);
}

on_readers!(a_sam_keeps_its_state_while_cards_come_and_go where Sam);
fn a_sam_keeps_its_state_while_cards_come_and_go(model: Model) {
    let kiosk = with_sams(model, &["t1"]);
    let sam = kiosk.sam(1).connect();
    assert_eq!(sam.transmit(apdu::VERIFY), apdu::ok(&[]));
    for card in ["t0", "sle4442", "mifare1k", "stripe"] {
        kiosk.insert(card);
        assert_eq!(sam.transmit(apdu::IS_VERIFIED), apdu::ok(&[]), "with {card} inside");
        finish(&kiosk);
        assert_eq!(sam.transmit(apdu::IS_VERIFIED), apdu::ok(&[]), "after {card}");
    }
}

on_readers!(a_sam_keeps_its_state_when_a_card_is_turned_away where Sam, LengthCheck);
fn a_sam_keeps_its_state_when_a_card_is_turned_away(model: Model) {
    let kiosk = with_sams(model, &["t1"]);
    let sam = kiosk.sam(1).connect();
    assert_eq!(sam.transmit(apdu::VERIFY), apdu::ok(&[]));
    for card in ["t1,length=long", "t1,length=short"] {
        kiosk.offer(card);
        kiosk.sim.wait("gate");
        kiosk.take();
        kiosk.insert("t0");
        finish(&kiosk);
        assert_eq!(sam.transmit(apdu::IS_VERIFIED), apdu::ok(&[]), "after {card}");
    }
}

on_readers!(a_reset_or_power_down_hits_only_its_own_sam where SeveralSams);
fn a_reset_or_power_down_hits_only_its_own_sam(model: Model) {
    let kiosk = with_sams(model, &["t1", "t1"]);
    let (first, mut second) = (kiosk.sam(1).connect(), kiosk.sam(2).connect());
    assert_eq!(first.transmit(apdu::VERIFY), apdu::ok(&[]));
    for disposition in [Disposition::ResetCard, Disposition::UnpowerCard] {
        assert_eq!(second.transmit(apdu::VERIFY), apdu::ok(&[]));
        assert_is(&first, "sam1");
        reconnect(&mut second, disposition);
        assert_eq!(first.transmit(apdu::IS_VERIFIED), apdu::ok(&[]));
        assert_eq!(second.transmit(apdu::IS_VERIFIED), [0x63, 0xC3]);
    }
}

on_readers!(the_selection_is_sent_only_when_it_is_in_doubt: crt310nu, crt310v4);
fn the_selection_is_sent_only_when_it_is_in_doubt(model: Model) {
    let kiosk = with_sams(model, &["t1", "t1"]);
    let (first, second) = (kiosk.sam(1).connect(), kiosk.sam(2).connect());
    kiosk.connect("t1").expect("80 18 00 00", "9000");
    let select = if model == Model::Crt310nu { "CIP" } else { "CR@" };
    let selections = || kiosk.sim.commands().iter().filter(|code| *code == select).count();
    assert_is(&first, "sam1");
    let before = selections();
    (0..5).for_each(|_| assert_is(&second, "sam2"));
    assert_eq!(selections(), before + 1);

    // A power cut selects the first socket behind the driver's back.
    let events = kiosk.sam(2).events();
    kiosk.sim.send("power cycle");
    wait_until("the SAM to leave and return", || kiosk.sam(2).events() == events + 2);
    assert_is(&kiosk.sam(2).connect(), "sam2");
}

on_readers!(a_sam_waits_for_a_power_error_to_end: crt310nu);
fn a_sam_waits_for_a_power_error_to_end(model: Model) {
    let kiosk = with_sams(model, &["t1"]);
    kiosk.connect("t1").expect("80 18 00 00", "9000");
    kiosk.sim.send("set fault 30");
    kiosk.sim.wait("gate");
    let starts = || kiosk.pcscd.log().matches("the reader is ready").count();
    wait_until("the driver to start the reader again", || starts() >= 2);
    let commands = kiosk.sim.commands().len();
    wait_until("some polls", || kiosk.sim.commands().len() > commands + 30);
    kiosk.take();
    assert_is(&kiosk.sam(1).connect(), "sam1");
    assert_eq!(starts(), 2);
}
