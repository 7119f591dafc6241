//! Arguments, progress and messages, with a file for each command.

mod calibrate;
mod check;
mod compare;
mod completions;
mod console;
mod estimate;
mod flags;
mod generate;
mod import;
mod init;
mod mapping;
mod merge;
mod run;
mod score;
mod signals;
#[cfg(test)]
mod tests;
mod validate;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use lanerisk::Result;

use console::Console;

/// Simulates motorway traffic, and says where crashes are likely and which design has fewer.
#[derive(Parser)]
#[command(
    version,
    after_help = "To start:\n  lanerisk init .\n  lanerisk run scenarios/a44-peak.ron"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to work on [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show no progress and no notes; results, warnings and errors still appear
    #[arg(long, short, global = true)]
    quiet: bool,
}

// In the order that a study needs them, which is that of `--help`.
#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Check(check::Args),
    Run(run::Args),
    Compare(Box<compare::Args>),
    Import(import::Args),
    Score(Box<score::Args>),
    Screen(Box<calibrate::screen::Args>),
    Calibrate(Box<calibrate::Args>),
    Generate(generate::Args),
    Estimate(estimate::Args),
    Validate(validate::Args),
    Merge(merge::Args),
    Completions(completions::Args),
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.quiet);
    signals::watch();
    match execute(cli, &console) {
        Ok(status) => status,
        Err(error) => {
            console.error(&error);
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}

fn execute(cli: Cli, console: &Console) -> Result<ExitCode> {
    if let Some(threads) = cli.threads {
        lanerisk::set_threads(threads.into())?;
    }
    let done = match cli.command {
        Command::Run(args) => args.execute(console),
        Command::Compare(args) => args.execute(console),
        Command::Merge(args) => args.execute(console),
        Command::Score(args) => args.execute(console),
        Command::Generate(args) => args.execute(console),
        Command::Estimate(args) => args.execute(console),
        Command::Validate(args) => args.execute(console),
        Command::Screen(args) => args.execute(console),
        Command::Calibrate(args) => args.execute(console),
        Command::Check(args) => args.execute(console),
        Command::Init(args) => args.execute(console),
        Command::Import(args) => args.execute(console),
        Command::Completions(args) => return Ok(args.execute(console)),
    };
    done.map(|()| ExitCode::SUCCESS)
}
