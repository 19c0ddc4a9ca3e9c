//! Each fault at each step of a visit, on every reader.
//!
//! A visit is first played with no fault, to learn its commands. It is then played once for each fault at each unit of
//! each of those commands. `FAULT=TEXT` plays only the runs whose description holds TEXT. `FAULT_SHARE` and
//! `FAULT_SEED` choose a sample of them: see [`rig::Share`].

mod fault;
mod run;
mod sweep;
mod verdict;
mod visits;

use std::time::Duration;

use rig::{Model, on_readers};

use fault::Fault;
use fault::Unit::{self, Command, ReaderAck, Reply};
use sweep::sweep;
use visits::{CAPTURE, MEMORY_CARD, MIFARE, PAYMENT, POLLS, SAM, SHORT, SLOW, START, Visit};

const EVERY_VISIT: &[Visit] = &[PAYMENT, CAPTURE, MEMORY_CARD, POLLS, START];
/// Between them these have every kind of command: a query, a poll, a move, a reset and an APDU.
const EVERY_COMMAND: &[Visit] = &[SHORT, POLLS];
const FRAMES: &[Unit] = &[Command, Reply];

const LOST: Fault = Fault::line("lost", Unit::ALL);
const DOUBLED: Fault = Fault::line("doubled", Unit::ALL);
const GARBLED: Fault = Fault::line("garbled", Unit::ALL);
const LATE: Fault = Fault::line("late", Unit::ALL);
const STALE_REPLY: Fault = Fault::line("stale-reply", &[ReaderAck]);
const POWER_CUT: Fault = Fault::mishap("power-cut", FRAMES);

/// A sweep takes about a minute, and many times that on a machine that is overloaded.
const DEADLINE: Duration = Duration::from_secs(1200);

/// Makes a test for each reader from rows of `name: options, visits, faults`. `name where ABILITY` leaves out the readers
/// that lack it.
macro_rules! sweeps {
    ($($name:ident $(where $ability:ident)?: $options:literal, $visits:expr, $faults:expr;)*) => {$(
        on_readers!(within super::DEADLINE, $name $(where $ability)?);
        fn $name(model: Model) {
            sweep(model, $options, $visits, &$faults);
        }
    )*};
}

sweeps! {
    lost: "", EVERY_VISIT, [LOST];
    garbled: "", EVERY_VISIT, [GARBLED];
    doubled: "", EVERY_VISIT, [DOUBLED];
    late: "", EVERY_VISIT, [LATE];
    split: "", EVERY_VISIT, [Fault::line("split", Unit::ALL)];
    cut_short: "", EVERY_VISIT, [Fault::line("cut-short", Unit::ALL)];
    noise: "", EVERY_VISIT, [Fault::line("noise", Unit::ALL)];
    other_replies: "", EVERY_VISIT, [
        Fault::line("wrong-reply", &[Reply]),
        Fault::line("extra-reply", &[Reply]),
        STALE_REPLY,
    ];

    // A frame's start, its length and its check. Without its start, the data in it can pass for anything.
    broken_framing: "", &[SHORT], [
        Fault::line("garbled --byte 0", FRAMES),
        Fault::line("garbled --byte 2", FRAMES),
        Fault::line("garbled --byte 3", FRAMES),
        Fault::line("garbled --byte 999", FRAMES),
        Fault::line("cut-short --byte 1", FRAMES),
        Fault::line("cut-short --byte 999", FRAMES),
    ];
    // Longer than the driver's first waits, and than a frame may pause.
    very_late: "", EVERY_COMMAND, [Fault::line("late --ms 1500", Unit::ALL), Fault::line("split --ms 400", FRAMES)];
    // ACK, NAK, and the first byte of each family's frames.
    noise_that_means_something: "", &[SHORT], [
        Fault::line("noise --noise 06", &[ReaderAck, Reply]),
        Fault::line("noise --noise 15", &[ReaderAck, Reply]),
        Fault::line("noise --noise 01F210", Unit::ALL),
    ];

    power_cuts: "", EVERY_VISIT, [POWER_CUT];
    unplugging: "", &[SHORT, CAPTURE, POLLS, START], [Fault::mishap("unplug", FRAMES)];
    babble: "", EVERY_COMMAND, [Fault::mishap("babble --ms 700", FRAMES)];
    jams: "", &[SHORT, CAPTURE], [Fault::mishap("jam", &[Command])];
    cards_held_back: "", &[SHORT, CAPTURE], [Fault::mishap("hold-back", &[Command])];
    cards_pulled_out: "", &[PAYMENT, CAPTURE, MEMORY_CARD], [Fault::mishap("pull", FRAMES)];

    // The reader is still at work when the driver begins to wonder.
    slow_motor_and_card: "--motor-time 600", &[SLOW], [LOST, DOUBLED, POWER_CUT];
    contactless where Antenna: "rf=on:interface=contactless", &[MIFARE], [LOST, DOUBLED, LATE, POWER_CUT];
    sams where Sam: "sams=1 --sam 1=t1", &[SAM], [LOST, DOUBLED, LATE, STALE_REPLY, POWER_CUT];
    encrypted where Encryption: "encrypt=on", &[SHORT, START], [LOST, GARBLED, DOUBLED, STALE_REPLY, POWER_CUT];
}
