//! The V4KF's sensors, light, settings, records and download.

use super::V4kf;
use super::light::Light;
use super::slot::Depth;
use crate::reader::omron::message::{Command, DONE, Error, Outcome, flags, number, require};
use crate::reader::omron::rules::Standard;
use crate::world::{Entry, World};

const DOWNLOAD_BLOCK: usize = 2054;

impl V4kf {
    pub(super) fn service_command(&mut self, command: Command<'_>, world: &mut World) -> Outcome {
        match (&command.code, command.params) {
            (b"11", []) => {
                let others = [self.rear_destroyed, self.board.chip.is_active()];
                return Ok(flags(&[&self.sensors()[..], &others].concat(), 20));
            }
            // Tenths of a volt. The manual gives only the range, so the levels are made up.
            (b"L0", []) => {
                let levels = self.sensors().map(|on| if on { *b"02" } else { *b"31" });
                return Ok([levels.as_flattened(), b"00"].concat());
            }
            (b"J0", []) => return Ok(self.slot.records().error_log()),
            (b"M0", []) => return Ok(self.slot.records().life_counters()),
            (b"M8", []) => return Ok(self.slot.records().maintenance_log()),
            (b"N0", []) => return Ok(self.fitted_options(world)),
            (b"N3", params) => {
                self.slot.set_automatic_light(number(params, 1, 0..=1)? == 1);
                world.record(Entry::Flash("automatic_light".into()));
            }
            (b"P6", []) => self.slot.set_light(None),
            (b"P7", &[colour]) => self.slot.set_light(Some(Light::new(colour, false)?)),
            (b"P8", &[colour, b'1'..=b'5']) => self.slot.set_light(Some(Light::new(colour, true)?)),
            // User information comes with a download; no command writes it.
            (b"u0", params) => return Ok(vec![b' '; number(params, 3, 1..=256)?]),
            (b"u1", b"1" | b"2") => {
                let modules = Standard::ALL.map(|standard| [&standard.code()[..], &[b' '; 32]].concat());
                return Ok([format!("{:02}", modules.len()).into_bytes(), modules.concat()].concat());
            }
            (b"Y0", []) => return Ok(self.board.rules.read()),
            ([b'Y', setting @ b'2'..=b'7'], params) => self.store_setting(*setting, params, world)?,
            ([b'd', step], params) => return self.download(*step, params, world),
            (b"C3" | b"m3", []) => {
                self.board.chip.deactivate(world);
                if self.slot.is_locked() {
                    self.slot.signal(None);
                }
            }
            _ => return self.board.shared_command(command, world),
        }
        DONE
    }

    /// S1, S2 and the lock's echo.
    fn sensors(&self) -> [bool; 3] {
        [self.slot.depth() != Depth::Empty, self.slot.depth() == Depth::Full, self.slot.is_locked()]
    }

    fn fitted_options(&self, world: &World) -> Vec<u8> {
        let fitted = &self.board.fitted;
        let (lock, [one, two, three]) = (true, fitted.tracks);
        let mut data =
            flags(&[lock, fitted.chip, false, one, two, three, false, false, false, self.slot.automatic_light()], 20);
        data.push(if fitted.sams > 0 { b'2' } else { b'0' });
        data.extend(flags(&[world.sams.iter().any(Option::is_some)], 11));
        data
    }

    /// The two standards are in RAM, and the rest in flash.
    fn store_setting(&mut self, setting: u8, params: &[u8], world: &mut World) -> Result<(), Error> {
        let chip = if setting == b'7' { &self.sam } else { &self.board.chip };
        require(!chip.is_active(), Error::SEQUENCE)?;
        match setting {
            b'6' => self.board.rules.standard = Standard::parse(params, &Standard::ALL)?,
            b'7' => self.board.rules.sam_standard = Standard::parse(params, &Standard::ALL)?,
            _ => self.board.rules.store(setting, params, world)?,
        }
        Ok(())
    }

    fn download(&mut self, step: u8, params: &[u8], world: &mut World) -> Outcome {
        require(step == b'3' || self.board.fault == Some(Error::AWAITS_DOWNLOAD), Error::SEQUENCE)?;
        match (step, params) {
            (b'3', _) => {
                self.board.program.check_preparation(params)?;
                self.initial_reset(world);
                self.board.fault = Some(Error::AWAITS_DOWNLOAD);
            }
            (b'0', _) => self.begin_download(params, world)?,
            (b'1', _) => self.board.program.take_block(params, DOWNLOAD_BLOCK..=DOWNLOAD_BLOCK)?,
            (_, []) => {
                let identity = self.board.program.complete()?;
                self.board.fault = Some(Error::DOWNLOADED);
                return Ok(identity);
            }
            _ => return Err(Error::PARAMETER.into()),
        }
        DONE
    }

    /// `d0`: block size, number of blocks, 20 bytes that name the download, and a list of the ROMs that it suits.
    fn begin_download(&mut self, params: &[u8], world: &mut World) -> Result<(), Error> {
        const ROM_ENTRY: usize = 20;
        let (head, roms) = params.split_at_checked(30).ok_or(Error::PARAMETER)?;
        let size = number(&head[..4], 4, DOWNLOAD_BLOCK..=DOWNLOAD_BLOCK)?;
        let blocks = number(&head[4..8], 4, 1..=9999)?;
        require(roms.len() == number(&head[28..], 2, 0..=10)? * ROM_ENTRY, Error::PARAMETER)?;
        let suits = roms.is_empty() || roms.chunks(ROM_ENTRY).any(|rom| self.board.program.is_rom(rom));
        require(suits, Error::PARAMETER)?;
        self.board.program.begin(size, blocks, world);
        Ok(())
    }
}
