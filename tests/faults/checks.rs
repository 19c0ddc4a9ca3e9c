//! What the topics share.

use pcsc::{Protocols, ShareMode};
use rig::{Connection, Kiosk, apdu, wait_for, wait_until};

use crate::support::{STATUS, identity};

pub fn status(kiosk: &Kiosk) -> String {
    String::from_utf8(kiosk.control(STATUS, &[])).unwrap()
}

#[track_caller]
pub fn wait_status(kiosk: &Kiosk, line: &str) {
    wait_until(&format!("{line} in the status"), || status(kiosk).lines().any(|other| other == line));
}

/// Connects as a program does after a failure: again and again, until the card answers.
#[track_caller]
pub fn connect_again(kiosk: &Kiosk) -> Connection {
    let slot = kiosk.contact();
    let attempt = || slot.try_connect(ShareMode::Shared, Protocols::ANY).ok();
    wait_for("the card to answer", || attempt().filter(|card| card.try_transmit(apdu::IDENTITY).is_ok()))
}

/// Checks that no card has been lost, and that the next has its visit.
#[track_caller]
pub fn assert_next_visit_works(kiosk: &Kiosk) {
    assert_eq!(identity(&kiosk.connect("t1,id=next")), "next");
    kiosk.hand_back();
    let state = kiosk.sim.state();
    assert_eq!((&state["binned"], &state["thrown_out"]), (&0.into(), &0.into()));
}

#[track_caller]
pub fn assert_fired(kiosk: &Kiosk) {
    assert_eq!(kiosk.sim.state()["faults_waiting"], 0, "a fault never fired");
}
