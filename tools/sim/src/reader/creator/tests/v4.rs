//! The V4's mechanism and housekeeping.

use super::*;

const V4: Model = Model::Crt310v4;

#[test]
fn initialize_comes_first_and_places_the_card() {
    Bench::fresh(&Fitted::full(V4))
        .run("C10 = N10B0 \n C08 = N0801 \n C003 = N0004 \n C03 = P0300CRT-310-U4.0 \n C40 = N4000");
    for (pm, status, binned, thrown_out) in [(0, "01", 0, 0), (1, "00", 1, 0), (2, "00", 0, 1), (3, "02", 0, 0)] {
        let mut bench = Bench::holding(V4, "t0");
        bench.run(&format!("C0{pm} = P0{pm}{status}..."));
        assert_eq!((bench.world.transport.binned, bench.world.transport.thrown_out), (binned, thrown_out));
    }
}

#[test]
fn each_move_has_its_place() {
    let mut bench = Bench::holding(V4, "t0");
    bench.expect_at(Position::Antenna);
    for (line, position) in [
        ("C23 = P2302", Position::Contacts),
        ("C24 = P2402", Position::Rear),
        ("C21 = P2101", Position::Gate),
        ("C22 = P2202", Position::Antenna),
    ] {
        bench.run(line);
        bench.expect_at(position);
    }
    bench.run("C11 = P110200001100 \n C26 = N2601 \n C20 = P2000 \n C21 = N2102");
    assert_eq!(bench.world.transport.thrown_out, 1);
}

#[test]
fn entry_by_switch_by_stripe_and_from_the_rear() {
    let mut bench = Bench::new(V4);
    bench.offer("t0");
    bench.run("C32 = P3200 \n C10 = P1000 \n C31 = P3100 \n C21 = P2101 \n C10 = P1002 \n C25 = P2500");
    bench.offer_at("t0", Side::Rear);
    bench.run("C10 = P1000 \n C3A = P3A00 \n C10 = P1002 \n C00 = P0001... \n C10 = P1001");
}

#[test]
fn errors_hide_the_status_from_all_but_pm_2() {
    let mut bench = Bench::new(V4);
    bench.world.transport.blocked = true;
    bench.offer("t0");
    bench.run("C31 = P3100 \n C10 = N1017 \n C11 = N1117 \n C12 = P120200011100 \n C21 = N2110");
    bench.world.unjam();
    bench.run("C03 = P0302... \n C10 = P1002");
    bench.take();
    bench.run("C10 = N1016 \n C31 = N3116 \n C00 = P0000... \n C10 = P1000");
}

#[test]
fn power_failure_follows_the_last_initialize() {
    for (pd, position) in [("", Position::Antenna), ("1", Position::Gate), ("2", Position::Rear)] {
        let mut bench = Bench::holding(V4, "t0");
        bench.run(&format!("C031 = P0302... \n C03{pd} = P0302..."));
        bench.power_cycle();
        bench.expect_at(position);
    }
}

#[test]
fn captures_are_counted_only_when_initialize_says_so() {
    let mut bench = Bench::holding(V4, "t0");
    bench.run("C<A5>198 = P<A5>102 \n C25 = P2500 \n C<A5>0 = P<A5>00098 \n C07 = P0700... \n C31 = P3100");
    for line in ["C25 = P2500", "C25 = N2550"] {
        bench.offer("t0");
        bench.run(line);
    }
    bench.run("C<A5>0 = P<A5>00099");
    assert_eq!(bench.world.transport.binned, 3);
}

#[test]
fn tracks_have_a_verdict_each() {
    // Track 3 is `;1?` and its LRC: 11010 10000 11111 10101.
    Bench::holding(V4, "blank,track1=noend,track2=lrc,track3=1").run(
        "C51 = N5127
         C53 = P53021
         C57 = P5702111
         C5S = P5S02D43F5
         C670 = P6702N27~N28~P1
         C640 = N6421N27~N28
         C631 = P6302D43F5
         C67 = N6704
         C56 = P5602
         C57 = P5702000
         C671 = P6702~~",
    );
}

#[test]
fn light_and_identity() {
    let mut bench = Bench::fitted(&Fitted { sams: 2, usb: true, ..Fitted::full(V4) });
    for (line, light) in
        [("10", Some("red")), ("22", Some("orange-blinking")), ("11", Some("green-blinking")), ("21", None)]
    {
        bench.run(&format!("C<80>{line} = P<80>..."));
        assert_eq!(bench.reader.report().light.as_deref(), light);
    }
    bench.run("C<80>00 = N<80>001 \n C<A3>0 = P<A3>0001V40HU0D2 \n C<A4>0 = P<A4>000CRT-310-U4.0");
}
