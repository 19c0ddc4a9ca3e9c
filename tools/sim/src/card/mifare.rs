//! The answers that MIFARE Classic and Ultralight chips have in common.

/// How a MIFARE chip turns a command down. Either way it then ignores the reader until it is activated again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// No answer: a wrong key, or a chip that is not selected.
    Silent,
    /// A NAK: not authenticated, not allowed, no such block, or not a value block.
    Nak,
}

/// A chip's answer at level 3.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frame {
    /// Whole bytes, without CRC.
    Data(Vec<u8>),
    /// Four bits: A.
    Ack,
    /// Four bits: 0 from an Ultralight, 4 from a Classic.
    Nak(u8),
}
