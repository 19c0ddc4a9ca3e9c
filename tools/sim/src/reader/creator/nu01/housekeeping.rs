//! The light, the stripe, sensor levels and identity (5.7, 5.8, 5.11, 5.13, 5.23 and 5.24).

use super::cm;
use crate::card::Track;
use crate::reader::creator::machine::Machine;
use crate::reader::creator::stripe::{SEPARATOR, TRACKS};
use crate::reader::creator::text::{Code, Command, Outcome, done, number, reply};
use crate::world::World;

pub fn light(command: Command<'_>, machine: &mut Machine) -> Outcome {
    let colour = match command.pm {
        b'0' => None,
        b'1' => Some("green"),
        b'2' => Some("red"),
        b'3' => Some("orange"),
        _ => return Err(Code::PARAMETER.into()),
    };
    // Tenths of a second on, then off, each from 01 to 99.
    let blinks = !command.data.is_empty();
    if blinks && number(command.data, 4).map(|times| times / 100 == 0 || times % 100 == 0)? {
        return Err(Code::DATA.into());
    }
    machine.ram.light = colour.map(|colour| if blinks { format!("{colour}-blinking") } else { colour.into() });
    done()
}

pub fn stripe(command: Command<'_>, machine: &Machine) -> Outcome {
    let (buffer, heads) = (&machine.ram.stripe, machine.fitted.tracks);
    if !matches!(command.pm, b'1'..=b'3' | b'5' | b'7' | b'9'..=b';') {
        return Err(Code::PARAMETER.into());
    }
    command.bare().and(machine.ready())?;
    let (index, salvage) = match command.pm {
        b'5' => return all_tracks(machine),
        b'7' => return reply([&buffer.encoded(heads)[..], b"0"].concat()),
        b'1'..=b'3' => (usize::from(command.pm - b'1'), false),
        _ => (usize::from(command.pm - b'9'), true),
    };
    match track(machine, TRACKS[index]) {
        _ if !heads[index] => Err(Code::NOT_FITTED.into()),
        Ok(text) => reply(text),
        Err(code) if salvage => Err(code.with(buffer.salvage(TRACKS[index]))),
        Err(code) => Err(code.into()),
    }
}

/// The manual says both that a bad track is left empty and that it is an error. It is an error here only when no
/// track is good.
fn all_tracks(machine: &Machine) -> Outcome {
    let fitted = TRACKS.into_iter().zip(machine.fitted.tracks).filter(|(_, head)| *head);
    let results: Vec<_> = fitted.map(|(name, _)| track(machine, name)).collect();
    if results.iter().all(Result::is_err) {
        let errors = results.iter().filter_map(|result| result.err());
        return Err(errors.min_by_key(|code| code.0).unwrap_or(Code::NOT_FITTED).into());
    }
    reply(results.iter().map(|result| result.unwrap_or_default()).collect::<Vec<_>>().join(&SEPARATOR))
}

/// The NU01 has one code for all faults of the sentinels and the LRC.
fn track(machine: &Machine, track: Track) -> Result<&[u8], Code> {
    machine.ram.stripe.text(track).map_err(|code| match code {
        Code::NO_START_SENTINEL | Code::NO_END_SENTINEL | Code::LRC => Code::UNREADABLE,
        other => other,
    })
}

/// Volts and tenths for PD1 to PD4: the manual's example of 4.5 V in the light, and 0.5 V under a card.
pub fn levels(command: Command<'_>, machine: &Machine, world: &World) -> Outcome {
    if command.pm != b'0' {
        return Err(Code::PARAMETER.into());
    }
    command.bare()?;
    let sensors = machine.sensors(world);
    let [pd2, _, pd3, pd4, _] = sensors.path;
    reply([sensors.mouth, pd2, pd3, pd4].map(|covered| if covered { "05" } else { "45" }).concat())
}

pub fn identity(command: Command<'_>, machine: &Machine) -> Outcome {
    let fitted = &machine.fitted;
    let text = match (command.cm, command.pm) {
        (cm::REVISION, b'1') => "A-130808".into(),
        (cm::REVISION, b'2') => "E-081215".into(),
        // No EMV approval number, and a reserved field.
        (cm::REVISION, b'3') => " ".repeat(21),
        (cm::REVISION, b'4') => " ".repeat(22),
        (cm::REVISION, b'5') => "IFM310N0100".into(),
        (cm::SERIAL_NUMBER, b'0') => "S310020MR131217001".into(),
        (cm::PRODUCT, b'0') => {
            let (antenna, sams) = (if fitted.antenna { 'H' } else { 'G' }, if fitted.sams > 0 { 'Y' } else { 'N' });
            format!("CRT-310-NU01-{antenna}1S{sams}")
        }
        _ => return Err(Code::PARAMETER.into()),
    };
    command.bare()?;
    reply(text)
}
