//! One row for each model. The rows are written from the docs and not taken from the driver, so that the tests can
//! catch a driver that is wrong about a model.

use std::fmt;

use super::{
    ability::Ability,
    define::define_models,
    spec::{Codes, LinkProtocol, Spec},
};

/// The NU01 and both Omron models use the same codes for these.
const C6_TRACK_READS: &[&str] = &["C61", "C62", "C63", "C64", "C65", "C6a"];

define_models! { $
    Crt310nu, crt310nu: [
        Motor, Bin, FrontInlet, RearInlet, StripeInlet, EntryControl, LengthCheck,
        PowerFailureAction, PowerFailureCapture,
        ExtendedApdus, WarmReset, ProcessorPowerOff, EmvActivation, VoltageChoice, I2c, Sam, SeveralSams,
        Antenna, Level3, TrailerWrites,
        HeadList,
        Light, OrangeLight, CaptureCount, WearCounters, SensorLevels,
        SerialNumber, OptionalParts,
    ] {
        vendor: "Creator",
        product: "CRT-310-NU01",
        link: LinkProtocol::Creator,
        usb_id: Some((0x23D8, 0x0350)),
        sam_sockets: 4,
        i2c_kilobits: 256,
        codes: Codes {
            poll: "C10", apdu: "CI9", eject: "C30", version: b"CA1",
            track_2: "C62", track_reads: C6_TRACK_READS,
        },
    }

    Crt310v4, crt310v4: [
        Motor, Bin, FrontInlet, RearInlet, StripeInlet, EntryControl, LengthCheck, PowerFailureAction,
        WarmReset, ProcessorPowerOff, EmvActivation, VoltageChoice, I2c, Sam, SeveralSams, Antenna,
        StripeBits, TrackClearing,
        Light, CaptureCount, WearCounters,
        SerialNumber, OptionalParts,
    ] {
        vendor: "Creator",
        product: "CRT-310 V4",
        link: LinkProtocol::Creator,
        usb_id: Some((0x8848, 0x0310)),
        sam_sockets: 5,
        i2c_kilobits: 256,
        codes: Codes {
            poll: "C10", apdu: "CQ9", eject: "C21", version: b"C\xA40",
            track_2: "C52", track_reads: &["C51", "C52", "C53", "C55"],
        },
    }

    V2bf, v2bf: [
        Motor, Bin, FrontInlet, RearInlet, EntryControl, LengthCheck, PowerFailureAction, PowerFailureCapture,
        ExtendedApdus, WarmReset, ProcessorPowerOff, EmvActivation, ProtocolChoice, I2c,
        Jis2, HeadList, TrackClearing,
        CaptureCount, SensorLevels, Cleaning, UserData, UserDataWrites, Retries,
        OptionalParts,
    ] {
        vendor: "Omron",
        product: "V2BF",
        link: LinkProtocol::Omron,
        usb_id: None,
        sam_sockets: 0,
        i2c_kilobits: 64,
        codes: Codes {
            poll: "C10", apdu: "CF1", eject: "C30", version: b"CV0",
            track_2: "C6", track_reads: C6_TRACK_READS,
        },
    }

    V4kf, v4kf: [
        Lock, FrontInlet,
        ExtendedApdus, WarmReset, ProcessorPowerOff, EmvActivation, VoltageChoice, ProtocolChoice, Sam,
        StripeOnWithdrawal, HeadList, TrackClearing,
        Light, OrangeLight, AutomaticLight, WearCounters, SensorLevels, ErrorLog, UserData,
        OptionalParts, Encryption,
    ] {
        vendor: "Omron",
        product: "V4KF",
        link: LinkProtocol::Omron,
        usb_id: None,
        sam_sockets: 1,
        i2c_kilobits: 0,
        codes: Codes {
            poll: "C10", apdu: "CF1", eject: "CC6", version: b"CV0",
            track_2: "C6", track_reads: C6_TRACK_READS,
        },
    }

    Chr1000, chr1000: [
        Motor, Bin, CaptureTimer, Stacker,
        Buzzer, Clock, Retries,
    ] {
        vendor: "KYTronics",
        product: "CHR-1000",
        link: LinkProtocol::Kytronics,
        usb_id: None,
        sam_sockets: 0,
        i2c_kilobits: 0,
        codes: Codes {
            poll: "C16", apdu: "I22", eject: "C33", version: b"C12",
            track_2: "M35", track_reads: &["M31", "M32", "M33", "M35"],
        },
    }
}

impl Model {
    /// The model with this name in device names, such as `v2bf`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|model| model.name().eq_ignore_ascii_case(name))
    }

    pub fn has(self, ability: Ability) -> bool {
        self.spec().abilities.contains(&ability)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_agrees_with_itself() {
        for model in Model::ALL {
            let Spec { sam_sockets, i2c_kilobits, .. } = model.spec();
            assert_eq!(model.has(Ability::Sam), sam_sockets > 0, "{model}");
            assert_eq!(model.has(Ability::SeveralSams), sam_sockets > 1, "{model}");
            assert_eq!(model.has(Ability::I2c), i2c_kilobits > 0, "{model}");
        }
    }
}
