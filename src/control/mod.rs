//! The operations that programs can ask for, and how requests and replies are written.
//!
//! Both are text, as `name=value` fields. A refusal is a reply whose first field is `error`: it has to travel in a
//! call that succeeds, because pcscd drops the data of one that fails.

mod operation;
pub mod part10;
mod reply;
mod request;

pub use operation::{APDU_INSTRUCTION, Operation};
pub use reply::Reply;
pub use request::{Interface, Request};

/// `SCARD_CTL_CODE(0)`.
const CONTROL_CODE_BASE: u32 = 0x4200_0000;
