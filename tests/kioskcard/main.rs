//! The kioskcard command, the C header and the examples, through the real pcscd.

mod cards;
mod config;
mod examples;
mod failures;
mod readers;
mod reference;
mod setup;
mod support;
mod upkeep;
mod watch;
