//! Every command's help shows an example that the parser accepts.

use clap::{Command, CommandFactory, Parser};

use super::Cli;

/// `command` and all those beneath it, each with the words that call it.
fn tree(words: String, command: &Command) -> Vec<(String, Command)> {
    let beneath = command.get_subcommands();
    let beneath = beneath.flat_map(|sub| tree(format!("{words} {}", sub.get_name()), sub));
    beneath.chain([(words.clone(), command.clone())]).collect()
}

fn commands() -> Vec<(String, Command)> {
    tree("lanerisk".to_owned(), &Cli::command())
}

#[test]
fn every_command_shows_an_example_that_parses() {
    assert!(commands().iter().any(|(words, _)| words == "lanerisk calibrate crashes"));
    for (words, mut command) in commands() {
        for help in [command.render_help(), command.render_long_help()] {
            let help = help.to_string();
            let examples: Vec<_> = help.lines().filter(|l| l.starts_with("  lanerisk ")).collect();
            let is_own = |example: &&str| example.trim().starts_with(&format!("{words} "));
            assert!(examples.iter().any(is_own), "`{words} --help` shows no example of it");
            for example in examples {
                let typed = example.split_whitespace().take_while(|word| *word != ">");
                if let Err(error) = Cli::try_parse_from(typed) {
                    panic!("{example}\n{error}");
                }
            }
        }
    }
}

#[test]
fn every_command_and_flag_is_explained() {
    Cli::command().debug_assert();
    for (words, command) in commands() {
        assert!(command.get_about().is_some(), "{words}");
        for flag in command.get_arguments() {
            assert!(flag.get_help().is_some(), "{words}: {}", flag.get_id());
        }
    }
}

#[test]
fn totals_of_crashes_refuse_the_flags_of_a_table() {
    let parses = |more: &str| {
        let typed = format!("lanerisk calibrate crashes s.ron --totals re=1 --years 2 {more}");
        Cli::try_parse_from(typed.split_whitespace()).is_ok()
    };
    assert!(parses("") && !parses("--only a=b") && !parses("--from 2020-01-01"));
}
