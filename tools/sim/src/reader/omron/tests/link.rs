use super::super::frame::{EOT, NAK};
use super::*;
use crate::unit::Kind;

const RESET: [u8; 8] = [0x10, 0x02, 0x43, 0x30, 0x30, 0x10, 0x03, 0x40];
/// A frame whose BCC is DLE.
const ENDS_IN_DLE: [u8; 9] = [0x10, 0x02, 0x43, 0x46, 0x30, 0x26, 0x10, 0x03, 0x10];

#[test]
fn a_command_runs_at_enq_and_only_once() {
    for model in BOTH {
        let mut bench = Bench::powered(&Fitted::full(model));
        assert_eq!(bench.send(&RESET), [0x10, 0x06]);
        assert_eq!(bench.send(&RESET), [0x10, 0x06]);
        assert_eq!(bench.world.journal.counters.commands, 0);
        for _ in 0..2 {
            assert_eq!(bench.send(&[0x10, 0x05]), b"\x10\x02P0000\x10\x03\x53");
        }
        assert_eq!(bench.world.journal.counters.commands, 1);
    }
}

#[test]
fn the_bcc_is_not_stuffed_and_the_text_is() {
    let mut bench = Bench::ready(Model::V2bf);
    assert_eq!(bench.send(&ENDS_IN_DLE), ACK);
    assert_eq!(bench.send(&ENQ), framed("NF001"));
    let written: Vec<u8> =
        b"\x10\x02CUB\x10\x10\x04\x10\x03\x43".iter().flat_map(|&byte| bench.send(&[byte])).collect();
    assert_eq!(written, ACK);
    assert_eq!(bench.send(&ENQ), framed("PUB00"));
    bench.send(&framed("CUA002"));
    assert_eq!(bench.send(&ENQ), b"\x10\x02PUA00\x10\x10\x04\x10\x03\x53");
}

#[test]
fn a_damaged_frame_gets_nak_and_leaves_the_old_reply() {
    let mut bench = Bench::ready(Model::V2bf);
    assert_eq!(bench.send(&framed("C15")), ACK);
    assert_eq!(bench.send(b"\x10\x02C10\x10\x03\x00"), NAK);
    assert_eq!(bench.send(&ENQ), framed("P0000"));
    assert_eq!(bench.send(&frame::encode(&[b'C'; 516])), NAK);
    assert_eq!(bench.send(&[b"noise\x10\x03\x10", &framed("C10")[..]].concat()), ACK);
}

#[test]
fn half_a_frame_ignores_enq_and_gets_nak_after_five_seconds() {
    let mut bench = Bench::ready(Model::V4kf);
    assert_eq!(bench.send(b"\x10\x02C1\x10\x05"), b"");
    assert_eq!(bench.wait(4999), b"");
    assert_eq!(bench.wait(1), NAK);
    assert_eq!(bench.send(&[b"\x10\x02C1", &RESET[..]].concat()), ACK);
}

#[test]
fn eot_cancels_before_and_during_execution() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.send(&framed("C:0"));
    assert_eq!(bench.send(&EOT), EOT);
    assert_eq!(bench.send(&ENQ), framed("P0000"));
    bench.begin(b"C20");
    assert_eq!(bench.send(&[&framed("C10")[..], &ENQ].concat()), b"");
    assert_eq!(bench.send(&EOT), EOT);
    assert_eq!(bench.wait(60_000), b"");
    bench.script("C:0 P:000");
    bench.send(&EOT);
    assert!(!bench.reader.report().entry);
}

#[test]
fn the_first_reset_sets_the_speed_and_needs_silence_before_it() {
    for (model, (pause, breaches)) in BOTH.into_iter().zip([(14, 1), (15, 0)]) {
        let mut bench = Bench::powered(&Fitted::full(model));
        bench.world.host_speed = Some(115_200);
        assert_eq!(bench.send(&RESET), b"");
        bench.world.host_speed = Some(9600);
        bench.script("C10 N1019");
        assert_eq!(bench.reader.speed(), None);
        bench.wait(pause);
        bench.script("C00 P0000 C00 P0000");
        assert_eq!((bench.reader.speed(), bench.world.journal.counters.breaches), (Some(9600), breaches));
        bench.power_cycle();
        assert_eq!((bench.reader.speed(), bench.send(&ENQ)), (None, vec![]));
    }
}

#[test]
fn a_short_outage_keeps_the_speed() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.reader.set("outage", "short").unwrap();
    bench.power_cycle();
    assert_eq!(bench.reader.speed(), Some(38400));
    bench.script("C10 N1018 C00 P0000");
}

#[test]
fn answers_wait_for_cts_and_for_the_turnaround_time() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.notice(Event::Modem { up: false });
    assert_eq!(bench.send(&framed("C003")), b"");
    assert_eq!(bench.notice(Event::Modem { up: true }), ACK);
    assert_eq!((bench.send(&ENQ), bench.wait(29), bench.wait(1)), (vec![], vec![], framed("P0000")));
    assert_eq!((bench.send(&RESET), bench.wait(30)), (vec![], ACK.to_vec()));
}

#[test]
fn units_are_cut_and_named() {
    let reader = Bench::ready(Model::V4kf).reader;
    assert_eq!(reader.cut(&[&ENDS_IN_DLE[..], &ENQ].concat()), Some((Kind::Command, 9)));
    assert_eq!(reader.cut(&RESET[..7]), None);
    assert_eq!(reader.cut(b"\x10\x02C\x10\x04"), Some((Kind::Command, 3)));
    assert_eq!(reader.cut(&EOT), Some((Kind::Cancel, 2)));
    assert_eq!(reader.name(&ENDS_IN_DLE).map(|named| (named.code, named.poll)), Some(("CF0".into(), false)));
    assert!(reader.name(&framed("C9201")).unwrap().poll);
    assert_ne!(reader.stray_reply("C10"), framed("P1000"));
}

#[test]
fn every_code_with_any_parameters_gets_a_reply_that_names_it() {
    let params: [&[u8]; 5] = [b"", b"1", b"00", b"1\xFF\xFF\xFF\xFF", &[b'0'; 30]];
    for (model, defined) in BOTH.into_iter().zip([69, 70]) {
        let mut known = 0;
        for code in (b'0'..=b'z').flat_map(|first| (b'0'..=b'z').map(move |second| [first, second])) {
            let replies = params.map(|params| {
                let mut bench = Bench::ready(model);
                bench.send(&frame::encode(&[b"C", &code[..], params].concat()));
                frame::decode(&[bench.send(&ENQ), bench.wait(100_000)].concat()).unwrap()
            });
            assert!(replies.iter().all(|reply| reply[1..3] == code));
            known += usize::from(replies[0] != [b"N", &code[..], b"00"].concat());
        }
        assert_eq!(known, defined, "the manual has a section for each command");
    }
}

#[test]
fn an_error_can_be_forced_once() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.reader.set("error", "33").unwrap();
    bench.script("C10 P1000 CQ0 NQ033 CQ0 PQ000000");
    bench.reader.set("error", "CC1=81").unwrap();
    bench.script("CC3 PC300 CC1 NC181 C10 N1081 C00 P0000");
    assert!(bench.reader.set("colour", "red").unwrap_err().contains("outage"));
}
