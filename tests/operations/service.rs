//! Signals, counters and upkeep.

use rig::{Ability, Model, on_readers};

use crate::operator::{both_ways, hex_of, patient};

on_readers!(the_light_shows_what_is_asked where Light);
fn the_light_shows_what_is_asked(model: Model) {
    both_ways(patient(model), |operator| {
        let colours: &[_] =
            if model.has(Ability::OrangeLight) { &["green", "red", "orange"] } else { &["green", "red"] };
        for colour in colours {
            operator.run(&format!("light show={colour} blink_ms=500"));
            operator.expect_state(&format!("light={colour}-blinking"));
            operator.run(&format!("light show={colour}"));
            operator.expect_state(&format!("light={colour}"));
        }
        operator.run("light show=red");
        operator.insert("emv");
        operator.finish_visit();
        operator.expect_state("light=red");
        operator.run("light show=off");
        operator.expect_state("light=off");

        if model.has(Ability::AutomaticLight) {
            operator.run("light show=auto");
            operator.expect_state("settings.automatic_light=true");
        } else {
            assert!(operator.refused("light show=auto", "bad-request")["detail"].contains("green"));
        }
    });
}

on_readers!(the_buzzer_sounds_until_it_is_silenced where Buzzer);
fn the_buzzer_sounds_until_it_is_silenced(model: Model) {
    both_ways(patient(model), |operator| {
        let silence = operator.sim.state()["details"]["buzzer"].take();
        operator.run("buzzer beeps=endless on_ms=300 off_ms=700");
        assert_ne!(operator.sim.state()["details"]["buzzer"], silence);
        operator.run("buzzer beeps=0");
        assert_eq!(operator.sim.state()["details"]["buzzer"], silence);
        operator.refused("buzzer beeps=101", "bad-request");
        operator.refused("buzzer on_ms=20", "bad-request");
    });
}

on_readers!(captured_cards_are_counted where CaptureCount);
fn captured_cards_are_counted(model: Model) {
    both_ways(patient(model), |operator| {
        for count in 0..2 {
            operator.run("capture-count").expect(&format!("count={count}"));
            operator.insert("t1");
            operator.run("capture");
            operator.wait_absent();
        }
        operator.wait_status("gate=open");
        operator.run("capture-count").expect("count=2");
        operator.run("reset-count");
        operator.run("capture-count").expect("count=0");
        operator.expect_state("entry=true");
    });
}

on_readers!(a_visit_shows_in_the_wear_counters where WearCounters);
fn a_visit_shows_in_the_wear_counters(model: Model) {
    both_ways(patient(model), |operator| {
        let read = || operator.run("counters").like("", "").iter().map(|n| n.parse().unwrap()).collect::<Vec<u32>>();
        let before = read();
        operator.insert("emv");
        operator.finish_visit();
        let after = read();
        assert!(after != before && after.iter().zip(&before).all(|(after, before)| after >= before), "{after:?}");
    });
}

on_readers!(a_card_changes_the_sensor_levels where SensorLevels);
fn a_card_changes_the_sensor_levels(model: Model) {
    both_ways(patient(model), |operator| {
        let empty = operator.run("sensor-levels");
        let levels = empty.like("", ".millivolts");
        assert!(levels.len() >= 3 && levels.iter().all(|level| level.parse::<u16>().unwrap() <= 5000), "{empty:?}");
        operator.insert("t1");
        assert_ne!(operator.run("sensor-levels"), empty);
    });
}

on_readers!(cleaning_clears_a_sensor_warning where Cleaning);
fn cleaning_clears_a_sensor_warning(model: Model) {
    both_ways(patient(model).sim_flags("--option dirty=03"), |operator| {
        assert_eq!(operator.run("sensor-levels").like("", ".dirty"), ["yes", "no", "no", "yes", "no"]);
        operator.refused("clean", "no-media");
        operator.insert("t1");
        operator.refused("clean", "wrong-state");
        operator.finish_visit();

        for request in ["clean part=contacts", "clean"] {
            operator.insert("blank");
            operator.run(request);
            operator.expect_state("gate");
            operator.take_card();
        }
        assert_eq!(operator.run("sensor-levels").like("", ".dirty"), ["no"; 5]);
    });
}

on_readers!(the_error_log_has_errors_and_maintenance_tests: v4kf);
fn the_error_log_has_errors_and_maintenance_tests(model: Model) {
    both_ways(patient(model), |operator| {
        operator.sim.send("set button pressed");
        operator.wait_status("reader=offline cause=maintenance");
        operator.sim.send("offer emv");
        operator.sim.send("take");
        operator.wait_status("reader=online");

        operator.sim.send("set error CL0=33");
        operator.refused("sensor-levels", "hardware").expect("code=33");
        let log = operator.run("error-log");
        assert_eq!(&log["entry.1"], "Read the sensor levels: data in flash is damaged (code 33)");
        assert!(log.like("entry.", "").last().unwrap().starts_with("Maintenance test"), "{log:?}");
    });
}

on_readers!(the_clock_keeps_the_time_that_it_is_given where Clock);
fn the_clock_keeps_the_time_that_it_is_given(model: Model) {
    both_ways(patient(model), |operator| {
        for request in ["clock time=2032-02-29T13:00:00", "clock"] {
            assert!(operator.run(request)["time"].starts_with("2032-02-29T13:0"));
        }
        operator.refused("clock time=1999-12-31T00:00:00", "bad-request");
    });
}

on_readers!(user_data_outlasts_a_power_cut where UserDataWrites);
fn user_data_outlasts_a_power_cut(model: Model) {
    both_ways(patient(model), |operator| {
        operator.run("user-data").expect("data=");
        for data in [hex_of(&Vec::from_iter(0..=255)), hex_of(b"kiosk 7")] {
            operator.run(&format!("user-data data={data}")).expect(&format!("data={data}"));
        }
        operator.refused(&format!("user-data data={}", "00".repeat(257)), "bad-request");
        operator.cut_power();
        operator.run("user-data").expect(&format!("data={}", hex_of(b"kiosk 7")));
    });
}

on_readers!(user_data_can_only_be_read where UserData, !UserDataWrites);
fn user_data_can_only_be_read(model: Model) {
    both_ways(patient(model), |operator| {
        let data = operator.run("user-data");
        operator.refused("user-data data=41", "unsupported");
        assert_eq!(operator.run("user-data")["data"], data["data"]);
    });
}

on_readers!(retry_counts_reach_the_reader_and_outlast_a_power_cut where Retries);
fn retry_counts_reach_the_reader_and_outlast_a_power_cut(model: Model) {
    both_ways(patient(model), |operator| {
        let (counts, state) = match model {
            Model::V2bf => ("moves=12 activations=2", "settings.return_retries=12 settings.activation_retries=2"),
            Model::Chr1000 => ("moves=1", "settings.retries=1"),
            _ => panic!("this test needs the retry counts that the {model} has"),
        };
        operator.run(&format!("retries {counts}")).expect(counts);
        operator.refused("retries moves=100", "bad-request");
        operator.cut_power();
        assert_eq!(operator.run("retries").expect(counts).0.len(), counts.split(' ').count());
        operator.expect_state(state);
    });
}

on_readers!(a_power_failure_does_with_the_card_what_was_asked where PowerFailureAction);
fn a_power_failure_does_with_the_card_what_was_asked(model: Model) {
    both_ways(patient(model), |operator| {
        operator.run("power-failure").expect("action=return");
        for (action, outcome) in [("hold", "card=inside,contacts"), ("capture", "binned=1"), ("return", "gate")] {
            let request = format!("power-failure action={action}");
            if action == "capture" && !model.has(Ability::PowerFailureCapture) {
                operator.refused(&request, "unsupported");
                continue;
            }
            operator.run(&request).expect(&format!("action={action}"));
            operator.insert("t1");
            let other = if action == "hold" { "return" } else { "hold" };
            operator.refused(&format!("power-failure action={other}"), "media-present");

            operator.sim.send("power off");
            operator.expect_state(outcome);
            operator.wait_status("reader=offline");
            let _ = operator.sim.try_send("pull");
            operator.sim.send("power on");
            operator.wait_status("card=none");
        }
    });
}
