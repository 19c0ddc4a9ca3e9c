//! The input of operations, and the replies to them.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Operation, Reply, Request, Signal, Sound, fields};

use super::assert_one_line;
use super::input::Input;

const WORDS: &str = "from= seconds= to= show= blink_ms= beeps= on_ms= off_ms= part= time= data= moves= activations= \
    action= command= front stripe rear stacker contact contactless off auto green red orange endless path contacts \
    return hold capture 2028-02-29T23:59:59 2100-02-28T00:00:00 86400 60000 255 4294967296 4330 \u{A0} é";
const LONGEST_INPUT: usize = 8192;
/// The buffer that many programs pass.
const SMALL_BUFFER: usize = 256;
/// What the APDU form adds to a reply.
const STATUS_WORD: usize = 2;
/// Stands for card data in a request.
const SECRET: &str = "4111111111111111";

pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let operation = input.pick(Operation::ALL);
    let text = input.text(&WORDS.split(' ').chain([" ", " ", SECRET]).collect::<Vec<_>>());
    let request = Request::parse(operation, &text);
    match &request {
        Ok(request) => assert_in_range(request, &text),
        Err(error) => {
            assert_eq!(error.cause, Cause::BadRequest);
            assert!(!error.detail.contains(SECRET), "a refusal repeats its input");
            assert_one_line(&error.detail, SMALL_BUFFER);
            let reply = Reply::refusal(error).into_text();
            assert!(reply.starts_with(b"error=bad-request\ndetail=") && reply.len() + STATUS_WORD <= SMALL_BUFFER);
        }
    }

    // The order of the fields and the space between them mean nothing, and no field is passed over.
    if let (Ok(request), Ok(text)) = (request, std::str::from_utf8(text.strip_suffix(b"\0").unwrap_or(&text))) {
        let reversed = text.split_whitespace().rev().collect::<Vec<_>>().join("\n");
        assert_eq!(Request::parse(operation, reversed.as_bytes()), Ok(request));
        assert!(Request::parse(operation, format!("{text} unknown=1").as_bytes()).is_err());
        assert!(Request::parse(operation, (reversed + &" ".repeat(LONGEST_INPUT + 1)).as_bytes()).is_err());
    }

    outside_text(bytes);
}

fn assert_in_range(request: &Request, text: &[u8]) {
    let signal_time = Duration::from_millis(1)..=Duration::from_secs(60);
    assert!(text.len() <= LONGEST_INPUT);
    match request {
        Request::Hold(time) => assert!(*time <= Duration::from_secs(86_400)),
        Request::Light(Signal::Blinking(_, time)) => assert!(signal_time.contains(time)),
        Request::Buzzer(Sound::Beeps { on, off, .. }) => assert!(signal_time.contains(on) && signal_time.contains(off)),
        Request::Clock(Some(time)) => super::reply::limits::assert_real(*time),
        Request::Raw(data) | Request::UserData(Some(data)) => {
            let written = Reply::with(fields::raw::REPLY, &data[..]).into_text();
            let digits = written.strip_prefix(b"reply").expect("the field's name").trim_ascii_end();
            assert!(!data.is_empty() && text.windows(digits.len()).any(|given| given.eq_ignore_ascii_case(digits)));
        }
        _ => {}
    }
}

/// Text from a card or a reader stays one printable field, from which a program can get it back.
fn outside_text(bytes: &[u8]) {
    let output = Reply::with(fields::info::UNIT, bytes).into_text();
    let value = std::str::from_utf8(&output).ok().and_then(|line| line.strip_prefix("unit=")?.strip_suffix('\n'));
    let value = value.filter(|value| value.is_ascii()).expect("one field in ASCII");
    assert_one_line(value, 4 * bytes.len());
    let mut pieces = value.split("\\x");
    let mut read = Vec::from(pieces.next().unwrap_or_default());
    for (digits, plain) in pieces.map(|piece| piece.split_at(2)) {
        read.push(u8::from_str_radix(digits, 16).expect("two digits"));
        read.extend(plain.bytes());
    }
    assert_eq!(read, bytes);
}
