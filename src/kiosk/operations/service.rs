//! The operations for signals and upkeep.

use ifd_kiosk_api::words::{Word, choose};
use ifd_kiosk_api::{Cause, DateTime, Part, PowerFailure, Reply, Request, Result, RetryCounts, fields};

use crate::kiosk::chip::Power;
use crate::kiosk::station::{Gate, Life, Station, able};
use crate::kiosk::visit::Showing;

impl Station {
    pub(super) fn service(&mut self, request: Request, reply: &mut Reply) -> Result<()> {
        let reader = &mut *self.reader;
        match request {
            Request::Light(signal) => able(reader.light())?.show(signal)?,
            Request::Buzzer(sound) => able(reader.buzzer())?.sound(sound)?,
            Request::CaptureCount => {
                _ = reply.set(fields::capture_count::COUNT, able(reader.capture_count())?.captured()?)
            }
            Request::ResetCount => able(reader.capture_count())?.reset_captured()?,
            Request::Counters => {
                for (name, count) in able(reader.wear())?.counters()? {
                    reply.set(fields::counters::COUNTER.of(name), count);
                }
            }
            Request::SensorLevels => {
                for level in able(reader.sensor_levels())?.levels()? {
                    reply.set(fields::sensor_levels::MILLIVOLTS.of(level.name), level.millivolts);
                    reply.set(fields::sensor_levels::DIRTY.of(level.name), level.dirty);
                }
            }
            Request::ErrorLog => {
                for (number, entry) in (1..).zip(able(reader.error_log())?.entries()?) {
                    reply.set(fields::error_log::ENTRY.of(number), entry);
                }
            }
            Request::Clock(time) => {
                let clock = able(reader.clock())?;
                time.map(|time| clock.set_time(time)).transpose()?;
                let DateTime { year, month, day, hour, minute, second } = clock.time()?;
                reply.set(
                    fields::clock::TIME,
                    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"),
                );
            }
            Request::UserData(data) => {
                let store = able(reader.user_data())?;
                data.map(|data| store.set_user_data(&data)).transpose()?;
                reply.set(fields::user_data::DATA, &store.user_data()?[..]);
            }
            Request::Retries(counts) => {
                let retries = able(reader.retries())?;
                if counts != RetryCounts::default() {
                    retries.set_retry_counts(counts)?;
                }
                let RetryCounts { moves, activations } = retries.retry_counts()?;
                reply.set(fields::retries::MOVES, moves).set(fields::retries::ACTIVATIONS, activations);
            }
            Request::PowerFailure(action) => {
                action.map(|action| self.set_power_failure(action)).transpose()?;
                reply.set(fields::power_failure::ACTION, able(self.reader.power_failure())?.action().word());
            }
            Request::Clean(part) => self.clean(part)?,
            Request::Raw(command) => {
                self.doubt_state();
                reply.set(fields::raw::REPLY, &self.reader.raw(&command)?[..]);
            }
            _ => return Err(Cause::Unsupported.into()),
        }
        Ok(())
    }

    fn clean(&mut self, part: Part) -> Result<()> {
        self.present_card()?;
        if !matches!(self.visit()?.showing, Showing::Mute { .. }) {
            return Err(Cause::WrongState.because("the card inside has a chip, so it is no cleaning card"));
        }
        able(self.reader.cleaning())?.clean(part)?;
        self.eject()
    }

    fn set_power_failure(&mut self, action: PowerFailure) -> Result<()> {
        choose(action.word(), self.context.device.model.power_failure)
            .map_err(|allowed| Cause::Unsupported.because(format!("action must be {allowed}")))?;
        if able(self.reader.power_failure())?.action() == action {
            return Ok(());
        }
        if !matches!(self.life, Life::Empty) {
            return Err(Cause::MediaPresent.into());
        }
        self.shut_gate()?;
        self.forget_sams();
        able(self.reader.power_failure())?.set_action(action)
    }

    /// A vendor command may change anything. What it does to the card's position, the next poll shows.
    fn doubt_state(&mut self) {
        self.gate = Gate::Unknown;
        self.heard = false;
        if let Life::Inside(visit) = &mut self.life {
            visit.restart_timer();
            if let Showing::Chip(seated) = &mut visit.showing {
                if matches!(seated.power, Power::Fresh(_)) {
                    seated.power = Power::Off;
                }
            }
        }
    }
}
