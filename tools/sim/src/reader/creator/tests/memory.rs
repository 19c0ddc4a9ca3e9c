//! Memory cards and the type checks.

use super::*;

const NU01: Model = Model::Crt310nu;
const V4: Model = Model::Crt310v4;

#[test]
fn an_sle4442_on_the_nu01() {
    let mut bench = Bench::seated(NU01, "sle4442");
    bench.run(
        "CR3<00 B0 00 00 01> = NR365
         CR0 = PR002<A2 13 10 91>
         CR2 = PR202<41>
         CR4<00 B0 00 00 01> = NR462
         CR3<00 D0 00 10 01 20> = PR302<6F 00>
         CR3<00 20 03 01 03 00 00 00> = PR302<6F 01>
         CR3<00 B0 02 00 04> = PR302<06 00 00 00 90 00>
         CR3<00 20 03 01 03 FF FF FF> = PR302<90 00>
         CR3<00 D0 01 10 01 20> = PR302<6F 00>
         CR3<00 D0 00 10 01 20> = PR302<90 00>
         CR3<00 D0 01 10 01 20> = PR302<90 00>
         CR3<00 B0 01 00 04> = PR302<F0 FF FE FF 90 00>
         CR3<00 D0 00 10 01 21> = PR302<6F 00>
         CR3<00 D0 02 01 03 12 34 56> = PR302<90 00>
         CR3<00 B0 02 00 04> = PR302<07 12 34 56 90 00>
         CR3<00 B0 00 FF 02> = PR302<67 00>
         CR3<00 D0 00 10 02 20> = NR304",
    );
    assert_eq!(bench.ask("CR3<00 B0 00 00 00>").len(), 5 + 256 + 2);
}

#[test]
fn the_v4_neither_checks_a_4442_write_nor_keeps_to_one_table() {
    Bench::seated(V4, "sle4442,tries=1").run(
        "CS0 = PS002<A2 13 10 91>
         CS3<00 D0 00 10 01 20> = PS302<90 00>
         CS3<00 B0 00 10 01> = PS302<FF 90 00>
         CS3<00 B0 00 FF 02> = PS302<6B 00>
         CS3<00 B0 01 04 01> = PS302<67 00>
         CS3<00 20 03 01 03 00 00 00> = PS302<6F 02>
         CS3<00 20 03 01 03 FF FF FF> = PS302<6F 02>",
    );
}

#[test]
fn an_sle4428_on_both() {
    for (model, cm) in [(NU01, "R"), (V4, "S")] {
        let mut bench = Bench::seated(model, "sle4428");
        let shared = "C#0 = P#002<92 23 10 91>
             C#4<00 D0 03 00 01 20> = P#402<6F 00>
             C#4<00 20 00 00 02 FF FF> = P#402<90 00>
             C#4<00 D0 03 00 01 20> = P#402<90 00>
             C#4<00 D0 23 00 01 20> = P#402<90 00>
             C#4<00 B0 10 60 01> = P#402<FE 90 00>
             C#4<00 B0 04 00 01> = P#402<6B 00>
             C#4<00 B0 03 FF 02> = P#402<67 00>";
        bench.run(&shared.replace('#', cm));
        bench.run(bench.either("CR4<00 D0 10 20 01 55> = PR402<90 00>", "CS4<00 D0 10 20 01 55> = NS404"));
        bench.run(bench.either("CR4<00 24 00 00 02 55 AA> = NR404", "CS4<00 24 01 00 02 55 AA> = NS404"));
        bench.run(bench.either("CR4<00 24 01 00 02 55 AA> = PR402<90 00>", "CS4<00 24 00 00 02 55 AA> = PS402<90 00>"));
        bench.run(&"C#0 = P... \n C#4<00 20 00 00 02 55 AA> = P#402<90 00>".replace('#', cm));
    }
}

#[test]
fn the_nu01_keeps_i2c_within_a_page() {
    let mut bench = Bench::seated(NU01, "24c02");
    bench.run("CS0 = NS004 \n CS001 = PS002 \n CS3<00 D0 00 06 02 01 02> = PS302<90 00> \n CS2 = PS202<41>");
    assert_eq!(bench.world.journal.counters.breaches, 0);
    bench.run("CS3<00 B0 00 07 02> = PS302<6F 00> \n CS3<00 D0 00 07 02 03 04> = PS302<6F 00>");
    bench.run("CS3<00 B0 00 00 08> = PS302<04 FF FF FF FF FF 01 03 90 00>");
    assert_eq!(bench.world.journal.counters.breaches, 2);
    Bench::seated(NU01, "24c64,wp=on").run("CS002 = PS002 \n CS3<00 D0 10 00 01 01> = PS302<6F 00>");
    Bench::seated(NU01, "blank").run("CR0 = NR061 \n CS001 = PS002 \n CS3<00 B0 00 00 01> = PS302<6F 00>");
}

#[test]
fn the_v4_splits_i2c_pages_and_writes_to_find_a_size() {
    let mut bench = Bench::seated(V4, "24c64");
    bench.run("CT07 = PT0027 \n CT3<00 B0 1F FF 02> = PT302<67 00> \n CT3<00 B0 20 00 01> = PT302<6B 00>");
    assert_eq!(bench.card_counters().writes, 0);
    bench.run("CT000 = PT0027");
    assert_eq!(bench.card_counters().writes, 2);
    bench.run("CT4<00 D0 10 1F 02 01 02> = PT402<90 00> \n CT3<00 B0 10 1F 02> = PT302<01 02 90 00> \n CT2 = PT2027");
    Bench::seated(V4, "blank").run("CT01 = NT061");
}

#[test]
fn the_type_checks_move_the_card_and_leave_it_switched_off() {
    let contact = [("t0", 10, 10), ("t1", 11, 11), ("sle4432", 31, 20), ("sle4428", 32, 21), ("24c01", 21, 30)];
    let air =
        [("mifare1k", 10, 10), ("mifare4k", 11, 11), ("ultralight", 12, 12), ("typea", 20, 20), ("typeb", 30, 30)];
    for (cards, nu01_pm, v4_pm) in [(contact, 0, 0), (air, 2, 1)] {
        for (card, nu01, v4) in cards.into_iter().chain([("blank", 0, 0)]) {
            for (model, head, kind) in [(NU01, format!("<90>{nu01_pm}"), nu01), (V4, format!("P{v4_pm}"), v4)] {
                let mut bench = Bench::holding(model, card);
                bench.run(&format!("C{head} = P{head}02{kind:02}"));
                assert!(!bench.reader.report().chip_power);
            }
        }
    }
}
