//! The MIFARE keys that the driver has loaded into the reader, so that none is written twice.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use ifd_kiosk_card::mifare::{Key, KeyType};

/// Each key is kept only as a keyed digest.
#[derive(Default)]
pub struct StoredKeys {
    hasher: RandomState,
    digests: HashMap<(u8, KeyType), u64>,
}

impl StoredKeys {
    /// Whether the reader has this key. The entry is removed, so that it is unknown if the load that follows fails.
    pub fn take(&mut self, sector: u8, key_type: KeyType, key: &Key) -> bool {
        self.digests.remove(&(sector, key_type)) == Some(self.hasher.hash_one(key.as_slice()))
    }

    pub fn insert(&mut self, sector: u8, key_type: KeyType, key: &Key) {
        self.digests.insert((sector, key_type), self.hasher.hash_one(key.as_slice()));
    }
}
