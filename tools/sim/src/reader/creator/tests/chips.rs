//! Processors and SAMs.

use super::*;
use crate::world::Slot;

const NU01: Model = Model::Crt310nu;
const V4: Model = Model::Crt310v4;

#[test]
fn the_nu01_needs_contacts_then_activation_then_the_right_protocol() {
    let mut bench = Bench::holding(NU01, "t0");
    bench.run(
        "CI0 = NI002
         C@0 = P@002
         CI3<80 18 00 00> = NI365
         CI8 = NI865
         CI01 = NI004
         CI0 = PI002<3B 68 00 00>KIOSKSIM
         CI2 = PI202<45>
         CI4<80 18 00 00> = NI462
         CI3<80 18 00> = NI304
         CI3<80 10 00 00 05 01> = NI304
         CI3<80 18 00 00> = PI302<90 00>
         CI3<80 10 00 00 02 10 04 00> = PI302<10 04 90 00>
         CI9<80 12 00 02 00> = PI402<00 01 90 00>
         CI8 = PI802<3B>...
         C@2 = P@202
         CI2 = PI202<40>",
    );
    assert_eq!(bench.world.journal.counters.apdus, 3);
    assert_eq!(bench.count(&Entry::Reset { slot: Slot::Contact, warm: true }), 1);
}

#[test]
fn the_v4_leaves_t0_to_the_host_after_an_iso_activation() {
    Bench::holding(V4, "t0").run(
        "CQ03 = NQ002
         C23 = P2302
         CQ03 = PQ0020<3B 68>...
         CQ2 = PQ2021
         CQ4<80 18 00 00> = NQ462
         CQ3<80 10 00 00 02 F2 03 00> = PQ302<61 02>
         CQ9<00 C0 00 00 02> = PQ902<F2 03 90 00>
         CQ0 = PQ0020...
         CQ3<80 10 00 00 02 F2 03 00> = PQ302<F2 03 90 00>
         CQ1 = PQ102
         CQ9<80 18 00 00> = NQ965",
    );
}

#[test]
fn an_atr_is_held_to_the_chosen_rules() {
    Bench::seated(NU01, "nonemv").run("CI0 = NI069<3B E8>... \n CI2 = PI202<40> \n CI03 = PI002<3B E8>...");
    Bench::seated(V4, "nonemv").run("CQ0 = NQ0690<3B E8>... \n CQ03 = PQ0021<3B E8>...");
    Bench::seated(NU01, "t0,atr=3B90971000").run("CI03 = NI066<3B 90 97 10 00>");
    Bench::seated(NU01, "t0,volts=1.8").run("CI03 = NI061 \n CI06 = NI061 \n CI08 = PI002... \n CI2 = PI202<55>");
    Bench::seated(V4, "t0,volts=5").run("CQ05 = NQ061 \n CQ03 = PQ002...");
    Bench::seated(NU01, "sle4442").run("CI03 = NI061");
}

/// Echoes `length` bytes by the NU01's chaining; `pm` is the command's pm for a whole APDU.
fn echo(bench: &mut Bench, cm: u8, pm: u8, length: u16) {
    let data: Vec<u8> = (0..length).map(|index| (index % 251) as u8).collect();
    let apdu = [&[0x80, 0x10, 0, 0, 0][..], &length.to_be_bytes(), &data, &[0, 0]].concat();
    let pieces: Vec<_> = apdu.chunks(261).collect();
    let (last, earlier) = pieces.split_last().unwrap();
    for piece in earlier {
        assert_eq!(bench.ask_bytes(&[&[b'C', cm, pm + 1], *piece].concat()), [b'P', cm, pm + 3, b'0', b'2']);
    }
    let mut reply = bench.ask_bytes(&[&[b'C', cm, if earlier.is_empty() { pm } else { pm + 2 }], *last].concat());
    let mut response = reply[5..].to_vec();
    while reply[2] == pm + 1 {
        assert_eq!(reply.len(), 5 + 258);
        reply = bench.ask_bytes(&[b'C', cm, pm + 3]);
        response.extend(&reply[5..]);
    }
    assert_eq!(reply[2], if length > 256 { pm + 2 } else { pm });
    assert_eq!(response, [&data[..], &[0x90, 0]].concat());
}

#[test]
fn the_nu01_chains_on_every_slot() {
    let mut bench = Bench::seated(NU01, "t1+typea");
    bench.world.sams[0] = Some("t1".parse().unwrap());
    for (start, cm, pm) in
        [("CI0 = P...", b'I', b'4'), ("CI@ = P...", b'I', b'D'), ("C@2 = P...\nCZ0A00 = P...", b'Z', b'4')]
    {
        bench.run(start);
        for length in [252, 253, 256, 257, 513, 514, 515, 65_535] {
            echo(&mut bench, cm, pm, length);
        }
    }
    assert_eq!(bench.world.journal.counters.apdus, 24);
}

#[test]
fn a_broken_chain_needs_a_new_activation() {
    let mut bench = Bench::seated(NU01, "t1");
    bench.run("CI0 = P... \n CI7 = NI702 \n CI4<80 18 00 00> = NI402 \n CI0 = P... \n CI6<80 18 00 00> = NI602");
    bench.run("CI0 = P... \n CI4<80 12 02 00 00 00 00> = PI502... \n CI4<80 18 00 00> = NI402 \n CI0 = P...");
    assert_eq!(bench.ask_bytes(&[&b"CI4"[..], &[0; 262]].concat()), b"NI404");
    bench.set("abort", "on");
    bench.run("CI4<80 18 00 00> = PI?02 \n CI4<80 18 00 00> = NI465");
}

#[test]
fn endless_chaining_never_says_last() {
    let mut bench = Bench::seated(NU01, "t1");
    bench.world.endless_chaining = true;
    bench.run("CI0 = P... \n CI4<80 18 00 00> = PI502...");
    bench.run(&"CI7 = PI502...\n".repeat(300));
}

#[test]
fn the_v4_takes_261_bytes_and_gives_258() {
    let mut bench = Bench::seated(V4, "t1");
    bench.run("CQ0 = PQ0021...");
    assert_eq!(bench.ask("CQ4<80 12 01 00 00>").len(), 5 + 258);
    assert_eq!(bench.ask_bytes(&[&b"CQ4"[..], &[0; 262]].concat()), b"NQ404");
    bench.run("CQ4<80 12 01 01 00 00 00> = NQ464 \n CQ2 = PQ2020");
}

#[test]
fn a_slow_chip_is_waited_for_up_to_the_limit() {
    for model in BOTH {
        let mut bench = Bench::seated(model, "t1");
        let minute = bench.either("CI4<80 18 EA 60>", "CQ4<80 18 EA 60>");
        bench.run(bench.either("CI0 = P...", "CQ0 = P..."));
        bench.start(minute);
        bench.finish(60_000, bench.either("PI402<90 00>", "PQ402<90 00>"));
        bench.set("card_limit", "10");
        bench.start(minute);
        bench.finish(10_000, bench.either("NI463", "NQ463"));
        assert!(!bench.reader.report().chip_power);
    }
}

#[test]
fn a_card_pulled_out_of_an_exchange_gives_no_response() {
    let mut bench = Bench::seated(NU01, "t1");
    bench.run("CI0 = P...");
    bench.start("CI4<80 18 10 00>");
    bench.take();
    bench.finish(0, "NI463");
}

fn with_two_sams(model: Model) -> Bench {
    let mut bench = Bench::fitted(&Fitted { sams: 3, ..Fitted::full(model) });
    bench.world.sams[0] = Some("t0,id=one".parse().unwrap());
    bench.world.sams[1] = Some("t1,id=two".parse().unwrap());
    bench
}

#[test]
fn each_nu01_sam_keeps_its_own_state() {
    let mut bench = with_two_sams(NU01);
    bench.run(
        "CI@3 = PI@00<3B>...
         CIP1 = PIP00
         CIB = PIB00<40>1
         CII<80 1A 00 00 00> = NII65
         CI@5 = PI@00...
         CID<80 1A 00 00 00> = PID00two<90 00>
         CIP2 = PIP00
         CI@ = NI@61
         CIP3 = NIP03
         CIP4 = NIP04
         CIP0 = PIP00
         CIC<80 1A 00 00 00> = PIC00one<90 00>
         CIP1 = PIP00",
    );
    bench.set("sam_more", "5");
    bench.run("CID<80 12 02 00 00 00 00> = PI500... \n CIG = PIF00... \n C0332400 = P0300 \n CIB = PIB00<40>0");
}

#[test]
fn each_v4_sam_keeps_its_own_state() {
    let mut bench = with_two_sams(V4);
    bench.run("CR0 = PR0000... \n CR@1 = PR@00 \n CR2 = PR20001 \n CR0 = PR0001... \n CR@0 = PR@00");
    bench.run("CR9<80 1A 00 00 00> = PR900one<90 00> \n CR8 = PR8000<3B>... \n CR@4 = NR@03 \n CQ@0 = NQ@01");
    bench.tell(Event::Sam(0));
    bench.run("CR2 = PR20000");
}

#[test]
fn what_is_not_fitted_is_error_03() {
    let bare = |model| {
        Bench::fitted(&Fitted { sams: 0, antenna: false, chip: false, tracks: [false; 3], ..Fitted::full(model) })
    };
    bare(NU01).run("CI0 = NI003 \n CI@ = NI@03 \n CZ0AB0 = NZ003 \n CR0 = NR003 \n C@0 = N@003 \n C61 = N6103");
    bare(V4).run("CQ0 = NQ003 \n CR0 = NR003 \n C`0 = N`003 \n CT00 = NT003 \n C23 = N2303 \n C51 = N5103");
}
