use super::*;

const CARD: &str = "t1,track1=A,track2=22,track3=333";

fn light(bench: &Bench) -> String {
    bench.reader.report().light.unwrap_or_default()
}

/// The flowchart of section 11.3.
#[test]
fn insertion_reading_and_a_chip_transaction() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.script("C:61710 P:600");
    assert_eq!(light(&bench), "green-blinking");
    bench.begin(b"C9210");
    assert_eq!((bench.wait(9999), bench.wait(1)), (vec![], framed("N9261")));
    bench.begin(b"C9210");
    assert_eq!(bench.offer(CARD), framed("P921011100"));
    assert!(!bench.world.within_reach());
    bench.script("C6a7 P6a107000000001002003A22333 CC2 PC211* C11 P111111101000000000000000 CC3 PC310 CC1 PC102");
    assert_eq!(light(&bench), "orange-blinking");
    bench.begin(b"C9210");
    assert_eq!(bench.pull(), framed("P920000000"));
    bench.script("C62 N6249");
}

/// The flowchart of section 11.2.
#[test]
fn back_reading() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.script("C:62700 P:600");
    bench.offer("stripe,track1=parity,track2=22");
    bench.script("C9210 P920200000");
    bench.pull();
    bench.script("C9210 P920021300 C61 N6142 C62 P620022 C63 N6344 C6a5 N6a42 C6a8 N6a02");
    assert_eq!(bench.expect("CJ0", &[], "PJ000"), b"6a0206a4206344361421");
    let counters = bench.expect("CM0", &[], "PM000");
    assert_eq!((counters.len(), &counters[..8], &counters[56..72]), (160, &b"00000002"[..], &b"0000000100000001"[..]));
    bench.offer(CARD);
    bench.script("C62 N6249");
}

#[test]
fn status_repeats_a_warning_until_another_command() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.begin(b"C9201");
    bench.wait(1000);
    bench.script("C10 N1061 C10 N1061 C9200 P920000000 C10 P1000");
}

#[test]
fn a_reset_keeps_the_lock_and_a_transaction_setting_loses_it_with_the_stripe() {
    let mut bench = Bench::activated(Model::V4kf, CARD);
    bench.script("C62 P621122 C:61700 P:602 C62 N6249 CC5 PC511* C00 P0010");
    bench.script("C:60000 N:602 C:60001 N:602 C:60110 N:602 C:60010 P:602");
}

#[test]
fn the_lock_bars_an_empty_slot_and_refuses_half_a_card() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.script("CC5 NC501 C:61201 P:600");
    bench.offer(CARD);
    bench.pull();
    bench.offer(CARD);
    bench.world.transport.held = true;
    bench.script("C10 P1000 CC1 PC100 C10 P1001 CC0 NC001");
    bench.world.transport.held = false;
    bench.notice(Event::Transport);
    bench.script("C9201 P920201000 C6s P6s02 C9200 P920200000");
}

#[test]
fn a_jammed_card_is_half_in_until_it_is_freed() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.world.transport.blocked = true;
    bench.offer(CARD);
    bench.script("C10 P1001 CC5 NC501");
    bench.world.unjam();
    bench.notice(Event::Transport);
    bench.script("CC5 PC511*");
}

#[test]
fn a_power_cut_forgets_the_standards_and_may_keep_the_lock() {
    for (option, status) in [("unlock", "02"), ("lock", "10")] {
        let mut bench = Bench::seated(Model::V4kf, CARD);
        bench.reader.set("power-failure", option).unwrap();
        bench.script("CY605 PY610 CY706 PY710 CY200 PY210 CY51 PY510 CY105 NY100");
        assert_eq!(bench.world.journal.counters.flash_writes, 2);
        bench.power_cycle();
        bench.script(&format!("C10 N1019 C00 P00{status} CY0 PY0{status}0000001000000000"));
    }
}

#[test]
fn the_host_can_take_over_the_light() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.script("CN0 PN00011011100010000000000200000000000 CN30 PN300 C:61700 P:600 CP826 NP802 CP825 PP800");
    bench.offer(CARD);
    assert_eq!(light(&bench), "red-blinking");
    bench.script("CP73 PP702");
    assert_eq!(light(&bench), "orange");
    bench.script("CP6 PP602");
    assert_eq!(light(&bench), "");
}

#[test]
fn replies_have_the_lengths_of_the_manual() {
    let mut bench = Bench::ready(Model::V4kf);
    for (command, length) in [("CV0", 62), ("CV1", 22), ("CV2", 22), ("CL0", 8), ("Cu0256", 256), ("Cu12", 104)] {
        assert_eq!(bench.expect(command, &[], &format!("P{}00", &command[1..3])).len(), length);
    }
}

#[test]
fn the_maintenance_button_takes_the_reader_over() {
    let mut bench = Bench::ready(Model::V4kf);
    bench.reader.set("button", "pressed").unwrap();
    bench.offer("stripe");
    bench.script("C10 N100A");
    bench.pull();
    bench.script("C10 N100B C00 P0000 CM8 PM800500000002");
}

#[test]
fn a_download_runs_in_order() {
    let mut bench = Bench::ready(Model::V4kf);
    let version = bench.expect("CV0", &[], "PV000");
    bench.expect("Cd3", &version[40..], "Pd330");
    bench.expect("Cd0", &[&b"20540001"[..], &[b' '; 20], b"01", &version[..20]].concat(), "Pd030");
    bench.script("CV0 NV070* C10 N1070 Cd1short Nd102");
    bench.expect("Cd1", &[0; 2054], "Pd130");
    bench.script("Cd2 Pd231* C10 N1071 C00 P0000");
}
