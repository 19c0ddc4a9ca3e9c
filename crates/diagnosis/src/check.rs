//! A check from start to end: the port, the link, the unit, a card, and what is assumed of the model.

use std::time::Instant;

use ifd_kiosk_api::{Cause, Result, Signal};
use ifd_kiosk_readers::diagnosis::{Recognition, Test};
use ifd_kiosk_readers::port::{Address, Interrupt};
use ifd_kiosk_readers::trace::{Recorder, TraceFile, Traced};
use ifd_kiosk_readers::wire::Wire;
use ifd_kiosk_readers::{Fitted, Reader, StripeRead};
use ifd_kiosk_settings::Device;

use super::finding::{Finding, doubtful, failed, works};
use super::log::{Ended, Log, Progress};
use super::search::{self, Found, SEARCH_TIME};
use super::{Operator, REPORT_IT, Trouble, port};

/// How often a probe or a test of the link is tried, so that one fault on the line is not taken for the answer.
const TRIES: usize = 3;

/// A check of a reader that has answered.
pub struct Check<'a, 'b> {
    pub log: &'a mut Log<'b>,
    pub device: &'a Device,
    pub reader: Box<dyn Reader>,
    pub fitted: Fitted,
}

/// Tries all that a reader has. It fails with the first trouble, once the gate is shut and the card handed back.
pub fn check(device: &Device, trace: Option<TraceFile>, operator: &mut dyn Operator) -> Result<(), Trouble> {
    let mut device = device.clone();
    device.settings.options.keep_stored = true;
    if device.settings.options.stripe == StripeRead::Withdrawal {
        device.settings.options.stripe = StripeRead::Insertion;
    }
    let mut log = Log::new(operator, Recorder::for_check(trace));
    if let Ok(wire) = connect(&device, &mut log) {
        let reader = Box::new(Traced::new(device.model, wire, &device.settings.options, log.recorder.clone()));
        Check { log: &mut log, device: &device, reader, fitted: Fitted::default() }.run().ok();
    }
    if let Some(failure) = log.recorder.failure() {
        log.report("trace", doubtful(format_args!("it ends early: {failure}"), "Give --trace another place."));
    }
    log.outcome()
}

/// Opens the port, and makes sure of the model before anything is sent that could mean something else to another.
fn connect(device: &Device, log: &mut Log) -> Progress<Wire> {
    let Device { model, settings, address } = device;
    let deadline = Instant::now() + SEARCH_TIME;
    let open = |log: &mut Log| match port::open(device) {
        Ok(port) => Ok(log.recorder.wire(model, device.trace_details(), port, Interrupt::default())),
        Err(trouble) => Err(log.end("port", trouble)),
    };
    let mut wire = open(log)?;
    let line = match address {
        Address::Serial(_) => format!("at {} baud, 8{}1", settings.baud, if model.even_parity { 'E' } else { 'N' }),
        Address::Usb(_) => "over USB".into(),
    };
    log.report("port", works(format!("{} is open", device.label())));

    let mut recognition = Recognition::Silence;
    for attempt in 0..TRIES {
        if recognition <= Recognition::Garbage {
            let stuck = attempt + 1 == TRIES;
            recognition =
                recognition.max(search::probe(&mut wire, model, stuck).map_err(|error| log.end("link", error))?);
        }
    }
    match address {
        _ if recognition >= Recognition::Plausible => {}
        Address::Usb(_) => {
            let advice =
                format!("Switch the reader off and on, and plug it in again. If that does not help: {REPORT_IT}");
            let error = if recognition == Recognition::Silence { Cause::NoAnswer } else { Cause::BadReply };
            return Err(log.end("link", Trouble { advice, ..error.because("").into() }));
        }
        Address::Serial(path) => {
            drop(wire);
            log.operator.tell(&format!("No {} answers. Trying the other readers and rates.", model.product));
            let found = search::search(path, Some(settings.baud), deadline, &log.recorder, log.operator);
            if let Some(trouble) = found.map_or_else(Some, |found| mismatch(device, found, &found.device_name(path))) {
                return Err(log.end("link", trouble));
            }
            wire = open(log)?;
        }
    }
    log.report("link", works(format!("the {} answers {line}", model.title())));

    for assumption in model.driver.diagnosis.assumptions {
        if let Test::Link(test) = assumption.test {
            let mut tries = (0..TRIES).map(|_| test(&mut model.driver.prober(&mut wire)));
            let holds = tries.find(|holds| *holds != Ok(false)).unwrap_or(Ok(false));
            let holds = holds.map_err(|error| log.end("link", error))?;
            log.assumption(assumption.fact, Some(holds));
        }
    }
    log.recorder.dialogue();
    Ok(wire)
}

/// How the reader that was found differs from the one that was named.
fn mismatch(named: &Device, found: Found, name: &str) -> Option<Trouble> {
    let (title, baud) = (found.model.title(), found.baud);
    let link = |model: &ifd_kiosk_readers::Model| model.driver.diagnosis.handshake.name;
    let may_be_named =
        found.model.name == named.model.name || (!found.certain && link(found.model) == link(named.model));
    let (cause, message) = if !may_be_named {
        (Trouble::WRONG_MODEL, format!("wrong model: the reader is the {title}, not the {}", named.model.title()))
    } else if baud != named.settings.baud {
        (
            Trouble::WRONG_SPEED,
            format!("wrong speed: the reader answers at {baud} baud, not at {}", named.settings.baud),
        )
    } else {
        return None;
    };
    Some(Trouble { cause, message, advice: format!("Use the device name {name}") })
}

impl Check<'_, '_> {
    fn run(&mut self) -> Progress {
        self.fitted = self.reader.start().map_err(|error| self.log.end("start", error))?;
        let progress = self.try_unit().and_then(|()| self.try_light()).and_then(|()| self.try_card());
        self.leave();
        progress?;
        let dialogue = self.log.recorder.dialogue();
        for assumption in self.device.model.driver.diagnosis.assumptions {
            if let Test::Dialogue(test) = assumption.test {
                self.log.assumption(assumption.fact, test(&dialogue));
            }
        }
        Ok(())
    }

    /// Runs a step and reports it. The check goes on after a failure that leaves the reader in working order.
    pub fn step(&mut self, name: &str, step: impl FnOnce(&mut Self) -> Result<Finding>) -> Progress {
        if self.log.operator.wants_to_stop() {
            return Err(Ended);
        }
        match step(self) {
            Ok(finding) => self.log.report(name, finding),
            Err(error) if error.cause == Cause::Stopping => return Err(Ended),
            Err(error) if error.is_refusal() => self.log.report(name, failed(error)),
            Err(error) => return Err(self.log.end(name, error)),
        }
        Ok(())
    }

    fn try_light(&mut self) -> Progress {
        for assumption in self.device.model.driver.diagnosis.assumptions {
            let Test::Light(signal, question) = assumption.test else { continue };
            let mut seen = None;
            if let Some(light) = self.reader.light().filter(|_| self.log.operator.is_present()) {
                seen = if light.show(signal).is_ok() { self.log.operator.ask(question) } else { Some(false) };
                light.show(Signal::Off).ok();
            }
            self.log.assumption(assumption.fact, seen);
        }
        Ok(())
    }
}
