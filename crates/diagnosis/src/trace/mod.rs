//! Reading the traces that the driver records: explaining them, and playing them against today's driver.

mod decode;
mod replay;
#[cfg(test)]
mod tests;

pub use decode::{Decoded, decode};
pub use ifd_kiosk_readers::trace::format::BadTrace;
pub use replay::replay;
