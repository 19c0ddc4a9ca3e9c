//! The product as it is installed: by `make install` and by the Debian package, on a serial port and on USB.

mod macos;
mod staging;
mod system;
mod vm;
