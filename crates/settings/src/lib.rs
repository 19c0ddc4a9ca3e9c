//! Device names and settings.
//!
//! A value comes from the first of these that has it: the device name, the model's table in the settings file, the
//! top of that file, the model's default.

mod device;
mod entry;
mod file;
mod keys;
#[cfg(test)]
mod tests;
mod values;

pub use device::Device;
pub use entry::BadSettings;
pub use file::SettingsFile;
pub use keys::Settings;
pub use values::{Accept, InterfaceOrder};
