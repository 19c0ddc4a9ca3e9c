use super::super::frame::NAK;
use super::*;

#[test]
fn the_example_frames_are_understood() {
    let mut nu01 = Bench::fresh(&Fitted::full(Model::Crt310nu));
    let units = nu01.write(&bytes("<F2 00 08 43 30 30 33 32 34 30 30 FA CE>"));
    assert_eq!(units[0].bytes, [0x06]);
    assert_eq!(units[1].bytes[..8], bytes("<F2 00 05>P0000"));

    let mut v4 = Bench::fresh(&Fitted::full(Model::Crt310v4));
    let units = v4.write(&bytes("<F2 00 03 43 30 30 03 B1>"));
    assert_eq!(units[0].bytes, [0x06]);
    assert_eq!(units[1].bytes[..21], bytes("<F2 00 11>P0000CRT-310-U4.0<03>"));
    assert_eq!(units[1].bytes.iter().fold(0, |sum, byte| sum ^ byte), 0);
}

#[test]
fn a_damaged_frame_gets_a_nak_and_does_not_run() {
    for mut bench in BOTH.map(Bench::new) {
        let good = bench.framing.wrap(b"C10");
        for index in 3..good.len() {
            let mut frame = good.clone();
            frame[index] ^= 0x40;
            assert_eq!(kinds(&bench.write(&frame)), [Kind::Nak]);
        }
        assert_eq!(bench.write(&good[..5]), []);
        assert_eq!(bench.wait(249), []);
        assert_eq!(kinds(&bench.wait(1)), [Kind::Nak]);
        assert_eq!(bench.world.journal.counters.commands, 1);
    }
}

#[test]
fn a_frame_may_follow_noise_and_come_in_pieces() {
    for mut bench in BOTH.map(Bench::new) {
        let frame = bench.framing.wrap(b"C10");
        assert_eq!(bench.write(&[&[0x55, ACK, NAK], &frame[..2]].concat()), []);
        assert_eq!(bench.wait(200), []);
        assert_eq!(kinds(&bench.write(&frame[2..])), [Kind::Ack, Kind::Reply]);
    }
}

#[test]
fn a_nak_repeats_the_reply_for_300_ms() {
    for mut bench in BOTH.map(Bench::new) {
        let first = bench.write(&bench.framing.wrap(b"C10"));
        bench.wait(290);
        assert_eq!(bench.write(&[NAK]), first[1..]);
        bench.wait(300);
        assert_eq!(bench.write(&[NAK]), []);
        assert_eq!(bench.count(&Entry::Command("C10".into())), 1);
    }
}

#[test]
fn a_frame_sent_again_runs_again_unless_the_reader_is_still_busy() {
    for mut bench in BOTH.map(Bench::new) {
        let frame = bench.framing.wrap(b"C10");
        assert_eq!(kinds(&bench.write(&frame.repeat(2))), [Kind::Ack, Kind::Reply]);
        bench.wait(10);
        assert_eq!(kinds(&bench.write(&frame)), [Kind::Ack, Kind::Reply]);
        assert_eq!(bench.count(&Entry::Command("C10".into())), 2);
    }
}

#[test]
fn only_the_nu01_needs_a_pause() {
    for (model, breaches) in BOTH.into_iter().zip([1, 0]) {
        let mut bench = Bench::new(model);
        bench.run("C10 = P1000");
        assert_eq!(bench.world.journal.counters.breaches, 0);
        bench.wait(4);
        bench.write(&bench.framing.wrap(b"C10"));
        assert_eq!(bench.world.journal.counters.breaches, breaches);
    }
}

#[test]
fn a_cancel_ends_a_slow_exchange_and_the_chip_with_it() {
    for (model, cancel) in BOTH.into_iter().zip([&[0x10, 0x04][..], &[0x04]]) {
        let mut bench = Bench::seated(model, "t1");
        bench.run(bench.either("CI03 = PI002...", "CQ03 = PQ002..."));
        bench.start(bench.either("CI4<80 18 27 10>", "CQ4<80 18 27 10>"));
        assert_eq!(bench.write(&bench.framing.wrap(b"C10")), []);
        assert_eq!(bench.write(cancel), [Unit { kind: Kind::Cancel, bytes: cancel.into() }]);
        assert_eq!(bench.wait(20_000), []);
        bench.run(bench.either("CI4<80 18 00 00> = NI465", "CQ4<80 18 00 00> = NQ465"));
    }
}

#[test]
fn units_are_cut_and_named() {
    let bench = Bench::new(Model::Crt310nu);
    let frame = bench.framing.wrap(b"C\xA20");
    assert_eq!(bench.reader.cut(&frame[..7]), None);
    assert_eq!(bench.reader.cut(&frame.repeat(2)), Some((Kind::Command, 8)));
    assert_eq!(bench.reader.cut(&[0x10]), None);
    assert_eq!(bench.reader.cut(&[0x10, 0x04]), Some((Kind::Cancel, 2)));
    assert_eq!(bench.reader.cut(&[0xF2, 0xFF, 0xFF]), Some((Kind::Other, 1)));
    assert_eq!(bench.reader.name(&frame).unwrap().code, "C<A2>0");
    assert!(bench.reader.name(&bench.framing.wrap(b"C1@")).unwrap().poll);
}

#[test]
fn the_first_good_frame_sets_the_speed() {
    let mut bench = Bench::new(Model::Crt310v4);
    assert_eq!(bench.reader.speed(), Some(38400));
    bench.power_cycle();
    assert_eq!(bench.reader.speed(), None);
}

#[test]
fn options_force_errors_and_name_what_is_allowed() {
    for mut bench in BOTH.map(Bench::new) {
        bench.set("refuse", "73");
        bench.run("C10 = N1073 \n C10 = P1000");
        bench.set("fault", "32");
        bench.run("C10 = N1032 \n C10 = N1032");
        assert!(bench.reader.set("entry", "twice").unwrap_err().contains("lasting or once"));
        assert!(bench.reader.set("colour", "red").unwrap_err().contains("card_limit"));
    }
}

/// Every cm and pm, with data of awkward shapes, on each kind of card.
#[test]
fn every_command_gets_a_well_formed_answer() {
    let shapes = ["", "0", "<00 B0 FF FF 00>", "<00 D1 27 0F FF>", "<00 D0 03 FF 01 00>", "R<FF>", "AA<27>"].map(bytes);
    let cards =
        [("t1", "CI03", "CQ03"), ("sle4428", "CR0", "CS0"), ("24c16", "CS001", "CT05"), ("mifare4k", "CZ0AB0", "C`0")];
    for (model, (card, nu01, v4)) in BOTH.into_iter().flat_map(|model| cards.map(|card| (model, card))) {
        for cm in *b"13456:>@ACIPQRSTZ`\x80\x90\xA1\xA3\xA5\xFF" {
            let mut bench = if card == "mifare4k" { Bench::holding(model, card) } else { Bench::seated(model, card) };
            for (pm, data) in (0x2F..=0x59).flat_map(|pm| shapes.iter().map(move |data| (pm, data))) {
                bench.ask(bench.either(nu01, v4));
                let reply = bench.ask_bytes(&[&[b'C', cm, pm], &data[..]].concat());
                assert!(matches!(reply[..], [b'P' | b'N', echoed, _, _, _, ..] if echoed == cm));
            }
        }
    }
}
