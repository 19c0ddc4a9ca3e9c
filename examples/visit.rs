//! One card's visit to a kiosk: let it in, read its stripe and its chip, hand it back, and bin it if nobody takes it.
//!
//! It needs only the `pcsc` crate: `cargo run --example visit "Omron V2BF"`.

use std::error::Error;
use std::ffi::CStr;
use std::io::{self, Write};
use std::time::Duration;
use std::{env, thread};

use pcsc::{Card, Context, Protocols, ReaderState, Scope, ShareMode, State};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const CAPTURE: u16 = 4;
const EJECT: u16 = 6;
const ACCEPT: u16 = 7;
const STATUS: u16 = 3501;
const STRIPE: u16 = 3511;
const SELECT: &[u8] = b"\x00\xA4\x04\x00\x0E1PAY.SYS.DDF01\x00";
const SLOT_DIGITS: usize = 2;
const SECONDS_TO_TAKE: u32 = 30;

fn main() -> Result<()> {
    visit(&env::args().nth(1).ok_or("usage: visit READER")?, &mut io::stdout())
}

pub fn visit(reader: &str, out: &mut impl Write) -> Result<()> {
    // The card shows in the reader's first slot, and its last is for operations.
    let context = Context::establish(Scope::System)?;
    let slots = context.list_readers_owned()?;
    let called = |start| slots.iter().filter(move |slot| slot.to_bytes().starts_with(start));
    let first = called(reader.as_bytes()).next().ok_or(pcsc::Error::UnknownReader)?;
    let last = called(&first.to_bytes()[..first.count_bytes() - SLOT_DIGITS]).next_back().unwrap_or(first);
    let control = context.connect(last, ShareMode::Direct, Protocols::UNDEFINED)?;

    ask(&control, ACCEPT)?;
    let mut states = [ReaderState::new(first.clone(), State::UNAWARE)];
    while !states[0].event_state().contains(State::PRESENT) {
        states[0].sync_current_state();
        context.get_status_change(None, &mut states)?;
    }

    let has_track = ask(&control, STRIPE).is_ok_and(|reply| reply.contains("track2.status=ok\n"));
    writeln!(out, "track 2: {}", if has_track { "read" } else { "not read" })?;
    writeln!(out, "chip: {}", read_chip(&context, first).unwrap_or_else(|_| "none".into()))?;

    ask(&control, EJECT)?;
    for _ in 0..SECONDS_TO_TAKE {
        if !ask(&control, STATUS)?.contains("card=gate\n") {
            return Ok(writeln!(out, "taken")?);
        }
        thread::sleep(Duration::from_secs(1));
    }
    ask(&control, CAPTURE)?;
    Ok(writeln!(out, "captured")?)
}

/// Runs an operation. A refusal is an error.
fn ask(control: &Card, operation: u16) -> Result<String> {
    let mut room = [0; 16 * 1024];
    let reply = String::from_utf8(control.control(pcsc::ctl_code(operation.into()), &[], &mut room)?.to_vec())?;
    if reply.starts_with("error=") { Err(reply.into()) } else { Ok(reply) }
}

fn read_chip(context: &Context, slot: &CStr) -> Result<String> {
    let card = context.connect(slot, ShareMode::Exclusive, Protocols::ANY)?;
    match card.transmit(SELECT, &mut [0; pcsc::MAX_BUFFER_SIZE])? {
        [.., sw1, sw2] => Ok(format!("{sw1:02X}{sw2:02X}")),
        _ => Err("the response has no status".into()),
    }
}
