//! What the program and the cardholder do. A visit ends at the first call that fails.

use pcsc::Disposition;
use rig::{Ability, apdu, hex};

use super::run::{Outcome, Run};

const TAKE_BACK: u32 = 3506;

#[derive(Clone, Copy)]
pub struct Visit {
    pub name: &'static str,
    pub play: fn(&mut Run) -> Outcome,
    /// Whether faults are aimed at the first polls after each mark, in place of the commands after the only one.
    pub aims_at_polls: bool,
}

const fn visit(name: &'static str, play: fn(&mut Run) -> Outcome) -> Visit {
    Visit { name, play, aims_at_polls: false }
}

pub const PAYMENT: Visit = visit("payment", payment);
pub const SHORT: Visit = visit("short", short);
pub const SLOW: Visit = visit("slow", slow);
pub const CAPTURE: Visit = visit("capture", capture);
pub const MEMORY_CARD: Visit = visit("memory card", memory_card);
pub const MIFARE: Visit = visit("mifare", mifare);
pub const SAM: Visit = visit("sam", sam);
pub const START: Visit = visit("start", start);
pub const POLLS: Visit = Visit { aims_at_polls: true, ..visit("polls", polls) };

/// Raises the card's counter. The card ignores P2, which tells the commands apart in the journal.
fn count(run: &mut Run, expected: u8) -> Outcome {
    run.send(&[0x80, 0x16, 0, expected, 4], &apdu::ok(&[0, 0, 0, expected]))
}

fn echo(run: &mut Run, data: &[u8]) -> Outcome {
    run.send(&apdu::echo(data), &apdu::ok(data))
}

/// Every kind of APDU, back to back, so that an old reply would pass for the next one's.
fn payment(run: &mut Run) -> Outcome {
    run.mark();
    run.insert_processor()?;
    run.read_stripe()?;
    run.send(b"\x00\x20\x00\x01\x049999", &hex("63 C2"))?;
    run.send(apdu::VERIFY, &hex("90 00"))?;
    // The same reply twice running; and a card that has been reset on the quiet gives another.
    run.send(apdu::IS_VERIFIED, &hex("90 00"))?;
    count(run, 1)?;
    // Where the reader can chain, this is three pieces or more each way.
    echo(run, &apdu::pattern(if run.model().has(Ability::ExtendedApdus) { 730 } else { 255 }))?;
    run.reset(Disposition::ResetCard)?;
    run.reset(Disposition::UnpowerCard)?;
    count(run, 2)?;
    run.eject()?;
    run.take()
}

fn short(run: &mut Run) -> Outcome {
    run.mark();
    run.insert_processor()?;
    count(run, 1)?;
    // This holds every link's control bytes.
    echo(run, &apdu::pattern(255))?;
    count(run, 2)?;
    run.eject()?;
    run.take()
}

fn slow(run: &mut Run) -> Outcome {
    run.mark();
    run.insert_processor()?;
    run.send(&apdu::delay(800), &hex("90 00"))?;
    run.send(&apdu::delay(0), &hex("90 00"))?;
    run.eject()?;
    run.take()
}

/// The visit that must work after every other.
pub fn next(run: &mut Run) -> Outcome {
    run.insert_processor()?;
    run.read_stripe()?;
    count(run, 1)?;
    run.eject()?;
    run.take()
}

fn capture(run: &mut Run) -> Outcome {
    run.insert_processor()?;
    run.eject()?;
    run.mark();
    if !run.model().has(Ability::Motor) {
        return run.take();
    }
    run.control(TAKE_BACK)?;
    run.connect_when_shown()?;
    count(run, 1)?;
    run.capture()
}

/// SW2 of "present code" is the error counter.
fn memory_card(run: &mut Run) -> Outcome {
    run.mark();
    run.insert("sle4442,code=123456")?;
    run.send_hex("FF A4 00 00 01 06", "90 00")?;
    run.send_hex("FF 20 00 00 03 123456", "90 07")?;
    run.send_hex("FF D0 00 40 02 CAFE", "90 00")?;
    run.send_hex("FF B0 00 3F 04", "FF CAFE FF 90 00")?;
    run.reset(Disposition::UnpowerCard)?;
    run.send_hex("FF 20 00 00 03 654321", "90 06")?;
    run.eject()?;
    run.take()
}

fn mifare(run: &mut Run) -> Outcome {
    run.mark();
    run.insert("mifare1k")?;
    run.send_hex("FF 82 00 00 06 FFFFFFFFFFFF", "90 00")?;
    run.send_hex("FF 86 00 00 05 01 00 04 60 00", "90 00")?;
    run.send_hex("FF D7 00 04 05 00 00000064", "90 00")?;
    run.send_hex("FF D7 00 04 05 02 00000001", "90 00")?;
    run.send_hex("FF D7 00 04 05 02 00000002", "90 00")?;
    run.send_hex("FF B1 00 04 04", "00000061 90 00")?;
    run.eject()?;
    run.take()
}

/// A card and a SAM take turns, and neither may get the other's reply.
fn sam(run: &mut Run) -> Outcome {
    run.insert_processor()?;
    let sam = run.connect_to_sam();
    run.mark();
    for round in 1..=2 {
        let data =
            apdu::pattern(if round == 2 && run.model().has(Ability::ExtendedApdus) { 400 } else { round.into() });
        run.send_to(&sam, &apdu::echo(&data), &apdu::ok(&data))?;
        count(run, round)?;
    }
    run.end_marked_part();
    run.eject()?;
    run.take()
}

/// The driver's first words to a reader that has just been switched on.
fn start(run: &mut Run) -> Outcome {
    run.switch_off();
    run.mark();
    run.switch_on();
    Ok(())
}

fn polls(run: &mut Run) -> Outcome {
    run.mark();
    run.insert_processor()?;
    count(run, 1)?;
    run.mark();
    run.await_fault();
    count(run, 2)?;
    run.mark();
    run.eject()?;
    run.await_fault();
    run.mark();
    run.take()
}
