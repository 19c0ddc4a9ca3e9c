use super::*;
use crate::omron::framing::DleFraming;
use crate::omron::testing::{ACK, ENQ, EOT, NAK, framed};
use crate::port::Interrupt;
use crate::port::script::Script;

const COMMAND: &[u8] = b"CF0debit";
const OLD: &[u8] = b"PF020old";
const NEW: &[u8] = b"PF020new";

fn run(link: &mut Link, text: &[u8]) -> Result<Vec<u8>, Cause> {
    let answered_by = |reply: &[u8]| reply.starts_with(b"PF0");
    let request = Request { text, limit: Duration::from_millis(500), harmless: false, answered_by: &answered_by };
    link.exchange(&request).map(|reply| reply.to_vec()).map_err(|error| error.cause)
}

/// A link whose last reply was `OLD`.
fn used_link() -> (Script, Link) {
    let script = Script::serial();
    let mut link = Link::new(Wire::new(Box::new(script.clone()), &DleFraming, Interrupt::default()));
    script.expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(OLD));
    run(&mut link, COMMAND).unwrap();
    (script, link)
}

/// What the command gives in this dialogue, which starts once it has been sent.
fn outcome(dialogue: impl FnOnce(&Script) -> &Script) -> Result<Vec<u8>, Cause> {
    let (script, mut link) = used_link();
    dialogue(script.expect(&framed(COMMAND)));
    let outcome = run(&mut link, COMMAND);
    script.assert_done();
    outcome
}

#[test]
fn before_the_ack_the_command_is_sent_again() {
    for first_answer in [&b""[..], NAK, b"\x10\x07", b"\x10"] {
        let heard = outcome(|s| s.say(first_answer).expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(NEW)));
        assert_eq!(heard.unwrap(), NEW);
    }
}

#[test]
fn after_the_ack_only_enq_is() {
    let whole = framed(NEW);
    let garbled = [&whole[..5], b"?", &whole[6..]].concat();
    for first_reply in [&b""[..], &garbled, &whole[..6], &whole[1..], &framed(b"P1002"), NAK] {
        assert_eq!(outcome(|s| s.say(ACK).expect(ENQ).say(first_reply).expect(ENQ).say(&whole)).unwrap(), NEW);
    }
}

#[test]
fn spare_acks_and_noise_are_passed_over() {
    let heard = outcome(|s| s.say(b"xx").say(ACK).say(ACK).expect(ENQ).say(NAK).say(b"y").say(&framed(OLD)));
    assert_eq!(heard.unwrap(), OLD);
}

#[test]
fn a_repeated_reply_is_not_the_next_one() {
    assert_eq!(outcome(|s| s.say(&framed(OLD)).say(ACK).expect(ENQ).say(&framed(NEW))).unwrap(), NEW);
    assert_eq!(outcome(|s| s.say(ACK).expect(ENQ).say(&framed(OLD)).say(&framed(NEW))).unwrap(), NEW);
}

#[test]
fn a_reply_that_was_overtaken_is_not_the_next_one() {
    let (script, mut link) = used_link();
    script.expect(&framed(COMMAND)).say(ACK).expect(ENQ).expect(ENQ).say(&framed(OLD));
    script.expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(OLD)).expect(ENQ).say(&framed(NEW));
    assert_eq!([run(&mut link, COMMAND).unwrap(), run(&mut link, COMMAND).unwrap()], [OLD, NEW]);
}

#[test]
fn a_stale_ack_does_not_hide_a_lost_command() {
    let (script, mut link) = used_link();
    script.say(ACK).expect(&framed(COMMAND)).expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(NEW));
    assert_eq!(run(&mut link, COMMAND).unwrap(), NEW);
    script.assert_done();
}

#[test]
fn a_late_ack_does_not_hide_a_refused_copy() {
    let heard = outcome(|s| s.expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(NAK).say(&framed(OLD)));
    assert_eq!(heard, Err(Cause::OutcomeUnknown));
}

#[test]
fn an_enq_that_arrives_as_eot_has_run_nothing() {
    let heard =
        outcome(|s| s.say(ACK).expect(ENQ).say(EOT).expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(NEW)));
    assert_eq!(heard.unwrap(), NEW);
}

#[test]
fn a_nak_and_the_reply_to_the_command_before_show_that_nothing_has_run() {
    let (script, mut link) = used_link();
    link.last = Some(Fingerprint::of(b"P1002"));
    script.expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(NAK).expect(ENQ).say(&framed(b"P1002"));
    script.expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(NEW));
    assert_eq!(run(&mut link, COMMAND).unwrap(), NEW);
}

#[test]
fn after_an_eot_the_old_reply_is_not_trusted() {
    assert_eq!(outcome(|s| s.say(ACK).expect(ENQ).say(EOT).say(&framed(OLD))), Err(Cause::OutcomeUnknown));
}

#[test]
fn a_stray_eot_never_causes_a_second_run() {
    assert_eq!(outcome(|s| s.say(ACK).expect(ENQ).say(EOT).say(&framed(NEW))).unwrap(), NEW);
    let slow = outcome(|s| s.say(ACK).expect(ENQ).say(EOT).expect(&framed(COMMAND)).say(&framed(NEW)).say(ACK));
    assert_eq!(slow, Err(Cause::OutcomeUnknown));
}

#[test]
fn an_ack_that_may_be_for_two_spliced_copies_is_not_acted_on() {
    let (script, mut link) = used_link();
    let frame = framed(b"CF0\x27");
    script.expect(&frame).expect(&frame).say(ACK).expect(&frame).say(ACK).expect(ENQ).say(&framed(NEW));
    assert_eq!(run(&mut link, b"CF0\x27").unwrap(), NEW);
}

#[test]
fn a_command_that_never_ends_is_cancelled_before_the_next() {
    let (script, mut link) = used_link();
    script.expect(&framed(COMMAND)).say(ACK).expect(ENQ).expect(ENQ).expect(ENQ);
    assert_eq!(run(&mut link, COMMAND), Err(Cause::OutcomeUnknown));
    script.expect(EOT).say(&framed(OLD)).say(EOT).expect(&framed(COMMAND)).say(ACK).expect(ENQ).say(&framed(NEW));
    assert_eq!(run(&mut link, COMMAND).unwrap(), NEW);
    assert_eq!((link.take_cancelled(), link.take_cancelled()), (true, false));
}

#[test]
fn without_an_ack_nothing_has_run() {
    let (script, mut link) = used_link();
    link.expect_silence();
    script.expect(&framed(COMMAND)).expect(&framed(COMMAND));
    assert_eq!(run(&mut link, COMMAND), Err(Cause::NoAnswer));
}

#[test]
fn an_apdu_waits_for_its_ack_as_long_as_the_manuals_say() {
    time::stop();
    let (script, mut link) = used_link();
    ACK_WAITS_MS.iter().for_each(|_| _ = script.expect(&framed(COMMAND)));
    let request = Request { text: COMMAND, limit: Duration::from_secs(20), harmless: false, answered_by: &|_| true };
    let start = time::now();
    assert_eq!(link.exchange(&request).unwrap_err().cause, Cause::NoAnswer);
    assert!(time::since(start) >= FULL_ACK_WAIT);
}
