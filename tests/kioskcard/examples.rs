//! The programs in `examples`.

#[allow(dead_code, reason = "the test calls what its main does")]
#[path = "../../examples/visit.rs"]
mod visit;

use std::process::Command;
use std::thread;

use rig::{Ability, Kiosk, Model, on_readers, python_tool, repository, run};

use crate::support::{compile, ready, wait_status};

on_readers!(each_example_serves_a_chip_card_and_a_stripe_card);
fn each_example_serves_a_chip_card_and_a_stripe_card(model: Model) {
    let kiosk = ready(Kiosk::setup(model).option("accept=manual"));
    let program = compile("examples/visit.c", &[]);
    let in_c = || run(Command::new(&program).arg(&kiosk.name)).success();
    let in_python =
        || run(python_tool("python").arg(repository().join("examples/visit.py")).arg(&kiosk.name)).success();
    let in_rust = || {
        let mut output = Vec::new();
        visit::visit(&kiosk.name, &mut output).unwrap();
        String::from_utf8(output).unwrap()
    };

    for example in [&in_c as &(dyn Fn() -> String + Sync), &in_python, &in_rust] {
        for (card, chip) in [("emv-t1", "9000"), ("stripe", "none")] {
            let output = thread::scope(|scope| {
                if model.has(Ability::Stacker) {
                    kiosk.sim.supply(card);
                }
                let running = scope.spawn(example);
                if !model.has(Ability::Stacker) {
                    wait_status("gate", "open");
                    kiosk.sim.supply(card);
                }
                wait_status("card", "gate");
                kiosk.take();
                running.join().unwrap()
            });
            assert_eq!(output, format!("track 2: read\nchip: {chip}\ntaken\n"));
            wait_status("card", "none");
        }
    }
    kiosk.sim.assert_no_breach();
}
