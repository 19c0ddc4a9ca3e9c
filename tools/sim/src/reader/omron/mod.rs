//! The Omron V2BF (motorised) and V4KF (manual insertion), which share a link and their chip commands.

mod board;
mod chip;
mod firmware;
mod frame;
mod link;
mod memory;
mod message;
mod program;
mod rules;
#[cfg(test)]
mod tests;
mod tracks;
mod v2bf;
mod v4kf;

use self::link::Link;
use super::{Fitted, Reader};

/// A V2BF, switched off.
pub fn v2bf(fitted: &Fitted) -> Box<dyn Reader> {
    Box::new(Link::new(fitted, v2bf::V2bf::new(fitted)))
}

/// A V4KF, switched off.
pub fn v4kf(fitted: &Fitted) -> Box<dyn Reader> {
    Box::new(Link::new(fitted, v4kf::V4kf::new(fitted)))
}
