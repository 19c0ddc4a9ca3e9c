//! The fields of each reply. The driver writes a field by its constant here, and clients read its type from the same
//! row. Released names never change. `docs/operations.md` says what each one means.

mod schema;

pub use schema::{Description, Family, Field, Kind, Place, kind};

/// Makes a module for each reply, from rows of `CONSTANT: Field<Kind> = "name", place;`.
macro_rules! replies {
    ($($(#[$doc:meta])* $reply:ident {
        $($constant:ident: $shape:ident<$kind:ident> = $name:literal $(, $place:expr)?;)*
    })*) => {
        $($(#[$doc])* pub mod $reply {
            use super::schema::*;

            $(pub const $constant: $shape<kind::$kind> = $shape::new($name);)*

            /// Every field of this reply.
            pub const ALL: &[Description] =
                &[$(Description { pattern: $name, kind: Kind::$kind, place: replies!(@place $($place)?) }),*];
        })*
    };
    (@place) => { Place::Nested };
    (@place $place:expr) => { $place };
}

replies! {
    /// An action that was done gives an empty reply.
    none {}
    /// What any operation gives when it is refused. A status that has a `cause` has the last two as well.
    refusal {
        ERROR: Field<Text> = "error";
        DETAIL: Field<Text> = "detail";
        CODE: Field<Text> = "code";
    }
    operations {
        OPERATIONS: Field<List> = "operations";
        INLETS: Field<List> = "inlets";
    }
    status {
        CARD: Field<Text> = "card";
        READER: Field<Text> = "reader";
        CAUSE: Field<Text> = "cause";
        GATE: Field<Text> = "gate";
        ACCEPTING: Field<Text> = "accepting";
        CHIP: Field<Text> = "chip";
        CARD_SLOT: Field<Number> = "card_slot";
        POWERED: Field<Flag> = "powered";
        LAST_MISFEED: Field<Text> = "last_misfeed";
        LOCKED: Field<Flag> = "locked";
        STACKER: Field<Text> = "stacker";
        SENSOR: Family<Flag> = "sensor.*", Place::Group("sensors");
        SLOT: Family<Text> = "slot.*", Place::Sequence("slots");
        THIS_SLOT: Field<Number> = "this_slot", Place::Omitted;
        MODEL: Field<Text> = "model";
        DEVICE: Field<Text> = "device";
    }
    info {
        MODEL: Field<Text> = "model";
        VENDOR: Field<Text> = "vendor";
        PRODUCT: Field<Text> = "product";
        DEVICE: Field<Text> = "device";
        DRIVER: Field<Text> = "driver";
        FIRMWARE: Field<Text> = "firmware";
        UNIT: Field<Text> = "unit";
        SERIAL_NUMBER: Field<Text> = "serial_number";
        CONTACTS: Field<Flag> = "contacts";
        ANTENNA: Field<Flag> = "antenna";
        SAM_SOCKETS: Field<Number> = "sam_sockets";
        TRACKS: Field<List> = "tracks";
        DETAIL: Family<Text> = "detail.*", Place::Group("details");
    }
    /// The type of each setting stands in the table of the settings crate.
    settings {
        DEVICE: Field<Text> = "device";
        SETTING: Family<Text> = "*";
    }
    lock {
        LOCKED: Field<Flag> = "locked";
    }
    /// The members are the tracks.
    stripe {
        STATUS: Family<Text> = "*.status";
        DATA: Family<Text> = "*.data";
        DETAIL: Family<Text> = "*.detail";
    }
    capture_count {
        COUNT: Field<Number> = "count";
    }
    counters {
        COUNTER: Family<Number> = "*", Place::Flat;
    }
    /// The members are the sensors.
    sensor_levels {
        MILLIVOLTS: Family<Number> = "*.millivolts";
        DIRTY: Family<Flag> = "*.dirty";
    }
    error_log {
        ENTRY: Family<Text> = "entry.*", Place::Sequence("entries");
    }
    clock {
        TIME: Field<Text> = "time";
    }
    user_data {
        DATA: Field<Hex> = "data";
    }
    retries {
        MOVES: Field<Number> = "moves";
        ACTIVATIONS: Field<Number> = "activations";
    }
    power_failure {
        ACTION: Field<Text> = "action";
    }
    raw {
        REPLY: Field<Hex> = "reply";
    }
}
