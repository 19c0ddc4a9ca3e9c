//! The docs say what the product has.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use ifd_kiosk_readers::MODELS;
use ifd_kiosk_settings::Settings;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// The code spans in the first column of the table under a heading.
fn first_column(page: &str, heading: &str) -> BTreeSet<String> {
    let text = fs::read_to_string(root().join("docs").join(page)).unwrap();
    let section = text.split("\n## ").find(|section| section.lines().next() == Some(heading)).unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    let words = cells.filter(|cell| cell.starts_with('`')).flat_map(|cell| cell.split(' '));
    // A code that holds a backtick stands between double ones, with spaces.
    let unquoted = |word: &str| word.strip_prefix('`').and_then(|word| word.strip_suffix('`')).unwrap_or(word).into();
    words.filter(|&word| word != "``").map(|word| unquoted(word.trim_end_matches(','))).collect()
}

#[test]
fn every_vendor_command_is_listed() {
    let spell = |&byte: &u8| if byte.is_ascii_graphic() { char::from(byte).into() } else { format!("\\x{byte:02X}") };
    for model in MODELS {
        let codes = model.driver.manual.commands.iter().map(|command| command.code.iter().map(spell).collect());
        assert_eq!(first_column("vendor-commands.md", model.name), codes.collect(), "{}", model.name);
    }
}

#[test]
fn every_setting_is_listed() {
    let keys = MODELS.iter().flat_map(|model| Settings::defaults(model).list(model)).map(|(key, _)| key.into());
    assert_eq!(first_column("settings.md", "Keys"), keys.collect());
}

fn anchors(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap().to_lowercase();
    let titles = text.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim());
    titles
        .map(|title| title.replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), ""))
        .collect()
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages().into_iter().chain(["README.md", "CONTRIBUTING.md", "SECURITY.md"].map(|name| root().join(name)))
    {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !(anchor.is_empty() || anchors(&target).iter().any(|known| known == anchor)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
