//! Commands and replies over the link: their time limits, their errors, and their encryption.

use std::time::Duration;

use ifd_kiosk_api::{Cause, Class, Error, Result, Secret, unless_refused};

use super::cipher::{self, Cipher};
use super::commands::{self as op, Kind, Op};
use super::link::{Link, Request};
use super::message::{COMMAND, Code, Reply, printable};
use crate::manual::Manual;
use crate::wire::Wire;
use crate::write_guard::WriteGuard;
use crate::{DEFAULT_TIMEOUT, Options, Position};

const POLL_LIMIT: Duration = Duration::from_secs(2);
/// What the manuals recommend. It leaves time for a write to flash.
const QUERY_LIMIT: Duration = Duration::from_secs(10);
/// Enough for the V2BF's own ten seconds to take a card back.
pub const ACTION_LIMIT: Duration = Duration::from_secs(15);
/// Assumed: a cleaning cycle is over in this time.
const CLEANING_LIMIT: Duration = Duration::from_secs(120);
/// The V2BF's warning that the card has shifted. It does not need a reset.
const POSITION_CHANGED: &str = "32";
/// The warning about the flash memory that an Initial Reset can end with, having done its work.
const FLASH_DAMAGED: &str = "33";

/// What the channel must know of a model.
pub struct Dialect {
    pub manual: &'static Manual,
    /// The command that reads the sensors.
    pub sensors: Op,
    /// The longest text that the reader takes.
    pub longest_command: usize,
}

/// A reader that takes commands.
pub struct Channel {
    pub link: Link,
    dialect: &'static Dialect,
    /// How long a chip may take, and how long the mechanism.
    pub card_limit: Duration,
    pub action_limit: Duration,
    /// While there is one, every command is encrypted.
    pub cipher: Option<Cipher>,
    /// Whether card data may travel only encrypted.
    confidential: bool,
    write_guard: WriteGuard,
    position: Option<Position>,
    emptied: bool,
}

impl Channel {
    pub fn new(wire: Wire, dialect: &'static Dialect, options: &Options) -> Self {
        Self {
            link: Link::new(wire),
            dialect,
            card_limit: DEFAULT_TIMEOUT,
            action_limit: ACTION_LIMIT,
            cipher: None,
            confidential: options.encrypt,
            write_guard: WriteGuard::new(dialect.manual, options),
            position: None,
            emptied: false,
        }
    }

    pub fn manual(&self) -> &'static Manual {
        self.dialect.manual
    }

    /// Where the last reply said that the card was.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// Whether any reply has said that there is no card, since [`Self::forget_emptied`].
    pub fn was_emptied(&self) -> bool {
        self.emptied
    }

    pub fn forget_emptied(&mut self) {
        self.emptied = false;
    }

    /// Whether the [`WriteGuard`] lets a command through.
    pub fn allows(&self, op: Op, parameters: &[u8]) -> bool {
        self.write_guard.allows(&op.code, parameters)
    }

    /// Runs a command. A negative reply is an error.
    pub fn call(&mut self, op: Op, parameters: &[u8]) -> Result<Reply> {
        let reply = self.ask(op, parameters)?;
        self.error_in(&reply).map_or(Ok(reply), Err)
    }

    /// Runs a command that a unit may lack, or have no use for now.
    pub fn call_optional(&mut self, op: Op, parameters: &[u8]) -> Result<Option<Reply>> {
        unless_refused(self.call(op, parameters))
    }

    /// Runs a command that ends some state. A reader that is not in that state may say so.
    pub fn end(&mut self, op: Op) -> Result<()> {
        match self.call(op, &[]) {
            Err(error) if error.cause != Cause::WrongState => Err(error),
            _ => Ok(()),
        }
    }

    /// Runs a command, and returns its reply even if that is negative.
    pub fn ask(&mut self, op: Op, parameters: &[u8]) -> Result<Reply> {
        let outcome = self.exchange(&text_of(op, parameters), op.kind, &|reply| answers(reply.code, op.code));
        let outcome = outcome.map(|(reply, _)| reply);
        let level = if op.kind == Kind::Poll { log::Level::Trace } else { log::Level::Debug };
        let name = self.manual().command(&op.code).map_or("", |command| command.name);
        log::log!(level, "{} {name}: {}", printable(&op.code), self.describe(outcome.as_ref()));
        outcome
    }

    /// The error that a reply stands for, if it is negative.
    pub fn error_in(&self, reply: &Reply) -> Option<Error> {
        reply.error_code().map(|code| self.manual().error(&code))
    }

    /// Runs a text of a program's own making, and returns the text of the reply.
    pub fn raw(&mut self, text: &[u8]) -> Result<Secret> {
        let longest = self.dialect.longest_command;
        let &[COMMAND, a, b, ..] = text else {
            return Err(
                Cause::BadRequest.because("a command is C (43) and a code of two characters, then its parameters")
            );
        };
        if text.len() > longest {
            return Err(Cause::BadRequest.because(format!("a command has at most {longest} bytes")));
        }
        self.check_encryption([a, b])?;
        let unknown = self.manual().command(&[a, b]).is_none();
        let kind = if [a, b] == op::CLEAN.code { Kind::Cleaning } else { Kind::Activation };
        let outcome = self.exchange(text, kind, &|reply| answers(reply.code, [a, b]) || (unknown && !reply.positive));
        log::debug!("raw command: {}", self.describe(outcome.as_ref().map(|(reply, _)| reply)));
        outcome.map(|(_, text)| text)
    }

    /// Asks where the card is.
    pub fn status(&mut self) -> Result<Position> {
        let reply = match self.call(op::STATUS, &[]) {
            // The status repeats the last command's warning in place of the position.
            Err(error) if error.is_refusal() || has_code(&error, POSITION_CHANGED) => {
                self.call(self.dialect.sensors, &[])
            }
            reply => reply,
        }?;
        match reply.position() {
            None if reply.is_downloading() => Err(Cause::Firmware.into()),
            position => position.ok_or_else(|| reply.malformed()),
        }
    }

    /// Asks the status of a reader that may be off, busy, or ignoring all but an Initial Reset.
    /// The last of these is `PowerLost`.
    pub fn first_status(&mut self) -> Result<Position> {
        self.link.expect_silence();
        match self.status() {
            Err(error) if error.class() == Class::Line => self.cipher = None,
            status => return status,
        }
        // A reset would hand back the card of a reader that was only slow, so this one is never started.
        self.link.expect_silence();
        self.link.offer(&text_of(op::INITIAL_RESET, &[]))?;
        self.link.expect_silence();
        self.status().map_err(|error| if error.cause == Cause::NoAnswer { Cause::PowerLost.into() } else { error })
    }

    /// Runs an Initial Reset, after the silence that a freshly powered reader needs.
    pub fn reset(&mut self, op: Op, parameters: &[u8]) -> Result<()> {
        self.link.pause()?;
        match self.call(op, parameters) {
            Err(error) if !has_code(&error, FLASH_DAMAGED) => Err(error),
            _ => Ok(()),
        }
    }

    /// Fails if this command could carry card data in plain, and must not.
    fn check_encryption(&self, code: Code) -> Result<()> {
        let exposed = self.confidential && self.cipher.is_none();
        if exposed && self.manual().command(&code).is_none_or(|command| command.card_data) {
            return Err(Cause::Encryption.because("there is no key, and card data is never sent in plain"));
        }
        Ok(())
    }

    fn exchange(&mut self, text: &[u8], kind: Kind, fits: &dyn Fn(&Reply) -> bool) -> Result<(Reply, Secret)> {
        if let [_, a, b, ref parameters @ ..] = *text {
            self.write_guard.check(&[a, b], parameters)?;
            if [a, b] != op::KEY_EXCHANGE.code {
                self.check_encryption([a, b])?;
            }
        }
        self.position = None;
        let limit = self.limit(kind);
        let cipher = self.cipher.as_ref();
        let sealed = cipher.map(|cipher| cipher.seal(text));
        let manual = self.manual();
        // When the two ends differ on the key, neither can tell which command the other speaks of.
        let about_key = |code: String| cipher.is_some() || manual.error(&code).cause == Cause::Encryption;
        let answered_by = |text: &[u8]| match Reply::parse(text) {
            Some(reply) => fits(&reply) || reply.error_code().is_some_and(about_key),
            None if is_sealed(manual, text) => {
                cipher.and_then(|cipher| Reply::parse(&cipher.open(text)?)).is_none_or(|reply| fits(&reply))
            }
            None => false,
        };
        let harmless = matches!(kind, Kind::Poll | Kind::Query);
        let request = Request { text: sealed.as_deref().unwrap_or(text), limit, harmless, answered_by: &answered_by };
        let received = self.link.exchange(&request)?;
        let text = self.unseal(received)?;
        let reply = Reply::parse(&text).ok_or(Cause::BadReply)?;
        self.position = reply.position();
        self.emptied |= self.position == Some(Position::Empty);
        Ok((reply, text))
    }

    /// The plain text of a reply. One that should be encrypted and is not shows that the reader has lost the key.
    fn unseal(&mut self, text: Secret) -> Result<Secret> {
        if is_sealed(self.manual(), &text) {
            let opened = self.cipher.as_ref().and_then(|cipher| cipher.open(&text));
            let opened = opened.filter(|opened| Reply::parse(opened).is_some());
            return opened.ok_or_else(|| Cause::Encryption.because("the reader answered under another key"));
        }
        if self.cipher.take().is_none() {
            return Ok(text);
        }
        let error = Reply::parse(&text).and_then(|reply| self.error_in(&reply));
        let error = error.filter(|error| error.class() == Class::Down);
        Err(error.unwrap_or_else(|| Cause::Encryption.because("the reader answered in plain")))
    }

    fn limit(&self, kind: Kind) -> Duration {
        match kind {
            Kind::Poll => POLL_LIMIT,
            Kind::Query => QUERY_LIMIT,
            Kind::Action => self.action_limit,
            Kind::Exchange => self.card_limit,
            Kind::Activation => self.action_limit.max(self.card_limit),
            Kind::Cleaning => CLEANING_LIMIT,
        }
    }

    fn describe(&self, outcome: Result<&Reply, &Error>) -> String {
        match outcome {
            Ok(reply) => {
                self.error_in(reply).map_or_else(|| format!("status {}", printable(&reply.status)), |e| e.to_string())
            }
            Err(error) => error.to_string(),
        }
    }
}

fn text_of(op: Op, parameters: &[u8]) -> Secret {
    Secret::concat(&[&[COMMAND], &op.code, parameters])
}

/// Whether a text is encrypted, on a model that has such texts.
fn is_sealed(manual: &Manual, text: &[u8]) -> bool {
    text.first() == Some(&cipher::MODE) && manual.command(&[cipher::MODE]).is_some()
}

/// The V2BF's manual shows `V3` answered as `V2` (section 7.47).
fn answers(reply: Code, command: Code) -> bool {
    reply == command || (command, reply) == (op::MEMORY_VERSION.code, op::SAM_VERSION.code)
}

/// Whether the reader gave this error code.
pub fn has_code(error: &Error, code: &str) -> bool {
    error.code.as_deref() == Some(code)
}

/// Whether the mechanism has stopped, and needs a reset.
pub fn is_stuck(error: &Error) -> bool {
    matches!(error.class(), Class::Jam | Class::Misfeed)
}

/// Ignores a jam or a misfeed, where the next poll will report it.
pub fn despite_jam<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if is_stuck(&error) => Ok(None),
        other => other.map(Some),
    }
}

/// Turns the reader's "command out of sequence" into the cause that it means for one command.
pub fn out_of_turn(cause: Cause) -> impl Fn(Error) -> Error {
    move |error| error.reinterpret(Cause::WrongState, cause)
}
