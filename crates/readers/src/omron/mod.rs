//! The Omron V2BF and V4KF. They share their link, their chip commands and most of their stripe commands.

mod channel;
mod cipher;
mod commands;
mod contacts;
mod cpu;
mod diagnosis;
mod framing;
mod link;
mod memory;
mod message;
mod power;
mod rows;
mod sessions;
mod setup;
mod state;
mod stripe;
#[cfg(test)]
mod testing;
pub mod v2bf;
pub mod v4kf;
