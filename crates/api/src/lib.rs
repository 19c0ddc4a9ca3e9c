//! What the driver and its clients share: the operations, their requests and replies, and the causes of failure.
//!
//! Requests and replies are text, as `name=value` fields. A refusal is a reply whose first field is `error`: it has to
//! travel in a call that succeeds, because pcscd drops the data of one that fails. Nothing here does any I/O.

mod error;
pub mod fields;
mod input;
mod operation;
mod reply;
mod secret;
mod values;
pub mod words;

pub use error::{Cause, Class, Error, Result, unless_refused};
pub use operation::{APDU_INSTRUCTION, CONTROL_CODE_BASE, Operation, Request};
pub use reply::Reply;
pub use secret::Secret;
pub use values::{Colour, DateTime, Inlet, Interface, Part, PowerFailure, RetryCounts, Signal, Sound, Stock, Track};
