//! The vendor commands that the driver sends. Those with the same code mean the same on both models.

use super::message::Code;

/// What a command does, which decides how long it may take and whether it may run twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Is sent many times a second, and changes nothing.
    Poll,
    /// Reads something, or sets it to a value.
    Query,
    /// Works the motor, the contacts or the lock, or must for another reason run only once.
    Action,
    /// Waits for a chip.
    Exchange,
    /// May do both.
    Activation,
    Cleaning,
}

/// A command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    pub code: Code,
    pub kind: Kind,
}

macro_rules! ops {
    ($($kind:ident { $($name:ident = $code:literal,)* })*) => {
        $($(pub const $name: Op = Op { code: *$code, kind: Kind::$kind };)*)*
    };
}

ops! {
    Poll {
        STATUS = b"10",
        V4KF_SENSORS = b"11",
        V2BF_SENSORS = b"15",
        LIFE_COUNTERS = b"M0",
    }
    Query {
        READ_ISO_1 = b"61",
        READ_ISO_2 = b"62",
        READ_ISO_3 = b"63",
        READ_JIS_2 = b"64",
        READ_TRACKS = b"6a",
        CLEAR_TRACKS = b"6s",
        DENY_ENTRY = b":1",
        DEACTIVATE = b"C3",
        ERROR_LOG = b"J0",
        V4KF_LEVELS = b"L0",
        V2BF_LEVELS = b"L9",
        SENSOR_WARNINGS = b"LA",
        MAINTENANCE_RESULTS = b"M8",
        OPTIONS = b"N0",
        SET_AUTOMATIC_LIGHT = b"N3",
        LIGHT_OFF = b"P6",
        LIGHT_ON = b"P7",
        LIGHT_BLINK = b"P8",
        CAPTURE_COUNT = b"Q0",
        RESET_CAPTURE_COUNT = b"Q1",
        SET_RETURN_RETRIES = b"R3",
        SET_ACTIVATION_RETRIES = b"R5",
        V2BF_USER_DATA = b"UA",
        WRITE_USER_DATA = b"UB",
        MAIN_VERSION = b"V0",
        CHIP_VERSION = b"V1",
        SAM_VERSION = b"V2",
        MEMORY_VERSION = b"V3",
        CHIP_SETTINGS = b"Y0",
        SET_V2BF_STANDARD = b"Y1",
        SET_CARD_LIMIT = b"Y2",
        SET_VOLTAGE = b"Y5",
        SET_V4KF_STANDARD = b"Y6",
        SET_SAM_STANDARD = b"Y7",
        SAM_DEACTIVATE = b"e2",
        MEMORY_DEACTIVATE = b"m3",
        V4KF_USER_DATA = b"u0",
    }
    Action {
        INITIAL_RESET = b"00",
        RESET_AND_CAPTURE = b"01",
        RETURN_CARD = b"30",
        CAPTURE = b"31",
        TAKE_BACK = b"40",
        TAKE_BACK_AND_CAPTURE = b"41",
        PERMIT_FRONT = b":0",
        PERMIT_REAR = b":3",
        SET_TRANSACTION = b":6",
        ENGAGE = b"C0",
        RELEASE = b"C1",
        DEACTIVATE_AND_RELEASE = b"C6",
        KEY_EXCHANGE = b"g6",
        MEMORY_DEACTIVATE_AND_RELEASE = b"m6",
    }
    Exchange {
        T0 = b"F0",
        T1_LAST = b"F1",
        T1_SEND_MORE = b"F2",
        T1_RECEIVE_MORE = b"F3",
        T1_ABORT = b"F4",
        PPS = b"F8",
        SAM_T0 = b"f0",
        SAM_T1_LAST = b"f1",
        SAM_T1_SEND_MORE = b"f2",
        SAM_T1_RECEIVE_MORE = b"f3",
        SAM_T1_ABORT = b"f4",
        SAM_PPS = b"f8",
        MEMORY_TRANSFER = b"m7",
        MEMORY_PRESENT_CODE = b"m8",
    }
    Activation {
        COLD_RESET = b"E0",
        WARM_RESET = b"E1",
        ENGAGE_AND_COLD_RESET = b"G1",
        SAM_COLD_RESET = b"e3",
        SAM_WARM_RESET = b"e4",
        MEMORY_ACTIVATE = b"m2",
        ENGAGE_AND_MEMORY_ACTIVATE = b"m5",
    }
    Cleaning {
        CLEAN = b"I1",
    }
}
