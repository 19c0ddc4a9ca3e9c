//! MIFARE Ultralight: sixteen pages of four bytes, with bits that can be set only once.

use super::{Counters, Frame, Refusal, checksum::xor};

const PAGES: u8 = 16;
const LOCK_PAGE: u8 = 2;
const OTP_PAGE: u8 = 3;
const CASCADE_TAG: u8 = 0x88;
/// The lock bits that each of the three lowest lock bits freezes.
const FROZEN_BY: [u16; 3] = [0x0008, 0x03F0, 0xFC00];

const READ: u8 = 0x30;
const WRITE: u8 = 0xA2;
const COMPATIBILITY_WRITE: u8 = 0xA0;

/// A MIFARE Ultralight.
#[derive(Debug)]
pub struct Ultralight {
    pages: [[u8; 4]; PAGES as usize],
    /// The lock bits as they were when the chip was selected, which is when they take effect.
    locks: Option<u16>,
    /// The page named by the first half of a compatibility write.
    awaited: Option<u8>,
    counters: Counters,
}

impl Ultralight {
    pub(super) fn new([a, b, c, d, e, f, g]: [u8; 7]) -> Self {
        let mut pages = [[0; 4]; PAGES as usize];
        pages[0] = [a, b, c, xor(&[CASCADE_TAG, a, b, c])];
        pages[1] = [d, e, f, g];
        pages[2] = [xor(&[d, e, f, g]), 0x48, 0, 0];
        Self { pages, locks: None, awaited: None, counters: Counters::default() }
    }

    /// Four pages, rolling over from page 15 to page 0.
    pub fn read(&mut self, page: u8) -> Result<[u8; 16], Refusal> {
        self.allow(|_| page < PAGES)?;
        let bytes = self.pages.as_flattened();
        Ok(std::array::from_fn(|offset| bytes[(usize::from(page) * 4 + offset) % bytes.len()]))
    }

    /// Writes a page. Lock bits (page 2) and OTP bits (page 3) can be set and never cleared.
    pub fn write(&mut self, page: u8, data: [u8; 4]) -> Result<(), Refusal> {
        self.counters.writes += 1;
        let locks =
            self.allow(|locks| page == LOCK_PAGE || ((OTP_PAGE..PAGES).contains(&page) && locks & (1 << page) == 0))?;
        let old = self.pages[usize::from(page)];
        self.pages[usize::from(page)] = match page {
            LOCK_PAGE => {
                let frozen: u16 = (0..).zip(FROZEN_BY).map(|(bit, mask)| mask * ((locks >> bit) & 1)).sum();
                let [low, high] = (u16::from_le_bytes([data[2], data[3]]) & !frozen).to_le_bytes();
                [old[0], old[1], old[2] | low, old[3] | high]
            }
            OTP_PAGE => std::array::from_fn(|index| old[index] | data[index]),
            _ => data,
        };
        Ok(())
    }

    pub(super) fn exchange(&mut self, frame: &[u8]) -> Option<Frame> {
        let result = match (self.awaited.take(), frame) {
            (Some(page), &[a, b, c, d, ..]) if frame.len() == 16 => self.write(page, [a, b, c, d]).map(|()| Frame::Ack),
            (None, &[READ, page]) => self.read(page).map(|data| Frame::Data(data.to_vec())),
            (None, &[WRITE, page, a, b, c, d]) => self.write(page, [a, b, c, d]).map(|()| Frame::Ack),
            (None, &[COMPATIBILITY_WRITE, page]) => self.allow(|_| page < PAGES).map(|_| {
                self.awaited = Some(page);
                Frame::Ack
            }),
            _ => {
                self.select(false);
                Err(Refusal::Silent)
            }
        };
        result.map_or_else(|refusal| (refusal == Refusal::Nak).then_some(Frame::Nak(0)), Some)
    }

    pub(super) fn select(&mut self, selected: bool) {
        let [.., low, high] = self.pages[usize::from(LOCK_PAGE)];
        self.locks = selected.then_some(u16::from_le_bytes([low, high]));
        self.awaited = None;
    }

    pub(super) fn is_selected(&self) -> bool {
        self.locks.is_some()
    }

    pub(super) fn counters(&self) -> Counters {
        self.counters
    }

    /// Gives the lock bits in force if they satisfy `rule`, and halts the chip if not.
    fn allow(&mut self, rule: impl FnOnce(u16) -> bool) -> Result<u16, Refusal> {
        let locks = self.locks.ok_or(Refusal::Silent)?;
        self.locks = rule(locks).then_some(locks);
        self.locks.ok_or(Refusal::Nak)
    }
}
