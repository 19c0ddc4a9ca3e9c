//! What a simulated reader implements.
//!
//! A reader is firmware only. It does no I/O and reads no clock: every call hands it the [`World`], which holds the
//! time, the card transport, the cards, the journal and the units that the reader has sent. The cardholder acts on the
//! world directly, and the reader is then told through [`Reader::notice`].

mod creator;
mod factory;
mod kytronics;
mod model;
mod omron;

use serde_json::{Map, Value};

use crate::card::Card;
use crate::unit::Kind;
use crate::world::{Position, Time, World};

pub use factory::build;
pub use model::{Fitted, Model};

/// The firmware of one reader. It is built switched off, and [`Reader::power_on`] is the first call that it gets.
/// While it is off, nothing is called but `power_on`, `set` and the methods that take `&self`.
pub trait Reader {
    /// The speed at which the reader listens and talks, or `None` while it waits to adopt [`World::host_speed`].
    ///
    /// When it differs from the host's, both directions turn to garbage before anyone sees them. Units leave at the
    /// speed that held before the call that sent them.
    fn speed(&self) -> Option<u32>;

    /// Kind and length of the link unit at the start of the host's `bytes`, or `None` when more bytes are needed.
    ///
    /// This only aims faults and feeds counters, so it judges no checksum. A byte that starts no unit is
    /// `(Kind::Other, 1)`.
    fn cut(&self, bytes: &[u8]) -> Option<(Kind, usize)>;

    /// Names the vendor command in a whole frame that [`Reader::cut`] called [`Kind::Command`].
    fn name(&self, frame: &[u8]) -> Option<Named>;

    /// A well-formed positive reply frame to some command other than `code`.
    fn stray_reply(&self, code: &str) -> Vec<u8>;

    /// Bytes from the host: usually one whole unit, but after a fault any part of one, several, or noise.
    ///
    /// The first began at [`World::first_byte_at`] and the last ended at [`World::now`]. Report padding is gone.
    fn receive(&mut self, bytes: &[u8], world: &mut World);

    /// When [`Reader::tick`] is next due. It is asked again after every call.
    fn deadline(&self) -> Option<Time>;

    /// Runs the timers that are due. Afterwards the deadline must lie in the future or be `None`.
    fn tick(&mut self, world: &mut World);

    /// Something happened outside the firmware; `world` already shows it.
    fn notice(&mut self, event: Event<'_>, world: &mut World);

    /// The supply fails: do what the unit does with a card then, and forget all but the flash.
    ///
    /// Afterwards the framework drops unsent units and switches off the card and the SAMs.
    fn power_off(&mut self, world: &mut World);

    /// The supply returns.
    fn power_on(&mut self, world: &mut World);

    /// Sets one of the model's own options, from `--option KEY=VALUE` or the `set` command.
    ///
    /// The error names the keys or values that are allowed.
    fn set(&mut self, key: &str, value: &str) -> Result<(), String>;

    /// What the `state` command shows of the firmware.
    fn report(&self) -> Report;
}

/// A vendor command, as a fault may be aimed at it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Named {
    /// The same text that the reader gives [`World::executed`]: the three characters that open the command.
    pub code: String,
    /// Whether it only asks for the status or the sensors, as an idle host does again and again.
    pub poll: bool,
}

/// A change that the firmware did not make.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// Someone holds a card at a gate and keeps it there: see [`World::offered`]. A reader that permits entry later
    /// must look again itself.
    Offered,
    /// The offered card went away before the reader took it.
    Withdrawn,
    /// The card that was in the reader is gone, and switched off. Unless `from` is a gate, it was pulled out.
    Removed { card: &'a Card, from: Position },
    /// A jam or a holding hand came or went, or the stacker was loaded.
    Transport,
    /// The SAM in this socket (from 0) was put in, changed or taken out.
    Sam(usize),
    /// The host's DTR and RTS (the reader's DSR and CTS) rose or fell. They are up at power-on.
    Modem { up: bool },
    /// The USB cable was pulled or put back. The reader's own supply stays.
    Usb { plugged: bool },
}

/// The firmware's part of the `state` command.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Whether an offered card would be taken in.
    pub entry: bool,
    /// Whether the chip of the card inside is powered, at the contacts or in the field.
    pub chip_power: bool,
    /// The light, such as `green` or `red-blinking`; `None` when it is off.
    pub light: Option<String>,
    /// Stored settings, under snake_case names.
    pub settings: Map<String, Value>,
    /// Anything else that a test may want, such as whether the reader is initialised.
    pub details: Map<String, Value>,
}
