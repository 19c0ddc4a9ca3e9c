//! What a reader costs pcscd: processor time while idle, and memory.

use std::thread;
use std::time::{Duration, Instant};

use rig::{Ability, Kiosk, Model, Pcscd, apdu};

use crate::ccid::Twin;
use crate::report::Row;

/// The percentage of one core that all of pcscd uses.
fn load(pcscd: &Pcscd) -> f64 {
    const SETTLE: Duration = Duration::from_secs(1);
    const WATCH: Duration = Duration::from_secs(5);
    let process = pcscd.process();
    thread::sleep(SETTLE);
    let (start, before) = (Instant::now(), process.processor_time());
    thread::sleep(WATCH);
    100.0 * (process.processor_time() - before).div_duration_f64(start.elapsed())
}

pub fn idle() -> Vec<Row> {
    let twin = Twin::start();
    let theirs = load(&twin.pcscd().start());
    let row = |model| {
        // At line speed an ACK and its reply come apart, and each wakes the driver.
        let kiosk = Kiosk::setup(model).sim_flags("--line-speed").start();
        kiosk.pcscd.wait_log("the reader is ready");
        let ours = load(&kiosk.pcscd);
        Row {
            measure: "Idle, with the gate open".into(),
            target: "at most 0.5% of one core".into(),
            measured: format!("{model}: **{ours:.2}%** (libccid: {theirs:.2}%)"),
            met: ours <= 0.5,
        }
    };
    Model::ALL.map(row).into()
}

fn visits(kiosk: &Kiosk, count: usize) {
    let longest = if kiosk.sim.model.has(Ability::ExtendedApdus) { 1024 } else { 255 };
    for _ in 0..count {
        let card = kiosk.connect("t1+stripe");
        for data in [1, 16, 128, longest].map(apdu::pattern) {
            assert!(card.transmit(&apdu::echo(&data)) == apdu::ok(&data));
        }
        drop(card);
        kiosk.hand_back();
    }
}

pub fn memory() -> Vec<Row> {
    const FIRST: usize = 10;
    const MORE: usize = 40;
    /// The C library keeps some heap and stacks for pcscd's threads that have ended.
    const FLAT_KIB: i64 = 128;
    std::fs::write("/etc/reader.conf.d/rig", "").unwrap();
    let without = Pcscd::setup().start().process().usage().resident_kib;
    let row = |model| {
        let kiosk = Kiosk::start(model);
        let [first, last] = [FIRST, MORE].map(|count| {
            visits(&kiosk, count);
            kiosk.pcscd.process().usage()
        });
        let (added, growth) = (last.resident_kib - without, last.private_kib as i64 - first.private_kib as i64);
        Row {
            measure: "Memory that one reader adds to pcscd".into(),
            target: "at most 2048 KiB, and flat".into(),
            measured: format!("{model}: **{added} KiB** ({growth:+} KiB over the last {MORE} cards)"),
            met: added <= 2048 && growth <= FLAT_KIB,
        }
    };
    Model::ALL.map(row).into()
}
