//! A direct connection to a reader's control slot.

use ifd_kiosk_api::Operation;
use pcsc::{Card, Disposition};

use crate::reply::Reply;

const REPLY_ROOM: usize = 16 * 1024;

/// A connection that ends without the reset that dropping a [`Card`] asks for.
pub struct Connection(Option<Card>);

impl Connection {
    pub fn new(card: Card) -> Self {
        Self(Some(card))
    }

    /// Runs an operation. A refusal is a reply like any other.
    pub fn call(&self, operation: Operation, input: &str) -> Result<Reply, pcsc::Error> {
        let card = self.0.as_ref().ok_or(pcsc::Error::InvalidHandle)?;
        let mut room = vec![0; REPLY_ROOM];
        Ok(Reply::parse(operation, card.control(operation.control_code() as _, input.as_bytes(), &mut room)?))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Some(card) = self.0.take() {
            card.disconnect(Disposition::LeaveCard).ok();
        }
    }
}
