//! Bringing a V4KF into service, in plain or encrypted.

use ifd_kiosk_api::{Cause, Class, Error, Result, Track, unless_refused};

use super::rsa::{KeyOrder, KeyPair};
use super::state::{Mode, V4kf};
use crate::abilities::Light;
use crate::omron::channel::{despite_jam, has_code};
use crate::omron::contacts::Contacts;
use crate::omron::state::Omron;
use crate::omron::{commands as op, setup, stripe};
use crate::{Fitted, Position, Standard, StripeRead, Voltage};

/// Where `N0` tells what is fitted (section 8.30).
const LOCK_AT: usize = 0;
const CONTACTS_AT: usize = 1;
const HEADS_AT: usize = 3;
const SAM_BOARD_AT: usize = 20;
const TRACKS: [Track; 3] = [Track::Iso1, Track::Iso2, Track::Iso3];
/// Where `Y0` shows the voltage and the SAM's standard (section 8.38).
const VOLTAGE_AT: usize = 6;
const SAM_STANDARD_AT: usize = 7;
/// RSA for the key, and single DES for the rest.
const CIPHER_TYPE: &[u8] = b"11";
/// The maintenance test is over. While it still runs, a reset would end it under the engineer's hands.
const AFTER_MAINTENANCE: &str = "0B";
/// Enough to drop a stale key, get a new one, reset, and get a key again.
const WAKE_STEPS: usize = 5;
/// The parameters of the transaction setting (section 8.70).
const ON_INSERTION: u8 = b'1';
const ON_WITHDRAWAL: u8 = b'2';
const NO_AUTOMATIC_LOCK: u8 = b'0';

impl Omron<V4kf> {
    pub(super) fn bring_up(&mut self) -> Result<()> {
        self.configured = false;
        self.contacts = Contacts::UNKNOWN;
        self.sessions.invalidate_sam();
        self.model.held = false;
        self.model.slot.accepting = false;
        if self.fitted == Fitted::default() {
            // What is reported if the lock has failed and the reader will not say.
            self.fitted = Fitted { contacts: true, antenna: false, sams: 1, tracks: TRACKS.to_vec() };
        }
        if let Some(sensed) = despite_jam(self.wake())? {
            self.model.slot.restart(sensed);
            despite_jam(self.configure(sensed))?;
            self.channel.forget_emptied();
        }
        Ok(())
    }

    /// The Initial Reset. A reader may forget its key in the course of it, which the next command will show.
    pub(super) fn reset(&mut self) -> Result<()> {
        self.model.mode = Mode::Initial;
        match self.channel.reset(op::INITIAL_RESET, &[]) {
            Err(error) if error.cause != Cause::Encryption => Err(error),
            _ => Ok(()),
        }
    }

    /// Gets the status, after a reset or a key exchange if the reader needs one.
    fn wake(&mut self) -> Result<Position> {
        for _ in 0..WAKE_STEPS {
            let had_key = self.channel.cipher.is_some();
            match self.channel.first_status() {
                Err(error) if error.cause == Cause::PowerLost || has_code(&error, AFTER_MAINTENANCE) => self.reset()?,
                Err(error) if error.cause == Cause::Encryption && had_key => self.channel.cipher = None,
                // Only a power cut ends encryption, so a reader that was left so gets a new key, whatever the setting.
                Err(error) if error.cause == Cause::Encryption => self.exchange_keys()?,
                status => return status,
            }
        }
        self.channel.status()
    }

    fn configure(&mut self, sensed: Position) -> Result<()> {
        // This comes first so that a failure further on leaves no card locked in.
        unless_refused(self.release())?;
        self.secure()?;
        let unit = self.read_options()?;
        self.model.has_lock = unit.has(LOCK_AT);
        self.fitted = Fitted {
            contacts: unit.has(CONTACTS_AT),
            antenna: false,
            sams: unit.has(SAM_BOARD_AT).into(),
            tracks: unit.heads(HEADS_AT, &TRACKS),
        };
        self.switch_off_sam()?;
        if self.fitted.contacts || self.fitted.sams > 0 {
            self.configure_chips()?;
        }
        // The tracks of a card that is in may still be there to be read. The first empty poll then arms the reader.
        let keep_tracks = sensed == Position::Inside && self.options.stripe == StripeRead::Insertion;
        if !keep_tracks || self.model.mode == Mode::Initial || self.options.starts_after_probe() {
            self.arm()?;
        }
        if let Some(signal) = self.model.signal {
            unless_refused(self.show(signal))?;
        }
        self.configured = true;
        Ok(())
    }

    fn configure_chips(&mut self) -> Result<()> {
        let voltage = match self.options.voltage {
            Voltage::Auto => b"0",
            Voltage::Five => b"2",
            // 3 V first and not 3 V only, since the SAM gets the same.
            Voltage::Three if self.options.standard == Standard::Iso => b"1",
            Voltage::Three => return Err(Cause::BadSetting.because("this reader has 3 V only with standard=iso")),
        };
        let stored = self.apply_chip_settings(op::SET_V4KF_STANDARD, true)?;
        self.store("voltage", op::SET_VOLTAGE, &stored, VOLTAGE_AT, voltage)?;
        if self.fitted.sams > 0 {
            let iso = setup::standard_code(Standard::Iso)?;
            // A unit may lack the SAM's firmware. That costs it only the SAM.
            if stored.get(SAM_STANDARD_AT..) != Some(iso) {
                self.channel.call_optional(op::SET_SAM_STANDARD, iso)?;
            }
        }
        Ok(())
    }

    /// Tells the reader when to read the stripe. That also wipes the tracks, so it is not done for each card.
    ///
    /// The only mode that reads nothing locks every card in, so with `stripe=off` the tracks are just never fetched.
    pub(super) fn arm(&mut self) -> Result<()> {
        if let Some(tracks) = stripe::selector(&self.fitted.tracks) {
            let when = if self.options.stripe == StripeRead::Withdrawal { ON_WITHDRAWAL } else { ON_INSERTION };
            let setting = [when, tracks, NO_AUTOMATIC_LOCK, NO_AUTOMATIC_LOCK];
            if self.channel.call_optional(op::SET_TRANSACTION, &setting)?.is_none() {
                self.model.mode = Mode::Refused;
                return Ok(());
            }
        }
        self.model.mode = Mode::Armed;
        Ok(())
    }

    /// Starts encryption if it is wanted, and proves on the version text that both ends mean the same by it.
    fn secure(&mut self) -> Result<()> {
        let mut plain = None;
        if self.options.encrypt && self.channel.cipher.is_none() {
            plain = Some(self.channel.call(op::MAIN_VERSION, &[])?.data);
            self.exchange_keys()?;
        }
        if self.channel.cipher.is_none() {
            return Ok(());
        }
        let proof = self.channel.call(op::MAIN_VERSION, &[]).map_err(as_mismatch).and_then(|version| {
            let legible = || version.data.iter().all(|&byte| byte == 0 || byte == b' ' || byte.is_ascii_graphic());
            match plain.map_or_else(legible, |plain| plain == version.data) {
                true => Ok(()),
                false => Err(Cause::Encryption.because("the version reads differently when encrypted")),
            }
        });
        proof.inspect_err(|_| self.channel.cipher = None)
    }

    /// Gets a key under which the reader answers.
    fn exchange_keys(&mut self) -> Result<()> {
        match self.try_key(KeyOrder::AsSent) {
            Err(error) if error.cause == Cause::Encryption => self.try_key(KeyOrder::Reversed),
            outcome => outcome,
        }
    }

    fn try_key(&mut self, order: KeyOrder) -> Result<()> {
        let pair = KeyPair::shared()?;
        self.channel.cipher = None;
        let reply = self.channel.call(op::KEY_EXCHANGE, &[CIPHER_TYPE, &pair.public_key()].concat());
        let cipher = pair.unwrap_key(&reply.map_err(as_mismatch)?.data, order);
        self.channel.cipher = Some(cipher.ok_or_else(|| Cause::Encryption.because("the reader's key is unreadable"))?);
        let answer = self.channel.ask(op::MAIN_VERSION, &[]);
        answer.map(drop).map_err(as_mismatch).inspect_err(|_| self.channel.cipher = None)
    }
}

/// If a reader that has just answered now refuses or sends garbage, it encrypts differently or not at all.
fn as_mismatch(error: Error) -> Error {
    match error.class() {
        Class::Line | Class::Refusal => Error { cause: Cause::Encryption, ..error },
        _ => error,
    }
}
