//! The operations of `docs/operations.md`, through pcscd, on every reader that has them.

mod calling;
mod encryption;
mod moves;
mod operator;
mod raw;
mod reports;
mod service;
mod stored;
mod stripe;
mod transmit;
