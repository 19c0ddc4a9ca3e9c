//! The CRT-310-NU01.

mod chain;
mod contactless;
mod keys;
mod manual;
mod service;
mod state;
#[cfg(test)]
mod tests;

use std::time::Duration;

use ifd_kiosk_api::{Cause, Inlet, PowerFailure, Result, Secret, unless_refused};
use ifd_kiosk_card::apdu::MAX_SHORT_COMMAND;
use ifd_kiosk_card::atr::Protocol;
use ifd_kiosk_card::memory::I2c;
use keys::StoredKeys;
use manual::*;
use state::Nu01;

use super::controller::{Chip, Commands, Controller, CpuCommands, SleCommands};
use super::crt310::{Crt310, Handling, Variant};
use super::framing::WITH_CRC;
use super::link::Dialect;
use super::memory::LARGEST_I2C;
use super::service::TRACKS;
use super::text::Op;
use crate::abilities::*;
use crate::{Driver, Fitted, Identity, Position, Sensor, Socket, StripeRead};

pub const DRIVER: Driver = Driver {
    framing: &WITH_CRC,
    manual: &MANUAL,
    diagnosis: &super::diagnosis::NU01,
    new: |wire, options| Box::new(Crt310::new(Nu01::new(Controller::new(wire, &SHARED, options)))),
};

pub(super) static SHARED: Commands = Commands {
    dialect: Dialect {
        manual: &MANUAL,
        // Section 3.
        pause: Duration::from_millis(5),
        probe: STATUS,
        marker: STATUS_WITH_BITS,
        also_answers,
    },
    status: STATUS,
    sensors: SENSORS,
    open: |inlet| match inlet {
        Inlet::Rear => (ENABLE_REAR, b""),
        Inlet::FrontWithStripe => (ENABLE_FRONT, b"1"),
        Inlet::Front | Inlet::Stacker => (ENABLE_FRONT, b"0"),
    },
    shut_front: DISABLE_FRONT,
    shut_rear: DISABLE_REAR,
    eject: EJECT,
    capture: CAPTURE,
    take_back: RETRIEVE,
    to_contacts: SET_CONTACTS,
    to_antenna: RELEASE_CONTACTS,
    select_sam: SELECT_SAM,
    card: CpuCommands { on: CHIP_ON, off: CHIP_OFF, warm_reset: CHIP_WARM_RESET },
    sam: CpuCommands { on: SAM_ON, off: SAM_OFF, warm_reset: SAM_WARM_RESET },
    sle: SleCommands {
        on: SLE_ON,
        off: SLE_OFF,
        sle4442: SLE4442,
        sle4428: SLE4428,
        change_code_p1: 1,
        may_hide_counter: true,
    },
    i2c_off: I2C_OFF,
    field_off: FIELD_OFF,
    wear: WEAR,
};

const SAM_SOCKETS: u8 = 4;

/// Initialize's data (section 5.1). From a sibling: the order up to Cc. Assumed: that Re comes last.
fn initialize_data(power_failure: Option<PowerFailure>) -> [u8; 10] {
    const UNUSED: u8 = b'0';
    const TELL_WHAT_IS_FITTED: u8 = b'1';
    const COUNT_CAPTURES: u8 = b'1';
    const LEAVE_CARD_AT_RESET: u8 = b'1';
    let power_down = match power_failure {
        Some(PowerFailure::Return) | None => b'0',
        Some(PowerFailure::Hold) => b'1',
        Some(PowerFailure::Capture) => b'2',
    };
    [b'3', b'2', b'4', b'0', UNUSED, power_down, TELL_WHAT_IS_FITTED, UNUSED, COUNT_CAPTURES, LEAVE_CARD_AT_RESET]
}

/// Reads the type recognition code (section 5.1).
fn fitted_by_code(code: &[u8]) -> Option<Fitted> {
    let has = |digit: u8| digit != b'0';
    let &[one, two, three, _, contacts, antenna, _, _, _, _, _, ref sockets @ .., _] = code.first_chunk::<16>()?;
    Some(Fitted {
        contacts: has(contacts),
        antenna: has(antenna),
        sams: (1..).zip(sockets).filter(|&(_, &digit)| has(digit)).map(|(count, _)| count).max().unwrap_or(0),
        tracks: TRACKS.into_iter().zip([one, two, three]).filter(|&(_, digit)| has(digit)).map(|(t, _)| t).collect(),
    })
}

/// What a product name such as CRT-310-NU01-G1SN promises (section 5.24). One that we do not know may have anything.
fn fitted_by_name(name: &str) -> Fitted {
    let sams = if name.ends_with("1SN") { 0 } else { SAM_SOCKETS };
    Fitted { contacts: true, antenna: !name.contains("-G1S"), sams, tracks: TRACKS.to_vec() }
}

impl Nu01 {
    fn rescue_tracks(&mut self) -> Result<()> {
        if self.controller.last_position() == Some(Position::Inside)
            && self.controller.options.stripe != StripeRead::Off
        {
            self.rescued_tracks = unless_refused(self.controller.read_tracks_with(&TRACKS, READ_TRACKS))?;
        }
        Ok(())
    }
}

const READ_TRACKS: [Op; 3] = [TRACK_1, TRACK_2, TRACK_3];

impl Variant for Nu01 {
    const MAX_DATA: usize = contactless::MAX_LEVEL_3_FRAME;
    /// 5 V, and then what the ATR asks for.
    const ISO_AUTO: u8 = b'6';
    const POWER_ERRORS_LAST: bool = true;

    fn controller(&self) -> &Controller {
        &self.controller
    }

    fn controller_mut(&mut self) -> &mut Controller {
        &mut self.controller
    }

    fn initialize(&mut self, handling: Handling) -> Result<()> {
        self.rescued_tracks = None;
        let op = match handling {
            Handling::Leave => self.rescue_tracks().map(|()| INITIALIZE)?,
            Handling::HandBack => INITIALIZE_AND_EJECT,
        };
        let data @ [without_re @ .., _] = &initialize_data(self.controller.options.power_failure);
        let reply = match self.controller.initialize(op, data) {
            // Re is the one field whose place is not known, and its default is what we want.
            Err(error) if error.cause == Cause::Rejected => self.controller.initialize(op, without_re)?,
            reply => reply?,
        };
        self.reported = fitted_by_code(reply.data());
        Ok(())
    }

    fn read_fitted(&mut self) -> Result<Fitted> {
        match &self.reported {
            Some(fitted) => Ok(fitted.clone()),
            None => Ok(fitted_by_name(&self.controller.read_text(PRODUCT)?.unwrap_or_default())),
        }
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        if command.len() > MAX_SHORT_COMMAND && self.controller.protocol(socket)? == Protocol::T0 {
            return Err(Cause::Unsupported.because("in T=0 a command has at most 261 bytes"));
        }
        self.controller.select(socket)?;
        let chain = if socket == Socket::Card { &chain::CARD } else { &chain::SAM };
        chain.exchange(&mut self.controller, command)
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        self.controller.read_sensors(&["pss1", "pss2", "pss3", "pss4", "pss5", "ksw"].map(|name| (name, true)))
    }

    fn identity(&mut self) -> Result<Identity> {
        let controller = &mut self.controller;
        let firmware = controller.read_text(REVISION)?.unwrap_or_default();
        let mut details = Vec::new();
        for (name, op) in [("emv_firmware", EMV_REVISION), ("emv_approval", EMV_APPROVAL), ("emv_ifm", EMV_IFM)] {
            details.extend(controller.read_text(op)?.map(|words| (name, words)));
        }
        let (product, serial_number) = (controller.read_text(PRODUCT)?, controller.read_text(SERIAL_NUMBER)?);
        Ok(Identity { product, serial_number, firmware, details })
    }

    fn before_raw(&mut self, op: Op) {
        if op.code == MIFARE.code {
            self.keys = StoredKeys::default();
        }
    }

    fn transparent(&mut self) -> Option<&mut dyn Transparent> {
        Some(self)
    }

    fn sensor_levels(&mut self) -> Option<&mut dyn SensorLevels> {
        Some(self)
    }
}

impl Stripe for Nu01 {
    fn read_tracks(&mut self) -> Result<Vec<TrackReading>> {
        let fitted = self.controller.fitted.tracks.clone();
        if self.controller.last_inlet == Some(Inlet::Rear) || self.controller.taken_back {
            // The reader's copy cannot be wiped, and may still be that of the card before (section 5.6).
            return Ok(fitted.into_iter().map(|track| (track, Err(Cause::StripeNotRead.into()))).collect());
        }
        match self.rescued_tracks.take().filter(|_| self.controller.last_inlet.is_none()) {
            Some(readings) => Ok(readings.into_iter().filter(|(track, _)| fitted.contains(track)).collect()),
            None => self.controller.read_tracks_with(&fitted, READ_TRACKS),
        }
    }

    fn wipe_tracks(&mut self) -> Result<()> {
        self.rescued_tracks = None;
        Ok(())
    }
}

impl I2cCards for Nu01 {
    fn largest(&self) -> I2c {
        LARGEST_I2C
    }

    fn activate(&mut self, chip: I2c) -> Result<()> {
        let address_bytes = if chip.has_long_addresses() { b'2' } else { b'1' };
        self.controller.activate_i2c(I2C_ON, &[self.controller.i2c_supply(), address_bytes], I2C)
    }

    fn deactivate(&mut self) -> Result<()> {
        self.controller.switch_off(Chip::I2c)
    }

    fn read(&mut self, address: u16, length: usize, page: usize) -> Result<Secret> {
        self.controller.read_memory(I2C, address, length, page)
    }

    fn write(&mut self, address: u16, data: &[u8]) -> Result<()> {
        self.controller.write_memory(I2C, address, data)
    }
}
