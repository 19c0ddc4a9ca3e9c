//! One pcscd with all five readers: its share of the cards, and whether it grows.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;
use rig::{Background, Kiosk, Model, Pcscd, Signal, Usage};

use crate::lane::Lane;
use crate::options::Options;

/// pcscd is measured after each round, when no program is connected. The first round fills its caches.
const ROUNDS: u64 = 5;
/// By how much the heap and stacks may grow after that. The C library keeps both for threads that have ended.
const SLACK_KIB: u64 = 128;
/// glibc's heaps and caches for each thread take thousands of cards to fill, which would hide a small leak.
const PLAIN_HEAP: &str = "glibc.malloc.arena_max=1:glibc.malloc.tcache_count=0";
/// A visit has hung if it takes this long, and a second more for each APDU.
const HUNG: Duration = Duration::from_secs(120);

/// Runs the share of pcscd `number`, and prints a line for each visit.
pub fn run(options: &Options, number: u64) {
    let mut random = Rng::with_seed(options.seed.wrapping_mul(options.daemons).wrapping_add(number));
    let kiosks = Kiosk::several(Model::ALL.map(Lane::setup), Pcscd::setup().env("GLIBC_TUNABLES", PLAIN_HEAP));
    let pcscd = kiosks[0].pcscd.process();
    let mut lanes: Vec<Lane> =
        kiosks.into_iter().map(|kiosk| Lane::new(kiosk, options.faults, random.fork())).collect();

    let cards = options.cards.div_ceil(options.daemons * ROUNDS);
    let apdus = options.apdus.div_ceil(options.cards);
    let usages: Vec<Usage> = (0..ROUNDS)
        .map(|_| {
            round(&mut lanes, cards, apdus, &pcscd);
            usage_at_rest(&pcscd)
        })
        .collect();

    let list = |field: fn(&Usage) -> String| usages.iter().map(field).collect::<Vec<_>>().join(" ");
    println!(
        "after each round: heap and stacks {} KiB; threads {}; descriptors {}",
        list(|usage| usage.private_kib.to_string()),
        list(|usage| usage.threads.to_string()),
        list(|usage| usage.descriptors.to_string()),
    );
    let (first, last) = (usages[0], usages[usages.len() - 1]);
    assert!(last.private_kib <= first.private_kib + SLACK_KIB, "pcscd's memory has grown");
    assert!(last.threads <= first.threads, "pcscd has more threads than before");
    assert!(last.descriptors <= first.descriptors, "pcscd has more descriptors than before");
}

/// Serves `cards` cards. Each goes to the next reader that is free.
fn round(lanes: &mut [Lane], cards: u64, apdus: u64, pcscd: &Background) {
    let left = AtomicU64::new(cards);
    let take_card = || left.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |left| left.checked_sub(1)).is_ok();
    thread::scope(|scope| {
        for lane in lanes {
            let model = lane.kiosk.sim.model;
            let mut serve = move || {
                while take_card() {
                    within(HUNG + Duration::from_secs(apdus), model, pcscd, || {
                        loop {
                            let tally = lane.visit(apdus);
                            println!("{}", tally.to_line(model));
                            if tally.cards > 0 {
                                break;
                            }
                        }
                    });
                }
            };
            let left = &left;
            let thread = thread::Builder::new().name(model.to_string());
            thread
                .spawn_scoped(scope, move || {
                    let _call_off = CallOff(left);
                    serve()
                })
                .unwrap();
        }
    });
}

/// Leaves no cards for the other readers once one has stopped, which before the end means that it has failed.
struct CallOff<'a>(&'a AtomicU64);

impl Drop for CallOff<'_> {
    fn drop(&mut self) {
        self.0.store(0, Ordering::SeqCst);
    }
}

/// Runs `work`. If that hangs, it kills pcscd, which is the only way to end a call, and fails.
fn within(limit: Duration, model: Model, pcscd: &Background, work: impl FnOnce()) {
    let (working, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            if ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                pcscd.signal(Signal::SIGKILL);
                panic!("a visit to the {model} has hung for {limit:?}");
            }
        });
        let _working = working;
        work();
    });
}

/// pcscd ends a program's thread a moment after the program has left, so this waits until nothing changes.
fn usage_at_rest(pcscd: &Background) -> Usage {
    const STILL: Duration = Duration::from_secs(1);
    let (mut usage, mut since) = (pcscd.usage(), Instant::now());
    while since.elapsed() < STILL {
        thread::sleep(STILL / 10);
        let now = pcscd.usage();
        if (now.threads, now.descriptors) != (usage.threads, usage.descriptors) {
            since = Instant::now();
        }
        usage = now;
    }
    usage
}
