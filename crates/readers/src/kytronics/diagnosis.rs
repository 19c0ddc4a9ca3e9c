//! The CHR-1000's part in diagnosis.

use super::text::Reply;
use crate::diagnosis::{Assumption, Diagnosis, Dialogue, Form, Handshake, Test, all_of, leading};
use crate::wire::Unit;

pub const CHR1000: Diagnosis = Diagnosis {
    handshake: &Handshake { name: "KYTronics", status: b"C16", inquires: true, acknowledges: true, cancels: false },
    probe: |prober| prober.probe_with_status(),
    form,
    key_exchange: None,
    assumptions: &[
        Assumption {
            fact: "NAK has the reply sent again",
            test: Test::Link(|prober| prober.repeats_after(&Unit::Nak)),
        },
        Assumption {
            fact: "the capture time ends its reply",
            test: Test::Dialogue(|dialogue| all_of(positive(dialogue, b"C23").map(|data| matches!(data, [.., 0..=6])))),
        },
        Assumption {
            fact: "a card covers other sensors in the bezel than inside",
            test: Test::Dialogue(|dialogue| {
                let (before, after) = dialogue.0.split_at(dialogue.0.iter().position(|(sent, _)| sent == b"C33")?);
                let inside = before.iter().rev().find_map(covered)?;
                after.iter().find_map(covered).filter(|&bezel| bezel != 0).map(|bezel| bezel != inside)
            }),
        },
        Assumption {
            fact: "chip data has its length before it",
            test: Test::Dialogue(|dialogue| all_of(positive(dialogue, b"I21").map(is_counted))),
        },
        Assumption {
            fact: "the reader takes an APDU with both data and Le as it is",
            test: Test::Dialogue(|dialogue| {
                all_of(dialogue.replies(b"I22").filter_map(Reply::parse).map(|reply| reply.error().is_none()))
            }),
        },
    ],
};

const LENGTH_LEN: usize = 2;
const SEPARATOR: u8 = 0;
/// The size of an SLE chip's answer to reset.
const SLE_HEADER_LEN: usize = 4;

/// The data of the positive replies to a command.
fn positive<'a>(dialogue: &'a Dialogue, code: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    dialogue.replies(code).filter_map(Reply::parse).filter(|reply| reply.error().is_none()).map(|reply| reply.data)
}

/// The sensors that see a card, if this exchange tells.
fn covered((command, reply): &(Vec<u8>, Vec<u8>)) -> Option<u8> {
    Reply::parse(reply).filter(|_| command == b"C16")?.data.first().copied()
}

fn is_counted(data: &[u8]) -> bool {
    data.split_first_chunk().is_some_and(|(&length, rest)| usize::from(u16::from_be_bytes(length)) == rest.len())
}

fn form(code: &[u8], _: &[u8], data: &[u8]) -> Form {
    match code {
        b"M31" | b"M35" => track_form(data),
        b"A00" => leading(data.len(), data.len() <= LENGTH_LEN + SLE_HEADER_LEN),
        _ => leading(LENGTH_LEN, is_counted(data)),
    }
}

/// The separators between tracks of text, and the sentinels of a track that has nothing else.
fn track_form(data: &[u8]) -> Form {
    if !data.iter().all(|&byte| byte == SEPARATOR || byte == b' ' || byte.is_ascii_graphic()) {
        return Vec::new();
    }
    let mut end = 0;
    let after = |track: &[u8]| {
        let start = end + if matches!(track, [b'%' | b';', b'?']) { 0 } else { track.len() };
        end += track.len() + 1;
        start..end
    };
    data.split(|&byte| byte == SEPARATOR).map(after).collect()
}
