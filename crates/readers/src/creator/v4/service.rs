//! The V4's lights and counters.

use ifd_kiosk_api::{Cause, Colour, Result, Signal};

use super::V4;
use super::manual::*;
use crate::abilities::*;
use crate::creator::text::Op;

const ON: u8 = b'0';
const OFF: u8 = b'1';
/// A second on and a second off.
const BLINK: u8 = b'2';

/// The command list's code for green is section 3.13.1's for red.
const LISTED_GREEN_LED: Op = RED_LED;

impl Light for V4 {
    fn show(&mut self, signal: Signal) -> Result<()> {
        let (red, green) = match signal {
            Signal::Off => (OFF, OFF),
            Signal::Steady(Colour::Red) => (ON, OFF),
            Signal::Steady(Colour::Green) => (OFF, ON),
            Signal::Blinking(Colour::Red, _) => (BLINK, OFF),
            Signal::Blinking(Colour::Green, _) => (OFF, BLINK),
            _ => return Err(Cause::BadRequest.because("this light can be off, green or red")),
        };
        self.controller.execute(RED_LED, &[red])?;
        match self.controller.execute(GREEN_LED, &[green]) {
            // Such a unit follows the command list.
            Err(error) if error.cause == Cause::Rejected => {
                self.controller.execute(LISTED_GREEN_LED, &[green])?;
                self.controller.execute(LISTED_RED_LED, &[red])
            }
            other => other,
        }
    }
}

impl CaptureCount for V4 {
    fn captured(&mut self) -> Result<u32> {
        /// Where the counter stops.
        const MOST: u32 = 99;
        match self.controller.run(CAPTURE_COUNT, &[]) {
            Err(error) if error.cause == Cause::RetainBinFull => Ok(MOST),
            reply => reply?.number(),
        }
    }

    fn reset_captured(&mut self) -> Result<()> {
        self.controller.execute(SET_CAPTURE_COUNT, b"00")
    }
}

impl Wear for V4 {
    fn counters(&mut self) -> Result<Vec<(&'static str, u32)>> {
        self.controller.read_wear()
    }
}
