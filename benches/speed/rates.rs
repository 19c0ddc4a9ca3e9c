//! APDUs against other APDUs: libccid's, smaller ones, and those of a reader that works alone.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use rig::{Ability, Connection, Kiosk, Model, Pcscd, apdu};

use crate::ccid::Twin;
use crate::report::{Row, mean, median, ms, time, time_each};

fn count(card: &Connection) {
    assert_eq!(pcsc::Card::transmit(card, apdu::COUNT, &mut [0; 6]).unwrap()[4..], [0x90, 0x00]);
}

pub fn against_libccid() -> Vec<Row> {
    const TURNS: usize = 200;
    const BATCH: usize = 50;
    let twin = Twin::start();
    twin.set_card(true);
    let kiosk = Kiosk::setup(Model::Crt310v4).start_with(twin.pcscd());
    let cards = [kiosk.connect("t0"), twin.slot(&kiosk.pcscd).connect()];
    let pcscd = kiosk.pcscd.process();

    let mut results = [(); 2].map(|()| (Vec::new(), Duration::ZERO));
    for _ in 0..TURNS {
        for (card, (samples, work)) in cards.iter().zip(&mut results) {
            let before = pcscd.processor_time();
            samples.extend(time_each(BATCH, || count(card)));
            *work += pcscd.processor_time() - before;
        }
    }
    let [(ours, our_work), (theirs, their_work)] =
        results.map(|(samples, work)| (median(samples), work.div_f64((TURNS * (BATCH + 1)) as f64)));
    let ratio = ours.div_duration_f64(theirs);
    vec![Row {
        measure: "Short APDU, unthrottled".into(),
        target: "at most 1.1 × libccid's median".into(),
        measured: format!(
            "crt310v4: **{ratio:.2}** × ({} against {}; pcscd's processor time {} against {})",
            ms(ours),
            ms(theirs),
            ms(our_work),
            ms(their_work)
        ),
        met: ratio <= 1.1,
    }]
}

pub fn scale() -> Vec<Row> {
    let row = |model| {
        let kiosk = Kiosk::start(model);
        let card = kiosk.connect("t1");
        let echoes = [u16::MAX, u16::MAX / 10].map(apdu::pattern).map(|data| (apdu::echo(&data), apdu::ok(&data)));
        let mut samples = [Vec::new(), Vec::new()];
        // The NU01 needs a pause before each of its 500 pieces, which also makes its times steady.
        for _ in 0..if model == Model::Crt310nu { 3 } else { 25 } {
            for ((command, response), samples) in echoes.iter().zip(&mut samples) {
                samples.push(time(|| assert!(card.transmit(command) == *response)));
            }
        }
        let [large, small] = samples.map(median);
        let ratio = large.div_duration_f64(small);
        Row {
            measure: "64 KiB APDU, unthrottled".into(),
            target: "at most 11 × the time of a tenth of it".into(),
            measured: format!("{model}: **{ratio:.1}** × ({} against {})", ms(large), ms(small)),
            met: ratio <= 11.0,
        }
    };
    Model::ALL.into_iter().filter(|model| model.has(Ability::ExtendedApdus)).map(row).collect()
}

pub fn eight_readers() -> Vec<Row> {
    const TURNS: usize = 5;
    const BATCH: usize = 40;
    let models = Model::ALL.into_iter().cycle().take(8);
    let kiosks = Kiosk::several(models.map(|model| Kiosk::setup(model).sim_flags("--line-speed")), Pcscd::setup());
    let cards: Vec<Connection> = kiosks.iter().map(|kiosk| kiosk.connect("t1")).collect();
    let pace = |card| mean(&time_each(BATCH, || count(card)));

    let (mut alone, mut together) = (vec![Vec::new(); cards.len()], vec![Vec::new(); cards.len()]);
    for _ in 0..TURNS {
        cards.iter().zip(&mut alone).for_each(|(card, samples)| samples.push(pace(card)));
        let timing = AtomicUsize::new(cards.len());
        thread::scope(|scope| {
            for (card, samples) in cards.iter().zip(&mut together) {
                let timing = &timing;
                scope.spawn(move || {
                    samples.push(pace(card));
                    // A quick reader stays busy until the slowest has been timed.
                    timing.fetch_sub(1, SeqCst);
                    while timing.load(SeqCst) > 0 {
                        count(card);
                    }
                });
            }
        });
    }
    let change = |(alone, together)| 100.0 * (median(alone).div_duration_f64(median(together)) - 1.0);
    let changes: Vec<f64> = alone.into_iter().zip(together).map(change).collect();
    let (worst, best) =
        (changes.iter().copied().fold(f64::MAX, f64::min), changes.iter().copied().fold(f64::MIN, f64::max));
    vec![Row {
        measure: "Eight busy readers in one pcscd, at 38400 baud".into(),
        target: "each within 5% of its speed alone".into(),
        measured: format!("from **{worst:+.1}%** to {best:+.1}%"),
        met: worst >= -5.0,
    }]
}
