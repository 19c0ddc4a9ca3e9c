//! The table of open readers. A Lun is a reader's index times 65536, plus a slot's number.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ifd_kiosk_readers::port::Address;
use ifd_kiosk_settings::{BadSettings, Device, SettingsFile};

use super::presence::Presence;
use super::types::{Code, Dword};
use crate::kiosk::{Kiosk, Slot};

/// One slot that is open. A reader closes with the last of its slots, which pcscd closes in any order.
#[derive(Clone)]
pub struct Channel {
    pub kiosk: Arc<Kiosk>,
    pub presence: Arc<Presence>,
    pub slot: Slot,
}

/// `None` stands for a first slot that is being opened.
static TABLE: Mutex<BTreeMap<Dword, Option<Channel>>> = Mutex::new(BTreeMap::new());

const SLOT_BITS: Dword = 0xFFFF;

fn table() -> MutexGuard<'static, BTreeMap<Dword, Option<Channel>>> {
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The slot that is open under a Lun.
pub fn find(lun: Dword) -> Result<Channel, Code> {
    table().get(&lun).cloned().flatten().ok_or(Code::Communication)
}

/// Opens a slot. The first opens the reader, and each further one joins it.
pub fn open(lun: Dword, device: impl FnOnce(&SettingsFile) -> Result<Device, BadSettings>) -> Result<(), Code> {
    let first = lun & !SLOT_BITS;
    let mut slots = table();
    let mut siblings = slots.range(first..=first | SLOT_BITS);
    if slots.contains_key(&lun) || (lun == first && siblings.clone().next().is_some()) {
        log::error!("Lun {lun:#X} is in use. Each LIBPATH must be a file of its own, not a link to another one.");
        return Err(Code::Communication);
    }
    if lun != first {
        let sibling = siblings.find_map(|(_, channel)| channel.clone()).ok_or(Code::Communication)?;
        let slot = sibling.kiosk.layout().slots().nth((lun - first) as usize).ok_or(Code::Communication)?;
        slots.insert(lun, Some(Channel { slot, ..sibling }));
        return Ok(());
    }

    // Opening may wait for a USB reader, and other readers must not wait with it.
    slots.insert(lun, None);
    drop(slots);
    let _reservation = Reservation(lun);
    let channel = open_reader(device)?;
    table().insert(lun, Some(channel));
    Ok(())
}

/// Frees a Lun whose reader did not open, even if that was because of a panic.
struct Reservation(Dword);

impl Drop for Reservation {
    fn drop(&mut self) {
        table().retain(|&lun, channel| lun != self.0 || channel.is_some());
    }
}

fn open_reader(device: impl FnOnce(&SettingsFile) -> Result<Device, BadSettings>) -> Result<Channel, Code> {
    let refuse = |why: &dyn std::fmt::Display| {
        log::error!("cannot open the reader: {why}");
        Code::Communication
    };
    let device = SettingsFile::system().and_then(|file| device(&file)).map_err(|error| refuse(&error))?;
    if matches!(device.address, Address::Usb(selector) if selector.is_foreign_interface()) {
        return Err(Code::NoSuchDevice);
    }
    let presence = Arc::new(Presence::default());
    let kiosk = Kiosk::open(device, presence.clone()).map_err(|error| refuse(&error))?;
    Ok(Channel { kiosk: Arc::new(kiosk), presence, slot: Slot::Contact })
}

/// Closes a slot.
pub fn close(lun: Dword) -> Result<(), Code> {
    let Channel { kiosk, presence, slot } = find(lun)?;
    let is_last = {
        let mut slots = table();
        slots.remove(&lun);
        !slots.values().flatten().any(|channel| Arc::ptr_eq(&channel.kiosk, &kiosk))
    };
    presence.wake(slot);
    if is_last {
        // A call that is still under way has its own hold on the reader, and would put off the drop.
        kiosk.begin_closing();
        kiosk.finish_closing();
    }
    Ok(())
}

/// Hands back every card and shuts every gate, all at once.
pub fn close_all() {
    let channels: Vec<Channel> = table().values().flatten().cloned().collect();
    channels.iter().for_each(|channel| channel.kiosk.begin_closing());
    channels.iter().for_each(|channel| channel.kiosk.finish_closing());
}
