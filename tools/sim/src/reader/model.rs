//! The five models, and what a unit of each may have fitted.

/// A reader that the simulator can play.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Model {
    /// Creator CRT-310-NU01
    Crt310nu,
    /// Creator CRT-310 V4
    Crt310v4,
    /// Omron V2BF
    V2bf,
    /// Omron V4KF
    V4kf,
    /// KYTronics CHR-1000
    Chr1000,
}

/// What one unit has fitted. It has been checked against the model before a reader sees it.
#[derive(Clone, Debug)]
pub struct Fitted {
    pub model: Model,
    /// The serial speed that the unit is set to; `None` leaves it to the model's own default or detection.
    pub baud: Option<u32>,
    /// Whether the unit is the USB version.
    pub usb: bool,
    /// Number of SAM sockets; their cards are in [`crate::world::World::sams`].
    pub sams: usize,
    pub antenna: bool,
    /// Contacts and chip controller.
    pub chip: bool,
    /// Heads for ISO tracks 1, 2 and 3.
    pub tracks: [bool; 3],
    /// Head for JIS 2.
    pub jis: bool,
}

impl Fitted {
    /// A serial unit with everything that the model can have.
    pub fn full(model: Model) -> Self {
        let sams = match model {
            Model::Crt310nu => 4,
            Model::Crt310v4 => 5,
            Model::V4kf => 1,
            Model::V2bf | Model::Chr1000 => 0,
        };
        let jis = model == Model::V2bf;
        Self { model, baud: None, usb: false, sams, antenna: model.is_creator(), chip: true, tracks: [true; 3], jis }
    }
}

impl Model {
    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Crt310nu => "crt310nu",
            Self::Crt310v4 => "crt310v4",
            Self::V2bf => "v2bf",
            Self::V4kf => "v4kf",
            Self::Chr1000 => "chr1000",
        }
    }

    /// Only these have a USB version and an antenna.
    pub fn is_creator(self) -> bool {
        matches!(self, Self::Crt310nu | Self::Crt310v4)
    }

    /// Without a motor, the cardholder pushes the card in and pulls it out.
    pub fn has_motor(self) -> bool {
        self != Self::V4kf
    }

    /// A reader with a stacker has no inlet.
    pub fn has_stacker(self) -> bool {
        self == Self::Chr1000
    }

    /// Bits on the line for each byte: start, eight data bits, parity where there is one, and stop.
    pub fn bits_per_byte(self) -> u32 {
        match self {
            Self::Crt310nu | Self::V2bf | Self::V4kf => 11,
            Self::Crt310v4 | Self::Chr1000 => 10,
        }
    }

    /// The serial speeds that the model has.
    pub fn speeds(self) -> &'static [u32] {
        match self {
            Self::Crt310nu | Self::Crt310v4 => &[9600, 19200, 38400, 57600, 115_200],
            Self::V2bf | Self::V4kf => &[1200, 2400, 4800, 9600, 19200, 38400],
            Self::Chr1000 => &[9600, 19200, 38400, 57600],
        }
    }
}
