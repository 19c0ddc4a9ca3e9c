//! The peer: a GemPC Twin with a T=0 card, on a pseudo-terminal, for libccid's serial driver.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use rig::{Pcscd, PcscdSetup, Slot, apdu};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

const DRIVER: &str = "/usr/lib/pcsc/drivers/serial/libccidtwin.so";
const NAME: &str = "GemPC Twin";

/// What starts each frame.
const SYNC_ACK: [u8; 2] = [0x03, 0x06];
/// That, and a CCID message's header: type, length (4), slot, sequence number and three more.
const HEAD_LEN: usize = 12;
const ATR: &[u8] = &[0x3B, 0x00];

const SET_PARAMETERS: u8 = 0x61;
const POWER_ON: u8 = 0x62;
const POWER_OFF: u8 = 0x63;
const ESCAPE: u8 = 0x6B;
const TRANSFER: u8 = 0x6F;
const DATA_BLOCK: u8 = 0x80;
const SLOT_STATUS: u8 = 0x81;
const PARAMETERS: u8 = 0x82;
const ESCAPE_REPLY: u8 = 0x83;

/// The card's state in a reply.
const ACTIVE: u8 = 0;
const INACTIVE: u8 = 1;
const ABSENT: u8 = 2;

/// The reader. Its thread ends once this and pcscd have closed the terminal.
pub struct Twin {
    path: String,
    has_card: Arc<AtomicBool>,
    _terminal: OwnedFd,
}

impl Twin {
    pub fn start() -> Self {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::unlockpt(&master).unwrap();
        let path = pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
        let terminal = rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
        let has_card = Arc::new(AtomicBool::new(false));
        let mut firmware = Firmware { has_card: has_card.clone(), powered: false, counter: 0 };
        thread::spawn(move || firmware.serve(&master.into()));
        Self { path, has_card, _terminal: terminal }
    }

    /// A pcscd that has this reader.
    pub fn pcscd(&self) -> PcscdSetup {
        Pcscd::setup().reader_with(NAME, &format!("{}:GemPCTwin", self.path), DRIVER)
    }

    pub fn slot(&self, pcscd: &Pcscd) -> Slot {
        pcscd.slots(NAME).pop().expect("libccid has not taken its reader")
    }

    pub fn set_card(&self, present: bool) {
        self.has_card.store(present, Ordering::SeqCst);
    }
}

struct Firmware {
    has_card: Arc<AtomicBool>,
    powered: bool,
    counter: u32,
}

impl Firmware {
    fn serve(&mut self, mut line: &File) -> io::Result<()> {
        let mut input = BufReader::new(line);
        loop {
            let mut head = [0; HEAD_LEN];
            input.read_exact(&mut head)?;
            let [_, _, kind, l0, l1, l2, l3, slot, sequence, ..] = head;
            let mut rest = vec![0; u32::from_le_bytes([l0, l1, l2, l3]) as usize + 1];
            input.read_exact(&mut rest)?;

            let (kind, data, status) = self.answer(kind, &rest[..rest.len() - 1]);
            let length = u32::try_from(data.len()).unwrap().to_le_bytes();
            let reply = [&SYNC_ACK[..], &[kind], &length, &[slot, sequence, status, 0, 0], &data].concat();
            let check = reply.iter().fold(0, |check, byte| check ^ byte);
            // The reader echoes each command. Both go in one write, as kiosk-sim's ACK and reply do.
            line.write_all(&[&head[..], &rest, &reply, &[check]].concat())?;
        }
    }

    /// The reply's type and data, and the card's state.
    fn answer(&mut self, kind: u8, data: &[u8]) -> (u8, Vec<u8>, u8) {
        let has_card = self.has_card.load(Ordering::SeqCst);
        self.powered = has_card && kind != POWER_OFF && (self.powered || kind == POWER_ON);
        let status = match (has_card, self.powered) {
            (false, _) => ABSENT,
            (true, false) => INACTIVE,
            (true, true) => ACTIVE,
        };
        match kind {
            ESCAPE => (ESCAPE_REPLY, Vec::new(), ACTIVE),
            POWER_ON => (DATA_BLOCK, ATR.into(), status),
            SET_PARAMETERS => (PARAMETERS, data.into(), status),
            TRANSFER => {
                assert_eq!(data, apdu::COUNT, "the card knows one command");
                self.counter += 1;
                (DATA_BLOCK, apdu::ok(&self.counter.to_be_bytes()), status)
            }
            _ => (SLOT_STATUS, Vec::new(), status),
        }
    }
}
