//! Running the operations that programs ask for.

mod availability;
mod reports;
mod service;
mod status;
mod stripe;

use availability::Availability;
use ifd_kiosk_api::{Cause, Operation, Reply, Request, Result};

use super::connection::Connection;
use super::context::Context;
use super::online::Parts;
use super::optional::require;
use super::slot::{Layout, Slot};

/// An operation, and where it came in.
pub struct Call<'a> {
    context: &'a Context,
    layout: Layout,
    slot: Slot,
    operation: Operation,
}

impl<'a> Call<'a> {
    pub fn new(context: &'a Context, layout: Layout, slot: Slot, operation: Operation) -> Self {
        Self { context, layout, slot, operation }
    }

    /// Reads the input, and runs the operation.
    pub fn run(&self, connection: &mut Connection, input: &[u8]) -> Result<Reply> {
        let Self { context, layout, slot, .. } = *self;
        let device = &context.device;
        match Request::parse(self.operation, input)? {
            // These work while the reader is offline, at least in part.
            Request::Settings => Ok(reports::settings(device, layout)),
            Request::Status => Ok(status::report(connection, device, layout, slot)),
            Request::StopAccepting => {
                connection.refresh();
                connection.stop_accepting().map(Reply::from)
            }
            Request::Raw(command) => self.raw(connection, &command),

            Request::Accept(inlet) => self.online(connection, |unit| unit.mechanism.accept(unit.reader, inlet)),
            Request::Eject => self.online(connection, |unit| unit.mechanism.eject(unit.reader, unit.sams)),
            Request::Capture => self.online(connection, |unit| unit.mechanism.capture(unit.reader)),
            Request::TakeBack => self.online(connection, |unit| unit.mechanism.take_back(unit.reader)),
            Request::Reset => self.online(connection, |unit| unit.mechanism.reset(unit.reader, unit.sams)),
            Request::Switch(to) => self.online(connection, |unit| unit.mechanism.switch(unit.reader, to)),
            Request::Hold(time) => self.online(connection, |unit| unit.mechanism.visit()?.hold(unit.reader, time)),
            Request::Lock => self.online(connection, |unit| service::lock(unit, true)),
            Request::Unlock => self.online(connection, |unit| service::lock(unit, false)),
            Request::Stripe => self.online(connection, |unit| stripe::tracks(unit, device)),
            Request::StripeBits => self.online(connection, stripe::bits),

            Request::Operations => self.online(connection, |unit| Ok(self.availability(&unit).list(unit.reader))),
            Request::Info => self.online(connection, |unit| reports::info(unit, context)),
            Request::CaptureCount => self.online(connection, |unit| reports::capture_count(unit.reader)),
            Request::Counters => self.online(connection, |unit| reports::counters(unit.reader)),
            Request::SensorLevels => self.online(connection, |unit| reports::sensor_levels(unit.reader)),
            Request::ErrorLog => self.online(connection, |unit| reports::error_log(unit.reader)),

            Request::Light(signal) => self.online(connection, |unit| require(unit.reader.light())?.show(signal)),
            Request::Buzzer(sound) => self.online(connection, |unit| require(unit.reader.buzzer())?.sound(sound)),
            Request::ResetCount => {
                self.online(connection, |unit| require(unit.reader.capture_count())?.reset_captured())
            }
            Request::Clean(part) => self.online(connection, |unit| service::clean(unit, part)),
            Request::Clock(time) => self.online(connection, |unit| service::clock(unit.reader, time)),
            Request::UserData(data) => self.online(connection, |unit| service::user_data(unit.reader, data)),
            Request::Retries(counts) => self.online(connection, |unit| service::retries(unit.reader, counts)),
            Request::PowerFailure(action) => {
                self.online(connection, |unit| service::power_failure(unit, device.model, action))
            }
        }
    }

    fn availability(&self, unit: &Parts) -> Availability<'a> {
        Availability::new(&self.context.device, unit, self.layout)
    }

    /// Polls or reconnects, and then runs `body` if the reader is online and has the operation.
    fn online<T: Into<Reply>>(
        &self,
        connection: &mut Connection,
        body: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<Reply> {
        connection.refresh();
        self.serve(connection, body)
    }

    fn serve<T: Into<Reply>>(
        &self,
        connection: &mut Connection,
        body: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<Reply> {
        connection.serve(|online| {
            online.require_poll();
            let unit = online.parts();
            self.availability(&unit).check(unit.reader, self.operation)?;
            body(unit).map(T::into)
        })
    }

    fn raw(&self, connection: &mut Connection, command: &[u8]) -> Result<Reply> {
        if !self.context.device.settings.raw {
            return Err(Cause::RawOff.into());
        }
        connection.refresh();
        // A download that has erased the firmware must be able to go on.
        if let Some(reader) = connection.reader_without_firmware() {
            return service::raw(reader, command);
        }
        self.serve(connection, |unit| {
            unit.mechanism.invalidate();
            service::raw(unit.reader, command)
        })
    }
}
