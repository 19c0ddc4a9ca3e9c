//! The commands and errors of the CHR-1000's manual, revision D.

use ifd_kiosk_api::Cause;

use super::super::link::Repeat;
use super::super::text::{self, Code};
use crate::manual::{Command, Fault, Manual, Stores};

/// What a command has to wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// Nothing: the reader knows the answer.
    None,
    /// The reader's own parts, such as its flash memory or its dispenser's board.
    Board,
    /// The card's chip.
    Chip,
    /// Many writes to a memory chip.
    Writing,
    /// The motor.
    Motor,
}

/// A command as the driver sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    pub code: Code,
    pub repeat: Repeat,
    pub work: Work,
}

impl Op {
    /// Whether it is retried after a reply that says that it did not run. That reply could be to a duplicate of the
    /// frame, so a command that a chip must not get twice is never retried.
    pub fn may_retry(self) -> bool {
        self.repeat == Repeat::Harmless || self.work == Work::Motor
    }
}

const fn harmless(code: &Code, work: Work) -> Op {
    Op { code: *code, repeat: Repeat::Harmless, work }
}

const fn once(code: &Code, work: Work) -> Op {
    Op { code: *code, repeat: Repeat::Never, work }
}

pub const MODEL: Op = harmless(b"C11", Work::Board);
pub const FIRMWARE: Op = harmless(b"C12", Work::Board);
pub const STACKER: Op = harmless(b"C13", Work::Board);
pub const SENSORS: Op = harmless(b"C16", Work::None);
pub const CLOCK: Op = harmless(b"C21", Work::Board);
pub const CAPTURE_TIME: Op = harmless(b"C23", Work::Board);
pub const RETRY_COUNT: Op = harmless(b"C24", Work::Board);
pub const BUZZ: Op = once(b"C40", Work::Board);
pub const FEED: Op = once(b"C31", Work::Motor);
pub const MOVE: Op = once(b"C32", Work::Motor);
pub const EJECT: Op = once(b"C33", Work::Motor);
pub const CAPTURE: Op = once(b"C34", Work::Motor);
pub const READ_TRACK: Op = harmless(b"M31", Work::Motor);
pub const READ_TRACKS: Op = harmless(b"M35", Work::Motor);
pub const CPU_RESET: Op = harmless(b"I21", Work::Chip);
pub const CPU_EXCHANGE: Op = once(b"I22", Work::Chip);
pub const SLE_RESET: Op = harmless(b"A00", Work::Chip);
pub const SLE_OFF: Op = harmless(b"A09", Work::Chip);
pub const SLE4442_COMPARE: Op = once(b"A01", Work::Chip);
pub const SLE4442_MODIFY: Op = once(b"A02", Work::Chip);
pub const SLE4442_SECURITY: Op = harmless(b"A03", Work::Chip);
pub const SLE4442_READ: Op = harmless(b"A04", Work::Chip);
pub const SLE4442_PROTECTION: Op = harmless(b"A05", Work::Chip);
pub const SLE4442_WRITE: Op = once(b"A07", Work::Writing);
pub const SLE4442_PROTECT: Op = once(b"A08", Work::Writing);
pub const SLE4428_COMPARE: Op = once(b"B01", Work::Chip);
pub const SLE4428_MODIFY: Op = once(b"B02", Work::Chip);
pub const SLE4428_SECURITY: Op = harmless(b"B03", Work::Chip);
pub const SLE4428_READ: Op = harmless(b"B04", Work::Chip);
pub const SLE4428_PROTECTION: Op = harmless(b"B05", Work::Chip);
pub const SLE4428_WRITE: Op = once(b"B07", Work::Writing);
pub const SLE4428_PROTECT: Op = once(b"B08", Work::Writing);

const fn plain(code: &'static Code, name: &'static str) -> Command {
    Command { code, name, card_data: false, stores: Stores::Never }
}

const fn masked(code: &'static Code, name: &'static str) -> Command {
    Command { card_data: true, ..plain(code, name) }
}

const fn fault(code: &'static str, name: &'static str, cause: Cause) -> Fault {
    Fault { code, name, cause }
}

/// The modes of a setting's command.
pub const SET: u8 = 1;
pub const CHECK: u8 = 2;

pub const INVALID_FRAME: &str = "2003";
pub const NO_HEAD: &str = "2200";

pub static MANUAL: Manual = Manual {
    commands: &[
        plain(&MODEL.code, "Get model"),
        plain(&FIRMWARE.code, "Get firmware version"),
        plain(&STACKER.code, "Get stacker"),
        plain(&SENSORS.code, "Get card position"),
        plain(&CLOCK.code, "Set or check clock").storing(Stores::InMode(SET)),
        plain(&CAPTURE_TIME.code, "Set or check capture time").storing(Stores::InMode(SET)),
        plain(&RETRY_COUNT.code, "Set or check retry count").storing(Stores::InMode(SET)),
        plain(b"C26", "Set baud rate").storing(Stores::Always),
        plain(&BUZZ.code, "Buzz"),
        plain(&FEED.code, "Move card from stacker"),
        plain(&MOVE.code, "Move card to module"),
        plain(&EJECT.code, "Eject card"),
        plain(&CAPTURE.code, "Capture card"),
        masked(&READ_TRACK.code, "Read one track"),
        masked(&READ_TRACKS.code, "Read all tracks"),
        plain(&CPU_RESET.code, "Reset IC card"),
        masked(&CPU_EXCHANGE.code, "Exchange with IC card"),
        masked(&SLE_RESET.code, "Reset SLE card"),
        plain(&SLE_OFF.code, "Power SLE card off"),
        masked(&SLE4442_COMPARE.code, "SLE4442: compare code"),
        masked(&SLE4442_MODIFY.code, "SLE4442: modify code"),
        masked(&SLE4442_SECURITY.code, "SLE4442: read security memory"),
        masked(&SLE4442_READ.code, "SLE4442: read memory"),
        masked(&SLE4442_PROTECTION.code, "SLE4442: read protection"),
        masked(b"A06", "SLE4442: fill memory"),
        masked(&SLE4442_WRITE.code, "SLE4442: write memory"),
        masked(&SLE4442_PROTECT.code, "SLE4442: write protection"),
        masked(&SLE4428_COMPARE.code, "SLE4428: compare code"),
        masked(&SLE4428_MODIFY.code, "SLE4428: modify code"),
        masked(&SLE4428_SECURITY.code, "SLE4428: read security memory"),
        masked(&SLE4428_READ.code, "SLE4428: read memory"),
        masked(&SLE4428_PROTECTION.code, "SLE4428: read protection"),
        masked(b"B06", "SLE4428: fill memory"),
        masked(&SLE4428_WRITE.code, "SLE4428: write memory"),
        masked(&SLE4428_PROTECT.code, "SLE4428: write protection"),
        masked(b"B0A", "SLE4428: write and protect"),
    ],
    errors: &[
        fault("2001", "Undefined command", Cause::Rejected),
        fault("2002", "Command not available in this model", Cause::Unsupported),
        fault(INVALID_FRAME, "Invalid frame", Cause::Rejected),
        fault("2004", "Card jam", Cause::MediaJam),
        fault("2005", "No card", Cause::NoMedia),
        fault("2006", "Card present", Cause::MediaPresent),
        fault("2007", "Busy", Cause::Busy),
        fault("2008", "Clock error", Cause::ClockWrong),
        fault("2009", "Two or more cards", Cause::TwoCards),
        fault("200B", "Card error", Cause::StripeInvalid),
        fault("2100", "Dispenser not applicable", Cause::Hardware),
        fault("2101", "Dispenser communication error", Cause::Hardware),
        fault("2104", "Stacker empty", Cause::StackerEmpty),
        fault(NO_HEAD, "Stripe unit not applicable", Cause::Hardware),
        fault("2201", "Stripe unit communication error", Cause::Hardware),
        fault("2202", "Stripe write error", Cause::StripeInvalid),
        fault("2203", "Stripe read error", Cause::StripeInvalid),
        fault("2204", "IC contact error", Cause::ChipMute),
        fault("2205", "IC control error", Cause::ChipProtocol),
        fault("2209", "Blank stripe", Cause::StripeMissing),
        fault("2220", "SLE4442 code modify error", Cause::CardRefused),
        fault("2221", "SLE4442 code read error", Cause::ChipProtocol),
        fault("2222", "SLE4442 memory read error", Cause::ChipProtocol),
        fault("2223", "SLE4442 code compare error", Cause::WrongCode),
        fault("2226", "SLE4428 code modify error", Cause::CardRefused),
        fault("2227", "SLE4428 code read error", Cause::ChipProtocol),
        fault("2228", "SLE4428 memory read error", Cause::ChipProtocol),
        fault("2229", "SLE4428 code compare error", Cause::WrongCode),
        fault("2400", "Flash error", Cause::Hardware),
    ],
    anatomy: text::anatomy,
};
