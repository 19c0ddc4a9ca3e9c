//! The commands: their words, and what each does.

use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Parser, ValueEnum};
use serde_json::{Value, json};

use super::wait::{Condition, Wait};
use crate::card::Card;
use crate::fault::{Aim, Fault, FaultKind, parse_rate};
use crate::machine::Machine;
use crate::world::Side;

/// The most cards that one description may stand for.
const MOST_CARDS: usize = 100_000;

/// Steers the simulated reader. `help COMMAND` says more.
#[derive(Parser)]
#[command(multicall = true, help_template = "{all-args}", color = clap::ColorChoice::Never)]
enum Command {
    /// Hold a card at the gate until the reader takes it
    Offer {
        /// A card's description
        #[arg(default_value = "emv")]
        card: String,
        /// At the rear
        #[arg(long)]
        rear: bool,
        /// The card that left last, with all that it remembers
        #[arg(long, conflicts_with = "card")]
        again: bool,
    },
    /// Take the card from the gate
    Take,
    /// Pull the card out by force, wherever it is
    Pull,
    /// Hang on to any card at the gate, so that the motor cannot draw it in
    HoldBack,
    /// Stop hanging on
    LetGo,
    /// Block the path, so that the next move jams
    Jam,
    /// Clear the path, and free a jammed card
    Unjam,
    /// Switch the reader's supply
    Power { switch: Switch },
    /// Make the port vanish
    Unplug,
    /// Bring the port back
    Plug,
    /// Cut the line in both directions; the reader runs on
    Mute,
    /// Mend the line
    Unmute,
    /// Put cards in the stacker
    Load {
        /// CARD or COUNT*CARD, first out first
        #[arg(required_unless_present = "replace")]
        cards: Vec<String>,
        /// Take out what is there first
        #[arg(long)]
        replace: bool,
    },
    /// Change the card in a SAM socket
    Sam {
        /// From 1
        socket: usize,
        /// A card's description, or `none`
        card: String,
    },
    /// Set one of the model's own options
    Set { key: String, value: String },
    /// Show the reader, the card and the counters
    State,
    /// Wait until the state meets every condition, and show it
    Wait {
        /// A place for the card, such as `gate`; or FIELD=VALUE, FIELD!=VALUE, FIELD>=NUMBER, FIELD<=NUMBER
        #[arg(required = true)]
        conditions: Vec<Condition>,
        /// Give up after this many seconds
        #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
        timeout: Duration,
    },
    /// Show what has happened
    Journal {
        /// Forget it all, and zero the counters
        action: Option<Clear>,
        /// Only the events numbered N and up
        #[arg(long, value_name = "N", default_value_t = 0)]
        since: u64,
    },
    /// Let something go wrong, now or at a chosen link unit
    Fault {
        #[command(flatten)]
        fault: Fault,
        #[command(flatten)]
        aim: Aim,
    },
    /// Show which faults wait and which have fired
    Faults {
        /// Drop those that wait, end those that last, and stop chance
        action: Option<Clear>,
    },
    /// Let chance hit a share of the link units
    FaultRate {
        /// As 0.01 or 1%
        #[arg(value_parser = parse_rate)]
        rate: f64,
        /// The seed of chance
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// The faults to pick from [default: lost,garbled,doubled,late,split,cut-short,noise]
        #[arg(long, value_name = "LIST", value_delimiter = ',', hide_possible_values = true)]
        kinds: Vec<FaultKind>,
        /// As for `fault`
        #[arg(long, value_name = "MS")]
        ms: Option<u32>,
    },
    /// Stop the simulator
    #[command(alias = "exit")]
    Quit,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Switch {
    Off,
    On,
    Cycle,
}

#[derive(Clone, Copy, ValueEnum)]
enum Clear {
    Clear,
}

/// What comes of a command.
pub enum Outcome {
    /// The fields of the answer.
    Done(Value),
    Wait(Wait),
    Quit,
}

/// Makes a card from its description.
pub fn card(description: &str) -> Result<Card, String> {
    description.parse().map_err(|error: crate::card::DescriptionError| error.to_string())
}

/// Makes the cards that `CARD` or `COUNT*CARD` stands for.
pub fn cards(text: &str) -> Result<Vec<Card>, String> {
    let counted = text.split_once('*').and_then(|(count, description)| Some((count.parse().ok()?, description)));
    let (count, description) = counted.unwrap_or((1, text));
    if count > MOST_CARDS {
        return Err(format!("{count} cards are too many: the most is {MOST_CARDS}"));
    }
    (0..count).map(|_| card(description)).collect()
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&seconds: &f64| seconds < 1e9);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("it is not a number of seconds".into())
}

/// Runs one line, whose words are quoted as in a shell. A line without words does nothing.
pub fn run(line: &str, machine: &mut Machine) -> Result<Outcome, String> {
    let words = shlex::split(line).ok_or("a quote is not closed")?;
    let Some(first) = words.first() else { return Ok(Outcome::Done(json!({}))) };
    match Command::try_parse_from(&words) {
        Ok(command) => command.run(machine),
        Err(error) => match error.kind() {
            ErrorKind::DisplayHelp => Ok(Outcome::Done(json!({ "help": error.to_string() }))),
            ErrorKind::InvalidSubcommand | ErrorKind::MissingSubcommand => {
                let unknown = words.get(usize::from(first == "help")).unwrap_or(first);
                Err(format!("there is no command `{unknown}`: `help` lists them"))
            }
            _ => Err(one_line(&error.to_string())),
        },
    }
}

/// Clap's message without its usage and its advice to try `--help`.
fn one_line(message: &str) -> String {
    let lines = message.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    lines.flat_map(str::split_whitespace).skip(1).collect::<Vec<_>>().join(" ")
}

impl Command {
    fn run(self, machine: &mut Machine) -> Result<Outcome, String> {
        let mut answer = json!({});
        match self {
            Self::Offer { card, rear, again } => offer(machine, (!again).then_some(&card), rear)?,
            Self::Take => machine.take()?,
            Self::Pull => machine.pull()?,
            Self::HoldBack => machine.hold_back(true),
            Self::LetGo => machine.hold_back(false),
            Self::Jam => machine.jam(true),
            Self::Unjam => machine.jam(false),
            Self::Power { switch } => {
                machine.power(switch == Switch::On);
                machine.power(switch != Switch::Off);
            }
            Self::Unplug => machine.plug(false),
            Self::Plug => machine.plug(true),
            Self::Mute => machine.muted = true,
            Self::Unmute => machine.muted = false,
            Self::Load { cards: descriptions, replace } => {
                let batches = descriptions.iter().map(|text| cards(text)).collect::<Result<Vec<_>, _>>()?;
                machine.load(batches.into_iter().flatten().collect(), replace)?;
            }
            Self::Sam { socket, card: text } => {
                machine.change_sam(socket, (text != "none").then(|| card(&text)).transpose()?)?;
            }
            Self::Set { key, value } => machine.set(&key, &value)?,
            Self::State => answer = machine.state(),
            Self::Wait { conditions, timeout } => return Wait::new(conditions, timeout, machine).map(Outcome::Wait),
            Self::Journal { action: None, since } => answer = machine.world.journal.to_json(since),
            Self::Journal { action: Some(Clear::Clear), .. } => machine.world.journal.clear(),
            Self::Fault { fault, aim } => answer = json!({ "id": machine.fault(fault, aim)? }),
            Self::Faults { action } => {
                answer = machine.faults.to_json();
                if action.is_some() {
                    machine.clear_faults();
                }
            }
            Self::FaultRate { rate, seed, kinds, ms } => machine.faults.set_chance(rate, seed, &kinds, ms),
            Self::Quit => return Ok(Outcome::Quit),
        }
        Ok(Outcome::Done(answer))
    }
}

/// Offers a new card, or without a description the one that left last.
fn offer(machine: &mut Machine, description: Option<&str>, rear: bool) -> Result<(), String> {
    let side = if rear { Side::Rear } else { Side::Front };
    machine.check_offer(side)?;
    let card = match description {
        Some(description) => card(description)?,
        None => machine.world.transport.departed.take().ok_or("no card has left the reader yet")?,
    };
    machine.offer(card, side);
    Ok(())
}
