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
mod pcscd;
mod program;
mod sim;
mod usage;
mod vm;
mod wait;

pub use nix::sys::signal::Signal;

pub use crate::{
    apdu::{hex, to_hex},
    client::{Connection, Slot},
    isolation::{DEADLINE, isolated, isolated_for, scratch, write_settings},
    kiosk::{ACCEPT, CAPTURE, EJECT, Kiosk, KioskSetup},
    pcscd::{Pcscd, PcscdSetup},
    program::{Background, Outcome, built, python_tool, repository, run, vicc},
    sim::{Model, Sim},
    usage::Usage,
    vm::in_vm,
    wait::{PATIENCE, wait_for, wait_until},
};

/// Makes an [`isolated`] test of a `fn(Model)` for each reader: `on_readers!(name)` for all five, or
/// `on_readers!(name: crt310nu, v4kf)` for some. The tests are called `name::crt310nu` and so on.
/// `on_readers!(within DEADLINE, name)` gives each another deadline.
#[macro_export]
macro_rules! on_readers {
    ($test:ident $(: $($model:ident),+ $(,)?)?) => {
        $crate::on_readers!(within $crate::DEADLINE, $test $(: $($model),+)?);
    };
    (within $deadline:expr, $test:ident) => {
        $crate::on_readers!(within $deadline, $test: crt310nu, crt310v4, v2bf, v4kf, chr1000);
    };
    (within $deadline:expr, $test:ident: $($model:ident),+) => {
        mod $test {
            $(
                #[test]
                fn $model() {
                    let model = $crate::Model::named(stringify!($model)).expect("no such model");
                    $crate::isolated_for($deadline, || super::$test(model));
                }
            )+
        }
    };
}
