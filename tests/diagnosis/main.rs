//! `kioskcard check`, `detect` and `decode`, and the driver's traces, on the simulated readers.

mod causes;
mod check;
mod detect;
mod replay;
mod traces;

use std::path::Path;
use std::process::Command;

use rig::{Ability, Model, Outcome, Sim, built, run};

/// The digits of the simulated cards' number.
const CARD_NUMBER: &str = "4761739001010010";

fn kioskcard(arguments: &[&str]) -> Command {
    let mut command = Command::new(built("kioskcard"));
    command.args(arguments);
    command
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

fn device(model: Model, sim: &Sim) -> String {
    format!("{model}:{}", sim.port.display())
}

fn check(device: &str) -> Outcome {
    run(&mut kioskcard(&["check", "--unattended", device]))
}

/// The line of a check's output that has this verdict and step.
#[track_caller]
fn step<'a>(output: &'a str, verdict: &str, name: &str) -> &'a str {
    let start = format!("{verdict:5}{name} ");
    output.lines().find(|line| line.starts_with(&start)).unwrap_or_else(|| panic!("no `{start}` in:\n{output}"))
}

/// Fails unless the card can be taken, and no other would be drawn in.
#[track_caller]
fn assert_handed_back(sim: &Sim) {
    let state = sim.state();
    if sim.model.has(Ability::Motor) {
        assert_eq!((&state["card"], &state["entry"]), (&"gate".into(), &false.into()), "{state:#}");
    }
    assert_eq!((&state["locked"], &state["binned"], &state["thrown_out"]), (&false.into(), &0.into(), &0.into()));
}
