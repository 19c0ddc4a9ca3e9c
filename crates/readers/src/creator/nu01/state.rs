//! What the driver remembers of an NU01.

use super::keys::StoredKeys;
use crate::Fitted;
use crate::abilities::TrackReading;
use crate::creator::controller::Controller;

pub struct Nu01 {
    pub controller: Controller,
    /// What the last Initialize said is fitted.
    pub reported: Option<Fitted>,
    /// The tracks of a card that was inside when Initialize cleared the reader's copy.
    pub rescued_tracks: Option<Vec<TrackReading>>,
    pub keys: StoredKeys,
}

impl Nu01 {
    pub fn new(controller: Controller) -> Self {
        Self { controller, reported: None, rescued_tracks: None, keys: StoredKeys::default() }
    }
}
