//! The V4KF: a slot that a person pushes the card into, with a lock, a light and a SAM socket.

pub(super) mod counters;
mod lock;
mod manual;
mod rsa;
mod service;
mod slot;
mod start;
mod state;
#[cfg(test)]
mod tests;

use ifd_kiosk_api::{Cause, Inlet, Result, Secret};
use ifd_kiosk_card::atr::{Atr, Protocol};
use state::{Mode, V4kf};

use super::channel::Dialect;
use super::framing::DleFraming;
use super::state::Omron;
use super::{commands as op, setup};
use crate::abilities::*;
use crate::wire::Wire;
use crate::{Driver, Fitted, Identity, Options, Position, Reader, Sensor, Socket};

pub const DRIVER: Driver =
    Driver { framing: &DleFraming, manual: &manual::MANUAL, diagnosis: &super::diagnosis::V4KF, new };

const DIALECT: Dialect = Dialect { manual: &manual::MANUAL, sensors: op::V4KF_SENSORS, longest_command: 3 + 2054 };

/// Section 8.3. S1 is at the front.
const SENSORS: [(usize, &str, bool); 4] =
    [(0, "s1", true), (1, "s2", true), (2, "lock", false), (3, "rear_destruction", false)];

fn new(wire: Wire, options: &Options) -> Box<dyn Reader> {
    Box::new(Omron::new(wire, &DIALECT, options, V4kf::default()))
}

impl Reader for Omron<V4kf> {
    fn start(&mut self) -> Result<Fitted> {
        self.bring_up()?;
        Ok(self.fitted.clone())
    }

    fn position(&mut self) -> Result<Position> {
        self.poll()
    }

    fn last_position(&self) -> Option<Position> {
        self.channel.position().map(|sensed| self.model.slot.position(sensed, self.channel.was_emptied()))
    }

    fn accept(&mut self, inlet: Inlet) -> Result<()> {
        if inlet != Inlet::Front {
            return Err(Cause::Unsupported.because("this reader takes any card, at the front"));
        }
        self.model.slot.accepting = true;
        Ok(())
    }

    fn refuse(&mut self) -> Result<()> {
        self.stop_accepting();
        Ok(())
    }

    fn eject(&mut self) -> Result<()> {
        self.hand_back()
    }

    fn recover(&mut self) -> Result<()> {
        // Once the card has been pulled out, whatever goes in is the next one.
        let has_left = match self.channel.status() {
            Ok(sensed) => sensed == Position::Empty,
            Err(error) => error.cause == Cause::CardMoved,
        };
        self.reset()?;
        self.bring_up()?;
        if !has_left {
            self.hand_back()?;
        }
        self.channel.status().map(drop)
    }

    fn cold_reset(&mut self, socket: Socket) -> Result<Atr> {
        self.reset_cold(socket)
    }

    fn warm_reset(&mut self, socket: Socket) -> Result<Atr> {
        self.reset_warm(socket)
    }

    fn select_protocol(&mut self, socket: Socket, wanted: Protocol) -> Result<Protocol> {
        self.choose_protocol(socket, wanted)
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        self.exchange_apdu(socket, command)
    }

    fn power_off(&mut self, socket: Socket) -> Result<()> {
        self.switch_off_cpu(socket)
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        setup::sensors(&self.channel.call(op::V4KF_SENSORS, &[])?, &SENSORS)
    }

    fn identity(&mut self) -> Result<Identity> {
        let parts = [("chip_firmware", op::CHIP_VERSION), ("sam_firmware", op::SAM_VERSION)];
        let mut identity = self.versions(&parts)?;
        identity.details.push(("lock", setup::yes_or_no(self.model.has_lock)));
        identity.details.push(("encrypted", setup::yes_or_no(self.channel.cipher.is_some())));
        Ok(identity)
    }

    fn raw(&mut self, command: &[u8]) -> Result<Secret> {
        if [op::INITIAL_RESET, op::SET_TRANSACTION].iter().any(|op| command.get(1..=2) == Some(&op.code)) {
            self.model.mode = Mode::Inherited;
        }
        self.run_raw(command)
    }

    fn lock(&mut self) -> Option<&mut dyn Lock> {
        if self.model.has_lock { Some(self) } else { None }
    }
    fn stripe(&mut self) -> Option<&mut dyn Stripe> {
        if self.fitted.tracks.is_empty() { None } else { Some(self) }
    }
    fn sle(&mut self) -> Option<&mut dyn SleCards> {
        if self.fitted.contacts { Some(self) } else { None }
    }
    fn light(&mut self) -> Option<&mut dyn Light> {
        Some(self)
    }
    fn wear(&mut self) -> Option<&mut dyn Wear> {
        Some(self)
    }
    fn sensor_levels(&mut self) -> Option<&mut dyn SensorLevels> {
        Some(self)
    }
    fn error_log(&mut self) -> Option<&mut dyn ErrorLog> {
        Some(self)
    }
    fn user_data(&mut self) -> Option<&mut dyn UserData> {
        Some(self)
    }
}
