//! The mechanism and the chips, as far as both models work alike, and what we remember of their state.
//!
//! What is remembered saves commands and motor moves. It is changed before a command is sent, in the direction that
//! is safe if the reply never comes.

use ifd_kiosk_api::{Cause, Class, Error, Inlet, Result, unless_refused};
use ifd_kiosk_card::atr::Protocol;

use super::link::{Dialect, Link};
use super::text::{Op, Reply};
use crate::abilities::{Bin, TakeBack};
use crate::wire::Wire;
use crate::write_guard::WriteGuard;
use crate::{DEFAULT_TIMEOUT, Fitted, Options, Position, Socket};

/// The most SAM sockets that either model has.
const MAX_SAMS: u8 = 5;

/// One model's commands for what both can do.
pub struct Commands {
    pub dialect: Dialect,
    pub status: Op,
    /// Gives the sensors, in a jam too.
    pub sensors: Op,
    /// The command that opens an inlet, and its data.
    pub open: fn(Inlet) -> (Op, &'static [u8]),
    pub shut_front: Op,
    pub shut_rear: Op,
    pub eject: Op,
    pub capture: Op,
    pub take_back: Op,
    pub to_contacts: Op,
    pub to_antenna: Op,
    pub select_sam: Op,
    pub card: CpuCommands,
    pub sam: CpuCommands,
    pub sle: SleCommands,
    pub i2c_off: Op,
    pub field_off: Op,
    pub wear: Op,
}

/// The commands for a CPU chip.
pub struct CpuCommands {
    pub on: Op,
    pub off: Op,
    pub warm_reset: Op,
}

/// The commands for SLE chips.
pub struct SleCommands {
    pub on: Op,
    pub off: Op,
    pub sle4442: Op,
    pub sle4428: Op,
    /// P1 of the request that changes an SLE4428's code.
    pub change_code_p1: u8,
    /// Whether an SLE4442's error counter may read as zero until the right code has been presented.
    pub may_hide_counter: bool,
}

/// Something that can be switched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Cpu(Socket),
    Sle,
    I2c,
    Contactless,
}

impl Chip {
    const ON_CARD: [Self; 4] = [Self::Cpu(Socket::Card), Self::Sle, Self::I2c, Self::Contactless];
}

/// Where a card inside can lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Contacts,
    /// Where a card stops on its way in. Assumed for the NU01: that is in reach of the antenna.
    Antenna,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entry {
    Shut,
    Open(Inlet),
    Unknown,
}

/// One reader's mechanism and chips.
pub struct Controller {
    link: Link,
    write_guard: WriteGuard,
    pub commands: &'static Commands,
    pub options: Options,
    pub fitted: Fitted,
    /// The inlet that was last opened, and so the way that a card came in.
    pub last_inlet: Option<Inlet>,
    /// Whether a card has been pulled in from the gate since then.
    pub taken_back: bool,
    /// Whether an SLE4442's error counter can be believed when it reads as zero.
    pub shows_counter: bool,
    entry: Entry,
    position: Option<Position>,
    place: Option<Place>,
    selected_sam: Option<u8>,
    /// The chips that are on, or may be.
    live: Vec<Chip>,
    /// The protocol of each CPU chip that has answered a reset.
    protocols: Vec<(Socket, Protocol)>,
}

/// Whether it is the mechanism that has failed.
pub fn has_stopped(error: &Error) -> bool {
    matches!(error.class(), Class::Jam | Class::Misfeed)
}

impl Controller {
    pub fn new(wire: Wire, commands: &'static Commands, options: &Options) -> Self {
        let mut controller = Self {
            link: Link::new(wire, &commands.dialect, options.timeout.unwrap_or(DEFAULT_TIMEOUT)),
            write_guard: WriteGuard::new(commands.dialect.manual, options),
            commands,
            options: options.clone(),
            fitted: Fitted::default(),
            last_inlet: None,
            taken_back: false,
            shows_counter: !commands.sle.may_hide_counter,
            entry: Entry::Unknown,
            position: None,
            place: None,
            selected_sam: None,
            live: Vec::new(),
            protocols: Vec::new(),
        };
        controller.invalidate_state();
        controller
    }

    /// Forgets the cached state, so that no command is skipped as already done.
    pub fn invalidate_state(&mut self) {
        (self.entry, self.place, self.selected_sam) = (Entry::Unknown, None, None);
        self.live = (0..MAX_SAMS).map(|number| Chip::Cpu(Socket::Sam(number))).chain(Chip::ON_CARD).collect();
    }

    /// Runs a command and returns its reply, be it positive or negative.
    pub fn exchange(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        self.write_guard.check(&op.code, data)?;
        self.position = None;
        let reply = self.link.exchange(op, data)?;
        self.position = reply.position();
        if self.position == Some(Position::Empty) {
            self.expect_new_card();
        }
        Ok(reply)
    }

    /// Runs a command, and fails if its reply is negative.
    pub fn run(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        self.exchange(op, data)?.check(self.commands.dialect.manual)
    }

    /// As [`run`](Self::run), for a command whose reply holds nothing.
    pub fn execute(&mut self, op: Op, data: &[u8]) -> Result<()> {
        self.run(op, data).map(drop)
    }

    /// Runs an Initialize command, which shuts both inlets.
    pub fn initialize(&mut self, op: Op, data: &[u8]) -> Result<Reply> {
        self.invalidate_state();
        let reply = self.run(op, data)?;
        self.entry = Entry::Shut;
        Ok(reply)
    }

    fn expect_new_card(&mut self) {
        self.place = Some(Place::Antenna);
        self.live.retain(|chip| !Chip::ON_CARD.contains(chip));
    }

    pub fn last_position(&self) -> Option<Position> {
        self.position
    }

    pub fn position(&mut self) -> Result<Position> {
        match self.run(self.commands.status, &[]) {
            // A full capture counter, a card without a stripe or one that never came is no fault of the mechanism.
            Err(error) if matches!(error.cause, Cause::RetainBinFull | Cause::StripeMissing | Cause::NotInTime) => {
                let reply = self.exchange(self.commands.sensors, &[])?;
                let seen = if reply.data().contains(&b'1') { Position::Gate } else { Position::Empty };
                Ok(reply.position().unwrap_or(seen))
            }
            reply => reply?.position().ok_or_else(|| Cause::BadReply.because("the status is none of the manual's")),
        }
    }

    pub fn accept(&mut self, inlet: Inlet) -> Result<()> {
        let already_open = self.entry == Entry::Open(inlet);
        if !already_open {
            self.refuse()?;
        }
        (self.entry, self.last_inlet, self.taken_back) = (Entry::Open(inlet), Some(inlet), false);
        self.expect_new_card();
        let (op, data) = (self.commands.open)(inlet);
        match self.execute(op, data) {
            Err(error) if error.cause != Cause::WrongState => Err(error),
            // A card that has just gone in can make the reader refuse.
            Err(error) if !already_open && self.position()? == Position::Empty => Err(error),
            _ => Ok(()),
        }
    }

    pub fn refuse(&mut self) -> Result<()> {
        let Commands { shut_front, shut_rear, .. } = *self.commands;
        match self.entry {
            Entry::Shut => {}
            Entry::Open(Inlet::Rear) => self.execute(shut_rear, &[])?,
            Entry::Open(_) => self.execute(shut_front, &[])?,
            Entry::Unknown => {
                self.execute(shut_front, &[])?;
                unless_refused(self.execute(shut_rear, &[]))?;
            }
        }
        self.entry = Entry::Shut;
        Ok(())
    }

    pub fn eject(&mut self) -> Result<()> {
        match self.move_out(self.commands.eject) {
            Err(error) if error.cause == Cause::NoMedia => Ok(()),
            other => other,
        }
    }

    /// Moves the card out of the reader. The manuals do not say from where each move works, so if the reader
    /// refuses, the card is first brought to where it lies after entry.
    fn move_out(&mut self, op: Op) -> Result<()> {
        match self.refuse().and_then(|()| self.switch_card_off()) {
            // A reader that has stopped may take no command but the move that clears it.
            Err(error) if has_stopped(&error) => {}
            other => other?,
        }
        self.place = None;
        match self.execute(op, &[]) {
            Err(error) if error.cause == Cause::WrongState => {}
            other => return other,
        }
        match self.position()? {
            Position::Empty => return Err(Cause::NoMedia.into()),
            Position::Gate if op == self.commands.eject => return Ok(()),
            Position::Gate => self.take_back()?,
            Position::Inside => self.bring_to(Place::Antenna)?,
        }
        self.place = None;
        self.execute(op, &[])
    }

    fn bring_to(&mut self, place: Place) -> Result<()> {
        if self.place == Some(place) {
            return Ok(());
        }
        self.place = None;
        let op = if place == Place::Contacts { self.commands.to_contacts } else { self.commands.to_antenna };
        self.execute(op, &[])?;
        self.place = Some(place);
        Ok(())
    }

    pub fn cpu_commands(&self, socket: Socket) -> &'static CpuCommands {
        if socket == Socket::Card { &self.commands.card } else { &self.commands.sam }
    }

    /// Makes the reader's SAM commands go to this socket, if it is a SAM's.
    pub fn select(&mut self, socket: Socket) -> Result<()> {
        let Socket::Sam(number) = socket else { return Ok(()) };
        if number >= self.fitted.sams {
            return Err(Cause::Unsupported.because("there is no such SAM socket"));
        }
        if self.selected_sam.take() != Some(number) {
            match self.execute(self.commands.select_sam, &[b'0' + number]) {
                // The command belongs to the board that holds the further sockets (NU01 section 5.16.11).
                Err(error) if self.fitted.sams == 1 && error.class() == Class::Refusal => {}
                other => other?,
            }
        }
        self.selected_sam = Some(number);
        Ok(())
    }

    pub fn protocol(&self, socket: Socket) -> Result<Protocol> {
        let found = self.protocols.iter().find(|(known, _)| *known == socket);
        found.map(|&(_, protocol)| protocol).ok_or_else(|| Cause::ChipInactive.into())
    }

    pub fn set_protocol(&mut self, socket: Socket, protocol: Protocol) {
        self.protocols.retain(|(known, _)| *known != socket);
        self.protocols.push((socket, protocol));
    }

    /// Switches a chip on afresh, after switching off whatever else the card has on, and moving it if need be.
    /// If that fails, the cause is of the chip class wherever the reader is well.
    pub fn switch_on(&mut self, chip: Chip, op: Op, data: &[u8]) -> Result<Reply> {
        match chip {
            Chip::Cpu(socket @ Socket::Sam(_)) => self.select(socket)?,
            Chip::Contactless => self.prepare_card(Place::Antenna)?,
            _ if self.fitted.contacts => self.prepare_card(Place::Contacts)?,
            _ => return Err(Cause::ChipMute.because("this unit has no contacts")),
        }
        // The reader may refuse to start a chip that is on, so a lost reply means off and on again.
        let result = match self.cycle(chip, op, data) {
            Err(error) if error.cause == Cause::OutcomeUnknown => self.cycle(chip, op, data),
            other => other,
        };
        result.map_err(|error| match error.class() {
            Class::Refusal => Error { cause: Cause::ChipUnsupported, ..error },
            _ => error,
        })
    }

    fn prepare_card(&mut self, place: Place) -> Result<()> {
        self.switch_card_off()?;
        // A reader may refuse to move a card to where it lies. The activation tells.
        unless_refused(self.bring_to(place)).map(drop)
    }

    fn cycle(&mut self, chip: Chip, op: Op, data: &[u8]) -> Result<Reply> {
        self.switch_off(chip)?;
        self.live.push(chip);
        let result = self.run(op, data);
        // The reader switches off a CPU chip that fails (NU01 section 5.15.1). Of the others the manuals say nothing.
        if matches!((chip, &result), (Chip::Cpu(_), Err(error)) if error.class() == Class::Chip) {
            self.live.retain(|&other| other != chip);
        }
        result
    }

    /// Switches a chip off again if it turned out to be of no use.
    pub fn off_unless<T>(&mut self, chip: Chip, result: Result<T>) -> Result<T> {
        if result.as_ref().is_err_and(|error| error.class() == Class::Chip) {
            self.switch_off(chip)?;
        }
        result
    }

    pub fn switch_off(&mut self, chip: Chip) -> Result<()> {
        if !self.live.contains(&chip) {
            return Ok(());
        }
        let op = match chip {
            Chip::Cpu(socket) => {
                self.select(socket)?;
                self.cpu_commands(socket).off
            }
            Chip::Sle => self.commands.sle.off,
            Chip::I2c => self.commands.i2c_off,
            Chip::Contactless => self.commands.field_off,
        };
        let fitted = match chip {
            Chip::Cpu(Socket::Sam(_)) => true,
            Chip::Contactless => self.fitted.antenna,
            _ => self.fitted.contacts,
        };
        if fitted {
            unless_refused(self.execute(op, &[]))?;
        }
        self.live.retain(|&other| other != chip);
        Ok(())
    }

    fn switch_card_off(&mut self) -> Result<()> {
        Chip::ON_CARD.into_iter().try_for_each(|chip| self.switch_off(chip))
    }

    /// Fails if the card has been taken. A reader may report a move of no card as done.
    fn require_card(&mut self) -> Result<()> {
        match self.position() {
            Ok(Position::Empty) => Err(Cause::NoMedia.into()),
            Err(error) if matches!(error.class(), Class::Down | Class::Line) => Err(error),
            _ => Ok(()),
        }
    }

    /// Tells a card that was taken during a move from other failures.
    fn explain<T>(&mut self, error: Error) -> Result<T> {
        if matches!(error.cause, Cause::CardMoved | Cause::WrongState) {
            self.require_card()?;
        }
        Err(error)
    }
}

impl Bin for Controller {
    fn capture(&mut self) -> Result<()> {
        self.require_card()?;
        match self.move_out(self.commands.capture) {
            // The counter's complaint comes after the card has gone (NU01 section 5.14).
            Err(error) if error.cause == Cause::RetainBinFull && self.position()? == Position::Empty => Ok(()),
            other => other.or_else(|error| self.explain(error)),
        }
    }
}

impl TakeBack for Controller {
    fn take_back(&mut self) -> Result<()> {
        self.require_card()?;
        (self.place, self.taken_back) = (None, true);
        self.execute(self.commands.take_back, &[]).or_else(|error| self.explain(error))?;
        self.place = Some(Place::Antenna);
        if self.position == Some(Position::Empty) { Err(Cause::NoMedia.into()) } else { Ok(()) }
    }
}
