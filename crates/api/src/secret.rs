//! Bytes that may hold card data.

use std::fmt;
use std::ops::{Deref, DerefMut};

use zeroize::Zeroizing;

/// Bytes that may hold card data. They are wiped when dropped, and `Debug` shows only how many there are.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Secret(Zeroizing<Vec<u8>>);

impl Secret {
    /// The parts, one after another.
    pub fn concat(parts: &[&[u8]]) -> Self {
        parts.concat().into()
    }

    /// Appends `bytes`, without leaving a copy behind when the buffer has to grow.
    pub fn append(&mut self, bytes: &[u8]) {
        let needed = self.0.len() + bytes.len();
        if needed > self.0.capacity() {
            let mut larger = Vec::with_capacity(needed.max(2 * self.0.capacity()));
            larger.extend_from_slice(&self.0);
            *self = larger.into();
        }
        self.0.extend_from_slice(bytes);
    }

    /// Removes up to `count` bytes from the front.
    pub fn consume(&mut self, count: usize) {
        let count = count.min(self.0.len());
        self.0.drain(..count);
        // What was moved forward is still there, past the new end.
        let len = self.0.len();
        self.0.resize(len + count, 0);
        self.0.truncate(len);
    }
}

impl From<Vec<u8>> for Secret {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Zeroizing::new(bytes))
    }
}

impl From<&[u8]> for Secret {
    fn from(bytes: &[u8]) -> Self {
        bytes.to_vec().into()
    }
}

impl Deref for Secret {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Secret {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} bytes]", self.0.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn debug_hides_the_content() {
        assert_eq!(format!("{:?}", Secret::concat(&[b"12", b"34"])), "[4 bytes]");
    }

    #[test]
    fn grows_and_shrinks() {
        let mut secret = Secret::from(&b"abc"[..]);
        secret.append(b"defg");
        secret.consume(2);
        assert_eq!(&*secret, b"cdefg");
        secret.consume(99);
        assert!(secret.is_empty());
    }
}
