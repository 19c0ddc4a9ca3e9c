//! A PC/SC driver for motorised kiosk card readers.
//!
//! pcscd loads this library and calls its ten `IFDH` functions. Programs use PC/SC, and the control codes in
//! `ifd-kiosk.h`; there is no Rust interface for them.
//!
//! `ifd` is the C boundary, and `kiosk` the life of a card. The layers below them are the crates in `crates/`.

mod ifd;
mod kiosk;
