use std::path::Path;

use ifd_kiosk_api::words::duration;
use ifd_kiosk_readers::MODELS;
use ifd_kiosk_readers::port::{Address, UsbSelector};

use super::*;

fn device(name: &str, file: impl AsRef<[u8]>) -> Result<Device, String> {
    let file = SettingsFile::parse(Path::new("k.toml"), file.as_ref());
    file.and_then(|file| Device::parse(name, &file)).map_err(|error| error.to_string())
}

fn settings(name: &str, file: impl AsRef<[u8]>) -> Settings {
    device(name, file).unwrap().settings
}

fn complaint(name: &str, file: &str) -> String {
    device(name, file).err().unwrap()
}

#[test]
fn a_port_may_hold_colons() {
    let path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0-port0";
    let device = device(&format!("v2bf:{path}:baud=19200:trace=/tmp/a:b:return_after=off"), "").unwrap();
    assert_eq!(device.address, Address::Serial(path.into()));
    assert_eq!((device.settings.baud, device.settings.return_after), (19_200, None));
    assert_eq!(device.settings.trace, Some("/tmp/a:b".into()));
}

#[test]
fn names_as_people_write_them() {
    let plain = settings("v4kf:/dev/ttyS0:raw=on:timeout=30", "");
    for name in ["\"v4kf:/dev/ttyS0:raw=on:timeout=30\"", " 'V4KF : /dev/ttyS0 : RAW = Yes : Timeout = 30s:' \r"] {
        assert_eq!(settings(name, ""), plain, "{name}");
    }
}

#[test]
fn usb_names() {
    let at = Address::Usb(UsbSelector::At { bus: 1, device: 12, interface: 0 });
    let any = Address::Usb(UsbSelector::Any);
    for (name, model, address) in [
        ("usb:23d8/0350:libudev:0:/dev/bus/usb/001/012", "crt310nu", &at),
        ("usb:8848/0310:libusb-1.0:1:12:0", "crt310v4", &at),
        ("usb:23D8/0320", "crt310nu", &any),
        ("crt310v4:usb", "crt310v4", &any),
        ("Creator CRT-310 V4", "crt310v4", &any),
        ("Creator CRT-310-NU01", "crt310nu", &any),
    ] {
        let device = device(name, "").unwrap();
        assert_eq!((device.model.name, &device.address), (model, address));
        assert_eq!((device.settings.rf, device.settings.sams), (None, None), "the reader is asked");
    }
}

#[test]
fn bad_names_say_what_is_allowed() {
    for (name, expected) in [
        ("/dev/ttyS0", "MODEL:PORT"),
        ("", "crt310nu, crt310v4, v2bf, v4kf or chr1000"),
        ("v2fb:/dev/ttyS0", "did you mean \"v2bf\""),
        ("v2bf:usb", "serial port's whole path"),
        ("crt310nu:COM1", "or usb"),
        ("usb:1234/5678", "23d8/0350"),
        ("v2bf:/dev/ttyS0:raw", "raw needs a value"),
        ("v2bf:/dev/ttyS0,baud=9600", "needs a colon"),
        ("v2bf:/dev/ttyS0:baud=115200", "38400, 19200, 9600, 4800, 2400 or 1200"),
        ("v2bf:/dev/ttyS0:rf=on", "allows off"),
        ("v2bf:/dev/ttyS0:return_after=0", "off, or 1 to 86400 seconds"),
        ("v2bf:/dev/ttyS0:raw=on:raw=off", "set twice"),
        ("v4kf:/dev/ttyS0:return_after=5", "no motor"),
        ("v4kf:/dev/ttyS0:sams=2", "0 or 1"),
        ("chr1000:/dev/ttyS0:capture_after=15", "10, 20, 30, 40, 50 or 60"),
        ("crt310v4:/dev/ttyS0:interface=contactless", "needs rf=on"),
        ("crt310v4:/dev/ttyS0:bauds=9600", "did you mean \"baud\""),
    ] {
        let complaint = complaint(name, "");
        assert!(complaint.contains(expected), "{name}: {complaint}");
    }
}

#[test]
fn the_nearest_source_wins() {
    let file = "baud = 115200\ntimeout = 7\nraw = true\n[v2bf]\nbaud = 9600\ntimeout = 8\n[v4kf]\nraw = false";
    let settings = settings("v2bf:/dev/ttyS0:timeout=9", file);
    assert_eq!((settings.baud, settings.options.timeout, settings.raw), (9600, Some(duration(9)), true));
}

#[test]
fn the_top_of_the_file_skips_what_a_model_lacks() {
    let file = "rf = on\nreturn_after = 10\ninterface = contactless";
    assert_eq!(settings("v4kf:/dev/ttyS0", file), settings("v4kf:/dev/ttyS0", ""));
    assert!(complaint("v4kf:/dev/ttyS0", "[v4kf]\nrf = on").starts_with("k.toml, line 2: rf cannot be"));
}

#[test]
fn files_as_people_save_them() {
    let plain = "raw = true\n\n[v2bf]\nreturn_after = 45\nstandard = \"emv\"\nbaud = 19_200\n";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let marked = format!("\u{FEFF}{}", plain.replace('\n', "\r\n"));
    let expected = settings("v2bf:/dev/ttyS0:raw=on:return_after=45:standard=emv:baud=19200", "");
    for file in [
        plain.into(),
        marked.clone().into(),
        plain.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(plain, u16::to_le_bytes),
        [b"# caf\xE9\n", plain.as_bytes()].concat(),
        " RAW\u{A0}= Yes # a = b\n[ V2BF ] # ours\n\tReturn-After=45 s\nstandard = “EMV”\n\"baud\" = '19200'".into(),
        "raw=on\nv2bf.return_after = \"45s\"\nv2bf.standard = emv\nv2bf.baud = 19200".into(),
    ] {
        assert_eq!(settings("v2bf:/dev/ttyS0", &file), expected, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn bad_files_name_the_line() {
    for (file, expected) in [
        ("raw = on\r\n\r\nretrun_after = 5", "line 3: unknown key \"retrun_after\"; did you mean \"return_after\"?"),
        ("[v4fk]", "line 1: unknown model \"v4fk\"; did you mean \"v4kf\"?"),
        ("raw = on\nraw = off", "line 2: raw is already set on line 1"),
        ("raw on", "line 1: expected key = value"),
        ("standard = \"emv", "line 1: the closing quote is missing"),
        ("v2bf = { raw = true }", "line 1: write [v2bf] on a line of its own"),
        ("raw =", "line 1: raw cannot be \"\""),
    ] {
        let complaint = complaint("v2bf:/dev/ttyS0", file);
        assert!(complaint.contains(expected), "{complaint}");
    }
}

#[test]
fn a_repeated_line_is_kept_once() {
    let file = SettingsFile::parse(Path::new("k.toml"), "raw = on\n".repeat(100).as_bytes()).unwrap();
    assert_eq!(file.entries_for(&MODELS[0]).count(), 1);
}

#[test]
fn listed_settings_read_back() {
    for model in MODELS {
        let name = format!("{}:/dev/ttyS0", model.name);
        let original = settings(&format!("{name}:raw=on:timeout=9:trace=/tmp/t"), "");
        let file: String = original.list(model).iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        assert_eq!(settings(&name, format!("[{}]\n{file}", model.name)), original);
    }
}

#[test]
fn a_bare_channel_takes_its_model_from_the_file() {
    let channel = |file: &str| {
        let file = SettingsFile::parse(Path::new("k.toml"), file.as_bytes()).unwrap();
        Device::for_channel(77, &file).unwrap().label()
    };
    assert_eq!(channel("model = \"v2bf\"\n[v4kf]"), "v2bf:/dev/pcsc/77");
    assert_eq!(channel("[chr1000]\nraw = on"), "chr1000:/dev/pcsc/77");
    assert_eq!(channel("model = crt310v4"), "crt310v4:usb");
    assert!(channel("").ends_with(":usb"));
}
