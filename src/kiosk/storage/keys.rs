//! The MIFARE keys that programs have loaded.

use ifd_kiosk_card::mifare::Key;
use ifd_kiosk_card::part3::LAST_KEY;

/// The keys, by their numbers. They are wiped when the card leaves.
#[derive(Default)]
pub struct Keys(Option<Box<[Option<Key>; LAST_KEY as usize + 1]>>);

impl Keys {
    pub(super) fn load(&mut self, number: u8, key: Key) {
        // One fixed table, since a collection that grows leaves copies behind.
        let table = self.0.get_or_insert_with(|| Box::new([const { None }; LAST_KEY as usize + 1]));
        if let Some(place) = table.get_mut(usize::from(number)) {
            *place = Some(key);
        }
    }

    pub(super) fn get(&self, number: u8) -> Option<&Key> {
        self.0.as_ref()?.get(usize::from(number))?.as_ref()
    }
}
