//! The operations that set something in the reader, or service it. Most reply with what is then in force.

use ifd_kiosk_api::fields::{clock, lock, power_failure, raw, retries, user_data};
use ifd_kiosk_api::words::{Word, choose};
use ifd_kiosk_api::{Cause, DateTime, Part, PowerFailure, Reply, Result, RetryCounts, Secret};
use ifd_kiosk_readers::{Model, Reader};

use crate::kiosk::online::Parts;
use crate::kiosk::optional::require;

/// Holds the latch shut until further notice, or stops doing so. Either replaces a timed hold.
pub fn lock(Parts { reader, mechanism, .. }: Parts, held: bool) -> Result<Reply> {
    match mechanism.visit() {
        Ok(visit) => visit.cancel_hold(),
        Err(error) if held => return Err(error),
        Err(_) => {}
    }
    let latch = require(reader.lock())?;
    latch.hold(held)?;
    Ok(Reply::with(lock::LOCKED, latch.is_locked()))
}

pub fn clean(Parts { reader, mechanism, sams, .. }: Parts, part: Part) -> Result<()> {
    if !mechanism.shown_visit(reader)?.is_mute() {
        return Err(Cause::WrongState.because("the card inside has a chip, so it is no cleaning card"));
    }
    require(reader.cleaning())?.clean(part)?;
    mechanism.eject(reader, sams)
}

pub fn clock(reader: &mut dyn Reader, time: Option<DateTime>) -> Result<Reply> {
    let clock = require(reader.clock())?;
    if let Some(time) = time {
        clock.set_time(time)?;
    }
    let DateTime { year, month, day, hour, minute, second } = clock.time()?;
    Ok(Reply::with(clock::TIME, format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")))
}

pub fn user_data(reader: &mut dyn Reader, data: Option<Secret>) -> Result<Reply> {
    let store = require(reader.user_data())?;
    if let Some(data) = data {
        store.set_user_data(&data)?;
    }
    Ok(Reply::with(user_data::DATA, &store.user_data()?[..]))
}

pub fn retries(reader: &mut dyn Reader, counts: RetryCounts) -> Result<Reply> {
    let store = require(reader.retries())?;
    if counts != RetryCounts::default() {
        store.set_retry_counts(counts)?;
    }
    let RetryCounts { moves, activations } = store.retry_counts()?;
    let mut reply = Reply::with(retries::MOVES, moves);
    reply.set(retries::ACTIVATIONS, activations);
    Ok(reply)
}

/// Changing the action takes a reset of the reader, so it needs an empty one and costs the SAMs their state.
pub fn power_failure(unit: Parts, model: &Model, action: Option<PowerFailure>) -> Result<Reply> {
    let Parts { reader, mechanism, sams, .. } = unit;
    if let Some(action) = action {
        choose(action.word(), model.power_failure)
            .map_err(|allowed| Cause::Unsupported.because(format!("action must be {allowed}")))?;
        if require(reader.power_failure())?.action() != action {
            mechanism.require_empty(reader)?;
            sams.hide_all();
            require(reader.power_failure())?.set_action(action)?;
        }
    }
    Ok(Reply::with(power_failure::ACTION, require(reader.power_failure())?.action().word()))
}

pub fn raw(reader: &mut dyn Reader, command: &[u8]) -> Result<Reply> {
    Ok(Reply::with(raw::REPLY, &reader.raw(command)?[..]))
}
