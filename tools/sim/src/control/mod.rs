//! The commands by which a person or a script steers the simulator, and the channels that carry them.

mod channel;
mod command;
mod ctl;
mod server;
mod wait;

#[cfg(test)]
pub use command::{Outcome, run};
pub use command::{card, cards};
pub use ctl::ask;
pub use server::Server;
