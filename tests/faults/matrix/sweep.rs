//! Plays every run, on as many readers at once as one pcscd has room for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::{env, fmt, thread};

use rig::{Kiosk, Model, Pcscd, Retries, Share};

use super::fault::{Fault, Shot, Step};
use super::run::Lane;
use super::verdict::{Record, story};
use super::visits::{self, Visit};

const PCSCD_SLOTS: usize = 16;
/// How often a run is played if its fault misses or shows. On a busy machine a stall can act as a second fault.
/// A broken promise gets no second chance.
const TRIES: usize = 3;
/// A sample has few runs, so it starts only this many readers, or else one for each visit.
const SAMPLE_LANES: usize = 4;

/// One playing of a visit with a fault.
struct Trial<'a> {
    visit: &'a Visit,
    /// The same visit with none.
    clean: &'a Record,
    shot: Shot,
}

impl fmt::Display for Trial<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} from mark {}: {}", self.visit.name, self.shot.step.mark, self.shot)
    }
}

/// `options` are those of the device name, and then the simulator's flags.
pub fn sweep(model: Model, options: &str, visits: &[Visit], faults: &[Fault]) {
    let share = Share::from_environment();
    let most_lanes = if let Share::Sample { .. } = share { SAMPLE_LANES.max(visits.len()) } else { usize::MAX };
    let mut lanes = lanes(model, options, most_lanes);
    let clean: Vec<Record> = thread::scope(|scope| {
        let plays = lanes.iter_mut().zip(visits).map(|(lane, visit)| scope.spawn(move || play_clean(lane, visit)));
        plays.collect::<Vec<_>>().into_iter().map(|play| play.join().unwrap()).collect()
    });
    let mut trials = plan(model, visits, &clean, faults);
    trials.retain(|trial| trial.to_string().contains(&env::var("FAULT").unwrap_or_default()));
    // Each sweep draws its own sample, even where two have runs with the same description.
    share.select(&mut trials, |trial| format!("{model} {options} {trial}"));
    let count = trials.len();
    assert!(count > 0 && clean.len() == visits.len(), "there is nothing to play, or no lane for it");

    let (trials, failures) = (Mutex::new(trials.into_iter()), Mutex::new(Vec::new()));
    let retries = Mutex::new(Retries::new(count, lanes.len()));
    let next_trial = || trials.lock().unwrap().next();
    let work = |lane: Lane| {
        while let Some(trial) = next_trial() {
            let fail = |why| failures.lock().unwrap().push(format!("{model}, {trial}\n    {why}"));
            match catch_unwind(AssertUnwindSafe(|| trial.play(&lane, &retries))) {
                Ok(result) => result.unwrap_or_else(fail),
                Err(_) => return fail(format!("{} is stuck: {}", lane.kiosk.name, story(&lane.kiosk.sim.journal()))),
            }
        }
        play_next_visit(&lane).unwrap();
    };
    thread::scope(|scope| lanes.into_iter().for_each(|lane| drop(scope.spawn(|| work(lane)))));
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{} of {count} runs failed:\n{}", failures.len(), failures.join("\n"));
    retries.into_inner().unwrap().assert_rare();
}

/// Every fault at every unit of every step. A command that an earlier visit has is left to that one.
fn plan<'a>(model: Model, visits: &'a [Visit], clean: &'a [Record], faults: &[Fault]) -> Vec<Trial<'a>> {
    let mut trials: Vec<Trial> = Vec::new();
    for (visit, clean) in visits.iter().zip(clean) {
        let mut steps = steps(model, visit, clean);
        steps.retain(|step| visit.aims_at_polls || trials.iter().all(|trial| trial.shot.step.code != step.code));
        for step in steps {
            for &fault in faults {
                let shots = fault.units_on(model).map(|unit| Shot { fault, unit, step: step.clone() });
                trials.extend(shots.map(|shot| Trial { visit, clean, shot }));
            }
        }
    }
    trials
}

fn lanes(model: Model, options: &str, most: usize) -> Vec<Lane> {
    let (options, sim_flags) = options.split_at(options.find("--").unwrap_or(options.len()));
    let (has_antenna, has_sam) = (options.contains("rf=on"), options.contains("sams=1"));
    let setup = Kiosk::setup(model).option("return_after=off:capture_after=off:timeout=6").option(options.trim());
    let setup = setup.sim_flags(sim_flags);
    let setups = vec![setup; most.min(PCSCD_SLOTS / (2 + usize::from(has_antenna) + usize::from(has_sam)))];
    Kiosk::several(setups, Pcscd::setup()).into_iter().map(|kiosk| Lane::new(kiosk, has_antenna, has_sam)).collect()
}

/// Plays a visit with no fault. A reader's first visit, or a stall, may add commands that other runs will not have.
fn play_clean(lane: &Lane, visit: &Visit) -> Record {
    let records = (0..2).map(|_| Record::of(lane, visit.play, None));
    let record = records.min_by_key(|record| steps(lane.kiosk.sim.model, visit, record).len()).unwrap();
    assert_eq!((&record.outcome, record.broken_promise(&record)), (&Ok(()), Ok(())), "{} with no fault", visit.name);
    record
}

/// The commands that faults are aimed at.
fn steps(model: Model, visit: &Visit, clean: &Record) -> Vec<Step> {
    let poll = model.spec().codes.poll;
    if visit.aims_at_polls {
        return (0..clean.marks.len()).map(|mark| Step { mark, code: poll.into(), number: 1 }).collect();
    }
    // How often these come depends on time, so only the first is sure to.
    let is_timed = |code: &str| [poll, "C11", "C12", "C13", "C15", "C1@", "CM0"].contains(&code);
    let marked = clean.marks[0]..clean.end.unwrap_or(u64::MAX);
    let entries = clean.journal.iter().filter(|entry| marked.contains(&entry["n"].as_u64().unwrap()));
    let mut steps: Vec<Step> = Vec::new();
    for code in entries.filter_map(|entry| entry["code"].as_str()) {
        let number = 1 + steps.iter().filter(|step| step.code == code).count();
        // Other than at the start, this is the Creator link's way of getting back in step after a stall.
        let is_accident = code == "C11" && visit.name != visits::START.name;
        if (number == 1 || !is_timed(code)) && !is_accident {
            steps.push(Step { mark: 0, code: code.into(), number });
        }
    }
    steps
}

fn play_next_visit(lane: &Lane) -> Result<(), String> {
    let next = Record::of(lane, visits::next, None);
    let outcome = next.outcome.as_ref().map_err(|stop| format!("it ended with {stop:?}"));
    outcome
        .and_then(|()| next.broken_promise(&next))
        .map_err(|why| format!("the next visit: {why}: {}", story(&next.journal)))
}

impl Trial<'_> {
    fn play(&self, lane: &Lane, retries: &Mutex<Retries>) -> Result<(), String> {
        let mut result = Ok(());
        for _ in 0..TRIES {
            let record = Record::of(lane, self.visit.play, Some(&self.shot));
            let with_story = |why| format!("{why}; this run: {}", story(&record.journal));
            record.broken_promise(self.clean).map_err(with_story)?;
            // After a fault that left no trace, the lane's next run is visit enough.
            if record.outcome.is_err() || self.shot.fault.is_mishap {
                play_next_visit(lane).map_err(with_story)?;
            }
            result = record.needless_harm(self.clean, lane.kiosk.sim.model, &self.shot).map_err(with_story);
            match &result {
                Ok(()) => break,
                Err(why) => {
                    println!("again, since {self}: {why}");
                    retries.lock().unwrap().count(format!("{self}: {why:.200}"));
                }
            }
        }
        result
    }
}
