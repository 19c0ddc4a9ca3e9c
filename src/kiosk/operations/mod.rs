//! Running the operations that programs ask for.

mod reports;
mod service;

use ifd_kiosk_api::{Cause, Interface, Operation, Reply, Request, Result, fields};
use ifd_kiosk_readers::StripeRead;

use super::machine::{Context, Machine};
use super::slot::{Layout, Slot};
use super::station::Station;

/// Where an operation came in.
pub struct Call<'a> {
    pub context: &'a Context,
    pub layout: Layout,
    pub slot: Slot,
}

impl Call<'_> {
    pub fn run(&self, machine: &mut Machine, operation: Operation, input: &[u8]) -> Result<Reply> {
        let request = Request::parse(operation, input)?;
        let mut reply = Reply::default();
        match request {
            Request::Settings => self.report_settings(&mut reply),
            Request::Raw(_) if !self.context.device.settings.raw => return Err(Cause::RawOff.into()),
            Request::Status => {
                machine.catch_up();
                self.report_status(machine, &mut reply);
            }
            Request::StopAccepting => {
                machine.catch_up();
                machine.stop_accepting()?;
            }
            request => {
                machine.catch_up();
                // A download that has erased the firmware must be able to go on.
                if let (Request::Raw(command), Some(reader)) = (&request, machine.reader_without_firmware()) {
                    reply.set(fields::raw::REPLY, &reader.raw(command)?[..]);
                    return Ok(reply);
                }
                machine.serve(|station| match station.has(operation) {
                    true => station.perform(request, &mut reply),
                    false => Err(Cause::Unsupported.because(station.why_not(operation))),
                })?;
            }
        }
        Ok(reply)
    }
}

impl Station {
    /// Whether this unit, as it is set up, has an operation.
    fn has(&mut self, operation: Operation) -> bool {
        let settings = &self.context.device.settings;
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
            Operation::Capture => self.reader.bin().is_some(),
            Operation::TakeBack => self.reader.take_back().is_some(),
            Operation::Lock | Operation::Unlock => self.reader.lock().is_some(),
            Operation::Switch => self.has_interface(Interface::Contact) && self.has_interface(Interface::Contactless),
            Operation::Stripe => reads_stripe && self.reader.stripe().is_some(),
            Operation::StripeBits => reads_stripe && self.reader.stripe_bits().is_some(),
            Operation::Light => self.reader.light().is_some(),
            Operation::Buzzer => self.reader.buzzer().is_some(),
            Operation::CaptureCount | Operation::ResetCount => self.reader.capture_count().is_some(),
            Operation::Counters => self.reader.wear().is_some(),
            Operation::SensorLevels => self.reader.sensor_levels().is_some(),
            Operation::ErrorLog => self.reader.error_log().is_some(),
            Operation::Clean => self.reader.cleaning().is_some(),
            Operation::Clock => self.reader.clock().is_some(),
            Operation::UserData => self.reader.user_data().is_some(),
            Operation::Retries => self.reader.retries().is_some(),
            Operation::PowerFailure => self.reader.power_failure().is_some(),
            Operation::Raw => settings.raw,
        }
    }

    fn why_not(&self, operation: Operation) -> String {
        let device = &self.context.device;
        match operation {
            Operation::Stripe if device.settings.options.stripe == StripeRead::Off => "stripe=off is set".into(),
            Operation::Switch if self.fitted.antenna && !self.layout.rf => "rf=on is not set".into(),
            _ => format!("this {} has no {}", device.model.product, operation.name()),
        }
    }

    fn perform(&mut self, request: Request, reply: &mut Reply) -> Result<()> {
        match request {
            Request::Accept(inlet) => self.accept(inlet),
            Request::Eject => self.eject(),
            Request::Capture => self.capture(),
            Request::TakeBack => self.take_back(),
            Request::Hold(time) => self.hold(time),
            Request::Lock | Request::Unlock => {
                self.lock(request == Request::Lock).map(|locked| _ = reply.set(fields::lock::LOCKED, locked))
            }
            Request::Reset => self.recover(),
            Request::Switch(interface) => self.switch(interface),
            Request::Operations => self.report_operations(reply),
            Request::Info => self.report_info(reply),
            Request::Stripe => self.report_stripe(reply),
            Request::StripeBits => self.report_stripe_bits(reply),
            request => self.service(request, reply),
        }
    }
}
