//! APDUs at 38400 baud, against the floor that the wire sets.

use std::time::Duration;

use rig::{Ability, Kiosk, Model, apdu};

use crate::dialogue::{BareHost, Dialogue};
use crate::report::{Row, median, ms, time};

/// An APDU that the card echoes, and how often it is timed.
struct Size {
    name: &'static str,
    data: u16,
    turns: usize,
    batch: usize,
}

const SHORT: u16 = 8;
const SIZES: [Size; 3] = [
    Size { name: "Short", data: SHORT, turns: 10, batch: 10 },
    Size { name: "256-byte", data: 250, turns: 3, batch: 3 },
    Size { name: "4 KiB", data: 4096, turns: 3, batch: 1 },
];

struct Echo {
    command: Vec<u8>,
    response: Vec<u8>,
    dialogue: Dialogue,
}

impl Echo {
    fn new(model: Model, length: u16) -> Self {
        let data = apdu::pattern(length);
        let (command, response) = (apdu::echo(&data), apdu::ok(&data));
        Self { dialogue: Dialogue::new(model, &command, &response), command, response }
    }
}

pub fn against_the_floor() -> Vec<Row> {
    let cases = SIZES.iter().flat_map(|size| Model::ALL.map(|model| (model, size)));
    cases
        .filter(|(model, size)| size.data <= 255 || model.has(Ability::ExtendedApdus))
        .map(|(model, size)| measure(model, size))
        .collect()
}

fn measure(model: Model, size: &Size) -> Row {
    let kiosk = Kiosk::setup(model).sim_flags("--line-speed").start();
    let card = kiosk.connect("t1");
    let mut bare_host = BareHost::start(model);
    let (short, echo) = (Echo::new(model, SHORT), Echo::new(model, size.data));

    // A short APDU goes first, so that each sample includes the ACK and the pause of the one before it.
    let batch = |send: &mut dyn FnMut(&Echo)| -> Vec<Duration> {
        send(&short);
        (0..size.batch).map(|_| time(|| send(&echo))).collect()
    };
    let (mut ours, mut bare, mut buffer) = (Vec::new(), Vec::new(), vec![0; echo.response.len()]);
    for _ in 0..size.turns {
        ours.extend(batch(&mut |echo| {
            assert!(pcsc::Card::transmit(&card, &echo.command, &mut buffer).unwrap() == echo.response);
        }));
        bare.extend(batch(&mut |echo| bare_host.play(&echo.dialogue)));
    }
    assert_eq!(bare_host.sim.counter("apdus"), kiosk.sim.counter("apdus"));
    kiosk.sim.assert_no_breach();
    bare_host.sim.assert_no_breach();

    let (ours, floor) = (median(ours), echo.dialogue.floor());
    let (ratio, bare) = (ours.div_duration_f64(floor), median(bare).div_duration_f64(floor));
    Row {
        measure: format!("{} APDU at 38400 baud", size.name),
        target: "at most 1.02 × the floor".into(),
        measured: format!("{model}: **{ratio:.3}** × ({} against {}; bare host {bare:.3} ×)", ms(ours), ms(floor)),
        met: ratio <= 1.02,
    }
}
