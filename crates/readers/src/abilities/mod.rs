//! What only some readers can do. A [`Reader`](super::Reader) hands out each ability that its unit has.

mod chips;
mod mechanism;
mod service;

pub use chips::*;
pub use mechanism::*;
pub use service::*;
