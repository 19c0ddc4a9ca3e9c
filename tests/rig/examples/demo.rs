//! `make demo`: tells the story of one card's visit to a simulated reader.

use std::{
    env,
    process::{Command, ExitCode},
};

use rig::{Ability, Kiosk, Model};

fn main() -> ExitCode {
    let name = env::args().nth(1).unwrap_or_default();
    let Some(model) = Model::named(&name) else {
        eprintln!(
            "There is no model `{name}`. MODEL is one of {}.",
            Model::ALL.map(|model| model.to_string()).join(", ")
        );
        return ExitCode::FAILURE;
    };
    rig::isolated(|| visit(model));
    ExitCode::SUCCESS
}

fn visit(model: Model) {
    let arrival = if model.has(Ability::Stacker) {
        "A program asks for a card, and the stacker feeds one."
    } else if model.has(Ability::Motor) {
        "Someone offers a bank card, and the reader takes it in."
    } else {
        "Someone pushes a bank card in."
    };
    let departure =
        if model.has(Ability::Motor) { "The reader moves it to the gate." } else { "The reader unlocks the card." };

    say(&format!("A private pcscd starts, with the driver and a simulated {model}. Its last slot is for control."));
    let kiosk = Kiosk::setup(model).option("return_after=off").start();
    show("pcsc_scan -r", &kiosk.name);

    say(arrival);
    kiosk.insert("emv").wait_present();
    show("pcsc_scan -c -n", "Card inserted");

    say("opensc-tool selects the payment application and reads the card's number and name.");
    show("opensc-tool -r 0 -c default -s 00A4040007A000000003101000 -s 00B2010C00", "47 61 73 90 01 01 00 10");

    say(&format!("A program sends the eject code. {departure}"));
    kiosk.eject();
    show("opensc-tool -l", "0    No");

    say("The card is taken, and the reader is empty again.");
    kiosk.take();
    kiosk.sim.wait("none");
    kiosk.sim.assert_no_breach();
    println!("The reader ran {} commands of its own protocol.", kiosk.sim.counter("commands"));
}

fn say(step: &str) {
    println!("\n== {step}");
}

/// Runs a command line and prints its output, which must hold `expected`.
fn show(line: &str, expected: &str) {
    println!("$ {line}");
    let mut words = line.split(' ');
    let output = rig::run(Command::new(words.next().unwrap()).args(words)).success();
    println!("{}", output.trim_end());
    assert!(output.contains(expected), "`{line}` did not print `{expected}`");
}
