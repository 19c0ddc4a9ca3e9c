//! The CRT-310 V4.0.

mod contactless;
mod manual;
mod service;
#[cfg(test)]
mod tests;

use std::time::Duration;

use ifd_kiosk_api::{Cause, Class, Inlet, PowerFailure, Result, Secret};
use ifd_kiosk_card::apdu;
use ifd_kiosk_card::memory::I2c;
use manual::*;

use super::controller::{Chip, Commands, Controller, CpuCommands, SleCommands};
use super::crt310::{Crt310, Handling, ISO_5V, Variant};
use super::framing::WITH_BCC;
use super::link::Dialect;
use super::memory::{LARGEST_I2C, PIECE};
use super::service::TRACKS;
use crate::abilities::*;
use crate::{Driver, Fitted, Identity, Sensor, Socket};

pub const DRIVER: Driver = Driver {
    framing: &WITH_BCC,
    manual: &MANUAL,
    diagnosis: &super::diagnosis::V4,
    new: |wire, options| {
        Box::new(Crt310::new(V4 { controller: Controller::new(wire, &SHARED, options), type_b: false }))
    },
};

pub(super) static SHARED: Commands = Commands {
    dialect: Dialect {
        manual: &MANUAL,
        pause: Duration::ZERO,
        probe: STATUS,
        marker: STATUS_WITH_SENSORS,
        also_answers,
    },
    status: STATUS,
    sensors: SENSORS,
    open: |inlet| match inlet {
        Inlet::Rear => (ENABLE_REAR, b""),
        Inlet::FrontWithStripe => (ENABLE_FRONT_WITH_STRIPE, b""),
        Inlet::Front | Inlet::Stacker => (ENABLE_FRONT, b""),
    },
    shut_front: DISABLE_FRONT,
    shut_rear: DISABLE_REAR,
    eject: EJECT,
    capture: CAPTURE,
    take_back: TO_ANTENNA,
    to_contacts: TO_CONTACTS,
    to_antenna: TO_ANTENNA,
    select_sam: SELECT_SAM,
    card: CpuCommands { on: CHIP_ON, off: CHIP_OFF, warm_reset: CHIP_WARM_RESET },
    sam: CpuCommands { on: SAM_ON, off: SAM_OFF, warm_reset: SAM_WARM_RESET },
    sle: SleCommands {
        on: SLE_ON,
        off: SLE_OFF,
        sle4442: SLE4442,
        sle4428: SLE4428,
        change_code_p1: 0,
        may_hide_counter: false,
    },
    i2c_off: I2C_OFF,
    field_off: FIELD_OFF,
    wear: WEAR,
};

const SAM_SOCKETS: u8 = 5;

struct V4 {
    controller: Controller,
    /// Whether the card in the field is of type B, which has a command of its own.
    type_b: bool,
}

/// Reads the configuration (section 3.16).
///
/// Assumed: a letter for the card options that cannot be made out in the manual means heads, contacts and antenna.
/// That includes `P`, whose line repeats that of `M`.
fn fitted_by_configuration(configuration: &[u8]) -> Fitted {
    const CARD_OPTIONS: usize = 4;
    const SAM_OPTION: usize = 8;
    let (heads, contacts, antenna) = match configuration.get(CARD_OPTIONS) {
        Some(b'I' | b'1') => (false, true, false),
        Some(b'C') => (false, false, true),
        Some(b'M') => (true, false, false),
        Some(b'E') => (false, true, true),
        Some(b'F') => (true, false, true),
        _ => (true, true, true),
    };
    let sams = configuration.get(SAM_OPTION).map_or(SAM_SOCKETS, |digit| digit.wrapping_sub(b'0').min(SAM_SOCKETS));
    Fitted { contacts, antenna, sams, tracks: if heads { TRACKS.to_vec() } else { Vec::new() } }
}

/// This model does not chain.
fn require_short(command: &[u8]) -> Result<()> {
    if apdu::is_short(command) {
        return Ok(());
    }
    Err(Cause::Unsupported.because("it carries at most 261 bytes to a card, and 258 back"))
}

impl Variant for V4 {
    const MAX_DATA: usize = 512;
    const ISO_AUTO: u8 = ISO_5V;
    const POWER_ERRORS_LAST: bool = false;

    fn controller(&self) -> &Controller {
        &self.controller
    }

    fn controller_mut(&mut self) -> &mut Controller {
        &mut self.controller
    }

    fn initialize(&mut self, handling: Handling) -> Result<()> {
        let power_down = match self.controller.options.power_failure {
            Some(PowerFailure::Hold) => b'0',
            Some(PowerFailure::Return) | None => b'1',
            Some(PowerFailure::Capture) => return Err(Cause::BadRequest.because("it can return or hold the card")),
        };
        let op = if handling == Handling::Leave { INITIALIZE } else { INITIALIZE_AND_EJECT };
        self.controller.initialize(op, &[power_down]).map(drop)
    }

    fn read_fitted(&mut self) -> Result<Fitted> {
        let reply = self.controller.exchange(CONFIGURATION, &[])?;
        Ok(fitted_by_configuration(if reply.error_code().is_none() { reply.data() } else { &[] }))
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        require_short(command)?;
        self.controller.select(socket)?;
        let op = if socket == Socket::Card { CHIP_EXCHANGE } else { SAM_EXCHANGE };
        Ok(self.controller.run(op, command)?.data().into())
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        const SHUTTER: &str = "dss2";
        let names = ["dss1", SHUTTER, "pss0", "pss1", "pss2", "pss3", "pss4", "pss5"];
        self.controller.read_sensors(&names.map(|name| (name, name != SHUTTER)))
    }

    fn identity(&mut self) -> Result<Identity> {
        let firmware = self.controller.read_text(VERSION)?.unwrap_or_default();
        let serial_number = self.controller.read_text(SERIAL_NUMBER)?;
        let details = self.controller.read_text(CONFIGURATION)?.map(|words| ("configuration", words));
        Ok(Identity { product: None, serial_number, firmware, details: details.into_iter().collect() })
    }

    fn stripe_bits(&mut self) -> Option<&mut dyn StripeBits> {
        Some(self)
    }
}

impl Stripe for V4 {
    fn read_tracks(&mut self) -> Result<Vec<TrackReading>> {
        self.controller.read_tracks_with(&TRACKS, [TRACK_1, TRACK_2, TRACK_3])
    }

    fn wipe_tracks(&mut self) -> Result<()> {
        self.controller.execute(CLEAR_TRACKS, &[])
    }
}

impl StripeBits for V4 {
    fn read_bits(&mut self) -> Result<Vec<TrackReading>> {
        self.controller.read_tracks_with(&TRACKS, [BITS_1, BITS_2, BITS_3])
    }
}

impl I2cCards for V4 {
    fn largest(&self) -> I2c {
        LARGEST_I2C
    }

    /// Assumed: `1` to `9` name the sizes in the command as they do in its reply. The manual shows only `0`, which
    /// makes the reader find the size by a method that may write. So that is the last resort, for a unit that knows no
    /// other and whose settings say that its cards have I2C chips. A check, which must change nothing, does without.
    fn activate(&mut self, chip: I2c) -> Result<()> {
        const ANY_SIZE: u8 = b'0';
        const BAD_PARAMETER_OR_DATA: [&str; 2] = ["01", "04"];
        let fits = |size: I2c| size <= chip.min(LARGEST_I2C) && size.has_long_addresses() == chip.has_long_addresses();
        let sizes: Vec<_> = (b'1'..).zip(I2c::ALL).filter(|&(_, size)| fits(size)).collect();
        let mut result = Err(Cause::ChipUnsupported.into());
        let mut knows_sizes = false;
        for &(digit, _) in sizes.iter().rev() {
            result = self.controller.activate_i2c(I2C_ON, &[digit, self.controller.i2c_supply()], I2C_READ);
            // The error for a wrong size is not known. A failed read has no code, and no size would do better.
            match result.as_ref().err().filter(|error| error.class() == Class::Chip).and_then(|e| e.code.as_deref()) {
                Some(code) => knows_sizes |= !BAD_PARAMETER_OR_DATA.contains(&code),
                None => return result,
            }
        }
        if knows_sizes || !self.controller.options.allows_i2c_write_probe() {
            return result;
        }
        self.controller.activate_i2c(I2C_ON, &[ANY_SIZE, self.controller.i2c_supply()], I2C_READ)
    }

    fn deactivate(&mut self) -> Result<()> {
        self.controller.switch_off(Chip::I2c)
    }

    fn read(&mut self, address: u16, length: usize, _: usize) -> Result<Secret> {
        self.controller.read_memory(I2C_READ, address, length, PIECE)
    }

    /// The command list gives writing a pm of its own, and the example in section 3.11.6 uses that of reading.
    fn write(&mut self, address: u16, data: &[u8]) -> Result<()> {
        match self.controller.write_memory(I2C_WRITE, address, data) {
            Err(error) if error.cause == Cause::Rejected => self.controller.write_memory(I2C_READ, address, data),
            other => other,
        }
    }
}
