//! The settings file.
//!
//! It is TOML, but is read as people write it: a value needs no quotes (`raw = on`, `return_after = 30s`), letter
//! case does not matter, and the text may be UTF-8 or UTF-16 with any line ending. A TOML parser refuses most of that.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use ifd_kiosk_api::words::{either, nearest, same_word};
use ifd_kiosk_readers::{MODELS, Model};

use crate::entry::{BadSettings, Entry, Origin};
use crate::keys;

const MAX_SIZE: u64 = 256 * 1024;
/// The key, at the top of the file, that says which model a bare CHANNELID means.
const MODEL_KEY: &str = "model";
/// Each opening quote and its closing one. Word processors put in the curly ones.
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// The entries of a settings file. Its form and keys have been checked; a value is checked once its model is known.
#[derive(Clone, Debug, Default)]
pub struct SettingsFile {
    entries: Vec<Entry>,
    /// The model that it names, and the tables that it has.
    model: Option<&'static str>,
    tables: Vec<&'static str>,
}

impl SettingsFile {
    /// Where the driver looks for it.
    pub const PATH: &str = "/etc/ifd-kiosk.toml";

    /// Reads the driver's own file, which need not exist.
    pub fn system() -> Result<Self, BadSettings> {
        let path = Path::new(Self::PATH);
        if matches!(path.try_exists(), Ok(false)) { Ok(Self::default()) } else { Self::read(path) }
    }

    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, BadSettings> {
        let unreadable = |error: io::Error| BadSettings(format!("cannot read {}: {error}", path.display()));
        let mut bytes = Vec::new();
        File::open(path).and_then(|file| file.take(MAX_SIZE + 1).read_to_end(&mut bytes)).map_err(unreadable)?;
        if bytes.len() as u64 > MAX_SIZE {
            return Err(BadSettings(format!("{} is larger than {} KiB", path.display(), MAX_SIZE / 1024)));
        }
        Self::parse(path, &bytes)
    }

    /// Takes a file's content apart. `path` is for messages.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self, BadSettings> {
        let text = decode(bytes).replace("\r\n", "\n");
        let mut file = Self::default();
        let mut table = None;
        for (index, line) in text.split(['\n', '\r']).enumerate() {
            let origin = |table| Origin::File { path: path.to_owned(), line: index + 1, table };
            let complain = |problem: String| origin(None).complain(problem);
            match Line::parse(line).map_err(complain)? {
                Line::Blank => {}
                Line::Table(name) => {
                    table = Some(model_named(name).map_err(complain)?.name);
                    file.tables.extend(table.filter(|name| !file.tables.contains(name)));
                }
                Line::Pair(key, value) if table.is_none() && same_word(key, MODEL_KEY) => {
                    file.model = Some(model_named(value).map_err(complain)?.name);
                }
                Line::Pair(key, value) => {
                    let (table, key) = match key.split_once('.').filter(|_| table.is_none()) {
                        Some((model, key)) => (Some(model_named(model).map_err(complain)?.name), key.trim()),
                        None => (table, key),
                    };
                    file.add(Entry { key: key.into(), value: value.into(), origin: origin(table) })?;
                }
            }
        }
        Ok(file)
    }

    fn add(&mut self, entry: Entry) -> Result<(), BadSettings> {
        keys::check_key(&entry)?;
        let same_key = |other: &&Entry| table_of(other) == table_of(&entry) && same_word(&other.key, &entry.key);
        match self.entries.iter().find(same_key) {
            Some(Entry { value, origin: Origin::File { line, .. }, .. }) if *value != entry.value => {
                return Err(entry.origin.complain(format!("{} is already set on line {line}; keep one", entry.key)));
            }
            Some(_) => {}
            None => self.entries.push(entry),
        }
        Ok(())
    }

    /// The entries for a model, the weakest first.
    pub(super) fn entries_for(&self, model: &Model) -> impl Iterator<Item = &Entry> {
        let within = |table| self.entries.iter().filter(move |entry| table_of(entry) == table);
        within(None).chain(within(Some(model.name)))
    }

    /// Whether some entry is for this model alone.
    pub fn mentions(&self, model: &Model) -> bool {
        self.entries.iter().any(|entry| table_of(entry) == Some(model.name))
    }

    /// The model that the file names, or else the only one that it has a table for.
    pub(super) fn sole_model(&self) -> Option<&'static Model> {
        let only_table = self.tables.first().filter(|_| self.tables.len() == 1);
        model_named(self.model.as_ref().or(only_table)?).ok()
    }
}

fn table_of(entry: &Entry) -> Option<&'static str> {
    match entry.origin {
        Origin::File { table, .. } => table,
        Origin::DeviceName => None,
    }
}

/// The model with this name.
pub(super) fn model_named(name: &str) -> Result<&'static Model, String> {
    MODELS.iter().find(|model| same_word(model.name, unquote(name))).ok_or_else(|| {
        let names = || MODELS.iter().map(|model| model.name);
        format!("unknown model {name:?}; did you mean {:?}? A model is {}", nearest(name, names()), either(names()))
    })
}

/// `text` without the spaces and the quotes around it.
pub(super) fn unquote(text: &str) -> &str {
    let text = text.trim();
    QUOTES.iter().find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close)).unwrap_or(text).trim()
}

/// UTF-16 shows by its byte-order mark, or else by the zero half of the first character. Bytes of an old code page
/// can stand only in comments, where they do no harm.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.chunks_exact(2).filter_map(|pair| pair.try_into().ok()).map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Byte-order marks, zero-width spaces, and the end-of-file mark of DOS.
    text.replace(['\u{FEFF}', '\u{200B}', '\u{1A}'], "")
}

enum Line<'a> {
    Blank,
    Table(&'a str),
    Pair(&'a str, &'a str),
}

impl<'a> Line<'a> {
    fn parse(line: &'a str) -> Result<Self, String> {
        let line = line.trim();
        let uncommented = without_comment(line);
        if uncommented.is_empty() || line.starts_with(';') {
            return Ok(Self::Blank);
        }
        if let Some(name) = uncommented.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            return Ok(Self::Table(name.trim()));
        }
        let Some((key, value)) = line.split_once('=').filter(|_| uncommented.contains('=')) else {
            return Err(format!("expected key = value or [model], not {uncommented:?}"));
        };
        let value = value.trim();
        let Some((quoted, close)) = QUOTES.iter().find_map(|&(open, close)| Some((value.strip_prefix(open)?, close)))
        else {
            if value.starts_with('{') {
                return Err(format!("write [{}] on a line of its own, with its keys below", key.trim()));
            }
            return Ok(Self::Pair(unquote(key), without_comment(value)));
        };
        match quoted.split_once(close) {
            Some((value, rest)) if without_comment(rest).is_empty() => Ok(Self::Pair(unquote(key), value.trim())),
            Some((_, rest)) => Err(format!("{:?} follows the closing quote", rest.trim())),
            None => Err("the closing quote is missing".into()),
        }
    }
}

fn without_comment(text: &str) -> &str {
    text.split('#').next().unwrap_or_default().trim()
}
