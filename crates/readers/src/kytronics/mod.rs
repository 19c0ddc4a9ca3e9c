//! KYTronics card issuing machines.

pub mod chr1000;
mod diagnosis;
mod framing;
mod link;
mod text;
