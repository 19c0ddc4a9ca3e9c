//! A client of the driver: it finds a kiosk reader in pcscd, and calls its operations.

mod candidate;
mod connection;
mod error;
mod reader;
mod reply;

pub use error::{Error, Listing, Problem};
pub use reader::Reader;
pub use reply::Reply;
