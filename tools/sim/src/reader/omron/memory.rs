//! Memory cards (V2BF sections 7.60 to 7.66, V4KF sections 8.62 to 8.67).

use super::message::{Error, require};
use crate::card::{Addressing, Card, Sle, SleKind};

const VERIFY: u8 = 0xFF;

/// The chip that the host says it has. The reader believes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    Sle(SleKind),
    I2c(Addressing),
}

/// The parameters of `m7` and `m8`, after the type.
struct Request<'a> {
    instruction: u8,
    address: usize,
    /// P3, with 00 as 256.
    length: usize,
    /// Empty for a read; otherwise `length` bytes.
    data: &'a [u8],
}

impl Request<'_> {
    fn addresses(&self) -> std::ops::Range<usize> {
        self.address..self.address + self.length
    }

    fn each(&self, mut action: impl FnMut(usize, u8)) -> Vec<u8> {
        self.addresses().zip(self.data).for_each(|(address, &byte)| action(address, byte));
        Vec::new()
    }
}

impl Memory {
    /// Reads the type digit, which must be one of `known`.
    pub fn parse(params: &[u8], known: &[u8]) -> Result<Self, Error> {
        match params {
            [digit] if known.contains(digit) => Self::named(*digit).ok_or(Error::PARAMETER),
            _ => Err(Error::PARAMETER),
        }
    }

    fn named(digit: u8) -> Option<Self> {
        Some(match digit {
            b'0' => Self::Sle(SleKind::Sle4442),
            b'1' => Self::Sle(SleKind::Sle4432),
            b'2' => Self::Sle(SleKind::Sle4428),
            b'3' => Self::Sle(SleKind::Sle4418),
            b'4' => Self::I2c(Addressing::OneByte),
            b'5' => Self::I2c(Addressing::TwoBytes),
            _ => return None,
        })
    }

    /// Returns the ATR. All SLE chips answer the same reset, whichever was named. An I2C chip has no answer that the
    /// reader could check, so its activation succeeds on any card.
    pub fn activate(self, card: &mut Card) -> Result<Vec<u8>, Error> {
        if matches!(self, Self::I2c(_)) {
            return Ok(Vec::new());
        }
        let atr = card.sle().map(Sle::reset).filter(|atr| *atr != [0x00; 4] && *atr != [0xFF; 4]);
        atr.map(Vec::from).ok_or(Error::ACTIVATION).inspect_err(|_| card.power_off_contact())
    }

    pub fn command(self, params: &[u8], card: &mut Card) -> Result<Vec<u8>, Error> {
        let request = self.request(params)?;
        match self {
            Self::Sle(kind) if request.instruction == VERIFY && kind.code_length() > 0 => {
                self.verify(params, card).map(|()| Vec::new())
            }
            Self::Sle(kind) => {
                let operation = if kind.is_two_wire() { two_wire(kind, &request) } else { three_wire(kind, &request) }?;
                Ok(match on_bus(kind, card) {
                    Some(chip) => operation.run(&request, chip),
                    // A chip of the other family ignores the command, and the line stays high.
                    None => vec![0xFF; operation.reply_length(&request)],
                })
            }
            Self::I2c(addressing) => i2c(addressing, &request, card),
        }
    }

    pub fn verify(self, params: &[u8], card: &mut Card) -> Result<(), Error> {
        let request = self.request(params)?;
        let Self::Sle(kind @ (SleKind::Sle4442 | SleKind::Sle4428)) = self else { return Err(Error::SEQUENCE) };
        let well_formed = request.instruction == VERIFY && request.address == 0;
        require(well_formed && request.data.len() == kind.code_length(), Error::PARAMETER)?;
        let chip = on_bus(kind, card).ok_or(Error::WRONG_CODE)?;
        require(chip.read_security(0) != 0, Error::CODE_LOCKED)?;
        require(chip.present_code(request.data), Error::WRONG_CODE)
    }

    fn request(self, params: &[u8]) -> Result<Request<'_>, Error> {
        let [class, instruction, high, low, p3, data @ ..] = params else { return Err(Error::PARAMETER) };
        require(Self::named(*class) == Some(self), Error::SEQUENCE)?;
        require(data.is_empty() || data.len() == usize::from(*p3), Error::PARAMETER)?;
        let length = if *p3 == 0 { 256 } else { usize::from(*p3) };
        Ok(Request { instruction: *instruction, address: u16::from_be_bytes([*high, *low]).into(), length, data })
    }
}

/// The card's chip, if it has the bus that `kind` has.
fn on_bus(kind: SleKind, card: &mut Card) -> Option<&mut Sle> {
    card.sle().filter(|chip| chip.kind().is_two_wire() == kind.is_two_wire())
}

/// What an SLE chip can be told to do.
#[derive(Clone, Copy)]
enum Operation {
    Read,
    ReadWithProtection,
    ReadProtection,
    ReadSecurity,
    Write,
    WriteAndProtect,
    Protect,
    WriteSecurity,
    WriteCounter,
    /// The code's first byte has this address.
    Compare(usize),
}

/// The tables for the SLE4432 and SLE4442. A range that runs off its memory is assumed to be refused.
fn two_wire(kind: SleKind, request: &Request) -> Result<Operation, Error> {
    let (coded, writes) = (kind.code_length() > 0, !request.data.is_empty());
    let end = request.addresses().end;
    Ok(match (request.instruction, request.address, writes) {
        (0x30, _, false) if end <= kind.size() => Operation::Read,
        (0x38, _, true) if end <= kind.size() => Operation::Write,
        (0x34, 0xFFFF, false) if request.length == 4 => Operation::ReadProtection,
        (0x3C, _, true) if end <= kind.protectable() => Operation::Protect,
        (0x31, 0xFFFF, false) if coded && request.length == 4 => Operation::ReadSecurity,
        (0x39, 0, true) if coded && request.length == 1 => Operation::WriteSecurity,
        (0x39, 1..=3, true) if coded && end <= 4 => Operation::WriteSecurity,
        (0x33, 1..=3, true) if coded && end <= 4 => Operation::Compare(1),
        _ => return Err(Error::PARAMETER),
    })
}

/// The tables for the SLE4418 and SLE4428.
fn three_wire(kind: SleKind, request: &Request) -> Result<Operation, Error> {
    const COUNTER: usize = 0x3FD;
    let (coded, writes) = (kind.code_length() > 0, !request.data.is_empty());
    require(request.addresses().end <= kind.size(), Error::PARAMETER)?;
    Ok(match (request.instruction, writes) {
        (0x0E, false) => Operation::Read,
        (0x0C, false) => Operation::ReadWithProtection,
        (0x33, true) => Operation::Write,
        (0x31, true) => Operation::WriteAndProtect,
        (0x30, true) => Operation::Protect,
        (0x32, true) if coded && request.addresses() == (COUNTER..COUNTER + 1) => Operation::WriteCounter,
        (0x0D, true) if coded && request.length <= 2 => Operation::Compare(COUNTER + 1),
        _ => return Err(Error::PARAMETER),
    })
}

impl Operation {
    fn reply_length(self, request: &Request) -> usize {
        match self {
            Self::Read | Self::ReadProtection | Self::ReadSecurity => request.length,
            Self::ReadWithProtection => 2 * request.length,
            _ => 0,
        }
    }

    /// A write that the chip ignores still gets a positive reply.
    fn run(self, request: &Request, chip: &mut Sle) -> Vec<u8> {
        match self {
            Self::Read => request.addresses().map(|address| chip.read(address)).collect(),
            // The bit is the chip's own, so 0 means protected.
            Self::ReadWithProtection => {
                request.addresses().flat_map(|at| [chip.read(at), u8::from(!chip.is_protected(at))]).collect()
            }
            Self::ReadProtection => chip.protection_bits(),
            Self::ReadSecurity => (0..request.length).map(|index| chip.read_security(index)).collect(),
            Self::Write => request.each(|address, byte| chip.write(address, byte)),
            Self::WriteAndProtect => request.each(|address, byte| {
                chip.write(address, byte);
                chip.protect(address, byte);
            }),
            Self::Protect => request.each(|address, byte| chip.protect(address, byte)),
            Self::WriteSecurity => request.each(|index, byte| chip.write_security(index, byte)),
            Self::WriteCounter => request.each(|_, byte| chip.write_security(0, byte)),
            Self::Compare(first) => {
                request.each(|address, byte| chip.compare((address + 1).saturating_sub(first), byte))
            }
        }
    }
}

/// The manual allows 255 bytes from any address and warns of no pages, so the reader must split a write itself.
fn i2c(addressing: Addressing, request: &Request, card: &mut Card) -> Result<Vec<u8>, Error> {
    const WRITE: u8 = 0xA0;
    const READ: u8 = 0xA1;
    let (size, page) = if addressing == Addressing::OneByte { (0x800, 8) } else { (0x2000, 32) };
    match (request.instruction, request.data) {
        (READ, []) if request.address < size => {
            let data = card.i2c().and_then(|chip| chip.read(addressing, request.address as u16, request.length));
            data.ok_or(Error::COMMUNICATION)
        }
        (WRITE, mut rest @ [_, ..]) if request.addresses().end <= size => {
            let chip = card.i2c().ok_or(Error::COMMUNICATION)?;
            let mut address = request.address;
            while !rest.is_empty() {
                let piece;
                (piece, rest) = rest.split_at(rest.len().min(page - address % page));
                require(chip.write(addressing, address as u16, piece), Error::COMMUNICATION)?;
                address += piece.len();
            }
            Ok(Vec::new())
        }
        _ => Err(Error::PARAMETER),
    }
}
