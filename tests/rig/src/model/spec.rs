//! The columns of the table of models.

use super::ability::Ability;

/// What the tests know of a model.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub vendor: &'static str,
    pub product: &'static str,
    pub link: LinkProtocol,
    /// The vendor and product ID of its USB version, if it has one.
    pub usb_id: Option<(u16, u16)>,
    pub sam_sockets: usize,
    /// The size of the largest I2C chip that it can address, or 0.
    pub i2c_kilobits: usize,
    pub codes: Codes,
    pub(super) abilities: &'static [Ability],
}

/// The order of frames and acknowledgements on the line, which a maker's models share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkProtocol {
    /// Command, ACK, reply, ACK.
    Creator,
    /// Command, ACK, ENQ, reply. ACK and ENQ each have a DLE before them.
    Omron,
    /// Command, ACK, ENQ, reply, ACK.
    Kytronics,
}

/// The vendor commands that tests aim faults at or send, as the simulator's journal spells them.
#[derive(Clone, Copy, Debug)]
pub struct Codes {
    /// Asks where the card is.
    pub poll: &'static str,
    /// Carries an APDU to a T=1 card.
    pub apdu: &'static str,
    /// Hands the card back.
    pub eject: &'static str,
    /// Fetches track 2 during a visit.
    pub track_2: &'static str,
    /// Every command that fetches a track.
    pub track_reads: &'static [&'static str],
    /// Reads the firmware's version. It is bytes because one model's is not text.
    pub version: &'static [u8],
}
