//! The promises of `docs/promises.md` under faults, through the real pcscd.

mod cards;
mod chance;
mod checks;
mod matrix;
mod outages;
mod secrets;
mod stopping;
#[path = "../visit/support.rs"]
#[allow(dead_code)]
mod support;
