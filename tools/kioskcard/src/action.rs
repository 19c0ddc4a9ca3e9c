//! The subcommands that are one operation each.

use clap::builder::PossibleValuesParser;
use clap::{Args, Subcommand};
use ifd_kiosk_api::words::Word;
use ifd_kiosk_api::{Inlet, Interface, Operation, Part, PowerFailure, Signal};
use ifd_kiosk_client::Reader;
use serde_json::json;

use crate::failure::Result;
use crate::output::Output;
use crate::{render, stripe};

#[derive(Debug, Subcommand)]
pub enum Action {
    /// Tell where the card is, and the state of the reader
    ///
    /// The card is none, inside, gate, jammed, or unknown when the reader is off.
    Status,
    /// Tell the model, serial number, firmware and options
    Info,
    /// List the operations that this reader has
    Operations,
    /// Let a card in, or feed one from the stacker
    ///
    /// It does not wait for somebody to offer a card.
    Accept {
        /// The inlet; stripe is the front, for cards with a stripe only [default: the reader's usual one]
        #[arg(long, value_name = "INLET", value_parser = words::<Inlet>())]
        from: Option<String>,
    },
    /// Let no more cards in, until the next accept
    StopAccepting,
    /// Hand the card back, even if a program is using it
    Eject,
    /// Put the card in the bin, from inside or from the gate
    Capture,
    /// Pull the card at the gate back in
    TakeBack,
    /// Keep the card for a time, though nobody uses it
    Hold {
        /// How long; 0 ends a hold
        seconds: u32,
    },
    /// Lock the card in
    Lock,
    /// Stop locking the card in
    Unlock,
    /// Reset the mechanism, and hand back a jammed card
    Reset,
    /// Move a dual-interface card to its other slot
    Switch {
        /// The slot to show the card in
        #[arg(value_name = "SLOT", value_parser = words::<Interface>())]
        to: String,
    },
    /// Print the tracks of the magnetic stripe, masked
    ///
    /// Of a bank card's number, the last four digits show. All that follows the number is masked, and so is the
    /// whole of a track in any other format.
    Stripe(Masking),
    /// Print the tracks undecoded, masked
    StripeBits(Masking),
    /// Set the light
    Light {
        /// What to show; auto leaves it to the reader
        #[arg(value_parser = words::<Signal>())]
        show: String,
        /// Blink, with the light on for this many milliseconds
        #[arg(long, value_name = "MS")]
        blink_ms: Option<u32>,
    },
    /// Sound the buzzer
    Buzzer {
        /// A count, 0 for silence, or endless [default: 1]
        beeps: Option<String>,
        /// The length of a beep, in milliseconds [default: 200]
        #[arg(long, value_name = "MS")]
        on_ms: Option<u32>,
        /// The pause between beeps [default: as long as a beep]
        #[arg(long, value_name = "MS")]
        off_ms: Option<u32>,
    },
    /// Tell how many cards were put in the bin
    CaptureCount,
    /// Set the capture count to zero
    ResetCount,
    /// Tell the wear counters
    Counters,
    /// Tell the voltage of each sensor, and whether it is dirty
    SensorLevels,
    /// Print the reader's own record of errors, the newest first
    ErrorLog,
    /// Work the cleaning card that is inside, and hand it back
    Clean {
        /// What to clean [default: path]
        #[arg(value_parser = words::<Part>())]
        part: Option<String>,
    },
    /// Read or set the reader's clock
    Clock {
        /// The time to set, as in 2026-01-31T23:59:00
        time: Option<String>,
    },
    /// Read or write the owner's data in the reader
    UserData {
        /// The bytes to write
        #[arg(value_parser = hex)]
        hex: Vec<String>,
    },
    /// Read or set the reader's own retry counts
    Retries {
        /// How often to try moving a card again
        #[arg(long, value_name = "COUNT")]
        moves: Option<u8>,
        /// How often to try starting a chip again
        #[arg(long, value_name = "COUNT")]
        activations: Option<u8>,
    },
    /// Read or set what happens to a card when the power fails
    ///
    /// The choice lasts until the port is next opened. To keep it, use the power_failure setting.
    PowerFailure {
        /// What the reader is to do with the card
        #[arg(value_parser = words::<PowerFailure>())]
        action: Option<String>,
    },
    /// Send a vendor command, if raw=on is set
    ///
    /// The reply is printed unmasked, be it positive or negative. A vendor command can bin a card or load firmware.
    Raw {
        /// The command's text, without framing
        #[arg(required = true, value_parser = hex)]
        hex: Vec<String>,
    },
}

#[derive(Debug, Args)]
pub struct Masking {
    /// Print the card's data in full
    #[arg(long)]
    reveal: bool,
}

/// The words that the driver has for a type of value.
fn words<T: Word>() -> PossibleValuesParser {
    T::all().into_iter().map(Word::word).into()
}

/// Bytes as people paste them: with or without `0x`, spaces and colons.
fn hex(text: &str) -> Result<String, &'static str> {
    let groups = text.split([' ', ':']).map(|group| group.strip_prefix("0x").unwrap_or(group));
    let is_bytes = |group: &str| group.len() % 2 == 0 && group.bytes().all(|digit| digit.is_ascii_hexdigit());
    let digits: Option<String> = groups.map(|group| is_bytes(group).then_some(group)).collect();
    digits.filter(|digits| !digits.is_empty()).ok_or("expected pairs of hexadecimal digits")
}

/// One field of an operation's input, or nothing.
fn field(name: &str, value: Option<impl ToString>) -> String {
    value.map(|value| format!("{name}={} ", value.to_string())).unwrap_or_default()
}

impl Action {
    pub fn run(&self, reader: &Reader, output: Output) -> Result {
        let (operation, input) = self.request();
        let reply = reader.call(operation, &input)?;
        match self {
            Self::Stripe(Masking { reveal }) | Self::StripeBits(Masking { reveal }) => {
                let reply = if *reveal { reply } else { stripe::mask(&reply) };
                output.show(&stripe::to_text(&reply), &stripe::to_json(&reply, !reveal))
            }
            Self::ErrorLog if reply.is_empty() => output.show("The log is empty.", &render::to_json(&reply)),
            _ if reply.is_empty() => output.show("Done.", &json!({ "done": operation.name() })),
            _ => output.show(&render::to_text(&reply), &render::to_json(&reply)),
        }
    }

    /// The operation and its input. The driver checks the values.
    fn request(&self) -> (Operation, String) {
        let plain = |operation| (operation, String::new());
        let bytes = |groups: &[String]| Some(groups.concat()).filter(|digits| !digits.is_empty());
        match self {
            Self::Status => plain(Operation::Status),
            Self::Info => plain(Operation::Info),
            Self::Operations => plain(Operation::Operations),
            Self::Accept { from } => (Operation::Accept, field("from", from.as_ref())),
            Self::StopAccepting => plain(Operation::StopAccepting),
            Self::Eject => plain(Operation::Eject),
            Self::Capture => plain(Operation::Capture),
            Self::TakeBack => plain(Operation::TakeBack),
            Self::Hold { seconds } => (Operation::Hold, field("seconds", Some(seconds))),
            Self::Lock => plain(Operation::Lock),
            Self::Unlock => plain(Operation::Unlock),
            Self::Reset => plain(Operation::Reset),
            Self::Switch { to } => (Operation::Switch, field("to", Some(to))),
            Self::Stripe(_) => plain(Operation::Stripe),
            Self::StripeBits(_) => plain(Operation::StripeBits),
            Self::Light { show, blink_ms } => {
                (Operation::Light, [field("show", Some(show)), field("blink_ms", *blink_ms)].concat())
            }
            Self::Buzzer { beeps, on_ms, off_ms } => {
                let fields = [field("beeps", beeps.as_ref()), field("on_ms", *on_ms), field("off_ms", *off_ms)];
                (Operation::Buzzer, fields.concat())
            }
            Self::CaptureCount => plain(Operation::CaptureCount),
            Self::ResetCount => plain(Operation::ResetCount),
            Self::Counters => plain(Operation::Counters),
            Self::SensorLevels => plain(Operation::SensorLevels),
            Self::ErrorLog => plain(Operation::ErrorLog),
            Self::Clean { part } => (Operation::Clean, field("part", part.as_ref())),
            Self::Clock { time } => (Operation::Clock, field("time", time.as_ref().map(|time| time.replace(' ', "T")))),
            Self::UserData { hex } => (Operation::UserData, field("data", bytes(hex))),
            Self::Retries { moves, activations } => {
                (Operation::Retries, [field("moves", *moves), field("activations", *activations)].concat())
            }
            Self::PowerFailure { action } => (Operation::PowerFailure, field("action", action.as_ref())),
            Self::Raw { hex } => (Operation::Raw, field("command", bytes(hex))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_may_be_written_in_the_usual_ways() {
        for text in ["4331aB", "43 31 aB", "43:31:aB", "0x43 0x31aB"] {
            assert_eq!(hex(text).as_deref(), Ok("4331aB"));
        }
        for text in ["", " ", "433", "4 3", "4G", "é", "00 data=00"] {
            assert!(hex(text).is_err(), "{text:?}");
        }
    }
}
