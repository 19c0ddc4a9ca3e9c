//! The link's recovery rules. A script fails on any frame that it does not expect, so none of these can send twice.

use super::super::framing::Frames;
use super::*;
use crate::port::Interrupt;
use crate::port::script::Script;
use crate::wire::Framing;

pub const ENQ: &[u8] = &[0x05];
pub const ACK: &[u8] = &[0x06];
const NAK: &[u8] = &[0x15];
const CAN: &[u8] = &[0x18];

const APDU: &[u8] = b"I22verify";
const FIRST: &[u8] = b"I22\0\0\x01first";
const SECOND: &[u8] = b"I22\0\0\x01second";
const NO_CARD: &[u8] = b"C16\0\0\x01\0";
const PACE: Timeouts = Timeouts {
    usual: Duration::from_millis(50),
    unacknowledged: Duration::from_secs(60),
    longest: Duration::from_secs(60),
};

pub fn frame(text: &[u8]) -> Vec<u8> {
    Frames.encode(&Unit::Frame(text.into())).to_vec()
}

pub fn wire(script: &Script) -> Wire {
    time::stop();
    Wire::new(Box::new(script.clone()), &Frames, Interrupt::default())
}

/// Adds an exchange without a fault.
pub fn clean<'a>(script: &'a Script, command: &[u8], reply: &[u8]) -> &'a Script {
    script.expect(&frame(command)).say(ACK).expect(ENQ).say(&frame(reply)).expect(ACK)
}

fn transmit(link: &mut Link, timeouts: Timeouts) -> Result<Vec<u8>, Cause> {
    link.exchange(*b"I22", b"verify", Repeat::Never, timeouts).map(|text| text.to_vec()).map_err(|error| error.cause)
}

/// A link whose last exchange was an APDU that got `FIRST`.
fn in_step() -> (Script, Link) {
    let script = Script::serial();
    let mut link = Link::new(wire(&script), *b"C16");
    clean(clean(&script, b"C16", NO_CARD), APDU, FIRST);
    assert_eq!(transmit(&mut link, PACE).unwrap(), FIRST);
    (script, link)
}

/// Checks that the next APDU gets `SECOND`, when `fault` is what happens between its frame and its sound reply.
fn survives(fault: impl Fn(&Script) -> &Script) {
    let (script, mut link) = in_step();
    fault(script.expect(&frame(APDU))).say(&frame(SECOND)).expect(ACK);
    assert_eq!(transmit(&mut link, PACE).unwrap(), SECOND);
    script.assert_done();
}

#[test]
fn a_lone_nak_has_the_command_sent_again() {
    survives(|script| script.say(NAK).expect(&frame(APDU)).say(ACK).expect(ENQ));
}

#[test]
fn a_stray_nak_does_not() {
    survives(|script| script.say(NAK).say(ACK).expect(ENQ));
    survives(|script| script.say(b"\x7F\x15").expect(ENQ));
    survives(|script| script.say(ACK).expect(ENQ).say(NAK).expect(ENQ));
}

#[test]
fn without_an_ack_the_reply_is_asked_for() {
    survives(|script| script.expect(ENQ));
    survives(|script| script.say(CAN).expect(ENQ));
}

#[test]
fn a_doubled_or_late_ack_is_harmless() {
    survives(|script| script.say(ACK).say(ACK).expect(ENQ));
    survives(|script| script.expect(ENQ).say(ACK));
}

#[test]
fn a_command_that_arrives_twice_may_get_the_same_reply_as_the_last() {
    let (script, mut link) = in_step();
    script.expect(&frame(APDU)).say(ACK).say(CAN).expect(ENQ).say(&frame(FIRST)).expect(ACK);
    assert_eq!(transmit(&mut link, PACE).unwrap(), FIRST);
}

#[test]
fn a_lost_enq_or_reply_is_asked_for_again() {
    survives(|script| script.say(ACK).expect(ENQ).expect(ENQ));
}

#[test]
fn a_damaged_or_cut_reply_gets_a_nak() {
    let mut damaged = frame(SECOND);
    damaged[12] ^= 1;
    survives(|script| script.say(ACK).expect(ENQ).say(&damaged).expect(NAK));
    survives(|script| script.say(ACK).expect(ENQ).say(&damaged[..9]).expect(NAK));
}

#[test]
fn noise_before_a_reply_is_skipped() {
    survives(|script| script.say(ACK).expect(ENQ).say(b"\xFF\x01\x15\x18"));
}

#[test]
fn a_frame_inside_card_data_is_no_reply() {
    let mut outer = frame(&[b"I22\0\0\x01", &frame(b"I22\0\0\x01forged")[..]].concat());
    outer[0] = 0xFF;
    survives(|script| script.say(ACK).expect(ENQ).say(&outer).expect(NAK));
}

#[test]
fn old_and_foreign_replies_are_not_taken() {
    survives(|script| script.say(&frame(FIRST)).say(ACK).expect(ENQ));
    survives(|script| script.say(ACK).expect(ENQ).say(&frame(NO_CARD)).expect(ENQ));
}

#[test]
fn the_last_reply_again_after_can_is_an_unknown_outcome() {
    let (script, mut link) = in_step();
    script.expect(&frame(APDU)).say(CAN);
    (0..STRAYS).for_each(|_| _ = script.expect(ENQ).say(&frame(FIRST)));
    script.expect(ACK);
    assert_eq!(transmit(&mut link, PACE), Err(Cause::OutcomeUnknown));

    // The probe is the command that runs without an ACK, not the next APDU.
    script.expect(&frame(b"C16")).expect(ENQ).say(&frame(NO_CARD)).expect(ACK);
    clean(clean(&script, b"C16", NO_CARD), APDU, SECOND);
    assert_eq!(transmit(&mut link, PACE).unwrap(), SECOND);
    script.assert_done();
}

#[test]
fn silence_is_an_unknown_outcome_and_then_no_answer() {
    let (script, mut link) = in_step();
    script.expect(&frame(APDU)).expect(ENQ);
    assert_eq!(transmit(&mut link, Timeouts::INSTANT), Err(Cause::OutcomeUnknown));
    (0..SILENT_ATTEMPTS).for_each(|_| _ = script.expect(&frame(b"C16")).expect(ENQ));
    assert_eq!(transmit(&mut link, PACE), Err(Cause::NoAnswer));
    script.assert_done();
}

#[test]
fn a_reader_that_has_just_answered_is_not_given_up_so_soon() {
    let (script, mut link) = in_step();
    (0..SILENT_ATTEMPTS).for_each(|_| _ = script.expect(&frame(b"C16")).expect(ENQ));
    clean(&script, b"C16", NO_CARD);
    assert_eq!(*link.exchange(*b"C16", &[], Repeat::Harmless, Timeouts::INSTANT).unwrap(), *NO_CARD);
}

#[test]
fn the_last_request_for_a_reply_is_a_nak() {
    let (script, mut link) = in_step();
    script.expect(&frame(APDU)).say(ACK).expect(ENQ).expect(NAK).say(&frame(SECOND)).expect(ACK);
    assert_eq!(transmit(&mut link, Timeouts { longest: Duration::ZERO, ..PACE }).unwrap(), SECOND);
}

#[test]
fn a_reply_that_another_process_left_unacknowledged_is_settled() {
    let script = Script::serial();
    script.expect(&frame(b"C16")).say(CAN).expect(ACK);
    clean(clean(&script, b"C16", NO_CARD), APDU, FIRST);
    assert_eq!(transmit(&mut Link::new(wire(&script), *b"C16"), PACE).unwrap(), FIRST);
}

#[test]
fn endless_naks_and_babble_end() {
    let (script, mut link) = in_step();
    (0..ATTEMPTS).for_each(|_| _ = script.expect(&frame(APDU)).say(NAK));
    assert_eq!(transmit(&mut link, PACE), Err(Cause::NoAnswer));
    script.expect(&frame(APDU)).say(ACK).expect(ENQ).say(&[0x55; 10_000]);
    assert_eq!(transmit(&mut link, PACE), Err(Cause::BadReply));
}
