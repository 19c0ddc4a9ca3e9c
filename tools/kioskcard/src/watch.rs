//! `kioskcard watch`.

use std::time::Duration;
use std::{io, thread};

use ifd_kiosk_api::Operation;
use ifd_kiosk_api::fields::{refusal, status};
use ifd_kiosk_client::{Reader, Reply};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::render;

/// pcscd announces only what reaches a slot, so the gate and jams must be asked for.
const INTERVAL: Duration = Duration::from_millis(200);

pub fn run(mut reader: Reader, output: Output) -> Result {
    let mut last = reader.call(Operation::Status, "")?;
    output.show(&render::to_text(&last), &render::to_json(&last))?;
    while !is_output_closed() {
        thread::sleep(INTERVAL);
        let status = reader.call(Operation::Status, "").or_else(|_| {
            reader = reader.find_again()?;
            reader.call(Operation::Status, "")
        });
        let status = status.unwrap_or_else(|error| unreachable_status(&error.into()));
        if status != last {
            output.show(&changes(&last, &status), &render::to_json(&status))?;
            last = status;
        }
    }
    Ok(())
}

/// What stands for the status while pcscd does not have the reader.
fn unreachable_status(failure: &Failure) -> Reply {
    let Failure { cause, message, advice, .. } = failure;
    let fields = [
        (status::CARD.name(), "unknown"),
        (status::READER.name(), "offline"),
        (status::CAUSE.name(), cause),
        (refusal::DETAIL.name(), message),
        (render::ADVICE, advice),
    ];
    Reply::new(Operation::Status, fields)
}

/// One line with the fields that are new or different, or else those that have gone.
fn changes(old: &Reply, new: &Reply) -> String {
    let changed =
        new.iter().filter(|&(name, value)| name != status::THIS_SLOT.name() && old.get_named(name) != Some(value));
    let changed: Vec<_> = changed.map(|(name, value)| format!("{name}: {value}")).collect();
    if !changed.is_empty() {
        return changed.join(", ");
    }
    let gone = old.iter().filter(|(name, _)| new.get_named(name).is_none());
    gone.map(|(name, _)| format!("{name}: -")).collect::<Vec<_>>().join(", ")
}

/// Whether the other end of a pipe has gone, as `head` does.
fn is_output_closed() -> bool {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::OUT)];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched.iter().any(|end| end.revents().intersects(PollFlags::ERR | PollFlags::HUP))
}
