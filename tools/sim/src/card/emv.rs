//! A small payment application: enough of EMV books 1 and 3 to be selected, started and read. It signs nothing.

use super::{
    apdu::{Command, Response, sw},
    pin::Pin,
};

/// A public test number.
pub const PAN: &str = "4761739001010010";
pub const HOLDER: &str = "TEST/CARD";
/// Year and month.
pub const EXPIRY: &str = "4912";
pub const SERVICE_CODE: &str = "201";
/// VERIFY's P2 for a PIN block that is not enciphered.
pub const PLAINTEXT_PIN: u8 = 0x80;

const PSE: &[u8] = b"1PAY.SYS.DDF01";
const PPSE: &[u8] = b"2PAY.SYS.DDF01";
const AID: &[u8] = &[0xA0, 0x00, 0x00, 0x00, 0x03, 0x10, 0x10];
const LABEL: &[u8] = b"TEST CARD";
const RID_LENGTH: usize = 5;

const SELECT: u8 = 0xA4;
const GET_PROCESSING_OPTIONS: u8 = 0xA8;
const READ_RECORD: u8 = 0xB2;
const GET_DATA: u8 = 0xCA;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Selected {
    #[default]
    Nothing,
    Directory,
    Application,
    Transaction,
}

#[derive(Debug, Default)]
pub struct Emv {
    selected: Selected,
    transactions: u16,
}

impl Emv {
    pub fn reset(&mut self) {
        self.selected = Selected::Nothing;
    }

    /// `None` for an instruction that is not this application's.
    pub fn run(&mut self, command: &Command, pin: &Pin) -> Option<Response> {
        let result = match command.ins {
            SELECT => self.select(command),
            GET_PROCESSING_OPTIONS => self.start_transaction(command),
            READ_RECORD => self.read_record(command),
            GET_DATA => self.get_data(command.p1p2(), pin),
            _ => return None,
        };
        Some(result.map_or_else(Response::status, Response::data))
    }

    fn select(&mut self, command: &Command) -> Result<Vec<u8>, u16> {
        let by_name_first = command.p1 == 0x04 && command.p2 & 0x03 == 0;
        let (selected, name, details) = match command.data {
            _ if !by_name_first => return Err(sw::NO_FILE),
            PSE => (Selected::Directory, PSE, [tlv(0x88, &[1]), tlv(0x5F2D, b"en")].concat()),
            PPSE => (Selected::Nothing, PPSE, tlv(0xBF0C, &directory_entry())),
            name if name.len() >= RID_LENGTH && AID.starts_with(name) => {
                (Selected::Application, AID, [tlv(0x50, LABEL), tlv(0x87, &[1]), tlv(0x5F2D, b"en")].concat())
            }
            _ => return Err(sw::NO_FILE),
        };
        self.selected = selected;
        Ok(tlv(0x6F, &[tlv(0x84, name), tlv(0xA5, &details)].concat()))
    }

    fn start_transaction(&mut self, command: &Command) -> Result<Vec<u8>, u16> {
        const CARDHOLDER_VERIFICATION: [u8; 2] = [0x10, 0x00];
        const FILE_1_RECORDS_1_TO_2: [u8; 4] = [1 << 3, 1, 2, 0];
        if self.selected != Selected::Application {
            return Err(sw::NOT_NOW);
        }
        if command.data != tlv(0x83, &[]) {
            return Err(sw::WRONG_LENGTH);
        }
        self.selected = Selected::Transaction;
        self.transactions = self.transactions.saturating_add(1);
        Ok(tlv(0x77, &[tlv(0x82, &CARDHOLDER_VERIFICATION), tlv(0x94, &FILE_1_RECORDS_1_TO_2)].concat()))
    }

    fn read_record(&self, command: &Command) -> Result<Vec<u8>, u16> {
        if command.p2 & 0x07 != 0x04 {
            return Err(sw::WRONG_PARAMETERS);
        }
        let record = match (self.selected, command.p2 >> 3, command.p1) {
            (Selected::Nothing, ..) => return Err(sw::NOT_NOW),
            (Selected::Directory, 1, 1) => directory_entry(),
            (Selected::Application | Selected::Transaction, 1, 1) => cardholder_record(),
            (Selected::Application | Selected::Transaction, 1, 2) => account_record(),
            (_, 1, _) => return Err(sw::NO_RECORD),
            _ => return Err(sw::NO_FILE),
        };
        Ok(tlv(0x70, &record))
    }

    fn get_data(&self, tag: u16, pin: &Pin) -> Result<Vec<u8>, u16> {
        const TRANSACTION_COUNTER: u16 = 0x9F36;
        const LAST_ONLINE_TRANSACTION: u16 = 0x9F13;
        const PIN_TRIES: u16 = 0x9F17;
        match tag {
            TRANSACTION_COUNTER => Ok(tlv(tag, &self.transactions.to_be_bytes())),
            LAST_ONLINE_TRANSACTION => Ok(tlv(tag, &[0, 0])),
            PIN_TRIES => Ok(tlv(tag, &[pin.tries()])),
            _ => Err(sw::NO_DATA),
        }
    }
}

/// The ASCII digits in a plaintext PIN block (book 3, 6.5.12).
pub fn pin_digits(block: &[u8]) -> Option<Vec<u8>> {
    let [control @ 0x24..=0x2C, packed @ ..] = <[u8; 8]>::try_from(block).ok()? else { return None };
    let nibbles: Vec<u8> = packed.iter().flat_map(|byte| [byte >> 4, byte & 0x0F]).collect();
    let (digits, filler) = nibbles.split_at(usize::from(control & 0x0F));
    let well_formed = digits.iter().all(|&digit| digit <= 9) && filler.iter().all(|&nibble| nibble == 0x0F);
    well_formed.then(|| digits.iter().map(|digit| b'0' + digit).collect())
}

fn directory_entry() -> Vec<u8> {
    tlv(0x61, &[tlv(0x4F, AID), tlv(0x50, LABEL), tlv(0x87, &[1])].concat())
}

/// The copy of track 2, and the name.
fn cardholder_record() -> Vec<u8> {
    [tlv(0x57, &packed(&format!("{PAN}D{EXPIRY}{SERVICE_CODE}0000000000"))), tlv(0x5F20, HOLDER.as_bytes())].concat()
}

fn account_record() -> Vec<u8> {
    const AMOUNT_AND_NONCE: [u8; 6] = [0x9F, 0x02, 6, 0x9F, 0x37, 4];
    const RESPONSE_CODE: [u8; 2] = [0x8A, 2];
    const ALWAYS_PLAINTEXT_PIN: [u8; 10] = [0, 0, 0, 0, 0, 0, 0, 0, 0x01, 0x00];
    const SEQUENCE_NUMBER: [u8; 1] = [1];
    [
        tlv(0x5A, &packed(PAN)),
        tlv(0x5F24, &packed(&format!("{EXPIRY}31"))),
        tlv(0x5F34, &SEQUENCE_NUMBER),
        tlv(0x8C, &AMOUNT_AND_NONCE),
        tlv(0x8D, &RESPONSE_CODE),
        tlv(0x8E, &ALWAYS_PLAINTEXT_PIN),
    ]
    .concat()
}

/// Two digits to a byte, filled up with F.
fn packed(digits: &str) -> Vec<u8> {
    let nibble = |digit: Option<&u8>| digit.and_then(|&digit| char::from(digit).to_digit(16)).unwrap_or(0x0F) as u8;
    digits.as_bytes().chunks(2).map(|pair| (nibble(pair.first()) << 4) | nibble(pair.get(1))).collect()
}

/// Every value here is shorter than 128 bytes, so its length is one byte.
fn tlv(tag: u16, value: &[u8]) -> Vec<u8> {
    let tag = tag.to_be_bytes().into_iter().skip_while(|&byte| byte == 0);
    tag.chain([value.len() as u8]).chain(value.iter().copied()).collect()
}
