//! A trace for people, with the manual's names for commands and errors.

use std::io::BufRead;
use std::time::Duration;

use ifd_kiosk_api::Cause;
use ifd_kiosk_readers::MODELS;
use ifd_kiosk_readers::manual::{Manual, Sender};
use ifd_kiosk_readers::trace::Masked;
use ifd_kiosk_readers::trace::format::{BadTrace, Connection, Event, Line, Lines, Record, Said};

/// One line of a trace, explained.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decoded {
    /// Since the recording began. A comment has none.
    pub time: Option<Duration>,
    /// What the trace says.
    pub event: String,
    /// What that means, where the manual or the driver has words for it.
    pub meaning: Option<String>,
    /// Whether it is something said on the line.
    pub on_line: bool,
}

/// Explains each line of a trace, as it is read. The caller stops at the first failure.
pub fn decode(trace: impl BufRead) -> impl Iterator<Item = Result<Decoded, BadTrace>> {
    let mut manual = None;
    Lines::new(trace).map(move |line| {
        Ok(match line?.1 {
            Line::Comment(text) => Decoded { event: format!("# {text}"), ..Decoded::default() },
            Line::Record(Record { time, event }) => Decoded {
                time: Some(time),
                meaning: meaning(&event, &mut manual),
                on_line: matches!(event, Event::Unit(..) | Event::Silence),
                event: event.to_string(),
            },
        })
    })
}

fn meaning(event: &Event, manual: &mut Option<&'static Manual>) -> Option<String> {
    match event {
        Event::Open(Connection { model, .. }) | Event::Resume(Connection { model, .. }) => {
            let model = MODELS.iter().find(|known| known.name == model);
            *manual = model.map(|model| model.driver.manual);
            Some(model.map_or("a model that this release does not know".into(), |model| model.title()))
        }
        Event::Unit(sender, Said::Frame { text, .. }) => Some(name((*manual)?, *sender, text)),
        Event::Outcome(outcome) => {
            Cause::from_name(outcome.strip_prefix("fail ")?.split(' ').next()?).map(|cause| cause.meaning().into())
        }
        Event::Repeat(count) => Some(format!("{count} more like the last call are left out")),
        Event::Call(..) | Event::Unit(..) | Event::Silence => None,
    }
}

fn name(manual: &Manual, sender: Sender, text: &Masked) -> String {
    let bytes = text.fill(0);
    let is_shown = |count| text.bytes().iter().take(count).all(Option::is_some);
    let Some(parts) = (manual.anatomy)(sender, &bytes).filter(|parts| is_shown(parts.header_len)) else {
        return "a text that does not have the manual's form".into();
    };
    let command = manual.command(parts.code).map_or("a command that the manual does not list", |command| command.name);
    match (sender, parts.error) {
        (Sender::Host, _) => command.into(),
        (Sender::Reader, None) => format!("{command}: reply"),
        (Sender::Reader, Some(code)) => {
            format!("{command}: error {code}, {}", manual.fault(&code).map_or("not in the manual", |fault| fault.name))
        }
    }
}
