//! The NU01's mechanism and housekeeping.

use super::*;

const NU01: Model = Model::Crt310nu;

#[test]
fn initialize_comes_first_and_tells_what_is_fitted() {
    let mut bench = Bench::fresh(&Fitted { sams: 2, tracks: [true, true, false], ..Fitted::full(NU01) });
    bench.world.sams[1] = Some("t0".parse().unwrap());
    bench.run(
        "C10 = N10B0
         C08 = N08B0
         C00 = N0004
         C0932400 = N0901
         C00324004 = N0004
         C033240011011 = P03001100110101012000
         C08 = P08003240010011
         C70 = N7000
         C19 = N1901
         C100 = N1004",
    );
}

#[test]
fn settings_outlast_the_power_and_are_written_only_when_they_change() {
    let mut bench = Bench::holding(NU01, "t0");
    bench.run("C033240010001 = P0302 \n C033240010001 = P0302 \n C0332400 = P0302");
    assert_eq!(bench.world.journal.counters.flash_writes, 1);
    bench.power_cycle();
    bench.expect_at(Position::Inside);
    bench.run("C10 = N10B0 \n C033240010012 = P0302");
    bench.power_cycle();
    assert_eq!(bench.world.transport.binned, 1);
    bench.run("C0332400 = P0300 \n CC3 = PC300001");
}

#[test]
fn a_new_unit_returns_its_card_when_power_or_usb_goes() {
    let mut bench = Bench::holding(NU01, "t0");
    bench.power_cycle();
    bench.expect_at(Position::Gate);

    let mut bench = Bench::fitted(&Fitted { usb: true, ..Fitted::full(NU01) });
    bench.world.place("t0".parse().unwrap(), Position::Inside);
    bench.tell(Event::Usb { plugged: false });
    bench.tell(Event::Usb { plugged: true });
    bench.run("C10 = N10B0 \n C0332400 = P0301");
}

#[test]
fn errors_30_and_31_last_until_the_card_is_taken() {
    let mut bench = Bench::holding(NU01, "t0");
    bench.tell(Event::Modem { up: false });
    bench.tell(Event::Modem { up: true });
    bench.run("C10 = N1031 \n C0032400 = P0001 \n C10 = N1031 \n C40 = N4031 \n C:0 = N:031");
    bench.take();
    bench.run("C10 = P1000");

    let mut bench = Bench::holding(NU01, "t0");
    bench.set("fault", "30");
    bench.run("C10 = N1030");
    bench.expect_at(Position::Gate);
    bench.take();
    bench.run("C10 = P1000");
}

#[test]
fn a_returned_card_is_drawn_in_again_while_entry_is_permitted() {
    let mut bench = Bench::holding(NU01, "stripe");
    bench.run("C30 = P3001 \n C10 = P1001 \n C:0 = P:001 \n C10 = P1002 \n C62 = N6221 \n C30 = P3001 \n C10 = P1002");
    bench.run("C0032400 = P0001 \n C10 = P1001");
    bench.set("entry", "once");
    bench.run("C:0 = P:001 \n C30 = P3001 \n C10 = P1001");
}

#[test]
fn a_card_waits_at_a_shut_gate() {
    let mut bench = Bench::new(NU01);
    bench.offer("t0");
    bench.run("C10 = P1000 \n C1@ = P1@00000001 \n C11 = P1100<41> \n C:A = P:A00 \n C10 = P1000 \n C:0 = P:000");
    bench.run("C1@ = P1@02001100 \n C@0 = P@002 \n C11 = P1102<6C> \n C<3E>0 = P<3E>00245450505");
}

#[test]
fn entry_waits_for_a_card_and_then_shuts() {
    let mut bench = Bench::new(NU01);
    bench.run("C:0 = P:000 \n C20 = N2002 \n C:1 = P:100");
    bench.start("C20");
    assert_eq!(bench.wait(60_000), []);
    bench.offer("t0");
    bench.finish(0, "P2002");
    bench.run("C20 = N2002 \n C31 = P3100");
    assert!(!bench.reader.report().entry);
    bench.start("C22");
    bench.offer_at("t0", Side::Rear);
    bench.finish(0, "P2202");
}

#[test]
fn entry_gives_up_on_a_card_that_was_pulled_back() {
    let mut bench = Bench::new(NU01);
    bench.world.transport.held = true;
    bench.start("C20");
    bench.offer("t0");
    bench.world.withdraw();
    bench.tell(Event::Withdrawn);
    bench.finish(5000, "N2040");
}

#[test]
fn a_cancel_during_entry_ejects() {
    let mut bench = Bench::new(NU01);
    bench.world.transport.motor_time = Duration::from_millis(300);
    bench.start("C20");
    bench.offer("t0");
    assert_eq!(kinds(&bench.write(&[0x10, 0x04])), [Kind::Cancel]);
    assert_eq!(bench.wait(1000), []);
    bench.run("C10 = P1001");
}

#[test]
fn a_card_with_no_stripe_is_sent_back_once() {
    let mut bench = Bench::new(NU01);
    bench.offer("t0");
    bench.run("C201 = N2024 \n C:01 = P:001 \n C10 = P1001 \n C10 = P1001 \n C31 = P3100");
    assert_eq!(bench.count(&Entry::Move("gate")), 2);
    bench.offer("stripe");
    bench.run("C10 = P1002");
}

#[test]
fn intake_and_withdraw_keep_their_timers() {
    let mut bench = Bench::new(NU01);
    bench.start("C9100");
    bench.finish(100, "P9100<50>");
    bench.start("C9102");
    bench.finish(2000, "N9109<50>");
    bench.offer("t0");
    bench.run("C91 = P9102<4C> \n C90X = N9004");
    bench.start("C90");
    bench.expect_at(Position::Gate);
    bench.take();
    bench.finish(0, "P9000<40>");
}

#[test]
fn moves_need_a_card_in_the_right_place() {
    Bench::new(NU01).run("C30 = P3000 \n C31 = N3102 \n C40 = N4002 \n C@0 = N@002 \n C@2 = N@202");
    let mut bench = Bench::seated(NU01, "t0");
    bench.run("C@0 = P@002 \n C@1 = P@102 \n C40 = N4002 \n C30 = P3001 \n C@0 = N@002 \n C40 = P4002");
    assert_eq!(bench.world.journal.counters.presses, 2);
    bench.run("C<A1>02 = P<A1>00200000002 \n C<A1>1212345678 = P<A1>102 \n C<A1>02 = P<A1>00212345678");
}

#[test]
fn a_jam_lasts_until_a_move_works_or_the_card_is_taken_out() {
    let mut bench = Bench::holding(NU01, "t0");
    bench.world.transport.blocked = true;
    bench.run("C30 = N3010 \n C10 = N1010 \n C1@ = N1@10111000 \n C:0 = N:010 \n C61 = N6110");
    bench.world.unjam();
    bench.run("C10 = N1010 \n C30 = P3001 \n C10 = P1001");
    bench.world.transport.held = true;
    bench.run("C40 = N4017 \n C10 = N1017");
    bench.take();
    bench.run("C10 = P1000");
}

#[test]
fn wrong_lengths_and_force_are_cleared_by_an_eject() {
    for (length, code) in [("long", 13), ("short", 14)] {
        let mut bench = Bench::new(NU01);
        bench.offer(&format!("t0,length={length}"));
        bench.run(&format!("C20 = N20{code} \n C10 = N10{code} \n C@0 = N@0{code} \n C30 = P3001 \n C10 = P1001"));
    }
    let mut bench = Bench::holding(NU01, "t0");
    bench.take();
    bench.run("C10 = N1016 \n C30 = P3000 \n C10 = P1000");
}

#[test]
fn a_capture_past_the_alert_still_bins_the_card() {
    let mut bench = Bench::holding(NU01, "t0");
    bench.run("C03324000001 = P0302 \n CC4001 = PC402 \n CC51 = NC504 \n C31 = P3100 \n C:0 = P:000");
    bench.offer("t0");
    bench.run("C31 = N3150 \n C10 = P1000 \n CC3 = PC300002 \n CC2 = PC2000000002 \n CC6 = PC600 \n CC3 = PC300000");
}

#[test]
fn tracks_are_read_from_the_buffer() {
    Bench::holding(NU01, "blank,track1=AB,track2=lrc,track3=12").run(
        "C61 = P6102AB
         C62 = N6221
         C6: = N6:214761739001010010=...
         C65 = P6502AB~~12
         C67 = P67021110
         C64 = N6401
         C31 = P3100
         C63 = P630012
         C0332400 = P0300
         C63 = N6324",
    );
    Bench::holding(NU01, "blank,track1=parity,track2=empty").run("C69 = N6920 \n C62 = N6223 \n C65 = N6520");
}

#[test]
fn light_and_identity() {
    let mut bench = Bench::new(NU01);
    bench.run("C511005 = P5100 \n C5210 = N5204 \n C520005 = N5204 \n C54 = N5401 \n C:X1 = P:X00 \n C:X = N:X04");
    assert_eq!(bench.reader.report().light.as_deref(), Some("green-blinking"));
    bench.run("C<AA>0 = P<AA>000CRT-310-NU01-H1SY \n C<A2>0 = P<A2>000S310...");
    assert_eq!(["CA1", "CA2", "CA3", "CA4", "CA5"].map(|command| bench.ask(command).len() - 5), [8, 8, 21, 22, 11]);
}

#[test]
fn the_supervisor_runs_no_user_command() {
    Bench::new(NU01).run("CK0 = PK000 \n C10 = N10B0 \n C00 = P0000 \n C10 = N1002 \n CK0 = PK000 \n C10 = N10B0");
}
