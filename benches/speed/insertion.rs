//! From a card being inside until a program is told.

use std::thread;
use std::time::Duration;

use rig::{Kiosk, Model, Slot};
use rustix::time::{ClockId, clock_gettime};

use crate::ccid::Twin;
use crate::report::{Row, mean, ms};

const CARDS: u32 = 48;
/// How often pcscd polls libccid's serial readers. Cards come at moments that are spread evenly over it.
const PCSCD_POLL: Duration = Duration::from_millis(400);
/// Lets the driver open the gate, and the program start to wait.
const SETTLE: Duration = Duration::from_millis(100);

/// The simulator's clock.
fn now() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap()
}

/// The mean over all cards. `end_visit` says when the card was inside, and takes it away.
fn mean_delay<T>(slot: &Slot, insert: impl Fn() -> T, end_visit: impl Fn(T) -> Duration) -> Duration {
    // Steps of the golden ratio are even over any shorter period too, so they favour no driver's own poll.
    const GOLDEN: f64 = 0.618_033_988_75;
    let delay = |card| {
        thread::scope(|scope| {
            let program = scope.spawn(|| {
                slot.wait_present();
                now()
            });
            thread::sleep(SETTLE + PCSCD_POLL.mul_f64((f64::from(card) * GOLDEN).fract()));
            let inserted = insert();
            let told = program.join().unwrap();
            let inside = end_visit(inserted);
            slot.wait_absent();
            told - inside
        })
    };
    mean(&(1..=CARDS).map(delay).collect::<Vec<_>>())
}

fn ours(kiosk: &Kiosk) -> Duration {
    let end_visit = |()| {
        let inside = kiosk.sim.events("inside").pop().unwrap()["time_ns"].as_u64().unwrap();
        kiosk.sim.send("journal clear");
        kiosk.hand_back();
        Duration::from_nanos(inside)
    };
    mean_delay(&kiosk.contact(), || kiosk.offer("emv"), end_visit)
}

fn theirs(twin: &Twin, slot: &Slot) -> Duration {
    let insert = || {
        twin.set_card(true);
        now()
    };
    mean_delay(slot, insert, |inside| {
        twin.set_card(false);
        inside
    })
}

/// All six readers are in one pcscd, and get their cards over the same stretch of time.
pub fn against_libccid() -> Vec<Row> {
    let twin = Twin::start();
    let kiosks = Kiosk::several(Model::ALL.map(Kiosk::setup), twin.pcscd());
    let (ours, theirs): (Vec<_>, _) = thread::scope(|scope| {
        let threads: Vec<_> = kiosks.iter().map(|kiosk| scope.spawn(|| ours(kiosk))).collect();
        let theirs = theirs(&twin, &twin.slot(&kiosks[0].pcscd));
        (threads.into_iter().map(|thread| thread.join().unwrap()).collect(), theirs)
    });
    let row = |(model, ours): (Model, Duration)| {
        let ratio = ours.div_duration_f64(theirs);
        Row {
            measure: "Card inside until a program is told".into(),
            target: "at most 0.25 × libccid's mean".into(),
            measured: format!("{model}: **{ratio:.2}** × ({} against {})", ms(ours), ms(theirs)),
            met: ratio <= 0.25,
        }
    };
    Model::ALL.into_iter().zip(ours).map(row).collect()
}
