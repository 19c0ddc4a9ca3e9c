use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Each kind of line of version 1. This text stays as it is, whatever later versions add.
const VERSION_1: &str = "ifd-kiosk trace 1
# A comment.

0.000001 open v2bf port=serial baud=9600 stored=keep
0.100000 call position
0.100100 > frame C10
0.100200 < noise {3}
0.100300 < ack
0.100400 > enq
0.100500 < damaged %10%02P1000%10%03%00
0.100600 silence
0.100700 > nak
0.100800 > cancel
0.100900 < frame NF084{2}%00 again
0.101000 fail chip-protocol 84
9.000000 repeat 7
9.100000 resume later-model port=usb
9.200000 call later-call with words
9.300000 ok and more
";

fn events(trace: &str) -> Result<Vec<String>, BadTrace> {
    decode(trace.as_bytes()).map(|line| line.map(|line| line.event)).collect()
}

#[test]
fn version_1_is_read_however_an_editor_has_saved_it() {
    let expected: Vec<_> = VERSION_1.lines().skip(3).map(|line| line.split_once(' ').unwrap().1).collect();
    assert_eq!(events(VERSION_1).unwrap()[1..], expected);
    let saved = format!("\u{FEFF}{}", VERSION_1.replace('\n', " \r\n").trim_end());
    assert_eq!(events(&saved), events(VERSION_1));
    assert_eq!(events(&VERSION_1.repeat(2)).unwrap().len(), 2 * (1 + expected.len()));
}

#[test]
fn what_cannot_be_read_is_named_with_its_line() {
    let long = format!("ifd-kiosk trace 1\n0 ok {}\n", "x".repeat(99_999));
    for (trace, complaint) in [
        ("", "line 1: this is not a trace"),
        ("0.1 > ack\n", "line 1: this is not a trace"),
        ("ifd-kiosk trace 2\n", "line 1: this trace is of version 2, and this release reads up to version 1"),
        ("ifd-kiosk trace one\n", "line 1: expected a version"),
        ("ifd-kiosk trace 1\n\n-1 > ack\n", "line 3: expected a time"),
        ("ifd-kiosk trace 1\n0 < frame P%1\n", "line 2: its bytes are malformed: % needs"),
        ("ifd-kiosk trace 1\n0 < frame {99999999999}\n", "line 2: its bytes are malformed: { } needs"),
        ("ifd-kiosk trace 1\n0 < frame é\n", "line 2: its bytes are malformed: it has a character"),
        ("ifd-kiosk trace 1\n0 < fra", "the file may have been cut short"),
        (&long, "line 2: it is too long"),
    ] {
        let said = events(trace).unwrap_err().to_string();
        assert!(said.contains(complaint), "{said}");
    }
    assert!(replay(&b"ifd-kiosk trace 1\n0 open v2bf\n"[..]).unwrap_err().problem.contains("no whole call"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_line_is_read_or_refused(line in "[0-9.]{0,9} (<|>|ok|call|repeat) (frame|noise)? ?[ -~é%{}]{0,12}") {
        let lines = events(&format!("ifd-kiosk trace 1\n0 open v4kf\n{line}\n"));
        prop_assert_eq!(lines.map_or_else(|bad| bad.line - 1, |lines| lines.len()), 2);
    }
}
