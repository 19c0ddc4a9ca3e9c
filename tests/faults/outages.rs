//! A reader that is off, unplugged, silent or talking nonsense.

use std::fmt::Debug;
use std::thread;
use std::time::Duration;

use pcsc::Error;
use rig::{Ability, Kiosk, Model, Pcscd, Retries, Signal, apdu, isolated, on_readers};

use crate::checks::{assert_next_visit_works, connect_again, status, wait_status};
use crate::support::{identity, now, outlast, patient, time_of, wait_ready};

/// How soon a reader that has returned must be usable.
const LIMIT: Duration = Duration::from_secs(5);

/// How often an outage is played if the reader is late. A busy machine can only make a try slower, so the best counts.
const TRIES: usize = 4;

/// Checks the limit for each of the outages. `play` gives the time that the reader took to return from one.
fn assert_usable_in_time<T: Debug>(outages: &[T], mut play: impl FnMut(&T) -> Duration) {
    let mut retries = Retries::new(outages.len(), 1);
    for outage in outages {
        let mut times = Vec::new();
        let in_time = (0..TRIES).any(|_| {
            times.push(play(outage));
            times.last() <= Some(&LIMIT)
        });
        assert!(in_time, "after {outage:?} it took {times:?}");
        times.pop();
        times.iter().for_each(|time| retries.count(format!("{outage:?}: it took {time:?}")));
    }
    retries.assert_rare();
}

/// Brings the reader back, and gives the time until a card has got its first APDU.
fn time_to_first_apdu(kiosk: &Kiosk, comeback: &str) -> Duration {
    let start = now(&kiosk.sim);
    kiosk.sim.send(comeback);
    assert_eq!(identity(&kiosk.connect("t1,id=back")), "back");
    let time = time_of(&kiosk.sim, "apdu") - start;
    kiosk.hand_back();
    time
}

on_readers!(a_reader_that_is_away_at_the_start_is_usable_in_time);
fn a_reader_that_is_away_at_the_start_is_usable_in_time(model: Model) {
    assert_usable_in_time(&[("power off", "power on"), ("unplug", "plug")], |(away, comeback)| {
        let kiosk = Kiosk::setup(model).sim_command(away).start();
        kiosk.pcscd.wait_log("the reader is offline");
        time_to_first_apdu(&kiosk, comeback)
    });
}

on_readers!(a_reader_that_is_power_cycled_is_usable_in_time);
fn a_reader_that_is_power_cycled_is_usable_in_time(model: Model) {
    let kiosk = Kiosk::start(model);
    wait_ready(&kiosk);
    // The reader returns before the driver has noticed, while it is finding out, and after it has given up.
    assert_usable_in_time(&[0, 900, 2300, 5500].map(Duration::from_millis), |&time_off| {
        // The limit does not hold for a power cut in the middle of a command, such as the one that opens the gate.
        wait_status(&kiosk, if model.has(Ability::Stacker) { "card=none" } else { "gate=open" });
        kiosk.sim.send("power off");
        thread::sleep(time_off);
        time_to_first_apdu(&kiosk, "power on")
    });
}

on_readers!(a_card_that_has_lost_power_does_not_keep_its_handle);
fn a_card_that_has_lost_power_does_not_keep_its_handle(model: Model) {
    let kiosk = patient(model, if model.has(Ability::PowerFailureAction) { "power_failure=hold" } else { "" });
    let card = kiosk.connect("t1");
    assert_eq!(card.transmit(apdu::VERIFY), apdu::ok(&[]));
    kiosk.sim.send("power cycle");
    assert!(card.try_transmit(apdu::IS_VERIFIED).is_err());
    rig::wait_until("the handle to be void", || card.try_transmit(apdu::IS_VERIFIED) == Err(Error::RemovedCard));
    assert_eq!(kiosk.sim.counter("apdus"), 1);
}

// With this `timeout`, anything that waited for the silent reader would outlast the rig's patience.
on_readers!(a_silent_reader_holds_up_neither_pcscd_nor_another);
fn a_silent_reader_holds_up_neither_pcscd_nor_another(model: Model) {
    let setup = Kiosk::setup(model).option("timeout=100:return_after=off");
    let kiosks = Kiosk::several([setup.clone().sim_command("mute"), setup], Pcscd::setup());
    let [silent, other] = &kiosks[..] else { unreachable!() };
    let other_card = other.connect("t1,id=other");
    assert!(status(silent).contains("reader=offline"));

    silent.sim.send("unmute");
    let card = silent.connect("t1");
    let stuck = thread::spawn(move || card.try_transmit(&apdu::delay(60_000)));
    silent.sim.wait("counters.apdus=1");
    silent.sim.send("mute");
    assert_eq!(identity(&other_card), "other");
    other.hand_back();
    assert_next_visit_works(other);
    assert!(crate::support::is_present(silent) && !stuck.is_finished());

    assert!(silent.pcscd.stop(Signal::SIGTERM).success());
    assert!(stuck.join().unwrap().is_err());
}

on_readers!(babble_without_end_fails_the_call_and_not_the_driver);
fn babble_without_end_fails_the_call_and_not_the_driver(model: Model) {
    let kiosk = patient(model, "timeout=100");
    let card = kiosk.connect("t1");
    kiosk.sim.send(&format!("fault babble --code {} --unit reply", model.spec().codes.apdu));
    assert!(card.try_transmit(apdu::COUNT).is_err());
    wait_status(&kiosk, "reader=offline");
    kiosk.wait_absent();
    kiosk.sim.send("faults clear");
    assert_eq!(connect_again(&kiosk).transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 2]));
    kiosk.hand_back();
    assert_next_visit_works(&kiosk);
}

on_readers!(chaining_without_end_fails_the_call where ExtendedApdus);
fn chaining_without_end_fails_the_call(model: Model) {
    let kiosk = patient(model, "");
    for (command, runs) in [(apdu::COUNT.to_vec(), 1), (apdu::ask_pattern(1000), 2)] {
        let card = if runs == 1 { kiosk.connect("t1") } else { connect_again(&kiosk) };
        kiosk.sim.send("journal clear");
        kiosk.sim.send("fault endless-chaining");
        assert!(card.try_transmit(&command).is_err());
        assert_eq!(kiosk.sim.counter("apdus"), 1);
        kiosk.sim.send("faults clear");
    }
    assert_eq!(connect_again(&kiosk).transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 2]));
}

// The driver tries again several times a second. How it counts over a whole day is a unit test of its own.
#[test]
fn a_fault_that_lasts_takes_a_few_lines() {
    isolated(|| {
        for (fault, sign) in [
            ("power off", "reader=offline"),
            ("unplug", "reader=offline"),
            ("fault babble", "reader=offline"),
            ("jam", "card=jammed"),
        ] {
            let models = Model::ALL.into_iter().filter(|&model| fault != "jam" || model.has(Ability::Motor));
            let kiosks = Kiosk::several(models.map(Kiosk::setup), Pcscd::setup());
            let lines = || kiosks[0].pcscd.log().lines().count();
            kiosks.iter().for_each(|kiosk| drop(kiosk.insert("t1")));
            let before = lines();
            thread::scope(|scope| {
                for kiosk in &kiosks {
                    scope.spawn(move || {
                        kiosk.sim.send(fault);
                        kiosk.control(rig::EJECT, &[]);
                        wait_status(kiosk, sign);
                        kiosk.wait_absent();
                    });
                }
            });
            outlast(3);
            let settled = lines();
            outlast(8);
            // Babble sounds like silence now and then, and each of the two causes is logged three times.
            let grew = lines() > settled && fault != "fault babble";
            assert!(lines() - before <= 9 * kiosks.len() && !grew, "{fault}: {}", kiosks[0].pcscd.log());
        }
    });
}

on_readers!(a_cable_that_keeps_failing_takes_a_few_lines);
fn a_cable_that_keeps_failing_takes_a_few_lines(model: Model) {
    let kiosk = Kiosk::start(model);
    for _ in 0..30 {
        kiosk.sim.send("unplug");
        wait_status(&kiosk, "reader=offline");
        kiosk.sim.send("plug");
        wait_status(&kiosk, "reader=online");
    }
    let log = kiosk.pcscd.log();
    assert!(log.lines().filter(|line| line.contains("ifd-kiosk: ")).count() < 15, "{log}");
}
