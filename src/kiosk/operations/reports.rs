//! The operations that only tell: status, identity, settings and the stripe.

use ifd_kiosk_api::fields::{self, info, operations, status, stripe};
use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Cause, Operation, Reply, Result};
use ifd_kiosk_readers::StripeRead;
use ifd_kiosk_readers::abilities::TrackReading;

use super::Call;
use crate::kiosk::machine::Machine;
use crate::kiosk::station::{Gate, Life, Station, able, unless_down};
use crate::kiosk::visit::{Showing, Tracks};

impl Call<'_> {
    pub(super) fn report_settings(&self, reply: &mut Reply) {
        let device = &self.context.device;
        let mut settings = device.settings.clone();
        (settings.rf, settings.sams) = (Some(self.layout.rf), Some(self.layout.sams));
        reply.set(fields::settings::DEVICE, device.label());
        for (key, value) in settings.list(device.model) {
            reply.set(fields::settings::SETTING.of(key), value);
        }
    }

    pub(super) fn report_status(&self, machine: &mut Machine, reply: &mut Reply) {
        *reply = machine.serve(Station::status).unwrap_or_else(|error| {
            let mut offline = Reply::default();
            offline.set(status::CARD, "unknown").set(status::READER, "offline").problem(status::CAUSE, &error);
            offline
        });
        for (number, slot) in self.layout.slots().enumerate() {
            reply.set(status::SLOT.of(number), slot.to_string());
        }
        let device = &self.context.device;
        reply.set(status::THIS_SLOT, self.layout.number_of(self.slot));
        reply.set(status::MODEL, device.model.name).set(status::DEVICE, device.label());
    }
}

impl Station {
    fn status(&mut self) -> Result<Reply> {
        let sensors = unless_down(self.reader.sensors())?.unwrap_or_default();
        let stock = unless_down(able(self.reader.stacker()).and_then(|stacker| stacker.stock()))?;

        let mut reply = Reply::default();
        let card = match self.life {
            Life::Empty => "none",
            Life::Inside(_) => "inside",
            Life::Offered | Life::Returned(_) => "gate",
            Life::Jammed(_) => "jammed",
        };
        reply.set(status::CARD, card).set(status::READER, "online");
        if let Life::Jammed(jam) = &self.life {
            reply.problem(status::CAUSE, &jam.error);
        }
        reply.set(status::GATE, if matches!(self.gate, Gate::Open(_)) { "open" } else { "shut" });
        reply.set(status::ACCEPTING, self.wanted.map_or("no", Word::word));
        if let Life::Inside(visit) = &self.life {
            match &visit.showing {
                Showing::Pending { .. } => &mut reply,
                Showing::Chip(seated) => reply.set(status::CHIP, seated.chip.name()),
                Showing::Mute { .. } => reply.set(status::CHIP, "none"),
            }
            .set(status::CARD_SLOT, visit.slot().and_then(|slot| self.layout.number_of(slot)))
            .set(status::POWERED, visit.is_powered());
        }
        reply.set(status::LAST_MISFEED, self.last_misfeed.map(Cause::name));
        if let Some(lock) = self.reader.lock() {
            reply.set(status::LOCKED, lock.is_locked());
        }
        reply.set(status::STACKER, stock.map(Word::word));
        for sensor in sensors {
            reply.set(status::SENSOR.of(sensor.name), sensor.active);
        }
        Ok(reply)
    }

    pub(super) fn report_operations(&mut self, reply: &mut Reply) -> Result<()> {
        let available = Operation::ALL.iter().filter(|&&operation| self.has(operation));
        reply.set(operations::OPERATIONS, available.map(|operation| operation.name()).collect::<Vec<_>>());
        reply.set(
            operations::INLETS,
            self.context.device.model.inlets.iter().map(|inlet| inlet.word()).collect::<Vec<_>>(),
        );
        Ok(())
    }

    pub(super) fn report_info(&mut self, reply: &mut Reply) -> Result<()> {
        // Some readers will not say during a jam, which is just when somebody asks.
        let identity = self.context.board.identity().map_or_else(|| self.reader.identity(), Ok)?;
        let device = &self.context.device;
        reply.set(info::MODEL, device.model.name).set(info::VENDOR, device.model.vendor);
        reply.set(info::PRODUCT, device.model.product).set(info::DEVICE, device.label());
        reply.set(info::DRIVER, env!("CARGO_PKG_VERSION")).set(info::FIRMWARE, identity.firmware);
        reply.set(info::UNIT, identity.product).set(info::SERIAL_NUMBER, identity.serial_number);
        reply.set(info::CONTACTS, self.fitted.contacts).set(info::ANTENNA, self.fitted.antenna);
        reply
            .set(info::SAM_SOCKETS, self.fitted.sams)
            .set(info::TRACKS, self.fitted.tracks.iter().map(|track| track.name()).collect::<Vec<_>>());
        for (name, value) in identity.details {
            reply.set(info::DETAIL.of(name), value);
        }
        Ok(())
    }

    pub(super) fn report_stripe(&mut self, reply: &mut Reply) -> Result<()> {
        if self.context.device.settings.options.stripe == StripeRead::Withdrawal {
            let none = || Cause::StripeNotRead.because("the stripe is read as the card is pulled out");
            add_tracks(reply, &self.withdrawn_tracks.as_ref().ok_or_else(none)?.0);
            return Ok(());
        }
        self.present_card()?;
        let visit = self.life.visit()?;
        visit.restart_timer();
        match &visit.tracks {
            Tracks::Read(tracks) => add_tracks(reply, tracks),
            Tracks::Unread | Tracks::Unavailable => self.add_unread_tracks(reply),
        }
        Ok(())
    }

    pub(super) fn report_stripe_bits(&mut self, reply: &mut Reply) -> Result<()> {
        let visit = self.life.visit()?;
        visit.restart_timer();
        match visit.tracks {
            Tracks::Unavailable => self.add_unread_tracks(reply),
            Tracks::Unread | Tracks::Read(_) => add_tracks(reply, &able(self.reader.stripe_bits())?.read_bits()?),
        }
        Ok(())
    }

    fn add_unread_tracks(&self, reply: &mut Reply) {
        let unread = self.fitted.tracks.iter().map(|&track| (track, Err(Cause::StripeNotRead.into())));
        add_tracks(reply, &unread.collect::<Vec<_>>());
    }
}

fn add_tracks(reply: &mut Reply, tracks: &[TrackReading]) {
    for (track, reading) in tracks {
        let track = track.name();
        match reading {
            Ok(data) => reply.set(stripe::STATUS.of(track), "ok").set(stripe::DATA.of(track), &data[..]),
            Err(error) => {
                let status = match error.cause {
                    Cause::StripeMissing => "missing",
                    Cause::StripeNotRead => "not-read",
                    _ => "invalid",
                };
                let detail = Some(&*error.detail).filter(|detail| !detail.is_empty());
                reply.set(stripe::STATUS.of(track), status).set(stripe::DETAIL.of(track), detail)
            }
        };
    }
}
