//! The two places where the NU01 leaves a card between commands.

use crate::reader::creator::mechanism::Target;
use crate::world::Position;

pub const GATE: Target = Target::At(Position::Gate);
pub const HOME: Target = Target::At(Position::Inside);
