//! The V4KF's encrypted link.

use pcsc::State;
use rig::{Kiosk, Model, Pcscd, apdu, on_readers};

use crate::operator::{Operator, Reply, Way, both_ways, hex_of, number_of, patient};

/// Uses the chip of the card that is in, with a command that takes more than one frame.
fn use_card(operator: &Operator) {
    let card = operator.contact().connect();
    let data = apdu::pattern(1001);
    assert_eq!(card.transmit(&apdu::echo(&data)), apdu::ok(&data));
    assert_eq!(card.transmit(apdu::VERIFY), apdu::ok(&[]));
    operator.expect_state("details.encrypted=true");
}

fn key_exchanges(operator: &Operator) -> usize {
    operator.sim.commands().iter().filter(|code| *code == "Cg6").count()
}

on_readers!(everything_works_encrypted where Encryption);
fn everything_works_encrypted(model: Model) {
    both_ways(patient(model).option("encrypt=on:sams=1:raw=on").sim_flags("--sam 1=t1,id=sam"), |operator| {
        operator.run("info").expect("detail.encrypted=yes");
        for _ in 0..2 {
            operator.insert("t1,track2=4111111111111111");
            use_card(operator);
            operator.run("stripe").expect("track2.data=4111111111111111");
            operator.finish_visit();
        }
        assert_eq!(operator.sam(1).connect().transmit(apdu::IDENTITY), apdu::ok(b"sam"));
        operator.run(&format!("raw command={}", hex_of(b"C10"))).expect(&format!("reply={}", hex_of(b"P1000")));
        assert_eq!(key_exchanges(operator), 1);
    });
}

on_readers!(encryption_outlasts_power_cuts_and_a_reset where Encryption);
fn encryption_outlasts_power_cuts_and_a_reset(model: Model) {
    let operator = Operator::start(patient(model).option("encrypt=on"), Way::Control);
    for outage in ["long", "short"] {
        operator.sim.send(&format!("set outage {outage}"));
        let card = operator.connect("t1");
        operator.sim.send("journal clear");
        operator.sim.send("power cycle");
        assert!(card.try_transmit(apdu::VERIFY).is_err());
        operator.wait_status("reader=online card=inside chip=cpu");
        assert_eq!((operator.sim.counter("apdus"), key_exchanges(&operator)), (0, 1), "{outage}");
        drop(card);
        operator.finish_visit();
    }
    operator.run("reset");
    operator.insert("t1");
    use_card(&operator);
}

on_readers!(the_key_may_come_in_either_byte_order: v4kf);
fn the_key_may_come_in_either_byte_order(model: Model) {
    let operator =
        Operator::start(patient(model).option("encrypt=on").sim_flags("--option cipher=key-reversed"), Way::Control);
    operator.insert("t1");
    use_card(&operator);
}

on_readers!(a_reader_that_encrypts_otherwise_is_not_used: v4kf);
fn a_reader_that_encrypts_otherwise_is_not_used(model: Model) {
    for cipher in ["exponent3", "cbc", "length-low-first", "absent"] {
        let setup = patient(model).option("encrypt=on").sim_flags(&format!("--option cipher={cipher} --inside emv"));
        let operator = Operator::launch(setup, Way::Control);
        operator.wait_status("reader=offline cause=encryption");
        operator.refused("stripe", "encryption");
        assert!(operator.contact().state().contains(State::EMPTY), "{cipher}");
        operator.expect_state("locked=false counters.resets=0 counters.apdus=0");
        assert!(!operator.sim.commands().iter().any(|code| code.starts_with("C6")), "{cipher}");
    }
}

on_readers!(a_reader_that_was_left_encrypted_still_works: v4kf);
fn a_reader_that_was_left_encrypted_still_works(model: Model) {
    let Kiosk { pcscd, sim, name, .. } = Kiosk::setup(model).option("encrypt=on").start();
    sim.wait("details.encrypted=true");
    drop(pcscd);
    for encrypt in ["off", "on"] {
        let pcscd = Pcscd::setup().reader(&name, &format!("{model}:{}:encrypt={encrypt}", sim.port.display())).start();
        let slot = pcscd.slots(&name).remove(0);
        rig::wait_until("the reader", || Reply::parse(&slot.control(number_of("status").into(), &[])).has("gate=open"));
        sim.send("offer t1");
        assert_eq!(slot.connect().transmit(apdu::IDENTITY), apdu::ok(b"t1"));
        slot.control(number_of("eject").into(), &[]);
        sim.send("take");
    }
    sim.assert_no_breach();
}
