//! The V4KF's encrypted link (sections 4, 5.2 and 8.61): a DES key sent under the host's RSA-512 key.

use std::hash::{BuildHasher, RandomState};

use des::Des;
use des::cipher::{BlockDecrypt, BlockEncrypt, KeyInit};
use num_bigint::BigUint;

use crate::reader::omron::message::{Error, require};

const BLOCK: usize = 8;
const MODULUS: usize = 64;
const DECRYPT_TYPE: &[u8] = b"11";
const ENCRYPTED: u8 = b'D';

/// The manual leaves out the exponent, the DES mode and the coding of the length. Each variant but the first is a unit
/// that settles one such point otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Scheme {
    /// Exponent 65537, ECB, and a binary length with its high byte first.
    #[default]
    Standard,
    Exponent3,
    Cbc,
    LengthLowFirst,
    /// The key's bytes are used in the opposite order.
    KeyReversed,
    /// The key exchange is an undefined command.
    Absent,
}

/// An exchanged key.
pub struct Session {
    des: Des,
    scheme: Scheme,
}

impl Session {
    /// Makes a key for the parameters of `g6`, and returns it with the reply's data.
    pub fn exchange(scheme: Scheme, params: &[u8]) -> Result<(Self, Vec<u8>), Error> {
        require(scheme != Scheme::Absent, Error::UNDEFINED)?;
        let modulus = params.strip_prefix(DECRYPT_TYPE).filter(|key| key.len() == MODULUS).ok_or(Error::PARAMETER)?;
        let modulus = BigUint::from_bytes_le(modulus);

        // A PKCS #1 v1.5 block, least significant byte first: key, 00, padding without zeroes, 02, 00.
        let random = RandomState::new();
        let mut key = random.hash_one("key").to_le_bytes();
        let padding = (0..MODULUS - BLOCK - 3).map(|index| random.hash_one(index).to_le_bytes()[0].max(1));
        let block: Vec<u8> = key.into_iter().chain([0]).chain(padding).chain([2, 0]).collect();
        let block = BigUint::from_bytes_le(&block);
        require(block < modulus, Error::PARAMETER)?;

        let exponent: u32 = if scheme == Scheme::Exponent3 { 3 } else { 65537 };
        let mut sealed = block.modpow(&exponent.into(), &modulus).to_bytes_le();
        sealed.resize(MODULUS, 0);
        if scheme == Scheme::KeyReversed {
            key.reverse();
        }
        Ok((Self { des: Des::new(&key.into()), scheme }, sealed))
    }

    /// Whether `text` claims to be encrypted.
    pub fn marks(text: &[u8]) -> bool {
        text.first() == Some(&ENCRYPTED)
    }

    /// `D`, the length in plain, and the padded text under DES.
    pub fn seal(&self, text: &[u8]) -> Vec<u8> {
        let mut sealed = vec![ENCRYPTED];
        sealed.extend(self.in_order((text.len() as u16).to_be_bytes()));
        let mut previous = [0; BLOCK];
        for piece in text.chunks(BLOCK) {
            let mut block = [0; BLOCK];
            block[..piece.len()].copy_from_slice(piece);
            self.chain(&mut block, previous);
            self.des.encrypt_block((&mut block).into());
            sealed.extend(block);
            previous = block;
        }
        sealed
    }

    /// The command inside `text`.
    pub fn unseal(&self, text: &[u8]) -> Result<Vec<u8>, Error> {
        let [ENCRYPTED, first, second, blocks @ ..] = text else { return Err(Error::CANNOT_DECRYPT) };
        let length = usize::from(u16::from_be_bytes(self.in_order([*first, *second])));
        require(length.next_multiple_of(BLOCK) == blocks.len(), Error::CANNOT_DECRYPT)?;
        let mut plain = Vec::new();
        let mut previous = [0; BLOCK];
        for piece in blocks.chunks_exact(BLOCK) {
            let mut block = [0; BLOCK];
            block.copy_from_slice(piece);
            self.des.decrypt_block((&mut block).into());
            self.chain(&mut block, previous);
            plain.extend(block);
            previous.copy_from_slice(piece);
        }
        plain.truncate(length);
        require(plain.starts_with(b"C"), Error::CANNOT_DECRYPT)?;
        Ok(plain)
    }

    fn in_order(&self, [high, low]: [u8; 2]) -> [u8; 2] {
        if self.scheme == Scheme::LengthLowFirst { [low, high] } else { [high, low] }
    }

    fn chain(&self, block: &mut [u8; BLOCK], previous: [u8; BLOCK]) {
        if self.scheme == Scheme::Cbc {
            block.iter_mut().zip(previous).for_each(|(byte, other)| *byte ^= other);
        }
    }
}
