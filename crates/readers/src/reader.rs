//! The contract that every reader keeps.

use ifd_kiosk_api::{Inlet, Result, Secret, Track};
use ifd_kiosk_card::atr::{Atr, Protocol};

use crate::abilities::*;

/// Where the card is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// There is none.
    Empty,
    /// Within a person's reach, and not usable: on its way in, or handed back.
    Gate,
    /// Ready for use.
    Inside,
}

/// Where a CPU chip sits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Socket {
    /// On the card, under the contacts.
    Card,
    /// In a SAM socket, counted from 0.
    Sam(u8),
}

/// What one unit has, of all that its model can have.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fitted {
    /// Contacts and a chip controller.
    pub contacts: bool,
    /// An antenna.
    pub antenna: bool,
    /// How many SAM sockets, filled or not.
    pub sams: u8,
    /// The tracks that it has heads for.
    pub tracks: Vec<Track>,
}

/// Who a reader is. Texts are as the reader gives them, trimmed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// The unit's own name for its type.
    pub product: Option<String>,
    /// Its serial number.
    pub serial_number: Option<String>,
    /// The version of its main firmware.
    pub firmware: String,
    /// Further versions and options, under names in `lower_snake_case`.
    pub details: Vec<(&'static str, String)>,
}

/// What one sensor sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sensor {
    /// Its name in the manual, in `lower_snake_case`.
    pub name: &'static str,
    /// Whether it watches the card's path, and not the shutter, the lock or the contacts.
    pub on_path: bool,
    /// Whether it sees a card, or its part is engaged or open.
    pub active: bool,
}

/// One reader.
///
/// Every call ends within a deadline, and a command that is not harmless to repeat runs at most once. The caller
/// acts on the [class](ifd_kiosk_api::Class) of an error, so that must be right. A call after an exchange that failed
/// or was interrupted first resynchronises the link. No call bins or throws out a card, but [`Bin::capture`].
pub trait Reader: Send {
    /// Brings the reader into service from whatever state it is in, the first time and after every loss of contact.
    ///
    /// It resets the reader only if that is needed, applies the settings, leaves the gate shut and no card locked in,
    /// and moves a card only where the reader cannot otherwise say where it is. A jam is no failure here:
    /// [`position`](Self::position) tells of it. With a silent reader it fails within about a second and a half.
    fn start(&mut self) -> Result<Fitted>;

    /// Asks where the card is, with one command. It fails for as long as a jam or a misfeed lasts.
    fn position(&mut self) -> Result<Position>;

    /// Where the last reply said that the card was, if it did. Sends nothing.
    fn last_position(&self) -> Option<Position>;

    /// Lets a card in by one of the model's inlets, and returns without waiting for it; a stacker feeds one.
    /// It is called only when there is no card, or one is being offered, and may be called again.
    fn accept(&mut self, inlet: Inlet) -> Result<()>;

    /// Lets no more cards in. It is called before a card is used or moved, and sends nothing if the gate is surely shut.
    fn refuse(&mut self) -> Result<()>;

    /// Switches off whatever chip of the card is on, and leaves the card at the gate, held there.
    fn eject(&mut self) -> Result<()>;

    /// Clears a jam or a misfeed, and hands back the card; one that came from a stacker stays inside.
    /// It leaves the gate shut, and SAMs may lose their state.
    fn recover(&mut self) -> Result<()>;

    /// Switches a CPU chip off if it is on, then on. It first seats the card, unless that is done.
    ///
    /// If the chip fails, it is left off and the card unlocked, ready for the next kind of chip to be tried.
    fn cold_reset(&mut self, socket: Socket) -> Result<Atr>;

    /// Resets a CPU chip that is on. A reader that cannot do so makes it a cold reset.
    fn warm_reset(&mut self, socket: Socket) -> Result<Atr> {
        self.cold_reset(socket)
    }

    /// Asks a chip that has just been reset for a protocol, where the reader can. Returns the protocol now in force.
    fn select_protocol(&mut self, socket: Socket, wanted: Protocol) -> Result<Protocol>;

    /// Exchanges one APDU of at least four bytes, chaining as needed, in the protocol in force.
    ///
    /// One that the reader cannot carry is refused as `Unsupported` or `BadRequest`, before anything is sent.
    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret>;

    /// Switches a CPU chip off. The card stays where it is.
    fn power_off(&mut self, socket: Socket) -> Result<()>;

    /// Reads the sensors, in a jam too.
    fn sensors(&mut self) -> Result<Vec<Sensor>>;

    /// Asks the reader who it is.
    fn identity(&mut self) -> Result<Identity>;

    /// Sends the text of any vendor command once, and returns the text of the reply, be it positive or negative.
    /// The driver's cached state of the reader is then invalid.
    fn raw(&mut self, command: &[u8]) -> Result<Secret>;

    fn bin(&mut self) -> Option<&mut dyn Bin> {
        None
    }
    fn take_back(&mut self) -> Option<&mut dyn TakeBack> {
        None
    }
    fn stacker(&mut self) -> Option<&mut dyn Stacker> {
        None
    }
    fn lock(&mut self) -> Option<&mut dyn Lock> {
        None
    }
    fn stripe(&mut self) -> Option<&mut dyn Stripe> {
        None
    }
    fn stripe_bits(&mut self) -> Option<&mut dyn StripeBits> {
        None
    }
    fn contactless(&mut self) -> Option<&mut dyn Contactless> {
        None
    }
    fn transparent(&mut self) -> Option<&mut dyn Transparent> {
        None
    }
    fn sle(&mut self) -> Option<&mut dyn SleCards> {
        None
    }
    fn i2c(&mut self) -> Option<&mut dyn I2cCards> {
        None
    }
    fn light(&mut self) -> Option<&mut dyn Light> {
        None
    }
    fn buzzer(&mut self) -> Option<&mut dyn Buzzer> {
        None
    }
    fn capture_count(&mut self) -> Option<&mut dyn CaptureCount> {
        None
    }
    fn wear(&mut self) -> Option<&mut dyn Wear> {
        None
    }
    fn sensor_levels(&mut self) -> Option<&mut dyn SensorLevels> {
        None
    }
    fn error_log(&mut self) -> Option<&mut dyn ErrorLog> {
        None
    }
    fn cleaning(&mut self) -> Option<&mut dyn Cleaning> {
        None
    }
    fn clock(&mut self) -> Option<&mut dyn Clock> {
        None
    }
    fn user_data(&mut self) -> Option<&mut dyn UserData> {
        None
    }
    fn retries(&mut self) -> Option<&mut dyn Retries> {
        None
    }
    fn power_failure(&mut self) -> Option<&mut dyn PowerFailureAction> {
        None
    }
}
