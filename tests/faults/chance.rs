//! A line so bad that faults meet, which the matrix never lets them do.

use std::collections::HashSet;

use rig::{Ability, Model, apdu, hex, on_readers};

use crate::checks::connect_again;
use crate::support::patient;

const APDUS: u8 = 80;
const KINDS: &str = "lost,garbled,doubled,late,split,cut-short,noise,wrong-reply,extra-reply";

on_readers!(no_apdu_runs_twice_or_gets_another_s_reply);
fn no_apdu_runs_twice_or_gets_another_s_reply(model: Model) {
    let kiosk = patient(model, "timeout=3");
    let mut card = kiosk.connect("t1");
    kiosk.sim.send(&format!("fault-rate 12% --seed 1 --ms 350 --kinds {KINDS}"));
    let mut answered = Vec::new();
    for number in 0..APDUS {
        let length = if number % 8 == 0 && model.has(Ability::ExtendedApdus) { 400 } else { 4 };
        // Two in four get the same reply, so that an old one would pass.
        let (command, expected) = match number % 4 {
            0 | 1 => (apdu::echo(&vec![number; length]), apdu::ok(&vec![number; length])),
            _ => (vec![0x80, 0xEE, 0, number], hex("6D 00")),
        };
        match card.try_transmit(&command) {
            Ok(response) => {
                assert_eq!(response, expected, "APDU {number}");
                answered.push(command);
            }
            Err(_) => card = connect_again(&kiosk),
        }
    }

    let mut ran = HashSet::new();
    for command in kiosk.sim.events("apdu").iter().map(|event| hex(event["apdu"].as_str().unwrap())) {
        assert!(command == apdu::IDENTITY || ran.insert(command.clone()), "{command:02X?} ran twice");
    }
    for command in &answered {
        assert!(ran.iter().any(|start| command.starts_with(start)), "{command:02X?} was answered, and never ran");
    }
    assert!(!answered.is_empty() && kiosk.sim.counter("faults") >= 10);
}
