//! The cards, tested as a reader uses them.

mod contactless;
mod cpu;
mod memory;
mod plastic;

use super::Card;

fn card(description: &str) -> Card {
    description.parse().unwrap()
}

fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}
