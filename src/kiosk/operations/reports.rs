//! The operations that only tell: status, identity, settings and the stripe.

use super::Call;
use crate::control::{Operation, Reply};
use crate::error::{Cause, Result};
use crate::kiosk::machine::Machine;
use crate::kiosk::station::{Gate, Life, Station, able, unless_down};
use crate::kiosk::visit::{Showing, Tracks};
use crate::reader::abilities::TrackReading;
use crate::reader::model::StripeRead;
use crate::words::Word;

impl Call<'_> {
    pub(super) fn report_settings(&self, reply: &mut Reply) {
        let device = &self.context.device;
        let mut settings = device.settings.clone();
        (settings.rf, settings.sams) = (Some(self.layout.rf), Some(self.layout.sams));
        reply.field("device", device.label());
        for (key, value) in settings.list(device.model) {
            reply.field(key, value);
        }
    }

    pub(super) fn report_status(&self, machine: &mut Machine, reply: &mut Reply) {
        *reply = machine.serve(Station::status).unwrap_or_else(|error| {
            let mut offline = Reply::default();
            offline.field("card", "unknown").field("reader", "offline").problem("cause", &error);
            offline
        });
        for (number, slot) in self.layout.slots().enumerate() {
            reply.field(format_args!("slot.{number}"), slot);
        }
        let device = &self.context.device;
        reply.optional("this_slot", self.layout.number_of(self.slot));
        reply.field("model", device.model.name).field("device", device.label());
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
        reply.field("card", card).field("reader", "online");
        if let Life::Jammed(jam) = &self.life {
            reply.problem("cause", &jam.error);
        }
        reply.field("gate", if matches!(self.gate, Gate::Open(_)) { "open" } else { "shut" });
        reply.field("accepting", self.wanted.map_or("no", Word::word));
        if let Life::Inside(visit) = &self.life {
            match &visit.showing {
                Showing::Pending { .. } => &mut reply,
                Showing::Chip(seated) => reply.field("chip", seated.chip.name()),
                Showing::Mute { .. } => reply.field("chip", "none"),
            }
            .optional("card_slot", visit.slot().and_then(|slot| self.layout.number_of(slot)))
            .flag("powered", visit.is_powered());
        }
        reply.optional("last_misfeed", self.last_misfeed.map(Cause::name));
        if let Some(lock) = self.reader.lock() {
            reply.flag("locked", lock.is_locked());
        }
        reply.optional("stacker", stock.map(Word::word));
        for sensor in sensors {
            reply.flag(format_args!("sensor.{}", sensor.name), sensor.active);
        }
        Ok(reply)
    }

    pub(super) fn report_operations(&mut self, reply: &mut Reply) -> Result<()> {
        let available = Operation::ALL.iter().filter(|&&operation| self.has(operation));
        reply.list("operations", available.map(|operation| operation.name()));
        reply.list("inlets", self.context.device.model.inlets.iter().map(|inlet| inlet.word()));
        Ok(())
    }

    pub(super) fn report_info(&mut self, reply: &mut Reply) -> Result<()> {
        // Some readers will not say during a jam, which is just when somebody asks.
        let identity = self.context.board.identity().map_or_else(|| self.reader.identity(), Ok)?;
        let device = &self.context.device;
        reply.field("model", device.model.name).field("vendor", device.model.vendor);
        reply.field("product", device.model.product).field("device", device.label());
        reply.field("driver", env!("CARGO_PKG_VERSION")).field("firmware", identity.firmware);
        reply.optional("unit", identity.product).optional("serial_number", identity.serial_number);
        reply.flag("contacts", self.fitted.contacts).flag("antenna", self.fitted.antenna);
        reply
            .field("sam_sockets", self.fitted.sams)
            .list("tracks", self.fitted.tracks.iter().map(|track| track.name()));
        for (name, value) in identity.details {
            reply.field(format_args!("detail.{name}"), value);
        }
        Ok(())
    }

    pub(super) fn report_stripe(&mut self, reply: &mut Reply) -> Result<()> {
        if self.context.device.settings.stripe == StripeRead::Withdrawal {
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
        let field = |part: &str| format!("{}.{part}", track.name());
        match reading {
            Ok(data) => reply.field(field("status"), "ok").bytes(field("data"), data),
            Err(error) => {
                let status = match error.cause {
                    Cause::StripeMissing => "missing",
                    Cause::StripeNotRead => "not-read",
                    _ => "invalid",
                };
                let detail = Some(&error.detail).filter(|detail| !detail.is_empty());
                reply.field(field("status"), status).optional(field("detail"), detail)
            }
        };
    }
}
