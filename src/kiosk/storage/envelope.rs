//! The part 3 envelope: the transparent exchange, and value changes.

use ifd_kiosk_api::{Class, Secret};
use ifd_kiosk_card::apdu::Status;
use ifd_kiosk_card::part3::{Step, ValueStep, object};
use ifd_kiosk_readers::Reader;

use super::contactless::ContactlessChip;
use super::mifare::MifareCard;
use super::{Failure, Outcome};
use crate::kiosk::optional::require;

/// The number of the step that failed, or 0, and a status word.
const RESULT: u8 = 0xC0;
/// How many bits of the last byte count; 0 for all.
const RECEIVED_BITS: u8 = 0x92;
/// Collision, parity and framing errors; 0 for none.
const RECEIVED_STATUS: u8 = 0x96;
const RECEIVED_DATA: u8 = 0x97;
const FINAL_SAK: u8 = 0x8F;
const CARD_ATR: [u8; 2] = [0x5F, 0x51];

/// Runs the steps up to the first that fails.
pub fn run(chip: &mut ContactlessChip, reader: &mut dyn Reader, steps: Vec<Result<Step, Status>>) -> Outcome {
    let mut answers = Secret::default();
    let (mut failed, mut status) = (0, Status::OK);
    for (number, step) in (1..=u8::MAX).zip(steps) {
        match step.map_err(Failure::from).and_then(|step| run_step(chip, reader, step)) {
            Ok(answer) => answers.append(&answer),
            Err(Failure::Status(why)) => {
                (failed, status) = (number, why);
                break;
            }
            Err(failure) => return Err(failure),
        }
    }
    let result = object(RESULT, &status.after(&[failed]));
    Ok(status.after(&Secret::concat(&[&result, &answers])))
}

fn run_step(chip: &mut ContactlessChip, reader: &mut dyn Reader, step: Step) -> Outcome {
    if let Step::Value(block, change) = step {
        return MifareCard::new(chip, reader).value(block.into(), ValueStep::Change(change)).map(|_| Secret::default());
    }
    let transparent = require(reader.transparent())?;
    match step {
        Step::StartSession | Step::PlainFraming | Step::Value(..) => {}
        Step::Timer(wait) => transparent.set_wait(wait)?,
        Step::FieldOff => {
            require(reader.contactless())?.deactivate()?;
            chip.note_halted();
        }
        Step::FieldOn => chip.wake(reader)?,
        Step::EndSession => *chip = ContactlessChip::activate(reader)?,
        Step::SwitchToLevel3 => {
            *chip = ContactlessChip::activate_level_3(reader)?;
            return Ok(object(FINAL_SAK, chip.picc().sak().as_slice()));
        }
        Step::SwitchToLevel4 => {
            *chip = ContactlessChip::activate(reader)?;
            let atr = Some(chip.atr()).filter(|_| chip.speaks_apdus()).ok_or(Status::UNSUPPORTED)?;
            return Ok(Secret::concat(&[&CARD_ATR, &[atr.len() as u8], &atr]));
        }
        Step::Transceive(_) if chip.speaks_apdus() => return Err(Status::CONDITIONS_NOT_MET.into()),
        Step::Transceive(frame) => return transceive(chip, reader, frame),
    }
    Ok(Secret::default())
}

/// What a frame does to the card is the program's affair, so the card is not woken first.
fn transceive(chip: &mut ContactlessChip, reader: &mut dyn Reader, frame: &[u8]) -> Outcome {
    match require(reader.transparent())?.transceive(frame) {
        Ok(answer) => {
            let clean = [object(RECEIVED_BITS, &[0]), object(RECEIVED_STATUS, &[0, 0]), object(RECEIVED_DATA, &answer)];
            Ok(Secret::concat(&clean.each_ref().map(|object| &**object)))
        }
        Err(error) if error.class() == Class::Chip => {
            chip.note_halted();
            Err(Status::NO_RESPONSE.into())
        }
        Err(error) => Err(error.into()),
    }
}
