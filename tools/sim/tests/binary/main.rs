//! The program as its users meet it: flags, port, control channels and signals.

mod control;
mod port;
mod start;
mod support;
