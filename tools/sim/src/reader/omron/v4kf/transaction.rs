//! The V4KF's transaction modes, which say when it reads the stripe and when it locks.

use crate::card::Track;
use crate::reader::omron::message::{Error, require, show};
use crate::reader::omron::tracks::selection;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Never,
    Insertion,
    Withdrawal,
}

/// The parameters of `:6`.
#[derive(Clone, Copy)]
pub struct Transaction {
    text: [u8; 4],
    pub direction: Direction,
    pub tracks: &'static [Track],
    pub locks_when_full: bool,
    pub locks_when_empty: bool,
}

impl Transaction {
    pub fn parse(params: &[u8]) -> Result<Self, Error> {
        let &[direction @ b'0'..=b'2', tracks @ b'0'..=b'7', full @ (b'0' | b'1'), empty @ (b'0' | b'1')] = params
        else {
            return Err(Error::PARAMETER);
        };
        require(direction != b'0' || (tracks, full) == (b'0', b'1'), Error::PARAMETER)?;
        Ok(Self {
            text: [direction, tracks, full, empty],
            direction: match direction {
                b'0' => Direction::Never,
                b'1' => Direction::Insertion,
                _ => Direction::Withdrawal,
            },
            tracks: selection(tracks).unwrap_or_default(),
            locks_when_full: full == b'1',
            locks_when_empty: empty == b'1',
        })
    }

    pub fn name(&self) -> String {
        show(&self.text)
    }
}
