//! A contact card's visit to each simulated reader, through the real pcscd.

mod activation;
mod apdus;
mod attributes;
mod configuration;
mod control;
mod life;
mod logging;
mod special;
mod support;
mod timers;
