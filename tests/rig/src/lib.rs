//! Tests through the real pcscd, on simulated readers. `docs/testing.md` says how to run them.
//!
//! ```no_run
//! use rig::{Kiosk, Model, apdu, on_readers};
//!
//! on_readers!(a_card_answers);
//! fn a_card_answers(model: Model) {
//!     let kiosk = Kiosk::setup(model).option("return_after=off").start();
//!     let card = kiosk.connect("t1");
//!     card.expect("80 10 00 00 02 CAFE 00", "CAFE 9000");
//!     assert_eq!(card.transmit(apdu::COUNT), apdu::ok(&[0, 0, 0, 1]));
//!     kiosk.hand_back();
//!     kiosk.sim.assert_no_breach();
//! }
//! # fn main() {}
//! ```
//!
//! Everything panics on failure, except the methods named `try_`. A failed test prints the end of every log and
//! of each simulator's journal.

pub mod apdu;
mod client;
mod evidence;
mod isolation;
mod kiosk;
mod model;
mod on_readers;
mod pcscd;
mod program;
mod report;
mod retries;
mod sandbox;
mod share;
mod sim;
mod usage;
mod vm;
mod wait;

pub use nix::sys::signal::Signal;

pub use crate::{
    apdu::{hex, to_hex},
    client::{Connection, Slot},
    isolation::{DEADLINE, isolated, isolated_for},
    kiosk::{ACCEPT, CAPTURE, EJECT, Kiosk, KioskSetup},
    model::{Ability, Codes, LinkProtocol, Model, Spec},
    pcscd::{Pcscd, PcscdSetup},
    program::{Background, Outcome, built, python_tool, repository, run, vicc},
    report::report,
    retries::Retries,
    sandbox::{scratch, write_settings},
    share::Share,
    sim::Sim,
    usage::Usage,
    vm::in_vm,
    wait::{PATIENCE, wait_for, wait_until},
};
