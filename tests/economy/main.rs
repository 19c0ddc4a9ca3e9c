//! The driver wastes neither the line nor the mechanism. These are counts; `make bench` has the times.

mod counts;

use rig::{Model, on_readers};

use counts::{Flow, Wear};

on_readers!(an_apdu_is_one_command_and_no_poll_comes_between);
fn an_apdu_is_one_command_and_no_poll_comes_between(model: Model) {
    for Flow { name, apdus, commands } in counts::flows(model) {
        assert_eq!(commands, apdus, "{name}");
    }
}

on_readers!(a_visit_takes_the_fewest_moves_and_presses);
fn a_visit_takes_the_fewest_moves_and_presses(model: Model) {
    assert_eq!(Wear::of_a_visit(model), Wear::least(model));
}
