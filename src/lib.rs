//! A PC/SC driver for motorised kiosk card readers.
//!
//! pcscd loads this library and calls its ten `IFDH` functions. Programs use PC/SC, and the control codes in
//! `ifd-kiosk.h`; the crate has no Rust interface for them.
//!
//! Calls go down only: `ifd` (the C boundary), `kiosk` (the life of a card), `reader` (the vendors' protocols),
//! `port` (bytes). `card`, `control` and `settings` are the pure parsers and encoders that those share.
//! `trace` records and replays a reader's line, and `diagnosis` tries a reader for kioskcard.

mod card;
mod control;
mod diagnosis;
mod error;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod ifd;
mod kiosk;
mod port;
mod reader;
mod secret;
mod settings;
mod trace;
mod words;

/// What this project's own tools and fuzz targets share with the driver. It may change in any release.
#[doc(hidden)]
pub mod tooling {
    pub use crate::control::Operation;
    pub use crate::diagnosis::{Operator, Step, Trouble, UsbReader, check, detect, usb_readers};
    pub use crate::error::{Cause, Error};
    pub use crate::port::Address;
    pub use crate::reader::MODELS;
    pub use crate::reader::model::Model;
    pub use crate::settings::{BadSettings, Device, Settings, SettingsFile};
    pub use crate::trace::{BadTrace, TraceFile, decode, replay};
}
