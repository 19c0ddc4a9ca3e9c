//! What the topics share.

use std::thread;
use std::time::Duration;

use pcsc::{Disposition, Protocols, ShareMode, State};
use rig::{Connection, Kiosk, Model, Sim, apdu};

/// `SCARD_CTL_CODE` numbers.
pub const STATUS: u32 = 3501;
pub const SETTINGS: u32 = 3503;
pub const HOLD: u32 = 3505;

/// A reader that keeps its card for as long as a test takes.
pub fn patient(model: Model, options: &str) -> Kiosk {
    Kiosk::setup(model).option("return_after=off").option(options).start()
}

/// Waits until the driver has started the reader, and has had its first look at it.
pub fn wait_ready(kiosk: &Kiosk) {
    kiosk.pcscd.wait_log("the reader is ready");
    assert_done(&kiosk.control(STATUS, &[]));
}

/// Waits until the driver has looked at the reader several times, and so has had its chance to do the wrong thing.
pub fn let_it_poll(sim: &Sim) {
    sim.wait(&format!("counters.commands>={}", sim.counter("commands") + 8));
}

/// Gives a timer that must not fire the time to do so. A slow machine only makes this longer.
pub fn outlast(seconds: u64) {
    thread::sleep(Duration::from_secs(seconds + 1));
}

/// Leaves the card unpowered, without waiting for pcscd to do that.
pub fn power_down(card: Connection) {
    card.disconnect(Disposition::UnpowerCard).unwrap();
}

pub fn reconnect(card: &mut Connection, disposition: Disposition) {
    card.reconnect(ShareMode::Shared, Protocols::ANY, disposition).unwrap();
}

pub fn is_present(kiosk: &Kiosk) -> bool {
    kiosk.contact().state().contains(State::PRESENT)
}

pub fn identity(card: &Connection) -> String {
    let response = card.exchange(apdu::IDENTITY);
    String::from_utf8(response.strip_suffix(&[0x90, 0]).expect("the card refused").to_vec()).unwrap()
}

/// The simulator's clock.
pub fn now(sim: &Sim) -> Duration {
    Duration::from_nanos(sim.state()["time_ns"].as_u64().unwrap())
}

/// When the last event of this kind took place, by that clock.
pub fn time_of(sim: &Sim, kind: &str) -> Duration {
    Duration::from_nanos(sim.events(kind).pop().expect("no such event")["time_ns"].as_u64().unwrap())
}

/// Where the motor has taken cards.
pub fn moves(sim: &Sim) -> Vec<String> {
    sim.events("move").iter().map(|event| event["to"].as_str().unwrap().into()).collect()
}

#[track_caller]
pub fn assert_done(reply: &[u8]) {
    assert!(!reply.starts_with(b"error="), "{}", String::from_utf8_lossy(reply));
}

#[track_caller]
pub fn assert_refused(reply: &[u8], cause: &str) {
    assert_eq!(String::from_utf8_lossy(reply).lines().next(), Some(&*format!("error={cause}")));
}
