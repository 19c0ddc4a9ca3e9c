//! Commands and responses of ISO 7816-4, as a card sees them.

use std::time::Duration;

use super::Answer;

/// Status words.
pub mod sw {
    pub const OK: u16 = 0x9000;
    pub const MORE_DATA: u16 = 0x6100;
    pub const TRIES_LEFT: u16 = 0x63C0;
    pub const WRONG_LENGTH: u16 = 0x6700;
    pub const BLOCKED: u16 = 0x6983;
    pub const NOT_NOW: u16 = 0x6985;
    pub const WRONG_DATA: u16 = 0x6A80;
    pub const NO_FILE: u16 = 0x6A82;
    pub const NO_RECORD: u16 = 0x6A83;
    pub const WRONG_PARAMETERS: u16 = 0x6A86;
    pub const NO_DATA: u16 = 0x6A88;
    pub const WRONG_LE: u16 = 0x6C00;
    pub const UNKNOWN_INSTRUCTION: u16 = 0x6D00;
    pub const UNKNOWN_CLASS: u16 = 0x6E00;
}

pub const GET_RESPONSE: u8 = 0xC0;

/// A command APDU of any case, short or extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command<'a> {
    pub cla: u8,
    pub ins: u8,
    pub p1: u8,
    pub p2: u8,
    pub data: &'a [u8],
    /// The most data that the response may hold; 0 when there is no Le.
    pub expected: usize,
    pub extended: bool,
}

impl<'a> Command<'a> {
    /// `None` if the length fields do not add up.
    pub fn parse(apdu: &'a [u8]) -> Option<Self> {
        let (&[cla, ins, p1, p2], body) = apdu.split_first_chunk()?;
        let (data, le, extended): (&[u8], &[u8], bool) = match body {
            [] | [_] => (&[], body, false),
            [0, le @ ..] if le.len() == 2 => (&[], le, true),
            [0, _] | [0, 0, 0, ..] => return None,
            [0, high, low, rest @ ..] => {
                let (data, le) = rest.split_at_checked(u16::from_be_bytes([*high, *low]).into())?;
                (data, le, true)
            }
            [lc, rest @ ..] => {
                let (data, le) = rest.split_at_checked((*lc).into())?;
                (data, le, false)
            }
        };
        let expected = match (le, extended) {
            ([], _) => 0,
            ([0], false) => 256,
            ([le], false) => (*le).into(),
            ([0, 0], true) => 65_536,
            ([high, low], true) => u16::from_be_bytes([*high, *low]).into(),
            _ => return None,
        };
        Some(Self { cla, ins, p1, p2, data, expected, extended })
    }

    pub fn header(&self) -> [u8; 4] {
        [self.cla, self.ins, self.p1, self.p2]
    }

    pub fn p1p2(&self) -> u16 {
        u16::from_be_bytes([self.p1, self.p2])
    }
}

/// An application's whole response, before the protocol cuts it to size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response {
    pub data: Vec<u8>,
    pub status: u16,
    pub delay: Duration,
}

impl Response {
    pub fn data(data: impl Into<Vec<u8>>) -> Self {
        Self { data: data.into(), ..Self::status(sw::OK) }
    }

    pub fn status(status: u16) -> Self {
        Self { data: Vec::new(), status, delay: Duration::ZERO }
    }
}

impl From<Response> for Answer {
    fn from(response: Response) -> Self {
        let mut bytes = response.data;
        bytes.extend(response.status.to_be_bytes());
        Self { bytes, delay: response.delay }
    }
}

/// Response data that the card has announced with 61 xx or 6C xx and not yet sent.
#[derive(Debug, Default)]
pub struct Outbox(Option<([u8; 4], Response)>);

impl Outbox {
    /// Answers a whole APDU, as T=1 and ISO 14443-4 carry it. Data beyond Le waits for GET RESPONSE.
    pub fn answer_apdu(&mut self, apdu: &[u8], run: impl FnOnce(&Command) -> Response) -> Answer {
        let waiting = self.0.take();
        let Some(command) = Command::parse(apdu) else { return Response::status(sw::WRONG_LENGTH).into() };
        let response = match waiting {
            Some((_, response)) if command.ins == GET_RESPONSE => response,
            _ => run(&command),
        };
        self.send(response, command.expected)
    }

    /// Answers a T=0 TPDU, which carries data in one direction only.
    pub fn answer_tpdu(&mut self, tpdu: &[u8], run: impl FnOnce(&Command) -> Response) -> Answer {
        let waiting = self.0.take();
        let fits = |command: &Command| !command.extended && (command.data.is_empty() || command.expected == 0);
        let Some(command) = Command::parse(tpdu).filter(fits) else {
            return Response::status(sw::WRONG_LENGTH).into();
        };
        // A command sent again after 6C xx gets the response already made, so it has its effect once.
        let (fetching, mut response) = match waiting {
            Some((_, response)) if command.ins == GET_RESPONSE => (true, response),
            Some((header, response)) if header == command.header() && command.data.is_empty() => (false, response),
            _ => (false, run(&command)),
        };
        if !command.data.is_empty() || response.data.is_empty() {
            return self.send(response, 0);
        }
        let wanted = if command.expected == 0 { 256 } else { command.expected };
        let length = response.data.len();
        if wanted == length || (wanted < length && (fetching || length > 256)) {
            return self.send(response, wanted);
        }
        let delay = std::mem::take(&mut response.delay);
        self.0 = Some((command.header(), response));
        Response { delay, ..Response::status(sw::WRONG_LE | short_length(length)) }.into()
    }

    fn send(&mut self, mut response: Response, most: usize) -> Answer {
        if response.data.len() > most {
            let rest = Response { data: response.data.split_off(most), ..Response::status(response.status) };
            response.status = sw::MORE_DATA | short_length(rest.data.len());
            self.0 = Some(([0, GET_RESPONSE, 0, 0], rest));
        }
        response.into()
    }
}

/// A length as SW2 gives it: 00 stands for 256 or more.
fn short_length(length: usize) -> u16 {
    u8::try_from(length).unwrap_or(0).into()
}
