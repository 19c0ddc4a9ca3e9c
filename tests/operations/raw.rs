//! Vendor commands.

use rig::{LinkProtocol, Model, apdu, hex, on_readers};

use crate::operator::{Operator, Way, both_ways, hex_of, patient};

fn request(command: &[u8]) -> String {
    format!("raw command={}", hex_of(command))
}

/// Reads the firmware's version.
fn version_request(model: Model) -> String {
    request(model.spec().codes.version)
}

fn eject_command(model: Model) -> &'static [u8] {
    model.spec().codes.eject.as_bytes()
}

on_readers!(raw_is_off_unless_it_is_set);
fn raw_is_off_unless_it_is_set(model: Model) {
    both_ways(patient(model), |operator| {
        operator.insert("t1");
        operator.refused(&request(eject_command(model)), "raw-off");
        operator.expect_state("card=inside,contacts");
    });
}

on_readers!(raw_gives_the_reply_be_it_positive_or_negative);
fn raw_gives_the_reply_be_it_positive_or_negative(model: Model) {
    both_ways(patient(model).option("raw=on"), |operator| {
        assert!(operator.run("operations")["operations"].split(' ').any(|name| name == "raw"));
        let firmware = operator.run("info")["firmware"].to_owned();
        let reply = hex(&operator.run(&version_request(model))["reply"]);
        assert!(firmware.split(' ').all(|word| String::from_utf8_lossy(&reply).contains(word)), "{reply:02X?}");
        operator.refused("raw command=43", "bad-request");

        if model.spec().link != LinkProtocol::Kytronics {
            assert!(hex(&operator.run(&request(b"Czz"))["reply"]).starts_with(b"Nzz"));
        }
        assert_eq!(operator.connect("t1").transmit(apdu::IDENTITY), apdu::ok(b"t1"));
    });
}

on_readers!(a_raw_query_leaves_a_powered_chip_alone);
fn a_raw_query_leaves_a_powered_chip_alone(model: Model) {
    let operator = Operator::start(patient(model).option("raw=on"), Way::Control);
    for (name, command, response) in [("t1", "80 1A 00 00 00", "7431 9000"), ("sle4442", "FF B0 00 00 01", "A2 9000")] {
        let card = operator.connect(name);
        operator.run(&version_request(model));
        card.expect(command, response);
        operator.finish_visit();
    }
}

on_readers!(the_driver_follows_a_card_that_a_raw_command_has_moved where Motor);
fn the_driver_follows_a_card_that_a_raw_command_has_moved(model: Model) {
    let operator = Operator::start(patient(model).option("raw=on"), Way::Control);
    operator.insert("t1");
    operator.run(&request(eject_command(model)));
    operator.expect_state("gate");
    operator.wait_absent();
    operator.run("status").expect("card=gate");
    operator.take_card();
    assert_eq!(operator.connect("t1,id=next").transmit(apdu::IDENTITY), apdu::ok(b"next"));
}

on_readers!(a_download_can_go_on_once_the_firmware_is_erased: v2bf, v4kf);
fn a_download_can_go_on_once_the_firmware_is_erased(model: Model) {
    let operator = Operator::start(patient(model).option("raw=on"), Way::Control);
    let send = |parts: &[&[u8]]| {
        let reply = hex(&operator.run(&request(&parts.concat()))["reply"]);
        assert_eq!(reply[0], b'P', "{}", reply.escape_ascii());
        reply[5..].to_vec()
    };
    let version = send(&[b"CV0"]);
    let (rom, flash) = (&version[..20], &version[40..]);
    let [start, block, end]: [&[&[u8]]; 3] = match model {
        Model::V2bf => [&[b"Cd4", rom, b"00120001"], &[b"Cd5", &[0; 12]], &[b"Cd6"]],
        _ => [&[b"Cd020540001", &[b' '; 20], b"01", rom], &[b"Cd1", &[0; 2054]], &[b"Cd2"]],
    };
    send(&[b"Cd3", flash]);
    rig::wait_until("the reader's restart", || !operator.run("status").has("cause=no-answer"));
    send(start);
    operator.run("status").expect("reader=offline cause=firmware");
    operator.refused("accept", "firmware");
    send(block);
    send(end);
    assert_eq!(operator.connect("t1").transmit(apdu::IDENTITY), apdu::ok(b"t1"));
}

on_readers!(the_supervisor_area_can_be_entered_and_left: crt310nu);
fn the_supervisor_area_can_be_entered_and_left(model: Model) {
    let operator = Operator::start(patient(model).option("raw=on"), Way::Control);
    for supervisor in [true, false] {
        assert!(hex(&operator.run(&request(b"CK0"))["reply"]).starts_with(b"PK0"));
        operator.run("status");
        operator.expect_state(&format!("details.supervisor={supervisor}"));
    }
    assert_eq!(operator.connect("t1").transmit(apdu::IDENTITY), apdu::ok(b"t1"));
}
