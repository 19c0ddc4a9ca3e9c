//! Traces, which people send each other, as they are decoded and replayed.

use ifd_kiosk_diagnosis::{decode, replay};
use ifd_kiosk_readers::port::time;

use super::input::Input;

const HEADING: &str = "ifd-kiosk trace 1\n";
/// A `|` parts the words, and a `/` starts a line with its time.
const WORDS: &str = "/open |/resume |/call |/ok|/fail |/> |/< |/> frame |/< frame |/silence|/repeat |/< ack/> enq|\
    ack|nak|enq|cancel|damaged |noise | again|crt310nu|crt310v4|v2bf|v4kf|chr1000| port=usb| timeout=1|start|position|\
    cold-reset card|transmit card |raw |sle-read sle4442 |i2c-read |i2c-write |light red,|no-answer|65535 |0 |ms|\
    {5}|{65536}|%00|C10|P1002|N1010|C16|%00%00%01|/open chr1000/call position/> frame C16/< ack/> enq|\n#|\u{FEFF}";

pub fn check(bytes: &[u8]) {
    time::stop();
    let words: Vec<String> = WORDS.split('|').map(|word| word.replace('/', "\n1.5 ")).collect();
    let trace = [HEADING.as_bytes(), &Input(bytes).text(&words)].concat();
    let line_count = trace.split(|&byte| byte == b'\n').count();

    // What was read is written so that it reads the same again.
    let lines: Vec<_> = decode(&trace[..]).map_while(Result::ok).collect();
    assert!(lines.len() < line_count);
    let written = lines.iter().fold(HEADING.to_owned(), |text, line| {
        let time = line.time.map(|time| format!("{}.{:06} ", time.as_secs(), time.subsec_micros()));
        text + &time.unwrap_or_default() + &line.event + "\n"
    });
    assert_eq!(decode(written.as_bytes()).collect::<Result<Vec<_>, _>>(), Ok(lines));

    match replay(&trace[..]) {
        Ok(calls) => assert!((1..=line_count / 2).contains(&calls)),
        Err(failure) => assert!((1..=line_count + 1).contains(&failure.line)),
    }
}
