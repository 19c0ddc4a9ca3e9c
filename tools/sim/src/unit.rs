//! Link units: the pieces of the byte stream that a fault can hit.

/// What a link unit is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// A command frame from the host.
    Command,
    /// A reply frame from the reader.
    Reply,
    Ack,
    Nak,
    Enq,
    /// EOT, DLE EOT or CAN, from either side.
    Cancel,
    /// Bytes that are no unit.
    #[value(skip)]
    Other,
}

/// One unit and its bytes on the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    pub kind: Kind,
    pub bytes: Vec<u8>,
}
