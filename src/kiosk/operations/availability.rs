//! Which operations a unit has, as it is set up.

use ifd_kiosk_api::fields::operations;
use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Cause, Interface, Operation, Reply, Result};
use ifd_kiosk_readers::{Reader, StripeRead};
use ifd_kiosk_settings::Device;

use crate::kiosk::interfaces::Interfaces;
use crate::kiosk::online::Parts;
use crate::kiosk::slot::Layout;

/// What decides whether a unit has an operation, besides the reader's own abilities.
pub struct Availability<'a> {
    device: &'a Device,
    interfaces: Interfaces,
    /// Whether it has an antenna, but no slot for it.
    antenna_unused: bool,
}

impl<'a> Availability<'a> {
    pub fn new(device: &'a Device, unit: &Parts, layout: Layout) -> Self {
        Self { device, interfaces: unit.mechanism.interfaces(), antenna_unused: unit.fitted.antenna && !layout.rf }
    }

    fn has(&self, reader: &mut dyn Reader, operation: Operation) -> bool {
        let settings = &self.device.settings;
        let reads_stripe = settings.options.stripe != StripeRead::Off;
        match operation {
            Operation::Eject
            | Operation::Accept
            | Operation::Operations
            | Operation::Status
            | Operation::Info
            | Operation::Settings
            | Operation::StopAccepting
            | Operation::Hold
            | Operation::Reset => true,
            Operation::Capture => reader.bin().is_some(),
            Operation::TakeBack => reader.take_back().is_some(),
            Operation::Lock | Operation::Unlock => reader.lock().is_some(),
            Operation::Switch => self.interfaces.has(Interface::Contact) && self.interfaces.has(Interface::Contactless),
            Operation::Stripe => reads_stripe && reader.stripe().is_some(),
            Operation::StripeBits => reads_stripe && reader.stripe_bits().is_some(),
            Operation::Light => reader.light().is_some(),
            Operation::Buzzer => reader.buzzer().is_some(),
            Operation::CaptureCount | Operation::ResetCount => reader.capture_count().is_some(),
            Operation::Counters => reader.wear().is_some(),
            Operation::SensorLevels => reader.sensor_levels().is_some(),
            Operation::ErrorLog => reader.error_log().is_some(),
            Operation::Clean => reader.cleaning().is_some(),
            Operation::Clock => reader.clock().is_some(),
            Operation::UserData => reader.user_data().is_some(),
            Operation::Retries => reader.retries().is_some(),
            Operation::PowerFailure => reader.power_failure().is_some(),
            Operation::Raw => settings.raw,
        }
    }

    /// Refuses an operation that the unit lacks, and names the setting if one is the reason.
    pub fn check(&self, reader: &mut dyn Reader, operation: Operation) -> Result<()> {
        if self.has(reader, operation) {
            return Ok(());
        }
        let reason = if operation == Operation::Stripe && self.device.settings.options.stripe == StripeRead::Off {
            "stripe=off is set".into()
        } else if operation == Operation::Switch && self.antenna_unused {
            "rf=on is not set".into()
        } else {
            format!("this {} has no {}", self.device.model.product, operation.name())
        };
        Err(Cause::Unsupported.because(reason))
    }

    /// The reply to the `operations` operation.
    pub fn list(&self, reader: &mut dyn Reader) -> Reply {
        let available = Operation::ALL.iter().filter(|&&operation| self.has(reader, operation));
        let mut reply = Reply::with(operations::OPERATIONS, available.map(|it| it.name()).collect::<Vec<_>>());
        reply.set(operations::INLETS, self.device.model.inlets.iter().map(|inlet| inlet.word()).collect::<Vec<_>>());
        reply
    }
}
