//! Every call that can be made on a reader: the wrapper that records it, and the way to make it again.
//!
//! One table makes both. Its names stand in traces, so they never change.
#![warn(clippy::missing_trait_methods)]

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use ifd_kiosk_api::{Cause, DateTime, Inlet, Part, PowerFailure, Result, RetryCounts, Secret, Signal, Sound, Stock};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_card::contactless::Picc;
use ifd_kiosk_card::memory::{I2c, Sle};
use ifd_kiosk_card::mifare::{BLOCK_LEN, Block, Key, KeyType, PAGE_LEN, ValueChange};

use super::mask;
use super::recorder::Recorder;
use super::values::{Argument, Summary, outcome, outline};
use crate::abilities::*;
use crate::wire::Wire;
use crate::{Fitted, Identity, Model, Options, Position, Reader, Sensor, Socket};

/// A reader whose calls are recorded.
pub struct Traced {
    /// In a cell because an ability is reached through `&mut`, even for a question that takes `&self`.
    reader: RefCell<Box<dyn Reader>>,
    model: &'static Model,
    recorder: Arc<Recorder>,
}

impl Traced {
    /// The reader of this model on a wire that [`Recorder::wire`] has made.
    pub fn new(model: &'static Model, wire: Wire, options: &Options, recorder: Arc<Recorder>) -> Self {
        Self { reader: RefCell::new((model.driver.new)(wire, options)), model, recorder }
    }

    fn record<T: Summary>(
        &mut self,
        name: &str,
        arguments: Vec<String>,
        call: impl FnOnce(&mut dyn Reader) -> Result<T>,
    ) -> Result<T> {
        self.recorder.begin(name, arguments);
        let result = call(&mut **self.reader.get_mut());
        self.recorder.end(outcome(&result));
        result
    }

    fn apdu(&self, command: &[u8]) -> String {
        outline(command).to_string()
    }

    fn vendor_command(&self, text: &[u8]) -> String {
        mask::command(&self.model.driver, text).to_string()
    }

    /// The reader keeps these for its owner, and the frames show them anyway.
    fn owners_data(&self, data: &[u8]) -> String {
        super::masked::Masked::new(data, |_| true).to_string()
    }
}

/// Takes rows of `"name" method(argument: Type [by writer]) -> Result's type`, under each trait and its accessor.
/// What stands in the second pair of braces sends nothing, and is not recorded.
macro_rules! calls {
    ($($ability:ident $(by $accessor:ident)? { $($rows:tt)* } $({ $($unrecorded:tt)* })?)*) => {
        $(impl $ability for Traced {
            calls!(@methods [$($accessor)?] $($rows)*);
            $($($unrecorded)*)?
        })*

        /// Makes the call that a trace names, and returns the line that ends it. `None` if there is no such call.
        pub fn make_call(reader: &mut dyn Reader, name: &str, words: &[String]) -> Option<String> {
            $(calls!(@make reader name words [$($accessor)?] $($rows)*);)*
            None
        }
    };
    (@methods $accessor:tt
        $($name:literal $method:ident($($argument:ident: $kind:ty $([by $writer:ident])?),*) -> $result:ty;)*) => {
        $(fn $method(&mut self, $($argument: $kind),*) -> Result<$result> {
            let words = vec![$(calls!(@word self $argument $($writer)?)),*];
            self.record($name, words, |reader| calls!(@call reader $accessor $method($($argument),*)))
        })*
    };
    (@make $reader:ident $wanted:ident $words:ident $accessor:tt
        $($name:literal $method:ident($($argument:ident: $kind:ty $([by $writer:ident])?),*) -> $result:ty;)*) => {
        $(if let ($name, [$($argument),*]) = ($wanted, $words) {
            $(let $argument = <$kind>::read($argument)?;)*
            return Some(outcome(&calls!(@call $reader $accessor $method($(<$kind>::lend(&$argument)),*))));
        })*
    };
    (@word $this:ident $argument:ident) => { Argument::write(&$argument) };
    (@word $this:ident $argument:ident $writer:ident) => { $this.$writer($argument) };
    (@call $reader:ident [] $method:ident $arguments:tt) => { $reader.$method $arguments };
    (@call $reader:ident [$accessor:ident] $method:ident $arguments:tt) => {
        $reader.$accessor().map_or_else(|| Err(Cause::Unsupported.into()), |ability| ability.$method $arguments)
    };
}

/// Hands out each ability that the reader within has.
macro_rules! accessors {
    ($($accessor:ident: $ability:ident),* $(,)?) => {
        $(fn $accessor(&mut self) -> Option<&mut dyn $ability> {
            self.reader.get_mut().$accessor()?;
            Some(self)
        })*
    };
}

calls! {
    Reader {
        "start" start() -> Fitted;
        "position" position() -> Position;
        "accept" accept(inlet: Inlet) -> ();
        "refuse" refuse() -> ();
        "eject" eject() -> ();
        "recover" recover() -> ();
        "cold-reset" cold_reset(socket: Socket) -> Atr;
        "warm-reset" warm_reset(socket: Socket) -> Atr;
        "select-protocol" select_protocol(socket: Socket, wanted: Protocol) -> Protocol;
        "transmit" transmit(socket: Socket, command: &[u8] [by apdu]) -> Secret;
        "power-off" power_off(socket: Socket) -> ();
        "sensors" sensors() -> Vec<Sensor>;
        "identity" identity() -> Identity;
        "raw" raw(command: &[u8] [by vendor_command]) -> Secret;
    } {
        fn last_position(&self) -> Option<Position> {
            self.reader.borrow().last_position()
        }

        accessors! {
            bin: Bin, take_back: TakeBack, stacker: Stacker, lock: Lock, stripe: Stripe, stripe_bits: StripeBits,
            contactless: Contactless, transparent: Transparent, sle: SleCards, i2c: I2cCards, light: Light,
            buzzer: Buzzer, capture_count: CaptureCount, wear: Wear, sensor_levels: SensorLevels, error_log: ErrorLog,
            cleaning: Cleaning, clock: Clock, user_data: UserData, retries: Retries, power_failure: PowerFailureAction,
        }
    }
    Bin by bin {
        "capture" capture() -> ();
    } {
        fn has_own_timer(&self) -> bool {
            self.reader.borrow_mut().bin().is_some_and(|bin| bin.has_own_timer())
        }
    }
    TakeBack by take_back {
        "take-back" take_back() -> ();
    }
    Stacker by stacker {
        "stock" stock() -> Stock;
    }
    Lock by lock {
        "lock" hold(held: bool) -> ();
    } {
        fn is_locked(&self) -> bool {
            self.reader.borrow_mut().lock().is_some_and(|lock| lock.is_locked())
        }
    }
    Stripe by stripe {
        "read-tracks" read_tracks() -> Vec<TrackReading>;
        "wipe-tracks" wipe_tracks() -> ();
    }
    StripeBits by stripe_bits {
        "read-bits" read_bits() -> Vec<TrackReading>;
    }
    Contactless by contactless {
        "rf-activate" activate() -> Picc;
        "rf-deactivate" deactivate() -> ();
        "rf-exchange" exchange(command: &[u8]) -> Secret;
        "mifare-authenticate" authenticate(sector: u8, key_type: KeyType, key: &Key) -> ();
        "mifare-read" read_block(block: Block) -> Secret;
        "mifare-write" write_block(block: Block, content: &[u8; BLOCK_LEN]) -> ();
        "mifare-change" change_value(block: Block, change: ValueChange) -> ();
        "mifare-copy" copy_value(source: Block, target: Block) -> ();
        "ultralight-read" read_pages(first: u8) -> Secret;
        "ultralight-write" write_page(page: u8, content: &[u8; PAGE_LEN]) -> ();
    }
    Transparent by transparent {
        "level3-activate" activate_level_3() -> Picc;
        "level3-wait" set_wait(wait: Duration) -> ();
        "level3-exchange" transceive(frame: &[u8]) -> Secret;
    }
    SleCards by sle {
        "sle-activate" activate() -> (Sle, [u8; 4]);
        "sle-deactivate" deactivate() -> ();
        "sle-read" read(chip: Sle, address: u16, length: usize) -> Secret;
        "sle-write" write(chip: Sle, address: u16, data: &[u8]) -> ();
        "sle-read-security" read_security(chip: Sle) -> Secret;
        "sle-present-code" present_code(chip: Sle, code: &[u8]) -> ();
        "sle-change-code" change_code(chip: Sle, code: &[u8]) -> ();
        "sle-read-protection" read_protection(chip: Sle) -> Vec<u8>;
        "sle-protect" protect(chip: Sle, address: u16, data: &[u8]) -> ();
    }
    I2cCards by i2c {
        "i2c-activate" activate(chip: I2c) -> ();
        "i2c-deactivate" deactivate() -> ();
        "i2c-read" read(address: u16, length: usize, page: usize) -> Secret;
        "i2c-write" write(address: u16, data: &[u8]) -> ();
    } {
        fn largest(&self) -> I2c {
            self.reader.borrow_mut().i2c().map_or(I2c::C01, |cards| cards.largest())
        }
    }
    Light by light {
        "light" show(signal: Signal) -> ();
    }
    Buzzer by buzzer {
        "buzzer" sound(sound: Sound) -> ();
    }
    CaptureCount by capture_count {
        "capture-count" captured() -> u32;
        "reset-capture-count" reset_captured() -> ();
    }
    Wear by wear {
        "counters" counters() -> Vec<(&'static str, u32)>;
    }
    SensorLevels by sensor_levels {
        "sensor-levels" levels() -> Vec<SensorLevel>;
    }
    ErrorLog by error_log {
        "error-log" entries() -> Vec<String>;
    }
    Cleaning by cleaning {
        "clean" clean(part: Part) -> ();
    }
    Clock by clock {
        "clock" time() -> DateTime;
        "set-clock" set_time(time: DateTime) -> ();
    }
    UserData by user_data {
        "user-data" user_data() -> Vec<u8>;
        "set-user-data" set_user_data(data: &[u8] [by owners_data]) -> ();
    }
    Retries by retries {
        "retries" retry_counts() -> RetryCounts;
        "set-retries" set_retry_counts(counts: RetryCounts) -> ();
    }
    PowerFailureAction by power_failure {
        "set-power-failure" set_action(action: PowerFailure) -> ();
    } {
        fn action(&self) -> PowerFailure {
            self.reader.borrow_mut().power_failure().map_or(PowerFailure::Return, |choice| choice.action())
        }
    }
}
