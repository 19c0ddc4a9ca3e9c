//! The recovery rules. A script fails on any byte that it does not expect, and so on any second run.

use super::*;
use crate::creator::nu01;
use crate::creator::testing::{ACK, Dialogue, NAK};
use crate::port::script::Script;

const APDU: Op = Op { code: *b"I9", kind: Kind::Apdu };
const STATUS: Op = Op { code: *b"10", kind: Kind::Poll };
const CANCEL: &[u8] = &[0x10, 0x04];
const OLD: &[u8] = b"PI402old";
const NEW: &[u8] = b"PI402new";

/// A link whose last exchange was an APDU, answered by `OLD`.
fn link_on(script: Script) -> (Dialogue, Link) {
    let line = Dialogue::new("crt310nu", script);
    let mut link = Link::new(line.wire(), &nu01::SHARED.dialect, Duration::from_secs(20));
    line.turns("C11>P1102x").turn(b"CI9", OLD);
    link.exchange(APDU, &[]).unwrap();
    (line, link)
}

fn link() -> (Dialogue, Link) {
    link_on(Script::serial())
}

fn answer(link: &mut Link, op: Op) -> Result<Vec<u8>, Cause> {
    link.exchange(op, &[]).map(|reply| reply.text.to_vec()).map_err(|error| error.cause)
}

#[test]
fn a_reply_without_its_ack_is_good() {
    for reply in [NEW, OLD] {
        let (line, mut link) = link();
        line.expect(b"CI9").say(&line.frame(reply)).expect(ACK);
        assert_eq!(answer(&mut link, APDU).unwrap(), reply);
    }
}

#[test]
fn a_doubled_reply_is_not_the_next_answer() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(&line.frame(OLD)).say(ACK).say(&line.frame(NEW)).expect(ACK).expect(ACK);
    assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
}

#[test]
fn a_reply_to_another_command_is_passed_over() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(ACK).say(&line.frame(b"PI002atr")).say(&line.frame(NEW)).expect(ACK);
    assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
}

#[test]
fn naks_that_stand_alone_bring_one_more_sending() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(NAK).say(NAK);
    line.turn(b"CI9", NEW);
    assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
}

#[test]
fn a_stray_nak_brings_none() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(NAK).say(ACK).say(NAK).say(&line.frame(NEW)).expect(ACK);
    assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
}

#[test]
fn card_data_in_a_frame_without_its_start_is_not_obeyed() {
    for acknowledged in [&[][..], ACK] {
        let (line, mut link) = link();
        let reply = [b"PI402", NAK, &line.frame(b"PI402forged")].concat();
        let frame = line.frame(&reply);
        line.expect(b"CI9").say(&[acknowledged, &frame[1..]].concat()).expect(NAK).say(&frame).expect(ACK);
        assert_eq!(answer(&mut link, APDU).unwrap(), reply);
    }
}

#[test]
fn a_damaged_reply_is_asked_for_again() {
    for script in [Script::serial, Script::hid] {
        for damage in [|frame: &mut Vec<u8>| frame[6] ^= 1, |frame: &mut Vec<u8>| frame.truncate(6)] {
            let (line, mut link) = link_on(script());
            let mut damaged = line.frame(NEW);
            damage(&mut damaged);
            line.expect(b"CI9").say(ACK).say(&damaged).expect(NAK).say(&line.frame(NEW)).expect(ACK);
            assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
        }
    }
}

#[test]
fn a_lost_reply_is_found_out_and_the_next_command_follows_a_marker() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(ACK);
    line.turns("C10>P1002");
    assert_eq!(answer(&mut link, APDU), Err(Cause::OutcomeUnknown));

    let late = [ACK, &line.frame(b"PI402late"), ACK, &line.frame(b"P1102x")].concat();
    line.expect(b"C11").say(&late).expect(ACK);
    line.turn(b"CI9", NEW);
    assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
}

#[test]
fn a_slow_card_outlasts_a_probe() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(ACK);
    line.expect(b"C10").say(&line.frame(NEW)).expect(ACK);
    assert_eq!(answer(&mut link, APDU).unwrap(), NEW);
}

#[test]
fn a_nak_for_a_probe_is_none_for_the_command() {
    let (line, mut link) = link();
    line.expect(b"CI9");
    line.expect(b"C10").say(NAK);
    line.turns("C10>P1002");
    assert_eq!(answer(&mut link, APDU), Err(Cause::OutcomeUnknown));
}

#[test]
fn a_power_cut_ends_a_long_wait() {
    let (line, mut link) = link();
    line.expect(b"CI9").say(ACK);
    line.turns("C10>N10B0");
    assert_eq!(answer(&mut link, APDU), Err(Cause::PowerLost));
}

#[test]
fn a_card_that_overruns_the_timeout_is_cancelled() {
    let (line, mut link) = link();
    link.line.timeout = Duration::from_millis(50);
    line.expect(b"CI9").say(ACK);
    assert_eq!(answer(&mut link, APDU), Err(Cause::OutcomeUnknown));
    line.script.expect(CANCEL).say(CANCEL);
    line.turns("C11>P1102x C10>P1002");
    assert_eq!(answer(&mut link, STATUS).unwrap(), b"P1002");
}

#[test]
fn a_harmless_command_is_repeated() {
    let (line, mut link) = link();
    line.expect(b"C10");
    line.turns("C10>P1000");
    assert_eq!(answer(&mut link, STATUS).unwrap(), b"P1000");
}

#[test]
fn a_reader_that_has_acknowledged_may_be_slow() {
    let (line, mut link) = link();
    line.expect(b"C10").say(ACK);
    for _ in 0..TRIES {
        line.expect(b"C10");
    }
    line.script.say(&line.frame(b"P1002")).expect(ACK);
    assert_eq!(answer(&mut link, STATUS).unwrap(), b"P1002");
}

#[test]
fn a_silent_reader_is_not_sent_the_command() {
    let (line, mut link) = link();
    (link.leftover, link.alive) = (Leftover::Replies, true);
    for tries in [TRIES_IF_ALIVE, TRIES] {
        (0..tries).for_each(|_| _ = line.expect(b"C11"));
        line.script.expect(CANCEL);
        assert_eq!(answer(&mut link, APDU), Err(Cause::NoAnswer));
    }
}

#[test]
fn a_probe_holds_no_cancel() {
    for (model, cancel) in [("crt310nu", CANCEL), ("crt310v4", &CANCEL[1..])] {
        let probe = Dialogue::new(model, Script::serial()).frame(b"C10");
        assert!(!probe.windows(cancel.len()).any(|bytes| bytes == cancel));
    }
}
