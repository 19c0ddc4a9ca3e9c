//! The rows that count, and do not time.

use rig::Model;

use crate::counts::{Wear, flows};
use crate::report::Row;

pub fn commands() -> Vec<Row> {
    let row = |model| {
        let flows = flows(model);
        let (apdus, commands) = flows.iter().fold((0, 0), |sum, flow| (sum.0 + flow.apdus, sum.1 + flow.commands));
        let wasteful: Vec<_> = flows.iter().filter(|flow| flow.commands != flow.apdus).map(|flow| flow.name).collect();
        let remark = if wasteful.is_empty() { String::new() } else { format!("; more for {}", wasteful.join(", ")) };
        Row {
            measure: "Vendor commands for an APDU that fits one frame".into(),
            target: "exactly 1, with no poll or SAM selection".into(),
            measured: format!("{model}: **{commands}** for {apdus} APDUs{remark}"),
            met: wasteful.is_empty(),
        }
    };
    Model::ALL.map(row).into()
}

pub fn wear() -> Vec<Row> {
    let row = |model| {
        let (wear, least) = (Wear::of_a_visit(model), Wear::least(model));
        Row {
            measure: "Motor moves and contact presses in a visit".into(),
            target: "the fewest that the manual allows".into(),
            measured: format!(
                "{model}: **{} and {}** (fewest: {} and {})",
                wear.moves, wear.presses, least.moves, least.presses
            ),
            met: wear.moves <= least.moves && wear.presses <= least.presses,
        }
    };
    Model::ALL.map(row).into()
}
