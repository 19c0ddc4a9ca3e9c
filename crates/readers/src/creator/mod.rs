//! Creator's CRT-310 readers. The two models share a link and a mechanism, and give the same letters other meanings.
//!
//! [`crt310`] is the one `Reader`. It works through a [`controller`], which remembers what the reader is doing, and
//! leaves what differs to the model's folder.

#[macro_use]
mod text;

mod activation;
mod controller;
mod crt310;
mod diagnosis;
mod framing;
mod link;
mod memory;
pub mod nu01;
mod service;
#[cfg(test)]
mod testing;
pub mod v4;
