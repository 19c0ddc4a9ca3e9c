//! Device names, and the settings file.

use std::path::Path;
use std::sync::LazyLock;

use ifd_kiosk_readers::MODELS;
use ifd_kiosk_readers::port::Address;
use ifd_kiosk_settings::{BadSettings, Device, Settings, SettingsFile};

use super::assert_one_line;
use super::input::Input;

const LONGEST_NAME: usize = 1024;
/// pcscd cuts a line of its log here.
const LONGEST_MESSAGE: usize = 2048;

/// Every model and key, and values of each kind.
static WORDS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let values = "/dev/ttyS0 :usb usb:23d8/0350 :libudev:0:/dev/bus/usb/001/002 :libusb-1.0:1:2:0 model= on off auto \
        manual never 9600 30s 2min emv zka 3v contactless-first withdrawal hold 24c256 \u{FEFF} “ ” \r\n";
    let mut words: Vec<String> = values.split(' ').map(String::from).collect();
    for model in MODELS {
        words.extend([
            model.name.into(),
            format!("{}:/p:", model.name),
            format!("\n[{}]\n", model.name),
            model.title(),
        ]);
        words.extend(Settings::defaults(model).list(model).into_iter().map(|(key, _)| format!("{key}=")));
    }
    words.sort();
    words.dedup();
    words
});

pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let plain_name = format!("{}:/dev/ttyS0", MODELS[input.below(MODELS.len())].name);
    let name = Input(input.some(256)).text(&WORDS);
    let (name, content) = (String::from_utf8_lossy(&name), input.text(&WORDS));
    device(&name, &SettingsFile::default());
    device(&String::from_utf8_lossy(&content), &SettingsFile::default());

    let Some(file) = file(&content) else { return };
    device(&name, &file);
    let plain = device(&plain_name, &file);

    // The file means the same as an editor on Windows saves it.
    if let Some(text) = std::str::from_utf8(&content).ok().filter(|text| !text.contains('\0')) {
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let windows: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(device(&plain_name, &self::file(&windows).expect("the same file in UTF-16")), plain);
    }
}

fn assert_legible(problem: &BadSettings) {
    assert_one_line(&problem.to_string(), LONGEST_MESSAGE);
}

fn file(content: &[u8]) -> Option<SettingsFile> {
    SettingsFile::parse(Path::new(SettingsFile::PATH), content).inspect_err(assert_legible).ok()
}

/// Checks that whatever is accepted is something that the model has, and is accepted again as the driver lists it.
fn device(name: &str, file: &SettingsFile) -> Option<Settings> {
    let Device { model, address, settings } = Device::parse(name, file).inspect_err(assert_legible).ok()?;
    assert!(name.len() <= LONGEST_NAME);
    let port = match address {
        Address::Serial(path) => path.is_absolute().then_some("/p"),
        Address::Usb(_) => model.usb_ids.first().map(|_| "usb"),
    };
    assert!(model.bauds.contains(&settings.baud) && model.standards.contains(&settings.options.standard));
    assert!(
        model.voltages.contains(&settings.options.voltage) && model.stripe_reads.contains(&settings.options.stripe)
    );
    assert!(settings.sams.unwrap_or(0) <= model.sams && (settings.rf != Some(true) || model.antenna));
    assert!(settings.options.timeout.is_none_or(|time| model.timeouts.contains(&(time.as_secs() as u32))));
    assert!(settings.options.power_failure.is_none_or(|action| model.power_failure.contains(&action)));
    assert!(
        [settings.return_after, settings.options.capture_after]
            .iter()
            .flatten()
            .all(|time| model.motor && !time.is_zero())
    );
    assert!(
        (model.encrypts || !settings.options.encrypt) && settings.trace.as_ref().is_none_or(|path| path.is_absolute())
    );

    // A path may hold what no name can.
    let untraced = Settings { trace: None, ..settings.clone() };
    let mut listed = format!("{}:{}", model.name, port.expect("a port that the model can be on"));
    untraced.list(model).iter().for_each(|(key, value)| listed += &format!(":{key}={value}"));
    assert_eq!(Device::parse(&listed, &SettingsFile::default()).map(|device| device.settings), Ok(untraced));
    Some(settings)
}
