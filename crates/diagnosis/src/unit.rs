//! The steps that need no card.

use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Cause, Class, DateTime, Result};
use ifd_kiosk_readers::abilities::SensorLevel;
use ifd_kiosk_readers::{Fitted, Reader, Socket};

use super::REPORT_IT;
use super::check::Check;
use super::finding::{Finding, assumed, doubtful, list, skipped, works};
use super::log::Progress;

/// Reads something that only some readers have. `None` if this one does not.
type Reading = fn(&mut dyn Reader) -> Option<Result<Finding>>;

const READINGS: [(&str, Reading); 6] = [
    ("levels", |reader| Some(reader.sensor_levels()?.levels().map(|levels| judge_levels(&levels)))),
    ("counters", |reader| {
        let counters = reader.wear()?.counters();
        Some(counters.map(|counters| works(list(counters.iter().map(|(name, count)| format!("{name} {count}"))))))
    }),
    ("bin", |reader| Some(reader.capture_count()?.captured().map(|count| works(format!("{count} cards counted"))))),
    ("error log", |reader| {
        Some(reader.error_log()?.entries().map(|entries| works(format!("{} entries", entries.len()))))
    }),
    ("clock", |reader| {
        let show = |DateTime { year, month, day, hour, minute, second }| {
            works(format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"))
        };
        Some(reader.clock()?.time().map(show))
    }),
    ("stacker", |reader| Some(reader.stacker()?.stock().map(|stock| works(stock.word())))),
];

fn judge_levels(levels: &[SensorLevel]) -> Finding {
    let shown = list(levels.iter().map(|level| format!("{} {} mV", level.name, level.millivolts)));
    let dirty: Vec<_> =
        levels.iter().filter(|level| level.dirty == Some(true)).map(|level| level.name.into()).collect();
    if dirty.is_empty() { works(shown) } else { doubtful(shown, &format!("Clean the sensors {}.", list(dirty))) }
}

/// A reading that the driver can do without is no failure if the unit lacks it or gives it in another form.
fn optional(reading: Result<Finding>) -> Result<Finding> {
    reading.or_else(|error| match error.cause {
        Cause::Unsupported => Ok(skipped("this unit does not have it")),
        Cause::Hardware => Err(error),
        Cause::BadReply | Cause::Rejected => Ok(doubtful(error, REPORT_IT)),
        cause if cause.class() == Class::Refusal => Ok(doubtful(error, cause.advice())),
        _ => Err(error),
    })
}

fn describe(Fitted { contacts, antenna, sams, tracks }: &Fitted) -> String {
    let parts =
        [(*contacts, "contacts".into()), (*antenna, "antenna".into()), (*sams > 0, format!("SAM sockets: {sams}"))];
    let parts = parts.into_iter().filter_map(|(is_fitted, part)| is_fitted.then_some(part));
    format!("fitted: {}", list(tracks.iter().map(|track| track.name().into()).chain(parts)))
}

impl Check<'_, '_> {
    pub(super) fn try_unit(&mut self) -> Progress {
        self.log.report("start", works(describe(&self.fitted)));
        self.compare_settings();
        self.step("identity", |check| optional(check.identify()))?;
        self.step("sensors", |check| {
            optional(check.covered_sensors().map(|names| works(format!("active: {}", list(names)))))
        })?;
        // This is where a jam shows.
        self.step("position", |check| {
            let position = check.reader.position()?;
            Ok(works(super::card::describe(position)))
        })?;
        for (name, read) in READINGS {
            if let Some(reading) = read(&mut *self.reader) {
                self.step(name, |_| optional(reading))?;
            }
        }
        self.try_sams()
    }

    fn try_sams(&mut self) -> Progress {
        let mut filled = Vec::new();
        for socket in 0..self.fitted.sams {
            self.step(&format!("SAM {}", socket + 1), |check| match check.try_cpu(Socket::Sam(socket))? {
                Ok(finding) => {
                    filled.push(Socket::Sam(socket));
                    Ok(finding)
                }
                Err(error) if check.is_not_fitted(&error) => Ok(skipped("this unit has no such socket")),
                Err(error) if error.cause == Cause::ChipUnsupported => Ok(doubtful(error, "Try another SAM.")),
                Err(_) => Ok(skipped("no SAM answers in this socket")),
            })?;
        }
        let Some(&sockets) = filled.first_chunk() else { return Ok(()) };
        self.step("assumption", |check| {
            Ok(assumed("a SAM stays on while another is used", Some(check.try_two_sams(sockets)?)))
        })
    }

    /// Says which settings would give programs all that is fitted, and no slot that stays empty.
    fn compare_settings(&mut self) {
        let (settings, fitted) = (&self.device.settings, &self.fitted);
        let rf = settings.rf.filter(|&rf| rf != fitted.antenna).map(|_| format!(":rf={}", fitted.antenna.word()));
        let sams = settings.sams.filter(|&sams| sams != fitted.sams).map(|_| format!(":sams={}", fitted.sams));
        let better: String = rf.into_iter().chain(sams).collect();
        if !better.is_empty() {
            let advice = format!("For a slot for each part that is fitted, put {better} in the device name.");
            self.log.report("settings", doubtful("the slots would differ from what is fitted", &advice));
        }
    }

    fn identify(&mut self) -> Result<Finding> {
        let identity = self.reader.identity()?;
        let main =
            [("firmware", Some(identity.firmware)), ("product", identity.product), ("serial", identity.serial_number)];
        let all = main.into_iter().filter_map(|(name, value)| Some((name, value?))).chain(identity.details);
        Ok(works(list(all.map(|(name, value)| format!("{name} {value}")))))
    }

    pub(super) fn covered_sensors(&mut self) -> Result<Vec<String>> {
        Ok(self.reader.sensors()?.iter().filter(|sensor| sensor.active).map(|sensor| sensor.name.into()).collect())
    }
}
