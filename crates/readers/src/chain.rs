//! Putting a chained response together.

use ifd_kiosk_api::{Cause, Result, Secret};
use ifd_kiosk_card::apdu::MAX_RESPONSE;

/// Well above what the longest response takes in any reader's pieces.
const MAX_PIECES: usize = 1024;

/// A response that arrives in pieces. It refuses to grow without end.
#[derive(Default)]
pub struct Pieces {
    response: Secret,
    count: usize,
}

impl Pieces {
    /// Adds the next piece.
    pub fn push(&mut self, piece: &[u8]) -> Result<()> {
        self.count += 1;
        if self.count > MAX_PIECES || self.response.len() + piece.len() > MAX_RESPONSE {
            return Err(Cause::BadReply.because("a chained response does not end"));
        }
        self.response.append(piece);
        Ok(())
    }

    /// The whole response.
    pub fn finish(self) -> Secret {
        self.response
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_longest_response_and_no_more() {
        let mut pieces = Pieces::default();
        vec![7; MAX_RESPONSE].chunks(258).for_each(|piece| pieces.push(piece).unwrap());
        assert_eq!(pieces.push(&[7]).unwrap_err().cause, Cause::BadReply);
        assert_eq!(pieces.finish().len(), MAX_RESPONSE);
    }

    #[test]
    fn empty_pieces_end_too() {
        let mut pieces = Pieces::default();
        assert!((0..=MAX_PIECES).any(|_| pieces.push(&[]).is_err()));
    }
}
