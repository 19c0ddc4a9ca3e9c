//! The V2BF: a motor, a bin, and contacts that are pressed onto the card.

mod manual;
mod mechanism;
mod service;
mod state;
#[cfg(test)]
mod tests;

use ifd_kiosk_api::{Cause, Error, Inlet, PowerFailure, Result, Secret, Track, unless_refused};
use ifd_kiosk_card::atr::{Atr, Protocol};
use state::{Entry, V2bf};

use super::channel::{Dialect, despite_jam, has_code};
use super::contacts::Contacts;
use super::framing::DleFraming;
use super::power::Seat;
use super::state::Omron;
use super::{commands as op, setup};
use crate::abilities::*;
use crate::wire::Wire;
use crate::{Driver, Fitted, Identity, Options, Position, Reader, Sensor, Socket};

pub const DRIVER: Driver =
    Driver { framing: &DleFraming, manual: &manual::MANUAL, diagnosis: &super::diagnosis::V2BF, new };

const DIALECT: Dialect = Dialect { manual: &manual::MANUAL, sensors: op::V2BF_SENSORS, longest_command: 3 + 512 };

/// Where `N0` tells what is fitted (section 7.38).
const PIN_SHUTTER_AT: usize = 0;
const CONTACTS_AT: usize = 1;
const HEADS_AT: usize = 2;

/// The errors after which the contacts are to be lifted and pressed again (section 6.2).
const POOR_CONTACT: [&str; 2] = ["80", "82"];

/// Section 7.6. S0 is at the front.
const SENSORS: [(usize, &str, bool); 6] =
    [(0, "s0", true), (1, "s1", true), (2, "s2", true), (3, "s3", true), (4, "s4", true), (6, "contacts", false)];

fn new(wire: Wire, options: &Options) -> Box<dyn Reader> {
    let model = V2bf {
        entry: Entry::UNKNOWN,
        power_failure: options.power_failure.unwrap_or(PowerFailure::Return),
        power_failure_sent: false,
        return_retries: service::DEFAULT_RETURN_RETRIES,
        // Each retry lifts the contacts and moves the card, and most cards that fail have no such chip.
        activation_retries: 0,
        poorly_seated: false,
    };
    Box::new(Omron::new(wire, &DIALECT, options, model))
}

impl Omron<V2bf> {
    fn configure(&mut self) -> Result<()> {
        let unit = self.read_options()?;
        let tracks = unit.heads(HEADS_AT, &Track::ALL);
        self.fitted = Fitted { contacts: unit.has(CONTACTS_AT), tracks, ..Fitted::default() };
        self.refuse()?;
        unless_refused(self.send_retry_counts(self.model.return_retries, self.model.activation_retries))?;
        if self.fitted.contacts {
            despite_jam(self.switch_off())?;
            self.apply_chip_settings(op::SET_V2BF_STANDARD, false)?;
        }
        self.configured = true;
        Ok(())
    }

    fn note_chip_error(&mut self, error: &Error) {
        self.model.poorly_seated |= POOR_CONTACT.iter().any(|code| has_code(error, code));
    }
}

impl Seat for Omron<V2bf> {
    fn before_activation(&mut self) -> Result<()> {
        Ok(())
    }

    /// The contacts stay down: the next power-up would only have to press them again.
    fn power_down(&mut self) -> Result<()> {
        self.switch_off()
    }
}

impl Reader for Omron<V2bf> {
    fn start(&mut self) -> Result<Fitted> {
        self.configured = false;
        self.contacts = Contacts::UNKNOWN;
        self.model.entry = Entry::UNKNOWN;
        let needs_reset = match despite_jam(self.channel.first_status()) {
            Ok(Some(Position::Empty)) => {
                self.contacts = Contacts::RELEASED;
                self.power_failure_is_due()
            }
            Ok(_) => false,
            Err(error) if error.cause == Cause::PowerLost => true,
            Err(error) => return Err(error),
        };
        if needs_reset {
            despite_jam(self.reset())?;
        }
        despite_jam(self.configure())?;
        Ok(self.fitted.clone())
    }

    fn position(&mut self) -> Result<Position> {
        let position = self.poll()?;
        self.once_configured(position)
    }

    fn last_position(&self) -> Option<Position> {
        self.channel.position()
    }

    fn accept(&mut self, inlet: Inlet) -> Result<()> {
        self.open_gate(inlet)
    }

    fn refuse(&mut self) -> Result<()> {
        self.shut_gate()
    }

    fn eject(&mut self) -> Result<()> {
        self.move_card(op::RETURN_CARD).map(drop)
    }

    fn recover(&mut self) -> Result<()> {
        self.reset()?;
        if self.configured { Ok(()) } else { self.configure() }
    }

    fn cold_reset(&mut self, socket: Socket) -> Result<Atr> {
        if std::mem::take(&mut self.model.poorly_seated) {
            self.release()?;
        }
        self.reset_cold(socket).inspect_err(|error| self.note_chip_error(error))
    }

    fn warm_reset(&mut self, socket: Socket) -> Result<Atr> {
        self.reset_warm(socket).inspect_err(|error| self.note_chip_error(error))
    }

    fn select_protocol(&mut self, socket: Socket, wanted: Protocol) -> Result<Protocol> {
        self.choose_protocol(socket, wanted)
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        self.exchange_apdu(socket, command).inspect_err(|error| self.note_chip_error(error))
    }

    fn power_off(&mut self, socket: Socket) -> Result<()> {
        self.switch_off_cpu(socket)
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        setup::sensors(&self.channel.call(op::V2BF_SENSORS, &[])?, &SENSORS)
    }

    fn identity(&mut self) -> Result<Identity> {
        let parts = [("chip_firmware", op::CHIP_VERSION), ("memory_card_firmware", op::MEMORY_VERSION)];
        let mut identity = self.versions(if self.fitted.contacts { &parts } else { &[] })?;
        let pin_shutter = self.read_options()?.flag(PIN_SHUTTER_AT);
        identity.details.extend(pin_shutter.map(|fitted| ("pin_shutter", setup::yes_or_no(fitted))));
        Ok(identity)
    }

    fn raw(&mut self, command: &[u8]) -> Result<Secret> {
        self.model.entry.invalidate();
        self.run_raw(command)
    }

    fn bin(&mut self) -> Option<&mut dyn Bin> {
        Some(self)
    }
    fn take_back(&mut self) -> Option<&mut dyn TakeBack> {
        Some(self)
    }
    fn stripe(&mut self) -> Option<&mut dyn Stripe> {
        if self.fitted.tracks.is_empty() { None } else { Some(self) }
    }
    fn sle(&mut self) -> Option<&mut dyn SleCards> {
        if self.fitted.contacts { Some(self) } else { None }
    }
    fn i2c(&mut self) -> Option<&mut dyn I2cCards> {
        if self.fitted.contacts { Some(self) } else { None }
    }
    fn capture_count(&mut self) -> Option<&mut dyn CaptureCount> {
        Some(self)
    }
    fn sensor_levels(&mut self) -> Option<&mut dyn SensorLevels> {
        Some(self)
    }
    fn cleaning(&mut self) -> Option<&mut dyn Cleaning> {
        Some(self)
    }
    fn user_data(&mut self) -> Option<&mut dyn UserData> {
        Some(self)
    }
    fn retries(&mut self) -> Option<&mut dyn Retries> {
        Some(self)
    }
    fn power_failure(&mut self) -> Option<&mut dyn PowerFailureAction> {
        Some(self)
    }
}
