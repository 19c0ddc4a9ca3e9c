//! What cards and programs say to each other: ATRs, APDUs and the commands for storage cards. Pure functions.

pub mod acs;
pub mod apdu;
pub mod atr;
pub mod contactless;
pub mod memory;
pub mod mifare;
pub mod part3;
