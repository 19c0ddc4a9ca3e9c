//! Keeping card data out of a trace. Every byte is masked unless a rule here shows it.
//!
//! Checksums are never recorded for a sound frame, since the text implies them. Garbage is recorded by its size.

use std::hash::{BuildHasher, RandomState};

use ifd_kiosk_api::Secret;

use super::format::Said;
use super::masked::Masked;
use crate::Driver;
use crate::manual::{Anatomy, Sender};
use crate::wire::Unit;

/// The longest reply to a status request, with room for a framing that differs from ours.
const LONGEST_STATUS: usize = 32;
/// How far into its frame a text may start.
const LONGEST_HEAD: usize = 6;

/// Masks what is said on one connection.
pub struct Masker {
    driver: &'static Driver,
    /// The code of the last command, if that carries no card data.
    harmless_command: Option<Vec<u8>>,
    /// The last command, if that carries card data.
    confidential_command: Secret,
    /// Whether any command could have brought card data onto the line.
    tainted: bool,
    /// A keyed digest of the reader's last frame. It stays in memory.
    last_frame: Option<u64>,
    hasher: RandomState,
}

/// The parts of a text whose command is known to carry no card data.
fn harmless<'a>(driver: &Driver, sender: Sender, text: &'a [u8]) -> Option<Anatomy<'a>> {
    let parts = (driver.manual.anatomy)(sender, text)?;
    driver.manual.command(parts.code).is_some_and(|command| !command.card_data).then_some(parts)
}

/// A command's text.
pub fn command(driver: &Driver, text: &[u8]) -> Masked {
    let header = || (driver.manual.anatomy)(Sender::Host, text).map_or(0, |parts| parts.header_len);
    let shown = harmless(driver, Sender::Host, text).map_or_else(header, |_| text.len());
    Masked::new(text, |index| index < shown)
}

impl Masker {
    pub fn new(driver: &'static Driver) -> Self {
        Self {
            driver,
            harmless_command: None,
            confidential_command: Secret::default(),
            tainted: false,
            last_frame: None,
            hasher: RandomState::new(),
        }
    }

    /// A unit from the host.
    pub fn sent(&mut self, unit: &Unit) -> Said {
        let Unit::Frame(text) = unit else { return self.heard(unit, &[]) };
        self.harmless_command = harmless(self.driver, Sender::Host, text).map(|parts| parts.code.to_vec());
        self.confidential_command = if self.harmless_command.is_none() { text.clone() } else { Secret::default() };
        self.tainted |= self.harmless_command.is_none();
        Said::Frame { text: command(self.driver, text), again: false }
    }

    /// A unit from the reader, which came as `bytes`.
    pub fn heard(&mut self, unit: &Unit, bytes: &[u8]) -> Said {
        match unit {
            Unit::Frame(text) => {
                let digest = self.hasher.hash_one(&**text);
                let (text, again) = (self.reply(text), self.last_frame.replace(digest) == Some(digest));
                Said::Frame { again: again && text.hides_any(), text }
            }
            Unit::Ack => Said::Ack,
            Unit::Nak => Said::Nak,
            Unit::Enq => Said::Enq,
            Unit::Cancel => Said::Cancel,
            Unit::Damaged => {
                let shown = self.is_harmless_reply(bytes);
                Said::Damaged(Masked::new(bytes, |_| shown))
            }
            Unit::Noise => Said::Noise(Masked::hidden(bytes.len())),
        }
    }

    fn reply(&self, text: &[u8]) -> Masked {
        // Card data can hold what looks like a harmless reply, so the command must be harmless too.
        if self.harmless_command.is_some() && harmless(self.driver, Sender::Reader, text).is_some() {
            return Masked::new(text, |_| true);
        }
        let Some(parts) = (self.driver.manual.anatomy)(Sender::Reader, text) else { return Masked::hidden(text.len()) };
        let data = text.get(parts.header_len..).unwrap_or_default();
        let known = self.driver.manual.command(parts.code).is_some();
        let command = (self.driver.manual.anatomy)(Sender::Host, &self.confidential_command);
        let request = command.filter(|command| command.code == parts.code);
        let request = request.and_then(|command| self.confidential_command.get(command.header_len..));
        let form = if known {
            (self.driver.diagnosis.form)(parts.code, request.unwrap_or_default(), data)
        } else {
            Vec::new()
        };
        Masked::new(text, |index| {
            index.checked_sub(parts.header_len).is_none_or(|index| form.iter().any(|part| part.contains(&index)))
        })
    }

    /// Whether a damaged frame is plainly the short reply to a harmless command, at a time when no card data has been
    /// asked for. Its bytes are what shows that a reader's checksum is not the one that we expect.
    fn is_harmless_reply(&self, bytes: &[u8]) -> bool {
        let code_at = |start| harmless(self.driver, Sender::Reader, bytes.get(start..)?).map(|parts| parts.code);
        let answers = |code| (0..=LONGEST_HEAD).any(|start| code_at(start) == Some(code));
        !self.tainted && bytes.len() <= LONGEST_STATUS && self.harmless_command.as_deref().is_some_and(answers)
    }
}

/// Garbage from the reader, and what has come directly after it.
///
/// It may be a frame that lost its start, in which each byte of card data that equals a control code is taken for one.
/// Their places would give those bytes away, so they count as garbage too.
pub struct Burst {
    /// Its first unit, for as long as that is all.
    alone: Option<Said>,
    size: usize,
    damaged: bool,
    /// The control codes at its end, and their size.
    trailing: (Vec<Said>, usize),
}

impl Burst {
    /// Garbage of this size may be a frame, and a control code at its end may be that frame's checksum.
    const FRAME_SIZED: usize = 8;

    /// A burst that starts with `said`, if that is garbage.
    pub fn starting_with(said: &Said, size: usize) -> Option<Self> {
        let damaged = matches!(said, Said::Damaged(_));
        let burst = || Self { alone: Some(said.clone()), size, damaged, trailing: Default::default() };
        (damaged || matches!(said, Said::Noise(_))).then(burst)
    }

    /// Adds garbage or a control code.
    pub fn add(&mut self, said: Said, size: usize) {
        if matches!(said, Said::Damaged(_) | Said::Noise(_)) {
            self.damaged |= matches!(said, Said::Damaged(_));
            self.size += size + std::mem::take(&mut self.trailing).1;
            self.alone = None;
        } else {
            self.trailing.0.push(said);
            self.trailing.1 += size;
        }
    }

    /// What to record.
    pub fn end(mut self) -> Vec<Said> {
        if self.size >= Self::FRAME_SIZED && self.alone.is_none() {
            self.size += std::mem::take(&mut self.trailing).1;
        }
        let kind = if self.damaged { Said::Damaged } else { Said::Noise };
        let garbage = self.alone.unwrap_or_else(|| kind(Masked::hidden(self.size)));
        [garbage].into_iter().chain(self.trailing.0).collect()
    }
}
