use super::*;
use crate::world::{Length, Position};

fn holding(description: &str) -> Bench {
    let mut bench = Bench::ready(Model::V2bf);
    bench.script("C:0 P:000");
    bench.offer(description);
    bench
}

#[test]
fn permission_lets_one_card_in() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.offer("t0");
    bench.script("C10 P1000 C31 N3101 C40 N4060 C:0 P:000 C10 P1002 C:0 N:001 C30 P3001");
    bench.script("C:0 P:001 C10 P1001 C:0 N:001 C20 N2001 CY105 NY101 CQ1 NQ101 C:1 P:101 C31 N3101");
    bench.begin(b"C90");
    assert_eq!(bench.pull(), framed("P9000"));
    assert_eq!(bench.world.journal.counters.moves, 2);
}

#[test]
fn waiting_commands_give_up() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.script("CW002 PW000 CW101 PW100");
    bench.begin(b"C20");
    assert_eq!((bench.wait(1999), bench.wait(1)), (vec![], framed("N2061")));
    bench.script("C10 P1000");
    bench.world.transport.motor_time = Duration::from_millis(300);
    bench.begin(b"C20");
    assert_eq!((bench.offer("t0"), bench.wait(300)), (vec![], framed("P2002")));
    bench.world.transport.motor_time = Duration::ZERO;
    bench.script("C90 N9001 C30 P3001");
    bench.begin(b"C90");
    assert_eq!(bench.wait(1000), framed("N9062"));
}

#[test]
fn each_reset_has_its_own_way_with_a_card() {
    holding("t0").script("C00X N0002 C00 P0001 C02 P0202 C62 N6249 C01 P0100 CQ0 PQ000001 CQ1 PQ100 CQ0 PQ000000");
    let mut bench = holding("t0");
    bench.script("C030A P0300");
    assert_eq!((bench.world.transport.thrown_out, bench.world.transport.binned), (1, 0));
}

#[test]
fn the_capture_count_wraps() {
    let mut bench = holding("t0");
    bench.reader.set("captured", "999").unwrap();
    bench.script("C41 N4160 C30 P3001 C41 P4100 CQ0 PQ000000");
}

#[test]
fn a_power_failure_does_what_the_reset_said() {
    for (reset, after, binned) in [("", Some(Position::Gate), 0), ("A", Some(Position::Inside), 0), ("0C", None, 1)] {
        let mut bench = Bench::seated(Model::V2bf, "t0");
        bench.script(&format!("CY230 PY210 CR50 PR510 C02{reset} P0202"));
        bench.power_cycle();
        assert_eq!((bench.world.position(), bench.world.transport.binned), (after, binned));
        let settings = bench.reader.report().settings;
        assert_eq!((&settings["card_timeout"], &settings["activation_retries"]), (&30.into(), &1.into()));
        bench.script("C15 N1519 CZZ NZZ19");
    }
}

#[test]
fn a_jam_lasts_until_a_reset_moves_the_card() {
    let mut bench = holding("t0");
    bench.world.transport.blocked = true;
    bench.script("C31 N3116 C10 N1016 C30 N3016 C15 P15020110000000000000 C00 N0010");
    bench.world.unjam();
    bench.script("C10 N1010 C00 P0001");
    bench.world.transport.blocked = true;
    bench.script("C40 N4015");
}

#[test]
fn a_card_of_the_wrong_length_can_only_be_read_and_returned() {
    for (length, code) in [(Length::Long, 20), (Length::Short, 21)] {
        let mut bench = Bench::ready(Model::V2bf);
        bench.script("C:0 P:000");
        bench.world.transport.next_length = length;
        bench.offer("t0,track2=1234");
        bench.script(&format!("C10 N10{code} CC0 NC0{code} C02 N02{code} C31 N31{code} C62 P62021234"));
        bench.script(&format!("C30 P3001 C10 P1001 C40 N40{code} C00 P0001"));
    }
}

#[test]
fn a_held_card_is_a_warning_and_a_pulled_one_an_error() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.world.transport.held = true;
    bench.offer("t0");
    bench.script("C20 N2064 C:0 P:000 C10 P1000");
    bench.world.transport.held = false;
    bench.notice(Event::Transport);
    bench.script("C30 P3001");
    bench.world.transport.held = true;
    bench.script("C40 N4064 C01 N0164 C10 P1001");
    bench.world.transport.held = false;
    bench.script("C40 P4002");
    bench.pull();
    bench.script("C10 N1014 C00 P0000");
}

#[test]
fn the_stripe_is_read_on_the_way_in_from_the_front() {
    let mut bench = holding("stripe,track1=lrc,track2=123,jis2=abcd");
    bench.script("C61 N6143 C62 P6202123 C63 N6344 C64 P6402abcd C6a0 N6a02");
    bench.script("C6a7 P6a027430044000003000123 C6a5 N6a4354344000000 C6a: P6a02:0000003004123abcd");
    bench.script("C30 P3001 C62 N6201 C40 P4002 C62 P6202123 C31 P3100 C:3 P:300");
    bench.world.offer(card("stripe"), Side::Rear);
    bench.notice(Event::Offered);
    bench.script("C62 N6249");
}

#[test]
fn a_plain_unit_refuses_what_it_lacks() {
    let fitted = Fitted { chip: false, tracks: [false, true, false], jis: false, ..Fitted::full(Model::V2bf) };
    let mut bench = Bench::powered(&fitted);
    bench.offer("emv");
    bench.script(&format!("C00 P0000 CN0 PN000100100{:026} C20 P2002 C61 N6101 C6a4 N6a02 CC5 NC501", 0));
}

#[test]
fn cleaning_clears_the_sensor_warnings() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.reader.set("dirty", "13").unwrap();
    bench.script("CLA PLA0001010 CL9 PL9004621462146 CI11 NI101 CI03 NI002");
    bench.begin(b"CI01");
    assert_eq!(bench.offer("blank"), framed("PI001"));
    bench.script("CLA PLA0100000 C40 P4002 CI12 PI102");
}

#[test]
fn stored_settings_are_journalled() {
    let mut bench = Bench::ready(Model::V2bf);
    bench.script("CY0 PY0000010000000000000 CY106 NY102 CY200 NY202 CR399 PR300 CW299 PW200 C10X N1002");
    bench.script("CY105 PY100 CY299 PY200 CY31 PY300 Cm406 Pm400 CUBab PUB00 CY0 PY0000599100000000000");
    assert_eq!(bench.count(|entry| matches!(entry, Entry::Flash(_))), 5);
    assert_eq!(bench.expect("CUA003", &[], "PUA00"), b"ab ");
}

#[test]
fn a_download_that_breaks_off_leaves_no_program() {
    let mut bench = Bench::ready(Model::V2bf);
    let version = bench.expect("CV0", &[], "PV000");
    let start = [&version[..20], b"00120001"].concat();
    bench.expect("Cd4", &start, "Nd401");
    bench.expect("Cd3", &[b'X'; 22], "Nd302");
    bench.expect("Cd3", &version[40..], "Pd330");
    assert_eq!(bench.reader.speed(), None);
    bench.expect("Cd4", &start, "Pd430");
    assert_eq!(bench.send(&frame::EOT), b"");
    bench.power_cycle();
    bench.script("C00 N0070");
    bench.expect("Cd4", &start, "Pd430");
    bench.script("Cd6 Nd601 Cd5abcdefghijkl Pd530 Cd6 Pd631* C10 N1071 C00 P0000");
}
