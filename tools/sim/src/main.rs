//! Simulated motorised card readers and cards.

fn main() {}
