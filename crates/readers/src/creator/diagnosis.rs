//! Both models' part in diagnosis. Their checksums differ, so neither runs the other's greeting.

use ifd_kiosk_api::{Colour, Result, Signal};
use ifd_kiosk_card::contactless::Picc;

use super::activation::{from_nu01, from_v4};
use crate::diagnosis::{Assumption, Diagnosis, Dialogue, Form, Handshake, Test, all_of, leading};
use crate::wire::Unit;

const HANDSHAKE: Handshake =
    Handshake { name: "Creator with CRC", status: b"C10", inquires: false, acknowledges: true, cancels: true };

const NAK_REPEATS: Assumption =
    Assumption { fact: "NAK has the reply sent again", test: Test::Link(|prober| prober.repeats_after(&Unit::Nak)) };
const CANCEL_IS_CONFIRMED: Assumption =
    Assumption { fact: "the reader confirms a cancel", test: Test::Link(|prober| prober.cancel()) };

pub const NU01: Diagnosis = Diagnosis {
    handshake: &HANDSHAKE,
    probe: |prober| prober.probe_with_status(),
    form: |code, request, data| match code {
        b"Z0" => activation_form(data, from_nu01(data), 0),
        b"Z3" => leading(1, matches!(data, [_] | [MIFARE_OK, ..])),
        b"R3" => memory_form(data, request.starts_with(READ_SLE4442_COUNTER)),
        b"R4" => memory_form(data, request.starts_with(READ_SLE4428_COUNTER)),
        b"S3" => memory_form(data, false),
        _ => Vec::new(),
    },
    key_exchange: None,
    assumptions: &[
        NAK_REPEATS,
        CANCEL_IS_CONFIRMED,
        Assumption {
            fact: "Initialize takes its parameters in the order sent, and lists what is fitted",
            test: Test::Dialogue(|dialogue| all_of(positive(dialogue, b"C03").map(|code| code.len() >= TYPE_CODE_LEN))),
        },
        Assumption {
            fact: "Initialize takes Re as its last parameter",
            test: Test::Dialogue(|dialogue| is_understood(dialogue, b"C03")),
        },
        Assumption {
            fact: "sensor levels are volts and tenths",
            test: Test::Dialogue(|dialogue| {
                let levels = positive(dialogue, b"C>0").flat_map(|levels| levels.chunks(2).take(LEVELS));
                all_of(levels.map(|level| matches!(level, [b'0'..=b'4', b'0'..=b'9'] | b"50")))
            }),
        },
        Assumption {
            fact: "contactless activation takes three type letters",
            test: Test::Dialogue(|dialogue| is_understood(dialogue, b"CZ0")),
        },
        Assumption {
            fact: "the reply to contactless activation has ATQA, UID and SAK, with no length",
            test: Test::Dialogue(|dialogue| describes_cards(dialogue, b"CZ0", from_nu01)),
        },
    ],
};

pub const V4: Diagnosis = Diagnosis {
    handshake: &Handshake { name: "Creator with BCC", ..HANDSHAKE },
    probe: |prober| prober.probe_with_status(),
    form: |code, request, data| match code {
        b"`0" => activation_form(data, from_v4(data), 1),
        b"S3" => memory_form(data, request.starts_with(READ_SLE4442_COUNTER)),
        b"S4" => memory_form(data, request.starts_with(READ_SLE4428_COUNTER)),
        b"T3" | b"T4" | b"`3" => memory_form(data, false),
        _ => Vec::new(),
    },
    key_exchange: None,
    assumptions: &[
        NAK_REPEATS,
        CANCEL_IS_CONFIRMED,
        Assumption {
            fact: "a negative reply has pm before its error code",
            test: Test::Dialogue(|dialogue| {
                let refusals = dialogue.0.iter().filter(|(_, reply)| reply.starts_with(b"N"));
                all_of(refusals.map(|(command, reply)| command.get(2) == reply.get(2)))
            }),
        },
        Assumption {
            fact: "a wear counter is picked by a data byte",
            test: Test::Dialogue(|dialogue| is_understood(dialogue, b"C\xA10")),
        },
        Assumption {
            fact: "I2C activation takes the chip's size as a digit",
            test: Test::Dialogue(|dialogue| is_understood(dialogue, b"CT0")),
        },
        Assumption {
            fact: "the reply to contactless activation has ATQA, the UID's length, UID and SAK",
            test: Test::Dialogue(|dialogue| describes_cards(dialogue, b"C`0", from_v4)),
        },
        Assumption {
            fact: "the light's colours are those of section 3.13.1",
            test: Test::Light(Signal::Steady(Colour::Red), "Is the reader's light red?"),
        },
    ],
};

const REPLY_HEADER: usize = 5;
const TYPE_CODE_LEN: usize = 16;
const LEVELS: usize = 4;
const MIFARE_OK: u8 = 0x00;
const NO_CARD: u8 = b'0';
const TYPE_LETTER_LEN: usize = 1;
const ATQA_LEN: usize = 2;
/// A cascade tag and the three bytes of UID that follow it.
const CASCADE_LEN: usize = 4;
const READ_SLE4442_COUNTER: &[u8] = &[0x00, 0xB0, 0x02, 0x00];
const READ_SLE4428_COUNTER: &[u8] = &[0x00, 0xB0, 0x03, 0xFD];

/// The data of the positive replies to a command.
fn positive<'a>(dialogue: &'a Dialogue, command: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    dialogue.replies(command).filter(|reply| reply.starts_with(b"P")).filter_map(|reply| reply.get(REPLY_HEADER..))
}

/// Whether the reader found no fault with a command, its parameter or its data.
fn is_understood(dialogue: &Dialogue, command: &[u8]) -> Option<bool> {
    all_of(dialogue.replies(command).map(|reply| !matches!(reply, [b'N', _, _, b'0', b'0' | b'1' | b'4', ..])))
}

fn describes_cards(dialogue: &Dialogue, command: &[u8], read: fn(&[u8]) -> Result<Picc>) -> Option<bool> {
    all_of(
        positive(dialogue, command).filter(|data| !matches!(data, [] | [NO_CARD, ..])).map(|data| read(data).is_ok()),
    )
}

/// All but the UID, which has `extra` more bytes before it on the V4. The rest is what the card's ATR is made of.
fn activation_form(data: &[u8], card: Result<Picc>, extra: usize) -> Form {
    let before_uid = match data.first().copied() {
        Some(b'A' | b'M') => TYPE_LETTER_LEN + ATQA_LEN,
        Some(b'B' | NO_CARD) => TYPE_LETTER_LEN,
        _ => return Vec::new(),
    };
    let Ok(card) = card else { return leading(before_uid, true) };
    let start = before_uid + extra;
    let end = match &card {
        Picc::TypeB { pupi, .. } => start + pupi.len(),
        Picc::Storage { .. } => data.len().saturating_sub(1),
        // The SAK, the ATS, and perhaps the answer to PPS.
        Picc::TypeA { ats, .. } => data.len().saturating_sub(1 + ats.len() + usize::from(!data.ends_with(ats))),
    };
    let tags = (0..end.saturating_sub(start + card.uid().len())).map(|tag| start + tag * CASCADE_LEN);
    tags.map(|at| at..at + 1).chain([0..start, end..data.len()]).collect()
}

/// The status word that ends the answer of a memory chip, unless it could be data; and an error counter.
fn memory_form(data: &[u8], starts_with_counter: bool) -> Form {
    let has_status = matches!(data, [.., 0x90, 0x00] | [0x60..=0x6F, _]);
    has_status.then(|| data.len() - 2..data.len()).into_iter().chain(leading(1, starts_with_counter)).collect()
}
