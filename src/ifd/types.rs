//! The types and numbers of `ifdhandler.h`, `wintypes.h` and `reader.h`.

#[cfg(target_vendor = "apple")]
mod widths {
    pub type Dword = u32;
    pub type ResponseCode = i32;
}

#[cfg(not(target_vendor = "apple"))]
mod widths {
    pub type Dword = std::ffi::c_ulong;
    pub type ResponseCode = std::ffi::c_long;
}

pub use widths::{Dword, ResponseCode};

/// `SCARD_IO_HEADER`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct IoHeader {
    pub protocol: Dword,
    pub length: Dword,
}

/// The results that this driver gives.
///
/// `IFD_NO_SUCH_DEVICE` only turns down a USB interface. A reader that is off shows as empty: any error from the
/// presence call would make pcscd refuse even the operations that could tell what is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Success = 0,
    ErrorTag = 600,
    ValueReadOnly = 602,
    PtsFailure = 605,
    ErrorNotSupported = 606,
    ProtocolNotSupported = 607,
    PowerAction = 608,
    Communication = 612,
    ResponseTimeout = 613,
    NotSupported = 614,
    IccPresent = 615,
    IccNotPresent = 616,
    NoSuchDevice = 617,
    InsufficientBuffer = 618,
}

pub const POWER_UP: Dword = 500;
pub const POWER_DOWN: Dword = 501;
pub const RESET: Dword = 502;

/// As `IFDHSetProtocolParameters` numbers the protocols.
pub const PROTOCOL_T0: Dword = 1;
pub const PROTOCOL_T1: Dword = 2;

/// What `IFDHGetCapabilities` can be asked.
pub mod tag {
    use super::Dword;

    pub const ATR: Dword = 0x0303;
    pub const SLOT_THREAD_SAFE: Dword = 0x0FAC;
    pub const THREAD_SAFE: Dword = 0x0FAD;
    pub const SLOTS_NUMBER: Dword = 0x0FAE;
    pub const SIMULTANEOUS_ACCESS: Dword = 0x0FAF;
    pub const STOP_POLLING: Dword = 0x0FB2;
    pub const POLLING_WITH_TIMEOUT: Dword = 0x0FB3;

    pub const VENDOR_NAME: Dword = 0x1_0100;
    pub const VENDOR_IFD_TYPE: Dword = 0x1_0101;
    pub const VENDOR_IFD_VERSION: Dword = 0x1_0102;
    pub const VENDOR_IFD_SERIAL_NO: Dword = 0x1_0103;
    pub const CHANNEL_ID: Dword = 0x2_0110;
    pub const CHARACTERISTICS: Dword = 0x6_0150;
    pub const MAXINPUT: Dword = 0x7_A007;
    pub const ICC_PRESENCE: Dword = 0x9_0300;
    pub const ICC_INTERFACE_STATUS: Dword = 0x9_0301;
    pub const ATR_STRING: Dword = 0x9_0303;
}
