//! The operations that only tell something about the reader.

use ifd_kiosk_api::fields::{capture_count, counters, error_log, info, sensor_levels, settings};
use ifd_kiosk_api::{Reply, Result};
use ifd_kiosk_readers::Reader;
use ifd_kiosk_settings::{Device, Settings};

use crate::kiosk::context::Context;
use crate::kiosk::online::Parts;
use crate::kiosk::optional::require;
use crate::kiosk::slot::Layout;

/// The settings in force. `rf` and `sams` are as the slots turned out, even if they were left to the reader.
pub fn settings(device: &Device, layout: Layout) -> Reply {
    let in_force = Settings { rf: Some(layout.rf), sams: Some(layout.sams), ..device.settings.clone() };
    let mut reply = Reply::with(settings::DEVICE, device.label());
    for (key, value) in in_force.list(device.model) {
        reply.set(settings::SETTING.of(key), value);
    }
    reply
}

pub fn info(Parts { reader, fitted, .. }: Parts, context: &Context) -> Result<Reply> {
    // Some readers will not say during a jam, which is just when somebody asks.
    let identity = context.last_known.identity().map_or_else(|| reader.identity(), Ok)?;
    let device = &context.device;
    let mut reply = Reply::with(info::MODEL, device.model.name);
    reply
        .set(info::VENDOR, device.model.vendor)
        .set(info::PRODUCT, device.model.product)
        .set(info::DEVICE, device.label())
        .set(info::DRIVER, env!("CARGO_PKG_VERSION"))
        .set(info::FIRMWARE, identity.firmware)
        .set(info::UNIT, identity.product)
        .set(info::SERIAL_NUMBER, identity.serial_number)
        .set(info::CONTACTS, fitted.contacts)
        .set(info::ANTENNA, fitted.antenna)
        .set(info::SAM_SOCKETS, fitted.sams)
        .set(info::TRACKS, fitted.tracks.iter().map(|track| track.name()).collect::<Vec<_>>());
    for (name, value) in identity.details {
        reply.set(info::DETAIL.of(name), value);
    }
    Ok(reply)
}

pub fn capture_count(reader: &mut dyn Reader) -> Result<Reply> {
    Ok(Reply::with(capture_count::COUNT, require(reader.capture_count())?.captured()?))
}

pub fn counters(reader: &mut dyn Reader) -> Result<Reply> {
    let mut reply = Reply::default();
    for (name, count) in require(reader.wear())?.counters()? {
        reply.set(counters::COUNTER.of(name), count);
    }
    Ok(reply)
}

pub fn sensor_levels(reader: &mut dyn Reader) -> Result<Reply> {
    let mut reply = Reply::default();
    for level in require(reader.sensor_levels())?.levels()? {
        reply.set(sensor_levels::MILLIVOLTS.of(level.name), level.millivolts);
        reply.set(sensor_levels::DIRTY.of(level.name), level.dirty);
    }
    Ok(reply)
}

pub fn error_log(reader: &mut dyn Reader) -> Result<Reply> {
    let mut reply = Reply::default();
    for (number, entry) in (1..).zip(require(reader.error_log())?.entries()?) {
        reply.set(error_log::ENTRY.of(number), entry);
    }
    Ok(reply)
}
