//! The `status` operation.

use ifd_kiosk_api::fields::status;
use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Cause, Error, Reply, Result};
use ifd_kiosk_settings::Device;

use crate::kiosk::card::CardState;
use crate::kiosk::connection::Connection;
use crate::kiosk::online::Parts;
use crate::kiosk::optional::{require, unless_down};
use crate::kiosk::slot::{Layout, Slot};

/// The status, as it is asked for on `slot`. It never fails: a reader that does not answer is offline.
pub fn report(connection: &mut Connection, device: &Device, layout: Layout, slot: Slot) -> Reply {
    connection.refresh();
    let mut reply = connection.serve(|reader| online(reader.parts(), layout)).unwrap_or_else(|error| offline(&error));
    for (number, slot) in layout.slots().enumerate() {
        reply.set(status::SLOT.of(number), slot.to_string());
    }
    reply.set(status::THIS_SLOT, layout.number_of(slot));
    reply.set(status::MODEL, device.model.name).set(status::DEVICE, device.label());
    reply
}

fn offline(error: &Error) -> Reply {
    let mut reply = Reply::with(status::CARD, "unknown");
    reply.set(status::READER, "offline").problem(status::CAUSE, error);
    reply
}

fn online(Parts { reader, mechanism, .. }: Parts, layout: Layout) -> Result<Reply> {
    let sensors = unless_down(reader.sensors())?.unwrap_or_default();
    let stock = unless_down(require(reader.stacker()).and_then(|stacker| stacker.stock()))?;

    let card = mechanism.card();
    let place = match card.state() {
        CardState::Empty => "none",
        CardState::Inside(_) => "inside",
        CardState::Offered | CardState::Returned => "gate",
        CardState::Jammed(_) => "jammed",
    };
    let mut reply = Reply::with(status::CARD, place);
    reply.set(status::READER, "online");
    if let CardState::Jammed(error) = card.state() {
        reply.problem(status::CAUSE, error);
    }
    reply.set(status::GATE, if mechanism.gate().open_inlet().is_some() { "open" } else { "shut" });
    reply.set(status::ACCEPTING, mechanism.orders().inlet().map_or("no", Word::word));
    if let CardState::Inside(visit) = card.state() {
        reply.set(status::CHIP, visit.chip_name());
        reply.set(status::CARD_SLOT, visit.slot().and_then(|slot| layout.number_of(slot)));
        reply.set(status::POWERED, visit.is_powered());
    }
    reply.set(status::LAST_MISFEED, card.last_misfeed().map(Cause::name));
    reply.set(status::LOCKED, reader.lock().map(|lock| lock.is_locked()));
    reply.set(status::STACKER, stock.map(Word::word));
    for sensor in sensors {
        reply.set(status::SENSOR.of(sensor.name), sensor.active);
    }
    Ok(reply)
}
