//! The files in reader.conf.d, read as pcscd reads them.

use std::path::{Path, PathBuf};
use std::{fs, io, mem};

/// One reader's entry, of any driver.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub file: PathBuf,
    pub name: String,
    pub device: String,
    pub channel: String,
    pub library: String,
}

impl Entry {
    pub fn is_ours(&self) -> bool {
        self.library.contains("libifd_kiosk")
    }

    /// LIBPATH comes last, since pcscd ends an entry as soon as it is complete.
    pub fn to_text(&self) -> String {
        let Self { name, device, channel, library, .. } = self;
        // pcscd passes the quotes on, and the driver takes them off.
        let device = if is_bare(device) { device.clone() } else { format!("\"{device}\"") };
        format!("FRIENDLYNAME \"{name}\"\nDEVICENAME   {device}\nCHANNELID    {channel}\nLIBPATH      {library}\n")
    }

    fn is_complete(&self) -> bool {
        !self.name.is_empty() && !self.library.is_empty() && (!self.device.is_empty() || !self.channel.is_empty())
    }
}

/// Whether pcscd takes `value` without quotes.
pub fn is_bare(value: &str) -> bool {
    value.chars().all(is_bare_character)
}

fn is_bare_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || r"=\/-._@:".contains(c)
}

/// Whether `value` can stand between quotes.
pub fn is_quotable(value: &str) -> bool {
    !value.contains(|c: char| c == '"' || c.is_control())
}

/// What a folder holds.
#[derive(Debug, Default)]
pub struct Entries {
    pub entries: Vec<Entry>,
    /// For each file that would stop pcscd, its first mistake.
    pub mistakes: Vec<String>,
}

impl Entries {
    /// Reads every regular file that is not hidden. A folder that is missing is empty.
    pub fn read(folder: &Path) -> io::Result<Self> {
        let mut files = match fs::read_dir(folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            files => files?.collect::<io::Result<_>>()?,
        };
        files.retain(|file| !file.file_name().as_encoded_bytes().starts_with(b"."));
        files.retain(|file| file.file_type().is_ok_and(|kind| kind.is_file()));
        files.sort_by_key(fs::DirEntry::file_name);

        let mut all = Self::default();
        for path in files.iter().map(fs::DirEntry::path) {
            all.add(&path, &String::from_utf8_lossy(&fs::read(&path)?));
        }
        Ok(all)
    }

    /// Goes on after a mistake, because the entries of a faulty file still claim their names and ports.
    fn add(&mut self, file: &Path, text: &str) {
        let mut entry = Entry::default();
        let mut first_mistake = None;
        for (number, line) in (1..).zip(text.split('\n')) {
            let (words, stray) = words(line);
            let mut mistake = stray.map(|c| format!("the character {c:?} is not allowed"));
            for pair in words.chunks(2) {
                mistake = mistake.or(set(&mut entry, pair).err());
                if entry.is_complete() {
                    self.entries.push(Entry { file: file.into(), ..mem::take(&mut entry) });
                }
            }
            first_mistake = first_mistake.or(mistake.map(|what| format!("{}, line {number}: {what}", file.display())));
        }
        self.mistakes.extend(first_mistake);
    }
}

/// A line's words, with their quotes, and the first character that belongs to none.
fn words(mut line: &str) -> (Vec<&str>, Option<char>) {
    let (mut words, mut stray) = (Vec::new(), None);
    while let Some(first) = line.chars().next().filter(|&c| c != '#') {
        let length = match first {
            '"' | '\'' => line.match_indices(first).nth(1).map_or(line.len(), |(close, _)| close + 1),
            _ => line.find(|c| !is_bare_character(c)).unwrap_or(line.len()),
        };
        let (word, rest) = line.split_at(length.max(first.len_utf8()));
        match first {
            _ if length > 0 => words.push(word),
            ' ' | '\t' => {}
            _ => stray = stray.or(Some(first)),
        }
        line = rest;
    }
    (words, stray)
}

fn set(entry: &mut Entry, pair: &[&str]) -> Result<(), String> {
    let &[key, value] = pair else { return Err(format!("{} has no value", pair.concat())) };
    let (field, must_exist) = match key {
        "FRIENDLYNAME" => (&mut entry.name, false),
        "DEVICENAME" => (&mut entry.device, !value.contains(':')),
        "CHANNELID" => (&mut entry.channel, false),
        "LIBPATH" => (&mut entry.library, true),
        _ => return Err(format!("{key} is not a key")),
    };
    if !mem::replace(field, value.trim_matches('"').into()).is_empty() {
        return Err(format!("{key} is given twice"));
    }
    if must_exist && !Path::new(value).exists() { Err(format!("{value} does not exist")) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Entries {
        let mut all = Entries::default();
        all.add(Path::new("f"), text);
        all
    }

    #[test]
    fn what_is_written_is_read_back() {
        let entry = |device: &str| Entry {
            file: "f".into(),
            name: "Café #1, left".into(),
            device: device.into(),
            channel: "0x1".into(),
            library: "/dev/null".into(),
        };
        let entries = [entry("v2bf:/dev/a,b+c#d"), entry("v2bf:/dev/ttyS0:raw=on")];
        let all = read(&format!("# it's a comment\n{}{}", entries[0].to_text(), entries[1].to_text()));
        assert_eq!((all.entries, all.mistakes), (entries.into(), vec![]));
    }

    #[test]
    fn mistakes_that_stop_pcscd_are_found() {
        for (text, mistake) in [
            ("\nFRIENDLYNAME \"A\"\r\n", "f, line 2: the character '\\r' is not allowed"),
            ("DEVICENAME a:b,c", "f, line 1: the character ',' is not allowed"),
            ("\u{FEFF}# A", "f, line 1: the character '\\u{feff}' is not allowed"),
            ("DEVICENAME /no/such", "f, line 1: /no/such does not exist"),
            ("LIBPATH \"/dev/null\"", "f, line 1: \"/dev/null\" does not exist"),
            ("CHANNELID 1\nCHANNELID 2", "f, line 2: CHANNELID is given twice"),
            ("CHANNELID\n1", "f, line 1: CHANNELID has no value"),
            ("PORT 1", "f, line 1: PORT is not a key"),
        ] {
            assert_eq!(read(text).mistakes, [mistake]);
        }
    }
}
