//! Contactless cards.

use super::*;

const NU01: Model = Model::Crt310nu;
const V4: Model = Model::Crt310v4;

#[test]
fn activation_replies() {
    for (card, nu01, v4) in [
        ("mifare1k", "M<04 00 1A 2B 3C 4D 08>", "M<00 04 04 1A 2B 3C 4D 08>"),
        (
            "desfire",
            "A<44 03 04 11 22 33 44 55 66 20 06 75 77 81 02 80 D0>",
            "A<03 44 07 04 11 22 33 44 55 66 20 06 75 77 81 02 80 D0>",
        ),
        ("typeb", "B<1A 2B 3C 4D>KSIM<00 81 71 00>", "B<50 1A 2B 3C 4D>KSIM<00 81 71>"),
    ] {
        Bench::holding(NU01, card).run(&format!("CZ0AB0 = PZ002{nu01} \n CZ2 = PZ202<43>0"));
        Bench::holding(V4, card).run(&format!("C`0AB = P`002{v4}"));
    }
}

#[test]
fn activation_needs_the_right_place_and_type() {
    Bench::seated(NU01, "typea").run(
        "CZ0AB0 = NZ002
         C@2 = P@202
         CZ0AB = NZ004
         CZ0B00 = NZ063
         CZ4<80 18 00 00> = NZ465
         CZ0MA0 = PZ002M<04 00 1A 2B 3C 4D 20>
         CZ4<80 18 00 00> = NZ402
         CZ8 = PZ802
         CZ2 = PZ202<40>0",
    );
    Bench::seated(V4, "typeb").run(
        "C`0 = N`002
         C22 = P2202
         C`0A0 = N`063
         C`0 = P`002B...
         C`2 = P`20230
         C`4<80 18 00 00> = N`462
         C`5<80 18 00 00> = P`502<90 00>
         C23 = P2302
         C`5<80 18 00 00> = N`565",
    );
}

#[test]
fn a_classic_on_the_nu01() {
    let mut bench = Bench::holding(NU01, "mifare1k,key=010203040506");
    bench.run("CZ3LA<01 01 02 03 04 05 06> = PZ302<00>");
    bench.power_cycle();
    bench.run(
        "C0232400 = P0202
         CZ3AA<01> = NZ365
         CZ0M00 = P...
         CZ3R<04> = PZ302<F6>
         CZ3AA<01> = PZ302<FF>
         CZ0M00 = P...
         CZ3AA<02> = PZ302<FC>
         CZ0M00 = P...
         CZ3AA<01> = PZ302<00>
         CZ3W<05 00 00 00 00 FF FF FF FF 00 00 00 00 05 FA 05 FA> = PZ302<00>
         CZ3I<05 06 12 34 56 78> = PZ302<00>
         CZ3D<06 06 00 00 00 01> = PZ302<00>
         CZ3R<06> = PZ302<00 77 56 34 12>...
         CZ3W<05 00> = NZ304
         CZ3I<04 04 00 00 00 01> = PZ302<84>",
    );
}

#[test]
fn keys_of_the_high_sectors_wear_out() {
    let mut bench = Bench::new(NU01);
    bench.run(&"CZ3LA<0F>secret = PZ300<00> \n CZ3LA<10>secret = PZ300<00>\n".repeat(100));
    bench.run("CZ3LA<0F>secret = PZ300<00> \n CZ3LA<10>secret = NZ315 \n CZ3LA<28>secret = NZ304");
    assert_eq!(bench.count(&Entry::Flash("key_a_16".into())), 100);
    assert_eq!(bench.world.journal.counters.breaches, 1);
}

#[test]
fn an_ultralight_and_level_3_on_the_nu01() {
    let mut bench = Bench::holding(NU01, "ultralight");
    bench.run(
        "CZ0M00 = P...
         CZ3W<04>abcd = PZ302<00>
         CZ3W<05>efgh------------ = PZ302<00>
         CZB<A2 06>ijkl = PZB02<0A>
         CZ3R<04> = PZ302<00>abcdefghijkl<00 00 00 00>
         CZB<30 05> = PZB02efghijkl...
         CZ3W<00>abcd = PZ302<F1>
         CZA<01 00> = PZA02",
    );
    bench.start("CZB<30 05>");
    bench.finish(256, "NZB63");
}

#[test]
fn a_classic_on_the_v4() {
    let mut bench = Bench::holding(V4, "mifare4k");
    bench.run(
        "C`0 = P...
         C`3<00 20 00 27 06 FF FF FF FF FF FF> = P`302<90 00>
         C`3<00 D1 27 0E 01>0123456789abcdef = P`302<90 00>
         C`3<00 D1 27 0F 01>0123456789abcdef = P`302<6B 00>
         C`3<00 B0 27 0E 02> = P`3020123456789abcdef<00 00 00 00 00 00 FF 07 80 69>...
         C`3<00 B0 27 0E 03> = P`302<67 00>
         C`3<00 21 00 01> = P`302<90 00>
         C`3<00 D2 01 00 04 00 01 00 00> = P`302<90 00>
         C`3<00 D3 01 00 04 05 00 00 00> = P`302<90 00>
         C`3<00 D4 01 00 04 02 00 00 00> = P`302<90 00>
         C`3<00 B1 01 00> = P`302<03 01 00 00 90 00>
         C`3<00 D5 00 01 06>secret = P`302<90 00>
         C`3<00 21 00 01> = P`302<6F 00>
         C`3<00 D0 00 01 06>secret = P`302<90 00>
         C`3<00 D0 00 10 06>secret = P`302<6B 00>
         C`3<00 21 00 01> = P`302<6F 00>
         C`0 = P...
         C`3<00 21 00 01> = P`302<90 00>",
    );
    assert_eq!(bench.count(&Entry::Flash("key_a_1".into())), 1);
}

#[test]
fn an_ultralight_on_the_v4() {
    Bench::holding(V4, "ultralight").run(
        "C`0 = P`002M<00 44 07>...
         C`3<00 D1 04 00 02>abcdefgh = P`302<90 00>
         C`3<00 B0 05 00 01> = P`302efgh<90 00>
         C`3<00 B0 0F 00 02> = P`302<67 00>
         C`3<00 B0 04 01 01> = P`302<6B 00>
         C`3<00 D1 04 00 01>abc = N`304",
    );
}
