//! Omron framing (section 2.4 of both manuals): `DLE STX text DLE ETX BCC`, with each DLE in the
//! text doubled.

use crate::unit::Kind;

const DLE: u8 = 0x10;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;

pub const EOT: [u8; 2] = [DLE, 0x04];
pub const ENQ: [u8; 2] = [DLE, 0x05];
pub const ACK: [u8; 2] = [DLE, 0x06];
pub const NAK: [u8; 2] = [DLE, 0x15];

fn bcc(text: &[u8]) -> u8 {
    text.iter().fold(ETX, |sum, byte| sum ^ byte)
}

/// Frames `text`. The BCC goes out raw, even when it equals DLE.
pub fn encode(text: &[u8]) -> Vec<u8> {
    let mut frame = vec![DLE, STX];
    for &byte in text {
        if byte == DLE {
            frame.push(DLE);
        }
        frame.push(byte);
    }
    frame.extend([DLE, ETX, bcc(text)]);
    frame
}

/// The columns of the reader's control matrix (section 2.6) that call for an action.
#[derive(Debug, PartialEq, Eq)]
pub enum Token {
    Start,
    Text(Vec<u8>),
    /// A frame ended with the wrong BCC, or outgrew the receive buffer.
    Damaged,
    Enq,
    Eot,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expect {
    Byte,
    AfterDle,
    Bcc,
}

/// Cuts the host's bytes into tokens.
pub struct Decoder {
    capacity: usize,
    expect: Expect,
    /// The text so far, while inside a frame. One byte past `capacity` marks an overflow.
    text: Option<Vec<u8>>,
}

impl Decoder {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, expect: Expect::Byte, text: None }
    }

    pub fn in_frame(&self) -> bool {
        self.text.is_some()
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.capacity);
    }

    pub fn push(&mut self, byte: u8) -> Option<Token> {
        match std::mem::replace(&mut self.expect, Expect::Byte) {
            Expect::Byte if byte == DLE => self.expect = Expect::AfterDle,
            Expect::Byte => self.store(byte),
            Expect::AfterDle => return self.control(byte),
            Expect::Bcc => {
                let text = self.text.take()?;
                let good = text.len() <= self.capacity && bcc(&text) == byte;
                return Some(if good { Token::Text(text) } else { Token::Damaged });
            }
        }
        None
    }

    fn control(&mut self, byte: u8) -> Option<Token> {
        match [DLE, byte] {
            [_, STX] => {
                self.text = Some(Vec::new());
                return Some(Token::Start);
            }
            EOT => {
                self.text = None;
                return Some(Token::Eot);
            }
            ENQ => return (!self.in_frame()).then_some(Token::Enq),
            [_, ETX] if self.in_frame() => self.expect = Expect::Bcc,
            // Outside a frame nothing is stuffed, so the second DLE may begin a control code.
            [_, DLE] if !self.in_frame() => self.expect = Expect::AfterDle,
            _ => self.store(byte),
        }
        None
    }

    fn store(&mut self, byte: u8) {
        match &mut self.text {
            Some(text) if text.len() <= self.capacity => text.push(byte),
            _ => {}
        }
    }
}

/// Kind and length of the unit that `bytes` begin with; `None` when it is not complete yet.
pub fn cut(bytes: &[u8]) -> Option<(Kind, usize)> {
    match *bytes {
        [] | [DLE] => None,
        [DLE, STX, ..] => frame_length(bytes).map(|length| (Kind::Command, length)),
        _ if bytes.starts_with(&ENQ) => Some((Kind::Enq, 2)),
        _ if bytes.starts_with(&EOT) => Some((Kind::Cancel, 2)),
        _ => Some((Kind::Other, 1)),
    }
}

/// A frame ends at its BCC, or just before the control code that breaks it off.
fn frame_length(bytes: &[u8]) -> Option<usize> {
    let mut decoder = Decoder::new(0);
    let mut tokens = (1..).zip(bytes).filter_map(|(end, &byte)| Some((end, decoder.push(byte)?)));
    match tokens.nth(1)? {
        (end, Token::Start | Token::Eot) => Some(end - 2),
        (end, _) => Some(end),
    }
}

/// The text of a whole, undamaged frame.
pub fn decode(frame: &[u8]) -> Option<Vec<u8>> {
    let mut decoder = Decoder::new(frame.len());
    frame.iter().find_map(|&byte| match decoder.push(byte) {
        Some(Token::Text(text)) => Some(text),
        _ => None,
    })
}
