//! A PC/SC driver for motorised kiosk card readers.
#![allow(dead_code, unused_imports)]

mod card;
mod error;
mod port;
mod reader;
mod secret;
mod settings;
