//! The V2BF's sensors, settings, counters and download.

use super::motion::is_inside;
use super::{USER_DATA, V2bf};
use crate::reader::omron::message::{Command, DONE, Error, Outcome, flags, number, require};
use crate::reader::omron::rules::Standard;
use crate::world::{Entry, Position, Side, World};

impl V2bf {
    pub(super) fn service_command(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        match (&command.code, command.params) {
            (b"15", []) => return Ok(self.sensors(world)),
            (b"L9", []) => return Ok(self.sensor_levels(world)),
            (b"LA", []) => {
                let dirty = self.mechanism.dirty();
                return Ok(flags(&dirty, dirty.len()));
            }
            (b"N0", []) => {
                let fitted = &self.board.fitted;
                let (shutter, [one, two, three]) = (true, fitted.tracks);
                return Ok(flags(&[shutter, fitted.chip, one, two, three, fitted.jis], 32));
            }
            (b"Q0", []) => return Ok(format!("{:03}", self.mechanism.captured()).into_bytes()),
            (b"Q1", []) => {
                require(self.mechanism.permission().is_none(), Error::SEQUENCE)?;
                self.mechanism.set_captured(0);
                world.record(Entry::Flash("captured".into()));
            }
            (b"R3", params) => self.volatile.return_retries = number(params, 2, 0..=99)?,
            (b"R5", params) => self.volatile.activation_retries = number(params, 1, 0..=9)?,
            ([b'W', digit], params) => self.volatile.waits[usize::from(digit - b'0')] = number(params, 2, 0..=99)?,
            (b"UA", params) => return Ok(self.user_data[..number(params, 3, 1..=USER_DATA)?].to_vec()),
            (b"UB", params) => {
                require((1..=USER_DATA).contains(&params.len()), Error::PARAMETER)?;
                // Flash is erased by the block, so nothing is assumed to remain of a longer text.
                self.user_data = params.to_vec();
                self.user_data.resize(USER_DATA, b' ');
                world.record(Entry::Flash("user_data".into()));
            }
            (b"Y0", []) => return Ok(self.board.rules.read()),
            ([b'Y', b'1'..=b'4'] | b"m4", _) => self.store_setting(command, world)?,
            ([b'd', step], params) => return self.download(*step, params, world),
            _ => return self.board.shared_command(command, world),
        }
        DONE
    }

    fn store_setting(&mut self, command: Command<'_>, world: &mut World) -> Result<(), Error> {
        require(self.mechanism.permission().is_none() && !self.board.chip.is_active(), Error::SEQUENCE)?;
        match &command.code {
            b"m4" => {
                self.memory_timeout = number(command.params, 2, 6..=99)?;
                world.record(Entry::Flash("memory_timeout".into()));
            }
            b"Y1" => {
                self.board.rules.standard = Standard::parse(command.params, &[Standard::Iso, Standard::Emv])?;
                world.record(Entry::Flash("standard".into()));
            }
            b"Y2" if command.params == b"00" => return Err(Error::PARAMETER),
            [_, setting] => self.board.rules.store(*setting, command.params, world)?,
        }
        Ok(())
    }

    fn sensors(&self, world: &World) -> Vec<u8> {
        let pressed = world.position() == Some(Position::Contacts);
        // The motor turns for as long as it waits for a card from the rear.
        let turning = self.mechanism.permission() == Some(Side::Rear);
        let others = [false, pressed, self.board.chip.is_active(), turning];
        // The heading of section 7.6 says 12 bytes; its fields add up to 16.
        flags(&[&covered(world)[..], &others].concat(), 16)
    }

    /// Tenths of a volt. The manual gives only the range, so the levels are made up.
    fn sensor_levels(&self, world: &World) -> Vec<u8> {
        let level = |(covered, dirty)| match (covered, dirty) {
            (true, _) => *b"03",
            (false, true) => *b"21",
            (false, false) => *b"46",
        };
        covered(world).into_iter().zip(self.mechanism.dirty()).flat_map(level).collect()
    }

    fn download(&mut self, step: u8, params: &[u8], world: &mut World) -> Outcome {
        let Self { board, mechanism, .. } = self;
        require(step == b'3' || board.fault == Some(Error::AWAITS_DOWNLOAD), Error::SEQUENCE)?;
        match (step, params) {
            (b'3', _) => {
                board.program.check_preparation(params)?;
                require(!is_inside(world), Error::SEQUENCE)?;
                mechanism.end_permission();
                board.fault = Some(Error::AWAITS_DOWNLOAD);
            }
            (b'4', _) => {
                require(params.len() == 28 && board.program.is_rom(params), Error::PARAMETER)?;
                let (size, blocks) = (number(&params[20..24], 4, 12..=512)?, number(&params[24..], 4, 1..=9999)?);
                board.program.begin(size, blocks, world);
            }
            (b'5', _) => board.program.take_block(params, 12..=512)?,
            (_, []) => {
                let identity = board.program.complete()?;
                board.fault = Some(Error::DOWNLOADED);
                return Ok(identity);
            }
            _ => return Err(Error::PARAMETER.into()),
        }
        DONE
    }
}

/// Which of S0 to S4 the card covers. The manual's drawing is lost; it does say that S3 is covered at the contacts.
fn covered(world: &World) -> [bool; 5] {
    let sensors = match world.position() {
        None => 0..0,
        Some(Position::Gate) => 0..1,
        Some(Position::Jammed) => 1..3,
        Some(Position::Rear) => 4..5,
        Some(_) => 2..4,
    };
    std::array::from_fn(|sensor| sensors.contains(&sensor))
}
