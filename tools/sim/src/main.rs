//! Simulated motorised card readers and cards.

mod card;
mod reader;
mod unit;
mod world;

fn main() {}
