//! The `Reader` that both models are.

use ifd_kiosk_api::{Cause, Class, Error, Inlet, PowerFailure, Result, Secret, unless_refused};
use ifd_kiosk_card::atr::{Atr, Protocol};

use super::controller::{Chip, Controller, has_stopped};
use super::text::{Op, Reply};
use crate::abilities::*;
use crate::{Fitted, Identity, Position, Reader, Sensor, Socket, Standard, Voltage};

/// What an Initialize command does with a card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    Leave,
    HandBack,
}

/// What differs between the models.
pub trait Variant: Contactless + I2cCards + Stripe + Light + CaptureCount + Wear + Send {
    /// The most data that one command can carry.
    const MAX_DATA: usize;
    /// The activation parameter for ISO/IEC 7816 at the reader's own choice of voltage.
    const ISO_AUTO: u8;
    /// Whether a power failure stays on record until the card has been handed back and taken.
    const POWER_ERRORS_LAST: bool;

    fn controller(&self) -> &Controller;
    fn controller_mut(&mut self) -> &mut Controller;

    /// Resets the reader and gives it the settings.
    fn initialize(&mut self, handling: Handling) -> Result<()>;

    /// Finds out what is fitted, in a jam too.
    fn read_fitted(&mut self) -> Result<Fitted>;

    /// Exchanges an APDU with a chip that has been selected.
    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret>;

    fn sensors(&mut self) -> Result<Vec<Sensor>>;
    fn identity(&mut self) -> Result<Identity>;

    /// Forgets whatever a vendor command from a program may have changed.
    fn before_raw(&mut self, _: Op) {}

    fn stripe_bits(&mut self) -> Option<&mut dyn StripeBits> {
        None
    }
    fn transparent(&mut self) -> Option<&mut dyn Transparent> {
        None
    }
    fn sensor_levels(&mut self) -> Option<&mut dyn SensorLevels> {
        None
    }
}

/// The activation parameters that both models have.
const EMV: u8 = b'0';
pub const ISO_5V: u8 = b'3';
const ISO_3V: u8 = b'5';
/// Only the NU01 has this one.
const MONEO: u8 = b'@';

/// A reader of either model.
pub struct Crt310<V> {
    model: V,
    /// Whether the reader has our settings. They cannot be read, so each new connection sends them once.
    configured: bool,
    /// Whether a card has been handed back to clear a power failure, and has not been seen to go.
    clearing_power_error: bool,
}

impl<V: Variant> Crt310<V> {
    pub fn new(model: V) -> Self {
        Self { model, configured: false, clearing_power_error: false }
    }

    fn controller(&mut self) -> &mut Controller {
        self.model.controller_mut()
    }

    fn fitted(&self) -> &Fitted {
        &self.model.controller().fitted
    }

    fn initialize(&mut self, handling: Handling) -> Result<()> {
        self.model.initialize(handling)?;
        self.configured = true;
        Ok(())
    }

    /// Resets the reader, with the card going to the gate. Some errors are said to end only at an eject command (NU01
    /// sections 6.2 and 6.4), so that follows if the reset fails with one of them.
    fn hand_back(&mut self) -> Result<()> {
        let result = self.initialize(Handling::HandBack);
        let ends_at_eject = |error: &Error| error.class() == Class::Misfeed || error.cause == Cause::ShutterFail;
        if Self::is_lasting_power_error(&result) {
            let controller = self.controller();
            controller.exchange(controller.commands.eject, &[])?;
        } else if result.as_ref().is_err_and(ends_at_eject) {
            self.controller().eject()?;
            return self.initialize(Handling::Leave);
        }
        result
    }

    fn is_lasting_power_error<T>(result: &Result<T>) -> bool {
        const POWER_ERRORS: [&str; 2] = ["30", "31"];
        let code = result.as_ref().err().and_then(|error| error.code.as_deref());
        V::POWER_ERRORS_LAST && code.is_some_and(|code| POWER_ERRORS.contains(&code))
    }

    /// Leaves the reader initialised with the gate shut, or fails with the error that prevents that.
    fn wake(&mut self) -> Result<()> {
        let mut status = self.position().map(drop);
        let wants_reset = match &status {
            Ok(()) => !self.configured && !self.clearing_power_error,
            Err(error) => error.cause == Cause::PowerLost || error.is_refusal(),
        };
        if wants_reset && !Self::is_lasting_power_error(&status) {
            // A status that stays refused is dealt with as a jam, and not by one start after another.
            status = self.initialize(Handling::Leave).and_then(|()| unless_refused(self.position()).map(drop));
        }
        if Self::is_lasting_power_error(&status) {
            status = self.hand_back();
            self.clearing_power_error = status.is_ok() || Self::is_lasting_power_error(&status);
        }
        if self.clearing_power_error {
            // A power failure shuts the gate (NU01 section 5.10).
            return Ok(());
        }
        match status {
            Err(error) if !has_stopped(&error) => Err(error),
            _ => unless_refused(self.controller().refuse()).map(drop),
        }
    }

    /// The parameter that starts a chip. The settings are about the card: few SAMs would pass EMV's checks.
    fn activation(&self, socket: Socket) -> Result<u8> {
        let options = &self.model.controller().options;
        match (options.standard, options.voltage) {
            _ if socket != Socket::Card => Ok(V::ISO_AUTO),
            (Standard::Iso, Voltage::Auto) => Ok(V::ISO_AUTO),
            (Standard::Iso, Voltage::Five) => Ok(ISO_5V),
            (Standard::Iso, Voltage::Three) => Ok(ISO_3V),
            (Standard::Emv, Voltage::Auto | Voltage::Five) => Ok(EMV),
            (Standard::Moneo, Voltage::Auto | Voltage::Five) => Ok(MONEO),
            _ => Err(Cause::BadSetting.because("this reader supplies 3 V only with standard=iso")),
        }
    }

    /// Takes the ATR from the reply to a reset. The V4 puts the protocol in front of it.
    fn take_atr(&mut self, socket: Socket, reply: &Reply) -> Result<Atr> {
        let (protocol, bytes) = match reply.data() {
            [b'0', rest @ ..] => (Some(Protocol::T0), rest),
            [b'1', rest @ ..] => (Some(Protocol::T1), rest),
            all => (None, all),
        };
        let atr = Atr::parse(bytes).ok_or_else(|| Cause::ChipUnsupported.because("its answer to reset is malformed"));
        let atr = self.controller().off_unless(Chip::Cpu(socket), atr)?;
        self.controller().set_protocol(socket, protocol.unwrap_or(atr.default_protocol()));
        Ok(atr)
    }
}

impl<V: Variant> Reader for Crt310<V> {
    fn start(&mut self) -> Result<Fitted> {
        self.activation(Socket::Card)?;
        self.controller().invalidate_state();
        match self.wake() {
            Err(error) if !has_stopped(&error) => return Err(error),
            _ => self.controller().fitted = self.model.read_fitted()?,
        }
        Ok(self.fitted().clone())
    }

    fn position(&mut self) -> Result<Position> {
        let position = self.controller().position();
        if self.clearing_power_error && Self::is_lasting_power_error(&position) {
            return Ok(Position::Gate);
        }
        self.clearing_power_error = false;
        position
    }

    fn last_position(&self) -> Option<Position> {
        self.model.controller().last_position()
    }

    fn accept(&mut self, inlet: Inlet) -> Result<()> {
        self.controller().accept(inlet)
    }

    fn refuse(&mut self) -> Result<()> {
        if self.clearing_power_error { Ok(()) } else { self.controller().refuse() }
    }

    fn eject(&mut self) -> Result<()> {
        self.controller().eject()
    }

    fn recover(&mut self) -> Result<()> {
        self.hand_back()
    }

    fn cold_reset(&mut self, socket: Socket) -> Result<Atr> {
        if self.clearing_power_error {
            // The reader would repeat its error, and be taken for lost. This leaves a SAM to be probed later.
            return Err(Cause::NoAnswer.because("after a power failure it waits for the card to be taken"));
        }
        let (op, parameter) = (self.controller().cpu_commands(socket).on, self.activation(socket)?);
        let reply = self.controller().switch_on(Chip::Cpu(socket), op, &[parameter])?;
        self.take_atr(socket, &reply)
    }

    fn warm_reset(&mut self, socket: Socket) -> Result<Atr> {
        let controller = self.controller();
        controller.select(socket)?;
        match controller.run(controller.cpu_commands(socket).warm_reset, &[]) {
            Err(error) if error.cause == Cause::ChipInactive => self.cold_reset(socket),
            reply => self.take_atr(socket, &reply?),
        }
    }

    /// The reader makes its own PPS, and cannot be asked for a protocol.
    fn select_protocol(&mut self, socket: Socket, _: Protocol) -> Result<Protocol> {
        self.controller().protocol(socket)
    }

    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        let response = self.model.transmit(socket, command)?;
        match response.last_chunk::<2>() {
            Some(_) => Ok(response),
            None => Err(Cause::ChipProtocol.because("the response has no status word")),
        }
    }

    fn power_off(&mut self, socket: Socket) -> Result<()> {
        self.controller().switch_off(Chip::Cpu(socket))
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        self.model.sensors()
    }

    fn identity(&mut self) -> Result<Identity> {
        self.model.identity()
    }

    fn raw(&mut self, command: &[u8]) -> Result<Secret> {
        let Some((op, data)) = Op::from_text(command).filter(|(_, data)| data.len() <= V::MAX_DATA) else {
            let form = format!("a command is C (43), two bytes that name it, and up to {} of data", V::MAX_DATA);
            return Err(Cause::BadRequest.because(form));
        };
        self.model.before_raw(op);
        self.controller().invalidate_state();
        Ok(self.controller().exchange(op, data)?.text)
    }

    fn bin(&mut self) -> Option<&mut dyn Bin> {
        Some(self.controller())
    }

    fn take_back(&mut self) -> Option<&mut dyn TakeBack> {
        Some(self.controller())
    }

    fn stripe(&mut self) -> Option<&mut dyn Stripe> {
        (!self.fitted().tracks.is_empty()).then_some(&mut self.model)
    }

    fn stripe_bits(&mut self) -> Option<&mut dyn StripeBits> {
        self.stripe()?;
        self.model.stripe_bits()
    }

    fn contactless(&mut self) -> Option<&mut dyn Contactless> {
        self.fitted().antenna.then_some(&mut self.model)
    }

    fn transparent(&mut self) -> Option<&mut dyn Transparent> {
        self.contactless()?;
        self.model.transparent()
    }

    fn sle(&mut self) -> Option<&mut dyn SleCards> {
        self.fitted().contacts.then_some(self.controller())
    }

    fn i2c(&mut self) -> Option<&mut dyn I2cCards> {
        self.fitted().contacts.then_some(&mut self.model)
    }

    fn light(&mut self) -> Option<&mut dyn Light> {
        Some(&mut self.model)
    }

    fn capture_count(&mut self) -> Option<&mut dyn CaptureCount> {
        Some(&mut self.model)
    }

    fn wear(&mut self) -> Option<&mut dyn Wear> {
        Some(&mut self.model)
    }

    fn sensor_levels(&mut self) -> Option<&mut dyn SensorLevels> {
        self.model.sensor_levels()
    }

    fn power_failure(&mut self) -> Option<&mut dyn PowerFailureAction> {
        Some(self)
    }
}

impl<V: Variant> PowerFailureAction for Crt310<V> {
    fn action(&self) -> PowerFailure {
        self.model.controller().options.power_failure.unwrap_or(PowerFailure::Return)
    }

    fn set_action(&mut self, action: PowerFailure) -> Result<()> {
        let before = self.controller().options.power_failure.replace(action);
        if self.configured && before == Some(action) {
            return self.controller().refuse();
        }
        self.configured = false;
        self.initialize(Handling::Leave).inspect_err(|_| self.controller().options.power_failure = before)
    }
}
