//! Faults: what can go wrong, and which link unit it happens to.

mod aim;
mod damage;
mod sender;

use std::time::Duration;

use clap::ValueEnum;

pub use aim::{Aim, Faults, parse_rate};
pub use damage::noise;
pub use sender::Sender;

use crate::unit::Kind;

/// What goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum FaultKind {
    /// The unit never arrives
    Lost,
    /// One bit of the unit is flipped
    Garbled,
    /// The unit arrives twice
    Doubled,
    /// The unit, and all behind it, is delayed (500 ms)
    Late,
    /// The unit has a gap in it (20 ms)
    Split,
    /// The end of the unit never arrives
    CutShort,
    /// Stray bytes come before the unit
    Noise,
    /// A reply to another command comes in place of the reply
    WrongReply,
    /// A reply to another command comes before the reply
    ExtraReply,
    /// The last reply comes once more, before a unit of the reader's
    StaleReply,
    /// The reader sends nothing but garbage, without end
    Babble,
    /// Every piece of a card's reply says that more follows
    EndlessChaining,
    /// The supply fails and returns (200 ms)
    PowerCut,
    /// The port vanishes and returns (200 ms)
    Unplug,
    /// The next move jams
    Jam,
    /// The next card to come in is too long
    TooLong,
    /// The next card to come in is too short
    TooShort,
    /// The cardholder hangs on to the card
    HoldBack,
    /// The card is pulled out
    Pull,
}

impl FaultKind {
    /// The faults of a bad cable, which are what chance picks from unless told otherwise.
    pub const LINE: [Self; 7] =
        [Self::Lost, Self::Garbled, Self::Doubled, Self::Late, Self::Split, Self::CutShort, Self::Noise];

    /// Whether it happens to a unit, and so cannot happen without one.
    pub fn needs_unit(self) -> bool {
        Self::LINE.contains(&self) || matches!(self, Self::WrongReply | Self::ExtraReply | Self::StaleReply)
    }

    fn can_hit(self, unit: Kind, sender: Sender) -> bool {
        match self {
            Self::WrongReply | Self::ExtraReply => unit == Kind::Reply,
            Self::StaleReply => sender == Sender::Reader,
            _ => true,
        }
    }
}

/// A fault and its particulars.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Fault {
    pub kind: FaultKind,
    /// Milliseconds that the delay, gap, babble, power cut or unplugging lasts
    #[arg(long, value_name = "MS")]
    pub ms: Option<u32>,
    /// The byte, from 0, that is garbled or before which the unit is split or cut [default: the middle one]
    #[arg(long, value_name = "N")]
    pub byte: Option<usize>,
    /// The noise itself [default: five bytes that mean nothing on any link]
    #[arg(long, value_name = "HEX", value_parser = |text: &str| hex::decode(text))]
    pub noise: Option<::std::vec::Vec<u8>>,
}

impl Fault {
    fn plain(kind: FaultKind) -> Self {
        Self { kind, ms: None, byte: None, noise: None }
    }

    /// How long it lasts; `None` is without end.
    pub fn time(&self) -> Option<Duration> {
        let default = match self.kind {
            FaultKind::Late => Some(500),
            FaultKind::Split => Some(20),
            FaultKind::PowerCut | FaultKind::Unplug => Some(200),
            _ => None,
        };
        self.ms.or(default).map(|ms| Duration::from_millis(ms.into()))
    }
}

/// A value's name on the command line.
fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
}
