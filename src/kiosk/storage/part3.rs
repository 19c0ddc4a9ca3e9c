//! The commands of PC/SC part 3, which the driver answers for a contactless card.

use ifd_kiosk_api::{Result, Secret};
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::part3::Command;
use ifd_kiosk_readers::Reader;

use super::contactless::ContactlessChip;
use super::keys::Keys;
use super::mifare::MifareCard;
use super::{Outcome, done, envelope, fit, into_response};

/// Answers a class-FF command.
pub fn respond(chip: &mut ContactlessChip, reader: &mut dyn Reader, keys: &mut Keys, command: &[u8]) -> Result<Secret> {
    into_response(run(chip, reader, keys, command))
}

fn run(chip: &mut ContactlessChip, reader: &mut dyn Reader, keys: &mut Keys, command: &[u8]) -> Outcome {
    match Command::parse(command)? {
        Command::Uid(wanted) => fit(chip.picc().uid(), wanted),
        Command::HistoricalBytes(wanted) => fit(chip.picc().historical_bytes().ok_or(Status::UNSUPPORTED)?, wanted),
        Command::LoadKey(number, key) => {
            keys.load(number, key);
            done()
        }
        Command::Authenticate { block, key_type, key_number } => {
            MifareCard::new(chip, reader).authenticate(block, key_type, keys.get(key_number))
        }
        Command::Read(block, wanted) => MifareCard::new(chip, reader).read(block, wanted),
        Command::Write(block, data) => MifareCard::new(chip, reader).write(block, data),
        Command::ReadValue(block) => MifareCard::new(chip, reader).read_value(block),
        Command::Value(block, step) => MifareCard::new(chip, reader).value(block, step),
        Command::Envelope(steps) => envelope::run(chip, reader, steps),
    }
}
