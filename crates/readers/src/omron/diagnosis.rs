//! Both models' part in diagnosis. Each has a sensor command that the other lacks, which tells them apart.

use std::ops::Range;

use ifd_kiosk_api::{Cause, Result};

use super::channel::ACTION_LIMIT;
use super::commands::{self as op, Op};
use super::message::{COMMAND, Reply, decimal};
use super::v4kf::counters::passages;
use crate::Position;
use crate::diagnosis::{
    Assumption, Diagnosis, Dialogue, Form, Handshake, Prober, Recognition, Response, Test, all_of, leading,
};
use crate::wire::Unit;

const HANDSHAKE: Handshake =
    Handshake { name: "Omron", status: b"C10", inquires: true, acknowledges: false, cancels: true };
const UNDEFINED_COMMAND: &str = "00";

const RAW_CHECK_BYTE: Assumption = Assumption {
    fact: "a check byte that equals DLE is sent as it is",
    // This text has such a check byte. It never runs, as no ENQ follows.
    test: Test::Link(|prober| Ok(prober.offer(b"C10Q")? == Response::Ack)),
};
const COMMAND_IS_REPLACED: Assumption = Assumption {
    fact: "a command that waits for its ENQ gives way to the next",
    test: Test::Link(|prober| {
        prober.offer(&text(op::MAIN_VERSION))?;
        Ok(matches!(prober.ask(HANDSHAKE.status)?, Response::Reply(_)))
    }),
};
const ENQ_REPEATS: Assumption = Assumption {
    fact: "a further ENQ has the reply sent again",
    test: Test::Link(|prober| prober.repeats_after(&Unit::Enq)),
};
const STRIPE_IS_READY: Assumption = Assumption {
    fact: "the stripe has been read by the time that the card shows as inside",
    test: Test::Dialogue(|dialogue| {
        // Of a card that was inside from the start, the reader may have no tracks.
        replies(dialogue, op::STATUS).first().filter(|status| status.position() == Some(Position::Empty))?;
        const NOT_READ: [u8; 2] = *b"49";
        replies(dialogue, op::READ_TRACKS).first().map(|reply| reply.positive || reply.status != NOT_READ)
    }),
};

pub const V2BF: Diagnosis = Diagnosis {
    handshake: &HANDSHAKE,
    probe: |prober| probe(prober, op::V2BF_SENSORS, op::V4KF_SENSORS),
    form,
    key_exchange: None,
    assumptions: &[RAW_CHECK_BYTE, COMMAND_IS_REPLACED, ENQ_REPEATS, STRIPE_IS_READY],
};

pub const V4KF: Diagnosis = Diagnosis {
    handshake: &HANDSHAKE,
    probe: |prober| probe(prober, op::V4KF_SENSORS, op::V2BF_SENSORS),
    form,
    key_exchange: Some(b"Cg6"),
    assumptions: &[
        RAW_CHECK_BYTE,
        COMMAND_IS_REPLACED,
        ENQ_REPEATS,
        STRIPE_IS_READY,
        Assumption {
            fact: "the life counters move as a card comes in",
            test: Test::Dialogue(|dialogue| {
                let readings = replies(dialogue, op::LIFE_COUNTERS);
                let before = readings.first().filter(|reply| reply.position() == Some(Position::Empty))?;
                let after = readings.iter().find(|reply| reply.position() == Some(Position::Inside))?;
                Some(passages(before)? != passages(after)?)
            }),
        },
        Assumption {
            fact: "the life counters stand still while a card lies in the slot",
            test: Test::Dialogue(|dialogue| {
                let mut readings = replies(dialogue, op::LIFE_COUNTERS);
                readings.retain(|reply| reply.position() == Some(Position::Inside));
                let passages: Vec<_> = readings.iter().filter_map(passages).collect();
                all_of(passages.windows(2).map(|pair| pair.first() == pair.last()))
            }),
        },
    ],
};

fn text(op: Op) -> Vec<u8> {
    [&[COMMAND][..], &op.code].concat()
}

fn replies(dialogue: &Dialogue, op: Op) -> Vec<Reply> {
    dialogue.replies(&text(op)).filter_map(Reply::parse).collect()
}

fn error_in(reply: &[u8]) -> Option<String> {
    Reply::parse(reply)?.error_code()
}

/// A reader that has just been switched on tells nothing before its Initial Reset, and may ignore or NAK all else.
fn probe(prober: &mut Prober, own_sensors: Op, other_sensors: Op) -> Result<Recognition> {
    let (manual, reset) = (prober.manual(), text(op::INITIAL_RESET));
    let mut status = prober.ask(HANDSHAKE.status)?;
    if !matches!(status, Response::Reply(_) | Response::Echo) {
        if prober.offer(&reset)? != Response::Ack {
            return Ok(status.recognition());
        }
        status = prober.ask(HANDSHAKE.status)?;
    }
    let awaits_reset = match &status {
        Response::Reply(reply) => error_in(reply).is_some_and(|code| manual.error(&code).cause == Cause::PowerLost),
        Response::Nothing | Response::Ack | Response::Nak => true,
        Response::Garbage | Response::Echo => return Ok(status.recognition()),
    };
    if awaits_reset && !matches!(prober.ask_within(&reset, ACTION_LIMIT)?, Response::Reply(_)) {
        return Ok(Recognition::Garbage);
    }
    let Response::Reply(sensors) = prober.ask(&text(own_sensors))? else { return Ok(Recognition::Garbage) };
    Ok(match error_in(&sensors) {
        None => Recognition::Recognised,
        Some(code) if code == UNDEFINED_COMMAND => match prober.ask(&text(other_sensors))? {
            // It knows neither, so it is no more the other model than this one.
            Response::Reply(reply) if error_in(&reply).is_some_and(|code| code == UNDEFINED_COMMAND) => {
                Recognition::Plausible
            }
            _ => Recognition::Relative,
        },
        Some(code) if manual.fault(&code).is_none() => Recognition::Relative,
        Some(_) => Recognition::Plausible,
    })
}

fn form(code: &[u8], _: &[u8], data: &[u8]) -> Form {
    match code {
        b"6a" => (1..=3).filter_map(|tracks| track_table(data, tracks)).take(1).collect(),
        // A SAM's own status.
        [b'f', _] => leading(2, matches!(data, [b'2' | b'4' | b'5', b'0'..=b'9', ..])),
        _ => Vec::new(),
    }
}

/// The selector, the results and the lengths of this many tracks, if the lengths add up to the rest.
fn track_table(data: &[u8], tracks: usize) -> Option<Range<usize>> {
    let (table, contents) = data.split_at_checked(1 + 5 * tracks)?;
    let total: u32 = table.get(1 + 2 * tracks..)?.chunks(3).map(decimal).sum::<Option<_>>()?;
    (usize::try_from(total) == Ok(contents.len())).then_some(0..table.len())
}
