//! The abilities by which tests choose their readers.

/// Something that only some models can do. [`Model::has`](crate::Model::has) and `on_readers!` ask for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ability {
    // The mechanism.
    /// A motor moves the card, and hands it back at the gate.
    Motor,
    /// It can capture a card.
    Bin,
    /// It bins a card that nobody takes by a timer of its own, which counts in steps of ten seconds.
    CaptureTimer,
    /// A latch holds the card, which the cardholder pushes in and pulls out.
    Lock,
    /// It feeds cards from a stack, one for each `accept`.
    Stacker,
    /// A cardholder can put a card in at the front.
    FrontInlet,
    /// A card can come in at the rear.
    RearInlet,
    /// The front can be opened to cards with a stripe only.
    StripeInlet,
    /// It keeps a card out until the host permits entry.
    EntryControl,
    /// It hands back a card that is too long or too short.
    LengthCheck,
    /// The host can choose what becomes of the card when the power fails.
    PowerFailureAction,
    /// One of those choices is the bin.
    PowerFailureCapture,

    // Chips.
    /// It takes APDUs of any length, by chaining.
    ExtendedApdus,
    /// It can reset a processor without switching it off.
    WarmReset,
    /// It can switch a processor off.
    ProcessorPowerOff,
    /// It can activate a chip by EMV's rules.
    EmvActivation,
    /// The host can choose the chip's supply voltage.
    VoltageChoice,
    /// The host can choose between T=0 and T=1 on a card that has both.
    ProtocolChoice,
    /// It takes I2C memory chips.
    I2c,
    /// It has at least one SAM socket.
    Sam,
    /// It has more than one.
    SeveralSams,
    /// It takes contactless cards.
    Antenna,
    /// It exchanges ISO 14443-3 frames that a program has made.
    Level3,
    /// It can write the sector trailers of a MIFARE Classic.
    TrailerWrites,

    // The stripe.
    /// It gives a track's undecoded bits.
    StripeBits,
    /// It can read the stripe as the card leaves.
    StripeOnWithdrawal,
    /// It can have a head for the JIS 2 track.
    Jis2,
    /// It tells which of its heads are fitted, track by track.
    HeadList,
    /// It has a command that clears its copy of the tracks.
    TrackClearing,

    // Signals and upkeep. `docs/operations.md` describes the operations.
    /// It has a light that can be green or red.
    Light,
    /// The light can also be orange.
    OrangeLight,
    /// It can work the light by itself.
    AutomaticLight,
    Buzzer,
    Clock,
    /// It counts the cards that it has captured.
    CaptureCount,
    WearCounters,
    SensorLevels,
    ErrorLog,
    /// It can work a cleaning card.
    Cleaning,
    /// It holds data of the owner's.
    UserData,
    /// The host can write that data.
    UserDataWrites,
    /// The host can set how often it retries a move.
    Retries,

    // The unit and its link.
    /// It tells its serial number.
    SerialNumber,
    /// It also comes without contacts or without heads, and says so.
    OptionalParts,
    /// It can encrypt the link.
    Encryption,
}
