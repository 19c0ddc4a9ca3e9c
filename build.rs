//! Makes Info.plist and the udev rules from the model table, and leaves them beside the library.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs, io};

use ifd_kiosk_readers::MODELS;

/// A USB ID, and the model that has it.
struct Device {
    vendor: u16,
    product: u16,
    title: String,
}

fn main() -> io::Result<()> {
    let macos = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "macos");
    if !macos {
        // pcscd unloads the library with its last reader, but exit handlers and thread destructors still point into it.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }

    let plist = [
        ("@EXECUTABLE@", if macos { "libifd_kiosk.dylib" } else { "libifd_kiosk.so" }.to_owned()),
        ("@VERSION@", env!("CARGO_PKG_VERSION").to_owned()),
        ("@VENDOR_IDS@", strings(|device| format!("0x{:04X}", device.vendor))),
        ("@PRODUCT_IDS@", strings(|device| format!("0x{:04X}", device.product))),
        ("@FRIENDLY_NAMES@", strings(|device| device.title)),
    ];
    generate("Info.plist.in", "Info.plist", &plist)?;

    let rules: Vec<_> = devices().map(udev_match).collect();
    generate("packaging/udev.rules.in", "92-ifd-kiosk.rules", &[("@DEVICES@", rules.join("\n"))])
}

fn devices() -> impl Iterator<Item = Device> {
    MODELS.iter().flat_map(|model| {
        model.usb_ids.iter().map(|&(vendor, product)| Device { vendor, product, title: model.title() })
    })
}

/// The items of a plist array. pcscd's parser wants each on a line of its own.
fn strings(text: fn(Device) -> String) -> String {
    devices().map(|device| format!("<string>{}</string>", text(device))).collect::<Vec<_>>().join("\n\t\t")
}

fn udev_match(Device { vendor, product, title }: Device) -> String {
    format!("# {title}\nATTRS{{idVendor}}==\"{vendor:04x}\", ATTRS{{idProduct}}==\"{product:04x}\", GOTO=\"ifd_kiosk\"")
}

/// Fills in a template, and writes it to the folder that the library is built in.
fn generate(template: &str, name: &str, values: &[(&str, String)]) -> io::Result<()> {
    let text = values.iter().fold(fs::read_to_string(template)?, |text, (key, value)| text.replace(key, value));
    let output = profile_folder()?.join(name);
    fs::write(&output, text)?;
    // Watching the output brings it back if it is deleted. Its old date keeps this run from counting as a change.
    fs::File::options().write(true).open(&output)?.set_modified(SystemTime::UNIX_EPOCH)?;
    println!("cargo::rerun-if-changed={}", output.display());
    println!("cargo::rerun-if-changed={template}");
    Ok(())
}

/// `target/release` or its like. Cargo names only OUT_DIR, which lies below its `build` folder.
fn profile_folder() -> io::Result<PathBuf> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?);
    Ok(out.ancestors().find(|folder| folder.ends_with("build")).and_then(Path::parent).unwrap_or(&out).to_owned())
}
