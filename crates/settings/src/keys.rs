//! The table of settings. One row gives a setting its field, type, default, key and text.

use std::path::PathBuf;
use std::time::Duration;

use ifd_kiosk_api::fields::Kind;
use ifd_kiosk_api::words::{Word, choose, duration, either, nearest, same_word};
use ifd_kiosk_readers::port::Address;
use ifd_kiosk_readers::{Model, Options};

use crate::entry::{BadSettings, Entry};
use crate::values::{self, Accept, InterfaceOrder, Value, switch};

struct Key {
    name: &'static str,
    kind: Kind,
    /// Whether the key means anything to a model. If not, it is passed over at the top of the file.
    applies: fn(&Model) -> bool,
    /// Stores a value, or says what the model allows.
    read: fn(&mut Settings, &Model, &str) -> Result<(), String>,
    show: fn(&Settings) -> String,
}

const fn kind_of<T: Value>(_field: fn(&Settings) -> &T) -> Kind {
    T::KIND
}

/// Makes [`Settings`] and its keys, which are listed in the order of the rows.
///
/// A row starts with `name: Type = default`, or with `[options.name]` for a field of the reader's [`Options`].
/// `unset` is the word for `None`.
macro_rules! settings {
    ($(
        $($(#[$doc:meta])* $own:ident: $type:ty = $default:expr,)? $([options.$option:ident],)?
        { applies: $applies:expr, read: $read:expr $(, unset: $unset:literal)? }
    )*) => {
        /// The settings of one reader. Each value is one that its model has.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct Settings {
            $($($(#[$doc])* pub $own: $type,)?)*
            /// The settings that the reader itself is given.
            pub options: Options,
        }

        impl Settings {
            /// What a model runs with when nothing is set.
            pub fn defaults(model: &Model) -> Self {
                Self { $($($own: ($default as fn(&Model) -> $type)(model),)?)* options: model.default_options() }
            }
        }

        const KEYS: &[Key] = &[$(
            settings!(@key $($own [$own])? $($option [options.$option])? $applies, $read, concat!($($unset)?))
        ),*];
    };
    (@key $name:ident [$($field:tt)*] $applies:expr, $read:expr, $unset:expr) => {
        Key {
            name: stringify!($name),
            kind: kind_of(|settings| &settings.$($field)*),
            applies: $applies,
            read: |settings, model, text| {
                let read: fn(&Model, &str) -> Result<_, String> = $read;
                read(model, text).map(|value| settings.$($field)* = value)
            },
            show: |settings| settings.$($field)*.text().unwrap_or_else(|| $unset.into()),
        }
    };
}

settings! {
    /// The speed of a serial port.
    baud: u32 = |model| model.bauds.first().copied().unwrap_or(38_400),
        { applies: |_| true, read: values::baud }
    /// Whether there is a contactless slot. Unless it is set: over USB as the reader reports, and otherwise not.
    rf: Option<bool> = |_| None,
        { applies: |model| model.antenna, read: |model, text| switch(text, model.antenna).map(Some), unset: "auto" }
    /// How many SAM slots there are. Unless it is set: over USB as the reader reports, and otherwise none.
    sams: Option<u8> = |_| None,
        { applies: |model| model.sams > 0, read: values::sams, unset: "auto" }
    interface: InterfaceOrder = |_| InterfaceOrder::ContactFirst,
        { applies: |model| model.antenna, read: values::interface }
    [options.standard],
        { applies: |_| true, read: |model, text| choose(text, model.standards) }
    [options.voltage],
        { applies: |model| model.voltages.len() > 1, read: |model, text| choose(text, model.voltages) }
    accept: Accept = |model| if model.has_stacker() { Accept::Manual } else { Accept::Auto },
        { applies: |_| true, read: |_, text| choose(text, &Accept::all()) }
    /// How long a card may lie unused before it is handed back.
    return_after: Option<Duration> = |model| (model.motor && !model.has_stacker()).then(|| duration(30)),
        { applies: |model| model.motor, read: |model, text| values::timer(text, model.motor), unset: "off" }
    [options.capture_after],
        { applies: |model| model.motor, read: values::capture_after, unset: "off" }
    [options.timeout],
        { applies: |_| true, read: values::timeout, unset: "auto" }
    [options.stripe],
        { applies: |_| true, read: values::stripe }
    [options.power_failure],
        { applies: |model| !model.power_failure.is_empty(), read: values::power_failure, unset: "none" }
    [options.i2c],
        { applies: |model| model.i2c, read: values::i2c }
    [options.mifare_4k_keys],
        { applies: |model| model.stores_keys, read: |model, text| switch(text, model.stores_keys) }
    /// Whether programs may send vendor commands.
    raw: bool = |_| false,
        { applies: |_| true, read: |_, text| switch(text, true) }
    [options.encrypt],
        { applies: |model| model.encrypts, read: |model, text| switch(text, model.encrypts) }
    /// Where to record the line.
    trace: Option<PathBuf> = |_| None,
        { applies: |_| true, read: values::trace, unset: "off" }
}

/// Whether `text` names a key.
pub(super) fn is_key(text: &str) -> bool {
    KEYS.iter().any(|key| same_word(key.name, text))
}

fn key_of(entry: &Entry) -> Result<&'static Key, BadSettings> {
    KEYS.iter().find(|key| same_word(key.name, &entry.key)).ok_or_else(|| {
        let names = || KEYS.iter().map(|key| key.name);
        let guess = nearest(&entry.key, names());
        entry.origin.complain(format!(
            "unknown key {:?}; did you mean {guess:?}? A key is {}",
            entry.key,
            either(names())
        ))
    })
}

/// Checks that an entry's key exists.
pub(super) fn check_key(entry: &Entry) -> Result<(), BadSettings> {
    key_of(entry).map(|_| ())
}

impl Settings {
    /// The settings that `entries` give a model. Of those for one key, the last counts.
    pub(super) fn resolve(model: &Model, address: &Address, entries: &[&Entry]) -> Result<Self, BadSettings> {
        let last_for = |name: &str| entries.iter().rev().find(|entry| same_word(name, &entry.key));
        entries.iter().try_for_each(|entry| check_key(entry))?;

        let mut settings = Self::defaults(model);
        for key in KEYS {
            let Some(Entry { value, origin, .. }) = last_for(key.name) else { continue };
            let is_default = same_word(value, &(key.show)(&settings));
            if is_default || (origin.is_shared() && !(key.applies)(model)) {
                continue;
            }
            (key.read)(&mut settings, model, value).map_err(|allowed| {
                origin.complain(format!("{} cannot be {value:?}; the {} allows {allowed}", key.name, model.name))
            })?;
        }

        if matches!(address, Address::Serial(_)) {
            settings.rf.get_or_insert(false);
            settings.sams.get_or_insert(0);
        }
        match last_for("interface") {
            Some(entry) if settings.interface.needs_antenna() && settings.rf == Some(false) => {
                Err(entry.origin.complain(format!("interface={} needs rf=on", settings.interface.word())))
            }
            _ => Ok(settings),
        }
    }

    /// The type of a key's value.
    pub fn kind_of(key: &str) -> Option<Kind> {
        KEYS.iter().find(|known| known.name == key).map(|known| known.kind)
    }

    /// Each key that the model has, and its value. Written back, they give the same settings.
    pub fn list(&self, model: &Model) -> Vec<(&'static str, String)> {
        KEYS.iter().filter(|key| (key.applies)(model)).map(|key| (key.name, (key.show)(self))).collect()
    }
}
