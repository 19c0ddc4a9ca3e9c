//! Reading the reply with the life counters.

use ifd_kiosk_api::Result;

use crate::omron::message::Reply;

pub const COUNTER_LEN: usize = 8;
/// The life counters that a card's passage moves: head passes and reads on insertion (section 8.28).
const PASSAGE_COUNTERS: [usize; 2] = [0, 2];

pub fn counter(reply: &Reply, index: usize) -> Result<u32> {
    reply.number(index * COUNTER_LEN, COUNTER_LEN)
}

/// The passage counters in a reply with the life counters.
pub fn passages(reply: &Reply) -> Option<[u32; 2]> {
    let [passes, reads] = PASSAGE_COUNTERS.map(|index| counter(reply, index).ok());
    Some([passes?, reads?])
}
