//! Memory cards: the `A` commands for the SLE4442, and the `B` commands for the SLE4428.
//!
//! The manual has no error for a write, so one that the chip ignores gets a positive reply.

use std::ops::Range;
use std::time::Duration;

use super::chip::{counted, with_count};
use super::frame::CODE;
use super::{Active, Chr1000, Error, Outcome};
use crate::card::{Card, Sle, SleKind};
use crate::world::{Entry, Slot, World};

/// What differs between the two sets of commands.
struct Family {
    chip: SleKind,
    address_bytes: usize,
    /// What "write all" fills.
    user_area: Range<usize>,
    /// From the manual's times for "write all".
    write_time: Duration,
    /// The error counter after a wrong code.
    spend_try: fn(u8) -> u8,
    compare_error: Error,
    modify_error: Error,
    read_code_error: Error,
    memory_error: Error,
}

const SLE4442: Family = Family {
    chip: SleKind::Sle4442,
    address_bytes: 1,
    user_area: 0x20..0x100,
    write_time: Duration::from_millis(13),
    spend_try: |counter| counter & counter.wrapping_sub(1),
    compare_error: Error::Compare4442,
    modify_error: Error::Modify4442,
    read_code_error: Error::ReadCode4442,
    memory_error: Error::Memory4442,
};

const SLE4428: Family = Family {
    chip: SleKind::Sle4428,
    address_bytes: 2,
    user_area: 0x20..0x3FD,
    write_time: Duration::from_millis(5),
    // Section 3.1 goes from FF straight to 3F, so this reader allows seven tries where the chip has eight.
    spend_try: |counter| (counter >> 1) & 0x3F,
    compare_error: Error::Compare4428,
    modify_error: Error::Modify4428,
    read_code_error: Error::ReadCode4428,
    memory_error: Error::Memory4428,
};

/// A command whose data has been checked.
enum Operation<'a> {
    Compare(&'a [u8]),
    Modify(&'a [u8]),
    ReadCode,
    Read(Range<usize>),
    ReadProtection,
    Fill(u8),
    Write(usize, &'a [u8]),
    Protect(usize, &'a [u8]),
    WriteAndProtect(usize, &'a [u8]),
}

impl Family {
    fn parse<'a>(&self, letter: u8, data: &'a [u8]) -> Result<Operation<'a>, Error> {
        let exactly = |length: usize| Some(counted(data)?).filter(|data| data.len() == length).ok_or(Error::Format);
        let block = |limit: usize| match self.span(data, limit)? {
            (span, bytes) if bytes.len() == span.len() => Ok((span.start, bytes)),
            _ => Err(Error::Format),
        };
        match letter {
            b'1' => exactly(self.chip.code_length()).map(Operation::Compare),
            b'2' => exactly(self.chip.code_length()).map(Operation::Modify),
            b'3' if data.is_empty() => Ok(Operation::ReadCode),
            b'4' => match self.span(data, self.chip.size())? {
                (span, []) => Ok(Operation::Read(span)),
                _ => Err(Error::Format),
            },
            b'5' if data.is_empty() => Ok(Operation::ReadProtection),
            b'6' => exactly(1).map(|byte| Operation::Fill(byte[0])),
            b'7' => block(self.chip.size()).map(|(at, bytes)| Operation::Write(at, bytes)),
            b'8' => block(self.chip.protectable()).map(|(at, bytes)| Operation::Protect(at, bytes)),
            b'A' => block(self.chip.size()).map(|(at, bytes)| Operation::WriteAndProtect(at, bytes)),
            _ => Err(Error::Format),
        }
    }

    /// The addresses that the data names, which must lie below `limit`, and the bytes that follow.
    fn span<'a>(&self, data: &'a [u8], limit: usize) -> Result<(Range<usize>, &'a [u8]), Error> {
        let (address, rest) = counted(data)?.split_at_checked(self.address_bytes).ok_or(Error::Format)?;
        let (&length, bytes) = rest.split_first().ok_or(Error::Format)?;
        let start = address.iter().fold(0, |address, &byte| (address << 8) | usize::from(byte));
        let span = start..start + usize::from(length);
        if span.is_empty() || span.end > limit { Err(Error::Format) } else { Ok((span, bytes)) }
    }

    fn error_for(&self, operation: &Operation) -> Error {
        match operation {
            Operation::Compare(_) => self.compare_error,
            Operation::Modify(_) => self.modify_error,
            Operation::ReadCode => self.read_code_error,
            _ => self.memory_error,
        }
    }

    /// The reply's data, or `None` when the chip cannot do it.
    fn perform(&self, operation: &Operation, chip: &mut Sle) -> Option<Vec<u8>> {
        let has_code = chip.kind() == self.chip;
        let security = |chip: &Sle| (0..=self.chip.code_length()).map(|index| chip.read_security(index)).collect();
        let read: Vec<u8> = match *operation {
            Operation::Compare(code) if has_code => {
                self.compare(code, chip);
                security(chip)
            }
            Operation::ReadCode if has_code => security(chip),
            Operation::Read(ref span) => span.clone().map(|address| chip.read(address)).collect(),
            Operation::ReadProtection => chip.protection_bits(),
            Operation::Modify(code) if has_code && chip.is_open() => {
                (1..).zip(code).for_each(|(index, &byte)| chip.write_security(index, byte));
                return Some(Vec::new());
            }
            Operation::Compare(_) | Operation::ReadCode | Operation::Modify(_) => return None,
            _ => {
                self.write(operation, chip);
                return Some(Vec::new());
            }
        };
        Some(with_count(&read))
    }

    /// The data sheet's procedure. A wrong code shows only in the error counter.
    fn compare(&self, code: &[u8], chip: &mut Sle) {
        let counter = chip.read_security(0);
        if counter != 0 {
            chip.write_security(0, (self.spend_try)(counter));
            (1..).zip(code).for_each(|(index, &byte)| chip.compare(index, byte));
            chip.write_security(0, 0xFF);
        }
    }

    fn write(&self, operation: &Operation, chip: &mut Sle) {
        if let Operation::Fill(byte) = *operation {
            self.user_area.clone().for_each(|address| chip.write(address, byte));
        }
        if let Operation::Write(at, bytes) | Operation::WriteAndProtect(at, bytes) = *operation {
            (at..).zip(bytes).for_each(|(address, &byte)| chip.write(address, byte));
        }
        if let Operation::Protect(at, bytes) | Operation::WriteAndProtect(at, bytes) = *operation {
            (at..).zip(bytes).for_each(|(address, &byte)| chip.protect(address, byte));
        }
    }

    fn time_for(&self, operation: &Operation) -> Duration {
        let bytes = match operation {
            Operation::Fill(_) => self.user_area.len(),
            Operation::Write(_, bytes) | Operation::Protect(_, bytes) | Operation::WriteAndProtect(_, bytes) => {
                bytes.len()
            }
            _ => 0,
        };
        self.write_time * bytes as u32
    }
}

impl Chr1000 {
    pub(super) fn memory(&mut self, code: &[u8; CODE], data: &[u8], world: &mut World) -> Outcome {
        match *code {
            [b'A', b'0', b'0' | b'9'] if !data.is_empty() => Err(Error::Format),
            [b'A', b'0', b'0'] => self.reset_memory(world),
            [b'A', b'0', b'9'] => self.switch_off_memory(world),
            [b'A', b'0', letter @ b'1'..=b'8'] => self.operate(&SLE4442, letter, data, world),
            [b'B', b'0', letter @ (b'1'..=b'8' | b'A')] => self.operate(&SLE4428, letter, data, world),
            _ => Err(Error::Undefined),
        }
    }

    /// `A00`. It leaves the supply on, so a code that was presented still holds.
    fn reset_memory(&mut self, world: &mut World) -> Outcome {
        self.need_contacts(world)?;
        world.record(Entry::Reset { slot: Slot::Contact, warm: self.ram.active == Some(Active::Memory) });
        let answer = world.card_mut().and_then(Card::sle).map(Sle::reset);
        let answer = answer.ok_or(Error::Contact).inspect_err(|_| self.switch_off(world))?;
        (self.ram.active, self.ram.new_code) = (Some(Active::Memory), false);
        Ok(with_count(&answer))
    }

    /// `A09`, which the manual gives for memory cards alone.
    fn switch_off_memory(&mut self, world: &mut World) -> Outcome {
        self.need_contacts(world)?;
        if self.ram.active == Some(Active::Memory) {
            self.switch_off(world);
        }
        Ok(Vec::new())
    }

    fn operate(&mut self, family: &Family, letter: u8, data: &[u8], world: &mut World) -> Outcome {
        let operation = family.parse(letter, data)?;
        self.need_active(Active::Memory, world)?;
        if std::mem::take(&mut self.ram.new_code) && !matches!(operation, Operation::Compare(_)) {
            world.breach("a new code was not compared before the next memory command");
        }
        // Writing takes its real time only where the motor does too.
        if !world.transport.motor_time.is_zero() {
            world.spend(family.time_for(&operation));
        }
        let chip = world.card_mut().and_then(Card::sle);
        let chip = chip.filter(|chip| chip.kind().is_two_wire() == family.chip.is_two_wire());
        let reply = chip.and_then(|chip| family.perform(&operation, chip)).ok_or(family.error_for(&operation))?;
        self.ram.new_code = matches!(operation, Operation::Modify(_));
        Ok(reply)
    }
}
