//! Finding the model and the speed of the reader on a serial port.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ifd_kiosk_api::{Cause, Class, Result};
use ifd_kiosk_readers::diagnosis::Recognition;
use ifd_kiosk_readers::port::{Address, Interrupt};
use ifd_kiosk_readers::trace::{Recorder, TraceFile};
use ifd_kiosk_readers::wire::Wire;
use ifd_kiosk_readers::{MODELS, Model};
use ifd_kiosk_settings::{Device, Settings};

use super::{Operator, Trouble, port};

/// No probe starts later than this, so that a dead line is given up within half a minute.
pub const SEARCH_TIME: Duration = Duration::from_secs(22);
/// The second round is for a reader that was busy, or missed its probe.
const ROUNDS: usize = 2;

/// A reader that has answered.
#[derive(Clone, Copy)]
pub struct Found {
    pub model: &'static Model,
    pub baud: u32,
    /// Whether it told its model, and not only its family.
    pub certain: bool,
}

impl Found {
    /// The device name for it.
    pub fn device_name(&self, port: &Path) -> String {
        let is_default = self.baud == Settings::defaults(self.model).baud;
        let baud = if is_default { String::new() } else { format!(":baud={}", self.baud) };
        format!("{}:{}{baud}", self.model.name, port.display())
    }
}

/// Finds the reader on a port.
pub fn detect(port: &Path, trace: Option<TraceFile>, operator: &mut dyn Operator) -> Result<Found, Trouble> {
    search(port, None, Instant::now() + SEARCH_TIME, &Recorder::for_check(trace), operator)
}

/// Probes for a reader of `model`. A reader that is `stuck` in another program's command is first told to end that.
pub fn probe(wire: &mut Wire, model: &'static Model, stuck: bool) -> Result<Recognition> {
    let mut prober = model.driver.prober(wire);
    let cancelled = if stuck { prober.cancel() } else { Ok(false) };
    match cancelled.and_then(|_| (model.driver.diagnosis.probe)(&mut prober)) {
        Err(error) if error.class() == Class::Line => Ok(Recognition::Garbage),
        recognition => recognition,
    }
}

/// Each model at each of its speeds, by speed. A freshly powered reader may keep the first that it hears.
fn candidates(first_baud: Option<u32>) -> Vec<(&'static Model, u32)> {
    let mut all: Vec<_> = MODELS.iter().flat_map(|model| model.bauds.iter().map(move |&baud| (model, baud))).collect();
    let is_default = |baud| MODELS.iter().any(|model| model.bauds.first() == Some(&baud));
    all.sort_by_key(|&(_, baud)| (Some(baud) != first_baud, !is_default(baud), std::cmp::Reverse(baud)));
    all
}

pub fn search(
    path: &Path,
    first_baud: Option<u32>,
    deadline: Instant,
    recorder: &Arc<Recorder>,
    operator: &mut dyn Operator,
) -> Result<Found, Trouble> {
    let candidates = candidates(first_baud);
    let mut best = Recognition::Silence;
    for round in 0..ROUNDS {
        for at_one_speed in candidates.chunk_by(|a, b| a.1 == b.1) {
            let (mut plausible, mut silent_links) = (None, Vec::new());
            for &(model, baud) in at_one_speed.iter().take_while(|_| Instant::now() < deadline) {
                if operator.wants_to_stop() {
                    return Err(Trouble::interrupted());
                }
                let link = model.driver.diagnosis.handshake.name;
                if silent_links.contains(&link) {
                    continue;
                }
                let settings = Settings { baud, ..Settings::defaults(model) };
                let device = Device { model, address: Address::Serial(path.into()), settings };
                let mut wire = recorder.wire(model, device.trace_details(), port::open(&device)?, Interrupt::default());
                let recognition = probe(&mut wire, model, round > 0)?;
                match recognition {
                    Recognition::Recognised => return Ok(Found { model, baud, certain: true }),
                    Recognition::Plausible => _ = plausible.get_or_insert(Found { model, baud, certain: false }),
                    Recognition::Echo => return Err(nobody(recognition)),
                    Recognition::Silence => silent_links.push(link),
                    Recognition::Garbage | Recognition::Relative => {}
                }
                best = best.max(recognition);
            }
            if let Some(found) = plausible {
                return Ok(found);
            }
        }
    }
    Err(nobody(best))
}

/// Why no reader was found, given the best result of any probe.
pub fn nobody(best: Recognition) -> Trouble {
    let (cause, message, advice) = match best {
        Recognition::Silence => (
            Cause::NoAnswer,
            "the line is dead: no answer from any reader, however it is asked",
            "Check the reader's power, the cable, and that this is the right port. The cable may have to be crossed, \
             and some readers send only if it joins the host's RTS to their CTS.",
        ),
        Recognition::Echo => (
            Cause::NoAnswer,
            "the line gives back what is sent, and no answer from a reader",
            "Check the cable: its send and receive wires may be joined, or it may lead to a modem or a terminal.",
        ),
        _ => (
            Cause::BadReply,
            "something is on the line, but it answers as none of the five readers, at any speed",
            "Check that this is the right port, and the cable's ground. If both are good, report it with a trace from \
             --trace FILE: the reader may have another parity or checksum than is assumed.",
        ),
    };
    Trouble { cause: cause.name(), message: message.into(), advice: advice.into() }
}

#[cfg(test)]
mod tests {
    use ifd_kiosk_readers::port::script::Script;
    use ifd_kiosk_readers::port::time;
    use ifd_kiosk_readers::wire::Unit;

    use super::*;

    /// Whatever one link sends in a probe, a reader with another link finds no command in it, and no cancel.
    #[test]
    fn no_greeting_means_anything_to_another_link() {
        let link = |model: &Model| model.driver.diagnosis.handshake;
        for (speaker, hearer) in MODELS.iter().flat_map(|a| MODELS.iter().map(move |b| (a, b))) {
            let bytes = speaker.driver.framing.encode(&Unit::Frame(link(speaker).status.into()));
            let mut units = (0..bytes.len()).filter_map(|start| hearer.driver.framing.decode(&bytes[start..]));
            let understood = units.any(|(unit, _)| matches!(unit, Unit::Frame(_) | Unit::Cancel));
            assert_eq!(understood, link(speaker).name == link(hearer).name, "{} to {}", speaker.name, hearer.name);
        }
    }

    fn recognition(model: &str, script: &Script) -> Recognition {
        time::stop();
        let model = MODELS.iter().find(|known| known.name == model).unwrap();
        let mut wire = Wire::new(Box::new(script.clone()), model.driver.framing, Interrupt::default());
        let recognition = probe(&mut wire, model, false).unwrap();
        script.assert_done();
        recognition
    }

    const OMRON_STATUS: &[u8] = b"\x10\x02C10\x10\x03\x41";
    const V2BF_SENSORS: &[u8] = b"\x10\x02C15\x10\x03\x44";
    const DLE_ACK: &[u8] = b"\x10\x06";
    const DLE_ENQ: &[u8] = b"\x10\x05";

    #[test]
    fn a_reader_that_takes_nothing_before_its_reset_is_found() {
        const RESET: &[u8] = b"\x10\x02C00\x10\x03\x40";
        for answer in [None, Some(b"\x10\x15")] {
            let script = Script::serial();
            let status = || answer.iter().fold(script.expect(OMRON_STATUS), |script, nak| script.say(*nak));
            status().expect(RESET).say(DLE_ACK);
            status().expect(RESET).say(DLE_ACK).expect(DLE_ENQ).say(b"\x10\x02P0000\x10\x03\x53");
            script.expect(V2BF_SENSORS).say(DLE_ACK).expect(DLE_ENQ).say(b"\x10\x02P1500\x10\x03\x57");
            assert_eq!(recognition("v2bf", &script), Recognition::Recognised);
        }
    }

    #[test]
    fn an_omron_is_the_other_model_only_if_it_has_that_ones_sensor_command() {
        let known = (b"\x10\x02P1100\x10\x03\x53", Recognition::Relative);
        let undefined = (b"\x10\x02N1100\x10\x03\x4D", Recognition::Plausible);
        for (reply, expected) in [known, undefined] {
            let script = Script::serial();
            script.expect(OMRON_STATUS).say(DLE_ACK).expect(DLE_ENQ).say(b"\x10\x02P1000\x10\x03\x52");
            script.expect(V2BF_SENSORS).say(DLE_ACK).expect(DLE_ENQ).say(b"\x10\x02N1500\x10\x03\x49");
            script.expect(b"\x10\x02C11\x10\x03\x40").say(DLE_ACK).expect(DLE_ENQ).say(reply);
            assert_eq!(recognition("v2bf", &script), expected);
        }
    }

    #[test]
    fn a_line_that_echoes_is_no_reader() {
        const STATUS: &[u8] = b"\x01\x00\x00\x03\x02C16\x03\x46";
        assert_eq!(recognition("chr1000", Script::serial().expect(STATUS).say(STATUS)), Recognition::Echo);
    }

    #[test]
    fn the_speed_that_was_asked_for_comes_first_and_then_the_default() {
        let mut speeds: Vec<u32> = candidates(Some(9600)).iter().map(|&(_, baud)| baud).collect();
        speeds.dedup();
        assert_eq!(speeds, [9600, 38_400, 115_200, 57_600, 19_200, 4800, 2400, 1200]);
    }
}
