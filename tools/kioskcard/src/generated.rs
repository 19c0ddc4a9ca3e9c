//! Keeps the man page and the completions equal to the command line. `UPDATE=1 cargo test -p kioskcard` rewrites them.

use std::path::Path;
use std::{env, fs};

use clap::{Arg, Command, CommandFactory};
use clap_complete::Shell;
use ifd_kiosk_api::Operation;

use crate::cli::Cli;

#[track_caller]
fn assert_current(name: &str, text: &[u8]) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    if env::var_os("UPDATE").is_some() {
        fs::write(&path, text).unwrap();
    }
    assert!(fs::read(path).unwrap() == text, "{name} is stale: run `UPDATE=1 cargo test -p kioskcard`");
}

#[test]
fn every_operation_has_a_subcommand() {
    let command = Cli::command();
    command.clone().debug_assert();
    for operation in Operation::ALL {
        assert!(command.find_subcommand(operation.name()).is_some(), "{operation:?}");
    }
}

#[test]
fn the_completions_are_current() {
    for (shell, name) in [(Shell::Bash, "kioskcard.bash"), (Shell::Zsh, "_kioskcard"), (Shell::Fish, "kioskcard.fish")]
    {
        let mut script = Vec::new();
        let mut command = Cli::command().disable_help_subcommand(true);
        clap_complete::generate(shell, &mut command, "kioskcard", &mut script);
        assert_current(&format!("completions/{name}"), &script);
    }
}

#[test]
fn the_man_page_is_current() {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let options: String = command.get_arguments().map(argument).collect();
    let commands: String = command.get_subcommands().map(subcommand).collect();
    let page = include_str!("../kioskcard.1.in").replace("@OPTIONS@\n", &options).replace("@COMMANDS@\n", &commands);
    assert_current("kioskcard.1", page.as_bytes());
}

fn subcommand(command: &Command) -> String {
    let is_own = |argument: &&Arg| !argument.is_global_set() && !argument.is_hide_set() && argument.get_id() != "help";
    let arguments: Vec<&Arg> = command.get_arguments().filter(is_own).collect();
    let synopsis = arguments.iter().map(|argument| match argument.is_required_set() {
        true => format!(" {}", form(argument)),
        false => format!(" [{}]", form(argument)),
    });
    let about = command.get_long_about().or(command.get_about()).unwrap().to_string();
    let paragraphs: Vec<String> = about.split("\n\n").map(sentence).collect();
    let details: String = arguments.iter().copied().map(argument).collect();
    let details = if details.is_empty() { details } else { format!(".RS\n{details}.RE\n") };
    let (name, synopsis) = (roff(command.get_name()), synopsis.collect::<String>());
    format!(".TP\n\\fB{name}\\fR{synopsis}\n{}{details}", paragraphs.concat())
}

fn argument(argument: &Arg) -> String {
    let short = argument.get_short().map(|letter| format!("\\fB\\-{letter}\\fR, ")).unwrap_or_default();
    let mut text = sentence(&argument.get_help().unwrap().to_string());
    if argument.get_action().takes_values() {
        let values: Vec<String> = argument.get_possible_values().iter().map(|value| value.get_name().into()).collect();
        let defaults = argument.get_default_values().iter().map(|value| value.to_string_lossy().into_owned());
        for (label, list) in [("One of", values), ("Default", defaults.collect())] {
            if !list.is_empty() {
                text += &sentence(&format!("{label}: {}", list.join(", ")));
            }
        }
    }
    format!(".TP\n{short}{}\n{text}", form(argument))
}

/// As in `--from INLET`.
fn form(argument: &Arg) -> String {
    let flag = argument.get_long().map(|long| format!("\\fB{}\\fR", roff(&format!("--{long}"))));
    let names = argument.get_value_names().filter(|_| argument.get_action().takes_values()).unwrap_or_default();
    let values = names.iter().map(|name| format!("\\fI{}\\fR", roff(name)));
    flag.into_iter().chain(values).collect::<Vec<_>>().join(" ")
}

fn sentence(text: &str) -> String {
    format!("\\&{}.\n", roff(text.trim_end_matches('.')))
}

fn roff(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq").replace('`', "").replace('\n', " ")
}
