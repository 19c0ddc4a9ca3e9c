//! The readers: their ports, links and commands. Nothing here knows of pcscd or of the settings file.
//!
//! [`Reader`] is what every reader can do, and [`abilities`] what only some can. Each family has a folder, and each
//! model a row in [`MODELS`]. No code outside this crate tests for a model.

pub mod abilities;
mod chain;
mod creator;
pub mod diagnosis;
mod driver;
mod kytronics;
pub mod manual;
mod model;
mod omron;
mod options;
pub mod port;
mod reader;
mod table;
pub mod trace;
pub mod wire;
mod write_guard;

pub use driver::Driver;
pub use model::Model;
pub use options::{DEFAULT_TIMEOUT, I2cCard, Options, Standard, StripeRead, Voltage};
pub use reader::{Fitted, Identity, Position, Reader, Sensor, Socket};
pub use table::MODELS;
