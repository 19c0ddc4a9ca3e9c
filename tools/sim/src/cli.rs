//! The command line, and the unit that it describes.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use crate::card::Card;
use crate::control::{card, cards};
use crate::fault::{FaultKind, parse_rate};
use crate::machine::Machine;
use crate::reader::{Fitted, Model};
use crate::world::{Position, Time};

/// Plays a motorised card reader on a pseudo-terminal or a USB gadget.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true, disable_help_subcommand = true)]
#[command(after_help = "Type `help` into a running simulator for its commands. See also kiosk-sim(1).")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Tool>,
    #[command(flatten)]
    pub unit: UnitArgs,
}

#[derive(Subcommand)]
pub enum Tool {
    /// Send one command to a running simulator, and print its answer
    Ctl {
        /// The simulator's --control socket
        socket: PathBuf,
        /// The command, such as `offer emv`, `state` or `help`
        #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
        words: Vec<String>,
    },
}

#[derive(Args)]
pub struct UnitArgs {
    /// The reader to play
    #[arg(required = true, ignore_case = true)]
    model: Option<Model>,
    /// Make PATH a symbolic link to the pseudo-terminal
    #[arg(long, value_name = "PATH")]
    pub link: Option<PathBuf>,
    /// Take commands on a Unix socket
    #[arg(long, value_name = "SOCKET")]
    pub control: Option<PathBuf>,
    /// Serve a USB HID gadget, such as /dev/hidg0, in place of a pseudo-terminal (Creator models)
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["link", "baud", "line_speed"])]
    pub hid: Option<PathBuf>,
    /// The speed that the reader is set to [default: the model's own, or detected]
    #[arg(long, value_name = "N")]
    baud: Option<u32>,
    /// Let bytes take the time that they take on a real line
    #[arg(long)]
    line_speed: bool,
    /// Milliseconds that one move of the motor takes
    #[arg(long, value_name = "MS", default_value_t = 0)]
    motor_time: u32,
    /// Start switched off
    #[arg(long)]
    off: bool,
    /// Start with this card inside
    #[arg(long, value_name = "CARD")]
    inside: Option<String>,
    /// Put a card in the stacker; repeat it, or write COUNT*CARD, for more (chr1000)
    #[arg(long, value_name = "CARD")]
    stacker: Vec<String>,

    /// Number of SAM sockets [default: the model's most]
    #[arg(long, value_name = "N", help_heading = "What is fitted")]
    sams: Option<usize>,
    /// Put a card in a SAM socket, numbered from 1; repeat it for more
    #[arg(long, value_name = "N=CARD", value_parser = pair, help_heading = "What is fitted")]
    sam: Vec<(String, String)>,
    /// Leave out the antenna
    #[arg(long, help_heading = "What is fitted")]
    no_antenna: bool,
    /// Leave out the contacts and the chip controller
    #[arg(long, help_heading = "What is fitted")]
    no_chip: bool,
    /// The stripe heads: any of 1, 2, 3 and jis, or none [default: all that the model can have]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "What is fitted")]
    #[arg(value_parser = ["1", "2", "3", "jis", "none"], hide_possible_values = true)]
    heads: Option<Vec<String>>,
    /// Set one of the model's own options; repeat it for more
    #[arg(long, value_name = "KEY=VALUE", value_parser = pair, help_heading = "What is fitted")]
    option: Vec<(String, String)>,

    /// The share of link units that a fault hits by chance, as 0.01 or 1%
    #[arg(long, value_name = "RATE", value_parser = parse_rate, default_value = "0", help_heading = "Faults")]
    fault_rate: f64,
    /// The faults that chance picks from [default: lost,garbled,doubled,late,split,cut-short,noise]
    #[arg(long, value_name = "LIST", value_delimiter = ',', hide_possible_values = true, help_heading = "Faults")]
    fault_kinds: Vec<FaultKind>,
    /// The seed of chance
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Faults")]
    seed: u64,
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("it has no `=`")?;
    Ok((key.to_owned(), value.to_owned()))
}

impl UnitArgs {
    /// Builds the unit as it stands at the start.
    pub fn machine(&self, now: Time) -> Result<Machine, String> {
        let mut machine = Machine::new(&self.fitted()?, self.line_speed)?;
        machine.advance(now);
        machine.world.transport.motor_time = Duration::from_millis(self.motor_time.into());
        machine.faults.set_chance(self.fault_rate, self.seed, &self.fault_kinds, None);
        for (key, value) in &self.option {
            machine.set(key, value)?;
        }
        for (socket, description) in &self.sam {
            let socket =
                socket.parse().map_err(|_| format!("--sam {socket}=...: `{socket}` is not a socket's number"))?;
            machine.change_sam(socket, Some(card(description)?))?;
        }
        for description in &self.stacker {
            machine.load(cards(description)?, false)?;
        }
        let inside: Option<Card> = self.inside.as_deref().map(card).transpose()?;
        // Some readers hand back what they find at power-on, so a running unit gets its card afterwards.
        machine.power(!self.off);
        if let Some(card) = inside {
            machine.world.place(card, Position::Inside);
        }
        Ok(machine)
    }

    fn fitted(&self) -> Result<Fitted, String> {
        let model = self.model.ok_or("name a model")?;
        let (name, full) = (model.name(), Fitted::full(model));
        if self.hid.is_some() && !model.is_creator() {
            return Err(format!("the {name} has no USB version: --hid is for the crt310nu and the crt310v4"));
        }
        if let Some(baud) = self.baud.filter(|baud| !model.speeds().contains(baud)) {
            return Err(format!("the {name} cannot run at {baud} baud; its speeds are {:?}", model.speeds()));
        }
        let sams = self.sams.unwrap_or(full.sams);
        if sams > full.sams {
            return Err(format!("--sams {sams}: the {name} has at most {} SAM sockets", full.sams));
        }
        let head = |head: &str| self.heads.as_ref().map(|heads| heads.iter().any(|named| named == head));
        if head("jis") == Some(true) && !full.jis {
            return Err(format!("the {name} has no JIS head"));
        }
        Ok(Fitted {
            model,
            baud: self.baud,
            usb: self.hid.is_some(),
            sams,
            antenna: full.antenna && !self.no_antenna,
            chip: !self.no_chip,
            tracks: ["1", "2", "3"].map(|track| head(track).unwrap_or(true)),
            jis: head("jis").unwrap_or(full.jis),
        })
    }
}
