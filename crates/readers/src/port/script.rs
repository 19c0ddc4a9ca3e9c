//! A port for unit tests, which plays a fixed dialogue.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ifd_kiosk_api::Result;

use super::{Medium, Port};

enum Step {
    Expect(Vec<u8>),
    Say(Vec<u8>),
}

/// What the driver must send and what the reader says, in order. Clones share the one dialogue.
#[derive(Clone)]
pub struct Script {
    medium: Medium,
    steps: Arc<Mutex<VecDeque<Step>>>,
}

impl Script {
    pub fn serial() -> Self {
        Self { medium: Medium::Stream { byte_time: Duration::ZERO }, steps: Arc::default() }
    }

    pub fn hid() -> Self {
        Self { medium: Medium::Reports, steps: Arc::default() }
    }

    /// The driver must send this next.
    pub fn expect(&self, message: &[u8]) -> &Self {
        self.steps.lock().unwrap().push_back(Step::Expect(message.to_vec()));
        self
    }

    /// The reader says this next, in one piece: on HID, one report.
    pub fn say(&self, bytes: &[u8]) -> &Self {
        self.steps.lock().unwrap().push_back(Step::Say(bytes.to_vec()));
        self
    }

    /// Checks that the whole dialogue took place.
    pub fn assert_done(&self) {
        assert_eq!(self.steps.lock().unwrap().len(), 0, "steps were left over");
    }
}

impl Port for Script {
    fn medium(&self) -> Medium {
        self.medium
    }

    fn send(&mut self, message: &[u8]) -> Result<()> {
        let mut steps = self.steps.lock().unwrap();
        let next = steps.iter().position(|step| matches!(step, Step::Expect(_)));
        match next.and_then(|index| steps.remove(index)) {
            Some(Step::Expect(expected)) => assert!(message == expected, "sent {message:02X?}, not {expected:02X?}"),
            _ => panic!("sent {message:02X?} after the end of the script"),
        }
        Ok(())
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> Result<&'a [u8]> {
        let mut steps = self.steps.lock().unwrap();
        let Some(Step::Say(bytes)) = steps.front_mut() else {
            super::time::sleep(timeout);
            return Ok(&[]);
        };
        let count = bytes.len().min(buffer.len());
        buffer[..count].copy_from_slice(bytes.drain(..count).as_slice());
        if bytes.is_empty() {
            steps.pop_front();
        }
        Ok(&buffer[..count])
    }
}
