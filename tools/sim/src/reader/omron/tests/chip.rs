use super::super::frame::EOT;
use super::*;

const ECHO_CASE_4: [u8; 8] = [0x80, 0x10, 0, 0, 2, 0x10, 0x03, 0];
const COUNT: [u8; 5] = [0x80, 0x16, 0, 0, 0];

fn emv_mode(model: Model) -> &'static str {
    if model == Model::V2bf { "CY105 PY110" } else { "CY605 PY610" }
}

#[test]
fn chip_commands_have_their_order() {
    for model in BOTH {
        let mut bench = Bench::seated(model, "t0");
        bench.expect("CF0", &COUNT, "NF001");
        bench.script("CE11 NE101 CC28 NC202 CE0 NE002 CE00 PE0110* CC2 NC201 CC1 NC101 CY220 NY201 CE11 PE111?*");
        bench.script("CC3 PC310 CY220 PY210 CC1 PC102 CC2 NC201 CG1100 PG111?* CC6 PC602");
    }
}

#[test]
fn in_iso_mode_t0_has_no_case_4() {
    for model in BOTH {
        let mut bench = Bench::activated(model, "t0");
        for refused in [&ECHO_CASE_4[..], &ECHO_CASE_4[..6], &[0xFF, 0xCA, 0, 0], &[0x80, 0x12, 0, 1, 0, 1, 0]] {
            bench.expect("CF0", refused, "NF002");
        }
        assert_eq!(bench.world.journal.counters.apdus, 0);
        assert_eq!(bench.expect("CF0", &ECHO_CASE_4[..7], "PF020"), [0x61, 2]);
        assert_eq!(bench.expect("CF0", &[0, 0xC0, 0, 0, 2], "PF020"), [0x10, 0x03, 0x90, 0]);
        bench.expect("CF1", &COUNT, "NF184");
        assert_eq!(bench.world.journal.counters.breaches, 1);
    }
}

#[test]
fn emv_mode_completes_t0_and_judges_the_atr() {
    for model in BOTH {
        let mut bench = Bench::seated(model, "t0");
        bench.script(emv_mode(model));
        bench.script("CC2 PC211*");
        assert_eq!(bench.expect("CF0", &ECHO_CASE_4, "PF020"), [0x10, 0x03, 0x90, 0]);

        let mut bench = Bench::seated(model, "nonemv");
        bench.script(emv_mode(model));
        assert_eq!(bench.expect("CE00", &[], "NE087")[0], 0x3B);
        bench.script("CC2 NC201 CC3 PC310");
    }
}

#[test]
fn a_wrong_tck_passes_only_when_the_check_is_off() {
    Bench::seated(Model::V2bf, "t1,atr=3B800100").script("CC2 NC287* CC3 PC310 CY41 PY410 CC2 PC211*");
}

#[test]
fn a_card_with_two_protocols_needs_pps() {
    let mut bench = Bench::seated(Model::V2bf, "t0t1");
    bench.script("CE00 PE011P*");
    bench.expect("CF0", &COUNT, "NF001");
    bench.script("CF81 PF8201 CF81 NF801");
    bench.expect("CF1", &COUNT, "PF120");
    Bench::activated(Model::V4kf, "t0").script("CF81 PF820N");
}

#[test]
fn t1_chains_in_pieces_of_360_and_320() {
    let data: Vec<u8> = (0..639).map(|index| index as u8).collect();
    let apdu = [&[0x80, 0x10, 0, 0, 0, 0x02, 0x7F], &data[..], &[0, 0]].concat();
    for model in BOTH {
        let mut bench = Bench::activated(model, "t1");
        bench.script("CF3 NF301 CF4 NF401");
        bench.expect("CF2", &apdu[..361], "NF202");
        bench.expect("CF2", &apdu[..360], "PF222");
        let first = bench.expect("CF1", &apdu[360..], "PF121");
        bench.expect("CF1", &COUNT, "NF101");
        let second = bench.expect("CF3", &[], "PF321");
        assert_eq!([first, second].concat(), [&data[..], &[0x90]].concat());
        assert_eq!(bench.expect("CF3", &[], "PF320"), [0]);
        assert_eq!(bench.world.journal.counters.apdus, 1);
    }
}

#[test]
fn endless_chaining_ends_with_f4() {
    let mut bench = Bench::activated(Model::V2bf, "t1");
    bench.world.endless_chaining = true;
    bench.expect("CF1", &COUNT, "PF121");
    bench.script("CF3 PF321* CF3 PF321* CF4 PF423");
    bench.world.endless_chaining = false;
    bench.expect("CF1", &COUNT, "PF120");
}

#[test]
fn the_reader_gives_up_on_a_slow_card() {
    let twelve_seconds = b"CF1\x80\x18\x2E\xE0";
    for model in BOTH {
        let mut bench = Bench::activated(model, "t1");
        bench.begin(twelve_seconds);
        bench.send(&EOT);
        bench.script("C10 P1020");
        bench.begin(twelve_seconds);
        assert_eq!((bench.wait(9999), bench.wait(1)), (vec![], framed("NF180")));
        bench.script("C10 P1010 CY205 NY202 CY213 PY210 CC2 PC211*");
        bench.begin(twelve_seconds);
        assert_eq!(bench.wait(12_000), frame::encode(b"PF120\x90\x00"));
    }
}

#[test]
fn a_card_pulled_during_an_apdu_fails_it() {
    for model in BOTH {
        let mut bench = Bench::activated(model, "t1");
        bench.begin(b"CF1\x80\x18\x00\x64");
        bench.pull();
        assert_eq!(bench.wait(100), framed("NF188"));
        bench.script("C10 N1088 CC0 NC088 CV1 PV100* C00 P0000 C10 P1000");
        assert!(!bench.world.transport.locked);
    }
}

#[test]
fn the_v2bf_seats_a_mute_card_again() {
    let mut bench = Bench::seated(Model::V2bf, "t0,fail=3");
    bench.script("CR50 PR510 CC2 NC282 CR52 PR510 CC2 PC211*");
    assert_eq!(bench.world.journal.counters.presses, 3);
}

#[test]
fn only_the_v4kf_has_three_volts() {
    Bench::seated(Model::V2bf, "t0,volts=3").script("CC2 NC282");
    let mut bench = Bench::activated(Model::V4kf, "t0,volts=3");
    bench.script("CC3 PC310 CY52 PY510 CC2 NC282 CY53 PY510 CY606 PY610 CC2 NC282 CY0 PY0100610003000000000");
}

#[test]
fn the_sam_has_its_own_status_and_errors() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.script("Ce0 Ne002 Ce01 Pe00040 Ce11 Ne1A2");
    bench.world.sams[0] = Some(card("t1"));
    bench.script("Ce310 Pe300411* CY705 NY701 CY605 PY600");
    bench.offer("t0");
    bench.expect("Cf21", &ECHO_CASE_4[..6], "Pf20252");
    assert_eq!(bench.expect("Cf11", &ECHO_CASE_4[6..], "Pf10250"), [0x10, 0x03, 0x90, 0]);
    bench.pull();
    bench.expect("CfC1", &COUNT, "PfC0050");
    bench.begin(b"Cf11\x80\x18\xFF\xFF");
    assert_eq!(bench.wait(10_000), framed("Nf1A0"));
    bench.script("Ce01 Pe00040 Ce11 Pe10041* Ce411 Pe40041?*");
    bench.world.sams[0] = None;
    bench.notice(Event::Sam(0));
    bench.script("Ce01 Ne0A9 Ce21 Pe20040");
}
