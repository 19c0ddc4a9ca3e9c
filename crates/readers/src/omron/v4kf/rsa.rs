//! The RSA key under which the reader sends its DES key (section 8.61).

use std::sync::OnceLock;

use ifd_kiosk_api::{Cause, Result, Secret};
use num_bigint::BigUint;

use crate::omron::cipher::{Cipher, KEY_LEN};

/// Assumed: the public exponent, which the command has no room for.
const EXPONENT: u32 = 65_537;
const MODULUS_LEN: usize = 64;
/// What ends the reader's message: the start of PKCS #1 v1.5 padding, with the bytes reversed.
const PADDING_END: [u8; 2] = [2, 0];
/// Fermat's test with these is ample for numbers that are drawn at random and not chosen to deceive it.
const WITNESSES: [u32; 8] = [2, 3, 5, 7, 11, 13, 17, 19];

/// The order of the DES key's bytes in the reader's message, where the padding around them is reversed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum KeyOrder {
    AsSent,
    Reversed,
}

/// A key pair of 512 bits, the one size that the reader takes.
pub struct KeyPair {
    modulus: BigUint,
    private_exponent: Secret,
}

impl KeyPair {
    /// The pair of this process, made when it is first needed.
    pub fn shared() -> Result<&'static Self> {
        static PAIR: OnceLock<KeyPair> = OnceLock::new();
        match PAIR.get() {
            Some(pair) => Ok(pair),
            None => Self::generate().map(|pair| PAIR.get_or_init(|| pair)),
        }
    }

    fn generate() -> Result<Self> {
        loop {
            let (p, q) = (random_prime()?, random_prime()?);
            if let Some(private) = BigUint::from(EXPONENT).modinv(&((&p - 1u8) * (&q - 1u8))) {
                return Ok(Self { modulus: p * q, private_exponent: private.to_bytes_le().into() });
            }
        }
    }

    /// The modulus, with its low byte first.
    pub fn public_key(&self) -> Vec<u8> {
        self.modulus.to_bytes_le()
    }

    /// Takes the DES key out of the reader's reply. The manual leaves the reply's byte order open; the padding tells.
    pub fn unwrap_key(&self, reply: &[u8], order: KeyOrder) -> Option<Cipher> {
        let reply = reply.get(..MODULUS_LEN)?;
        let private_exponent = BigUint::from_bytes_le(&self.private_exponent);
        [BigUint::from_bytes_le(reply), BigUint::from_bytes_be(reply)].iter().find_map(|sealed| {
            let mut message = Secret::from(sealed.modpow(&private_exponent, &self.modulus).to_bytes_le());
            message.append(&vec![0; MODULUS_LEN.saturating_sub(message.len())]);
            let (key, padding) = message.split_first_chunk_mut::<KEY_LEN>()?;
            if order == KeyOrder::Reversed {
                key.reverse();
            }
            (padding.starts_with(&[0]) && padding.ends_with(&PADDING_END)).then(|| Cipher::new(key))
        })
    }
}

/// A prime of half the modulus' size. Its two highest bits are set, so that the product of two has the full size.
fn random_prime() -> Result<BigUint> {
    let mut bytes = Secret::from(vec![0; MODULUS_LEN / 2]);
    let bits = 8 * bytes.len() as u64;
    loop {
        getrandom::fill(&mut bytes)
            .map_err(|error| Cause::Encryption.because(format!("no random numbers: {error}")))?;
        let mut candidate = BigUint::from_bytes_le(&bytes);
        [0, bits - 2, bits - 1].into_iter().for_each(|bit| candidate.set_bit(bit, true));
        let passes = |witness: &u32| BigUint::from(*witness).modpow(&(&candidate - 1u8), &candidate) == 1u8.into();
        if WITNESSES.iter().all(|&small| &candidate % small != BigUint::ZERO) && WITNESSES.iter().all(passes) {
            return Ok(candidate);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEY: [u8; KEY_LEN] = *b"01234567";

    fn wrapped(exponent: u32) -> Vec<u8> {
        let message = [&KEY[..], &[0], &[0x5A; 53], &[2, 0]].concat();
        let modulus = BigUint::from_bytes_le(&KeyPair::shared().unwrap().public_key());
        assert_eq!(modulus.bits(), 512);
        let mut reply = BigUint::from_bytes_le(&message).modpow(&exponent.into(), &modulus).to_bytes_le();
        reply.resize(MODULUS_LEN, 0);
        reply
    }

    #[test]
    fn the_key_comes_out_in_either_byte_order() {
        let reply = wrapped(EXPONENT);
        for reply in [reply.iter().rev().copied().collect(), reply] {
            let cipher = KeyPair::shared().unwrap().unwrap_key(&reply, KeyOrder::AsSent).unwrap();
            assert_eq!(cipher.seal(b"C10"), Cipher::new(&KEY).seal(b"C10"));
        }
    }

    #[test]
    fn anything_else_gives_no_key() {
        for reply in [wrapped(3), vec![0; MODULUS_LEN], vec![7; 3]] {
            assert!(KeyPair::shared().unwrap().unwrap_key(&reply, KeyOrder::AsSent).is_none());
        }
    }
}
