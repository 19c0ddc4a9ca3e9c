//! The two ends of the link, and the units that each can send.

use crate::unit::Kind;

/// The side that sent a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Sender {
    Host,
    Reader,
}

impl Sender {
    pub(super) fn sends(self, unit: Kind) -> bool {
        !matches!((self, unit), (Self::Host, Kind::Reply) | (Self::Reader, Kind::Command | Kind::Enq))
    }
}
