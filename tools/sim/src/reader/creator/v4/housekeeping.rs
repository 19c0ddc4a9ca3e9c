//! The stripe, the light, identity and the capture counter (3.5, 3.13 and 3.15 to 3.18).

use super::cm;
use crate::card::Track;
use crate::reader::Fitted;
use crate::reader::creator::machine::Machine;
use crate::reader::creator::stripe::{Buffer, SEPARATOR, TRACKS};
use crate::reader::creator::text::{Code, Command, Outcome, digits, done, number, reply};
use crate::world::{Entry, World};

pub const VERSION: &str = "CRT-310-U4.0";

pub fn track(command: Command<'_>, machine: &mut Machine) -> Outcome {
    if !matches!(command.pm, b'1'..=b'3' | b'6' | b'7' | b'Q'..=b'S') {
        return Err(Code::PARAMETER.into());
    }
    command.bare()?;
    if command.pm == b'6' {
        machine.ram.stripe = Buffer::default();
        return done();
    }
    machine.ready()?;
    let buffer = &machine.ram.stripe;
    match command.pm {
        b'7' => reply(buffer.encoded(machine.fitted.tracks)),
        b'1'..=b'3' => reply(buffer.text(head(command.pm - b'1', machine)?)?),
        _ => reply(buffer.raw(head(command.pm - b'Q', machine)?)),
    }
}

/// Several tracks at once. In ASCII each has its own verdict, and the reply is negative if none is good.
pub fn tracks(command: Command<'_>, machine: &Machine) -> Outcome {
    const CHOICES: [&[u8]; 7] = [&[0], &[1], &[2], &[0, 1], &[0, 2], &[1, 2], &[0, 1, 2]];
    let choice = CHOICES.get(usize::from(command.pm.wrapping_sub(b'1'))).ok_or(Code::PARAMETER)?;
    if !matches!(command.data, b"0" | b"1") {
        return Err(Code::DATA.into());
    }
    machine.ready()?;
    // A head that is not fitted reads as a blank track.
    let heads = choice.iter().map(|&index| head(index, machine).map_err(|_| Code::BLANK_TRACK));
    let buffer = &machine.ram.stripe;
    if command.data == b"1" {
        let raw: Vec<_> = heads.map(|head| head.map(|track| buffer.raw(track)).unwrap_or_default()).collect();
        return reply(raw.join(&SEPARATOR));
    }
    let results: Vec<_> = heads.map(|head| buffer.text(head?)).collect();
    let field = |result: &Result<&[u8], Code>| match result {
        Ok(text) => [b"P", *text].concat(),
        Err(code) => [&b"N"[..], &code.0].concat(),
    };
    let data = results.iter().map(field).collect::<Vec<_>>().join(&SEPARATOR);
    if results.iter().any(Result::is_ok) { reply(data) } else { Err(Code::UNREADABLE.with(data)) }
}

fn head(index: u8, machine: &Machine) -> Result<Track, Code> {
    let index = usize::from(index);
    if machine.fitted.tracks[index] { Ok(TRACKS[index]) } else { Err(Code::NOT_FITTED) }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Lamp {
    #[default]
    Off,
    On,
    Blinking,
}

/// The red and the green lamp, which look orange together.
#[derive(Default)]
pub struct Lamps {
    red: Lamp,
    green: Lamp,
}

impl Lamps {
    /// Follows 3.13.1; the list in 2.1 numbers the lamps from `0`.
    pub fn set(&mut self, command: Command<'_>, machine: &mut Machine) -> Outcome {
        let lamp = match command.pm {
            b'1' => &mut self.red,
            b'2' => &mut self.green,
            _ => return Err(Code::PARAMETER.into()),
        };
        *lamp = match command.data {
            b"0" => Lamp::On,
            b"1" => Lamp::Off,
            b"2" => Lamp::Blinking,
            _ => return Err(Code::DATA.into()),
        };
        let colour = match (self.red, self.green) {
            (Lamp::Off, Lamp::Off) => None,
            (_, Lamp::Off) => Some("red"),
            (Lamp::Off, _) => Some("green"),
            _ => Some("orange"),
        };
        let manner = if [self.red, self.green].contains(&Lamp::Blinking) { "-blinking" } else { "" };
        machine.ram.light = colour.map(|colour| format!("{colour}{manner}"));
        done()
    }
}

pub fn identity(command: Command<'_>, machine: &Machine) -> Outcome {
    if command.pm != b'0' {
        return Err(Code::PARAMETER.into());
    }
    command.bare()?;
    match command.cm {
        cm::SERIAL_NUMBER => reply("S310V40100629001"),
        cm::CONFIGURATION => reply(configuration(&machine.fitted)),
        _ => reply(VERSION),
    }
}

/// 3.16. The letters for a stripe with contacts are illegible; `G` and `H` are those of the NU01's product names.
fn configuration(fitted: &Fitted) -> String {
    let cards = match (fitted.tracks.contains(&true), fitted.chip, fitted.antenna) {
        (false, false, false) => '0',
        (false, true, false) => 'I',
        (false, false, true) => 'C',
        (false, true, true) => 'E',
        (true, false, false) => 'M',
        (true, false, true) => 'F',
        (true, true, false) => 'G',
        (true, true, true) => 'H',
    };
    format!("1V40{cards}{}0D{}", if fitted.usb { 'U' } else { 'R' }, fitted.sams)
}

pub fn captures(command: Command<'_>, machine: &mut Machine, world: &mut World) -> Outcome {
    match command.pm {
        b'0' => command.bare().map_err(Into::into).and(reply(digits(machine.counts.captures, 2))),
        b'1' => {
            machine.counts.captures = number(command.data, 2)?;
            world.record(Entry::Flash("capture_count".into()));
            done()
        }
        _ => Err(Code::PARAMETER.into()),
    }
}
