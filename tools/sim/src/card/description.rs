//! Makes a card from its description: parts joined by `+`, then options, each after a comma.

use std::{fmt::Display, ops::RangeInclusive, str::FromStr};

use super::{
    Atr, Card, Classic, Contact, Contactless, Cpu, I2c, Identity, Length, Sle, SleKind, Stripe, Track, TrackFault,
    Ultralight, Voltage,
    applet::Applet,
    checksum::xor,
    contactless::Chip,
    cpu::Core,
    emv::{EXPIRY, HOLDER, PAN, SERVICE_CODE},
    pin::Pin,
    vpcd::Vpcd,
};

const PARTS: &str = "t0, t1, t0t1, emv, emv-t1, nonemv, mute, vpcd:PORT, sle4432, sle4442, sle4418, sle4428, \
    24c01 to 24c512, typea, typeb, desfire, emv-a, emv-b, mifare1k, mifare4k, ultralight, dual, stripe and blank";
const I2C_KILOBITS: [usize; 10] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512];

// The ATRs up to their historical bytes, of which T0 announces eight.
const T0: &[u8] = &[0x3B, 0x68, 0x00, 0x00];
const T1: &[u8] = &[0x3B, 0xE8, 0x00, 0x00, 0x81, 0x31, 0xFE, 0x45];
const T0_AND_T1: &[u8] = &[0x3B, 0xF8, 0x13, 0x00, 0x00, 0x80, 0x31, 0xFE, 0x45];
/// Good ISO, but EMV forbids this TB1, TB2 and block waiting time.
const NOT_EMV: &[u8] = &[0x3B, 0xE8, 0x25, 0x00, 0xA1, 0x32, 0x31, 0xFE, 0x75];
const HISTORICAL: &[u8; 8] = b"KIOSKSIM";

/// What is wrong with a card's description.
#[derive(Debug, thiserror::Error)]
#[error("card `{description}`: {problem}")]
pub struct DescriptionError {
    description: String,
    problem: String,
}

impl FromStr for Card {
    type Err = DescriptionError;

    fn from_str(description: &str) -> Result<Self, Self::Err> {
        build(description).map_err(|problem| DescriptionError { description: description.into(), problem })
    }
}

fn build(description: &str) -> Result<Card, String> {
    let (parts, options) = description.split_once(',').unwrap_or((description, ""));
    let mut maker = Maker::new(options)?;
    let (mut contact, mut contactless, mut striped) = (None, None, false);
    for part in parts.to_ascii_lowercase().split('+').flat_map(expand) {
        if let Some(chip) = maker.contact(part)? {
            fit(&mut contact, chip, "contact")?;
        } else if let Some(chip) = maker.contactless(part)? {
            fit(&mut contactless, chip, "contactless")?;
        } else if part == "stripe" {
            striped = true;
        } else if part != "blank" {
            return Err(format!("there is no part `{part}`; the parts are {PARTS}"));
        }
    }
    let lengths = [("normal", Length::Normal), ("long", Length::Long), ("short", Length::Short)];
    let length = maker.option("length", |text| choice(text, &lengths))?.unwrap_or(Length::Normal);
    let stripe = maker.stripe(striped)?;
    maker.finish()?;
    Ok(Card { contact, contactless, stripe, length, description: description.into() })
}

/// The parts that a word stands for. Bank cards come with a stripe.
fn expand(part: &str) -> Vec<&str> {
    match part {
        "dual" => vec!["emv", "emv-a", "stripe"],
        "emv" | "emv-t1" => vec![part, "stripe"],
        _ => vec![part],
    }
}

fn fit<T>(place: &mut Option<T>, chip: T, kind: &str) -> Result<(), String> {
    place.replace(chip).map_or(Ok(()), |_| Err(format!("a card has room for one {kind} chip")))
}

/// Makes the parts. Each takes the options that it knows, so that any left over can be reported.
struct Maker<'a> {
    options: Vec<(&'a str, &'a str)>,
    known: Vec<&'static str>,
    applet: Option<Applet>,
}

impl<'a> Maker<'a> {
    fn new(options: &'a str) -> Result<Self, String> {
        let split = |option: &'a str| option.split_once('=').ok_or_else(|| format!("`{option}` is not KEY=VALUE"));
        let options = options.split_terminator(',').map(split).collect::<Result<_, _>>()?;
        Ok(Self { options, known: Vec::new(), applet: None })
    }

    fn option<T>(
        &mut self,
        key: &'static str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        self.known.push(key);
        let Some(index) = self.options.iter().position(|(name, _)| name.eq_ignore_ascii_case(key)) else {
            return Ok(None);
        };
        let (_, value) = self.options.remove(index);
        parse(value).map(Some).map_err(|problem| format!("{key}={value}: {problem}"))
    }

    fn finish(self) -> Result<(), String> {
        match self.options.first() {
            None => Ok(()),
            Some((key, _)) if self.known.iter().any(|known| known.eq_ignore_ascii_case(key)) => {
                Err(format!("`{key}` is given twice"))
            }
            Some((key, _)) => Err(format!("this card has no option `{key}`; it has {}", self.known.join(", "))),
        }
    }

    fn contact(&mut self, part: &str) -> Result<Option<Contact>, String> {
        let i2c = I2C_KILOBITS.into_iter().find(|kilobits| part == format!("24c{kilobits:02}"));
        Ok(Some(match (part, part.strip_prefix("vpcd:"), i2c) {
            ("t0" | "emv" | "mute", ..) => self.built_in(part, T0)?,
            ("t1" | "emv-t1", ..) => self.built_in(part, T1)?,
            ("t0t1", ..) => self.built_in(part, T0_AND_T1)?,
            ("nonemv", ..) => self.built_in(part, NOT_EMV)?,
            ("sle4432", ..) => self.sle(SleKind::Sle4432)?,
            ("sle4442", ..) => self.sle(SleKind::Sle4442)?,
            ("sle4418", ..) => self.sle(SleKind::Sle4418)?,
            ("sle4428", ..) => self.sle(SleKind::Sle4428)?,
            (_, Some(port), _) => {
                let port = number(port, 1..=u16::MAX).map_err(|problem| format!("vpcd's port: {problem}"))?;
                let card = Vpcd::listen(port).map_err(|error| format!("cannot listen on port {port}: {error}"))?;
                self.cpu(Core::Outside(card))?
            }
            (_, _, Some(kilobits)) => {
                let protected = self.option("wp", |text| choice(text, &[("on", true), ("off", false)]))?;
                Contact::I2c(I2c::new(kilobits, protected.unwrap_or(false)))
            }
            _ => return Ok(None),
        }))
    }

    fn built_in(&mut self, part: &str, interface: &[u8]) -> Result<Contact, String> {
        let mut usual = [interface, HISTORICAL].concat();
        if interface != T0 {
            usual.push(xor(&usual[1..]));
        }
        let core = |atr, applet| Core::BuiltIn { atr: Atr::new(atr), applet };
        if part == "mute" {
            return Ok(Contact::Cpu(Cpu::new(core(usual, Applet::new(part, Pin::new(""))), Vec::new(), 0..=0)));
        }
        let atr = self.option("atr", |text| hex(text, &Vec::from_iter(1..=33)))?.unwrap_or(usual);
        let applet = self.applet(part)?;
        self.cpu(core(atr, applet))
    }

    fn cpu(&mut self, core: Core) -> Result<Contact, String> {
        let classes = [("5", Voltage::V5), ("3", Voltage::V3), ("1.8", Voltage::V1_8)];
        let voltages = self.option("volts", |text| text.split('/').map(|volts| choice(volts, &classes)).collect())?;
        let resets_to_fail = self.option("fail", resets)?.unwrap_or(0..=0);
        let all = || classes.map(|(_, voltage)| voltage).to_vec();
        Ok(Contact::Cpu(Cpu::new(core, voltages.unwrap_or_else(all), resets_to_fail)))
    }

    /// A card with two processor interfaces runs the same software on both.
    fn applet(&mut self, part: &str) -> Result<Applet, String> {
        let applet = match self.applet.take() {
            Some(applet) => applet,
            None => {
                let identity = self.option("id", |text| Ok(text.to_owned()))?;
                let pin = self.option("pin", pin)?.unwrap_or_else(|| Pin::new("1234"));
                Applet::new(identity.as_deref().unwrap_or(part), pin)
            }
        };
        self.applet = Some(applet.clone());
        Ok(if part.starts_with("emv") { applet.with_emv() } else { applet })
    }

    fn sle(&mut self, kind: SleKind) -> Result<Contact, String> {
        let (mut code, mut tries) = (vec![0xFF; kind.code_length()], kind.full_counter().count_ones());
        if !code.is_empty() {
            code = self.option("code", |text| hex(text, &[kind.code_length()]))?.unwrap_or(code);
            tries = self.option("tries", |text| number(text, 0..=tries))?.unwrap_or(tries);
        }
        Ok(Contact::Sle(Sle::new(kind, &code, tries)))
    }

    fn contactless(&mut self, part: &str) -> Result<Option<Contactless>, String> {
        const SHORT_UID: [u8; 4] = [0x1A, 0x2B, 0x3C, 0x4D];
        const LONG_UID: [u8; 7] = [0x04, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66];
        let (identity, chip) = match part {
            "typea" | "emv-a" => {
                let uid = self.uid(&SHORT_UID, &[4, 7, 10])?;
                let ats = [&[13, 0x78, 0x80, 0x70, 0x02][..], HISTORICAL].concat();
                (type_a(0x0004, uid, 0x20, Some(ats)), Chip::Cpu(self.applet(part)?, None))
            }
            "desfire" => {
                let ats = vec![6, 0x75, 0x77, 0x81, 0x02, 0x80];
                (type_a(0x0304, self.uid(&LONG_UID, &[4, 7])?, 0x20, Some(ats)), Chip::Cpu(self.applet(part)?, None))
            }
            "typeb" | "emv-b" => {
                let pupi = self.option("uid", hex_array)?.unwrap_or(SHORT_UID);
                let identity = Identity::B { pupi, application_data: *b"KSIM", protocol_info: [0x00, 0x81, 0x71] };
                (identity, Chip::Cpu(self.applet(part)?, None))
            }
            "mifare1k" | "mifare4k" => {
                let (blocks, atqa, sak) = if part == "mifare1k" { (64, 0x0004, 0x08) } else { (256, 0x0002, 0x18) };
                let uid = self.uid(&SHORT_UID, &[4, 7])?;
                let key = self.option("key", hex_array)?.unwrap_or([0xFF; 6]);
                let chip = Classic::new(blocks, &uid, sak, atqa | uid_size_bits(&uid), key);
                (type_a(atqa, uid, sak, None), Chip::Classic(chip))
            }
            "ultralight" => {
                let uid = self.option("uid", hex_array)?.unwrap_or(LONG_UID);
                (type_a(0x0004, uid.to_vec(), 0x00, None), Chip::Ultralight(Ultralight::new(uid)))
            }
            _ => return Ok(None),
        };
        Ok(Some(Contactless::new(identity, chip)))
    }

    fn uid(&mut self, usual: &[u8], lengths: &[usize]) -> Result<Vec<u8>, String> {
        Ok(self.option("uid", |text| hex(text, lengths))?.unwrap_or_else(|| usual.to_vec()))
    }

    /// Any track option gives the card a stripe, with tracks 1 and 2 recorded unless it says otherwise.
    fn stripe(&mut self, striped: bool) -> Result<Stripe, String> {
        const KEYS: [&str; 4] = ["track1", "track2", "track3", "jis2"];
        let striped = striped || self.options.iter().any(|(key, _)| KEYS.contains(&key.to_ascii_lowercase().as_str()));
        let mut stripe = Stripe::default();
        for (track, key) in Track::ALL.into_iter().zip(KEYS) {
            let given = self.option(key, |value| record(&mut stripe, track, value))?;
            if given.is_none() && striped && matches!(track, Track::Iso1 | Track::Iso2) {
                record(&mut stripe, track, "good")?;
            }
        }
        Ok(stripe)
    }
}

fn type_a(atqa: u16, uid: Vec<u8>, sak: u8, ats: Option<Vec<u8>>) -> Identity {
    Identity::A { atqa: atqa | uid_size_bits(&uid), uid, sak, ats }
}

fn uid_size_bits(uid: &[u8]) -> u16 {
    match uid.len() {
        4 => 0x00,
        7 => 0x40,
        _ => 0x80,
    }
}

fn record(stripe: &mut Stripe, track: Track, value: &str) -> Result<(), String> {
    let fault = match value {
        "good" => None,
        "empty" => return stripe.record(track, &[]),
        "blank" => Some(TrackFault::Blank),
        "bad" | "parity" => Some(TrackFault::Parity),
        "lrc" => Some(TrackFault::Lrc),
        "nostart" => Some(TrackFault::NoStartSentinel),
        "noend" => Some(TrackFault::NoEndSentinel),
        text => {
            let hint = "give text, or one of good, empty, blank, bad, parity, lrc, nostart and noend";
            return stripe.record(track, &unescape(text)?).map_err(|problem| format!("{problem}; {hint}"));
        }
    };
    let text = match track {
        Track::Iso1 => format!("B{PAN}^{HOLDER}^{EXPIRY}{SERVICE_CODE}0000000000"),
        Track::Iso2 => format!("{PAN}={EXPIRY}{SERVICE_CODE}0000000000"),
        Track::Iso3 => format!("01{PAN}={:0<40}", EXPIRY),
        Track::Jis2 => format!("a900000000{PAN}{:0<43}", EXPIRY),
    };
    stripe.record(track, text.as_bytes())?;
    if let Some(fault) = fault {
        stripe.spoil(track, fault);
    }
    Ok(())
}

/// Undoes `%HH`, by which a one-word description holds spaces, commas and control characters.
fn unescape(text: &str) -> Result<Vec<u8>, String> {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let escape = piece.split_at_checked(2).and_then(|(digits, rest)| Some((hex(digits, &[1]).ok()?, rest)));
        let (byte, rest) = escape.ok_or("two hex digits must follow `%`")?;
        bytes.extend(byte.into_iter().chain(rest.bytes()));
    }
    Ok(bytes)
}

fn pin(text: &str) -> Result<Pin, String> {
    let valid = (4..=12).contains(&text.len()) && text.bytes().all(|digit| digit.is_ascii_digit());
    valid.then(|| Pin::new(text)).ok_or_else(|| "expected 4 to 12 digits".into())
}

fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    found.map(|(_, value)| *value).ok_or_else(|| format!("expected one of {}", names()))
}

fn number<T: FromStr + PartialOrd + Display>(text: &str, range: RangeInclusive<T>) -> Result<T, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
}

/// `N` for the first so many, or `FIRST-LAST`.
fn resets(text: &str) -> Result<RangeInclusive<u64>, String> {
    let Some((first, last)) = text.split_once('-') else { return Ok(1..=number(text, 0..=u64::MAX)?) };
    let first = number(first, 1..=u64::MAX)?;
    Ok(first..=number(last, first..=u64::MAX)?)
}

fn hex(text: &str, lengths: &[usize]) -> Result<Vec<u8>, String> {
    let digits: Option<Vec<u32>> = text.chars().map(|digit| digit.to_digit(16)).collect();
    match digits {
        Some(digits) if digits.len() % 2 == 0 && lengths.contains(&(digits.len() / 2)) => {
            Ok(digits.chunks_exact(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect())
        }
        _ => Err(match lengths {
            [first, _, _, .., last] => format!("expected {first} to {last} bytes in hex"),
            _ => format!("expected {} bytes in hex", Vec::from_iter(lengths.iter().map(usize::to_string)).join(" or ")),
        }),
    }
}

fn hex_array<const N: usize>(text: &str) -> Result<[u8; N], String> {
    hex(text, &[N]).map(|bytes| std::array::from_fn(|index| bytes[index]))
}
