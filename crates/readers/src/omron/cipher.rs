//! The V4KF's encrypted texts (sections 4 and 5.2).

use des::Des;
use des::cipher::{BlockDecrypt, BlockEncrypt, KeyInit};
use ifd_kiosk_api::Secret;

/// The first byte of an encrypted text. Its length follows.
pub const MODE: u8 = b'D';
pub const HEADER_LEN: usize = 3;
pub const KEY_LEN: usize = 8;
const BLOCK_LEN: usize = 8;

/// Single DES under the key that the reader made.
///
/// Assumed: the mode is ECB, and the length is binary with its high byte first.
pub struct Cipher(Box<Des>);

impl Cipher {
    pub fn new(key: &[u8; KEY_LEN]) -> Self {
        Self(Box::new(Des::new(key.into())))
    }

    pub fn seal(&self, text: &[u8]) -> Secret {
        let length = u16::try_from(text.len()).unwrap_or(u16::MAX);
        let mut body = Secret::concat(&[text, &vec![0; text.len().next_multiple_of(BLOCK_LEN) - text.len()]]);
        body.chunks_exact_mut(BLOCK_LEN).for_each(|block| self.0.encrypt_block(block.into()));
        Secret::concat(&[&[MODE], &length.to_be_bytes(), &body])
    }

    /// The plain text, if this has the form of an encrypted one.
    pub fn open(&self, text: &[u8]) -> Option<Secret> {
        let (&[MODE, high, low], body) = text.split_first_chunk()? else { return None };
        let length = usize::from(u16::from_be_bytes([high, low]));
        let mut body = Secret::from(body.get(..length.next_multiple_of(BLOCK_LEN))?);
        body.chunks_exact_mut(BLOCK_LEN).for_each(|block| self.0.decrypt_block(block.into()));
        body.get(..length).map(Secret::from)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::omron::testing::seeded;

    fn cipher() -> Cipher {
        Cipher::new(&0x0123_4567_89AB_CDEF_u64.to_be_bytes())
    }

    #[test]
    fn matches_the_example_in_fips_81() {
        let sealed = cipher().seal(b"Now is the time ");
        assert_eq!(
            *sealed,
            [&b"D\x00\x10"[..], &0x3FA4_0E8A_984D_4815_6A27_1787_AB88_83F9_u128.to_be_bytes()].concat()
        );
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_text_comes_back_but_not_when_cut_short(text in prop::collection::vec(any::<u8>(), 0..40)) {
            let sealed = cipher().seal(&text);
            prop_assert_eq!(cipher().open(&sealed[..sealed.len() - 1]), None);
            prop_assert_eq!(cipher().open(&sealed), Some(text.into()));
        }
    }
}
