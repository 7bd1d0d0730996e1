//! The command line: a file a command.

mod args;
mod bench;
mod cells;
mod export;
mod fly;
mod info;
mod output;
mod pvs;
mod scene_args;
mod view;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::printable;

const WRONG_USAGE: u8 = 2;

/// A walkthrough viewer with instant, conservative from-region visibility.
#[derive(Parser)]
#[command(name = "viewcell", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    view: view::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Print the potentially visible set of viewcells
    Pvs(pvs::Args),
    /// Fly a tour off-screen, through the viewer's own worker and renderer
    Fly(fly::Args),
    /// Print a scene's counts, bounds and warnings
    Info(info::Args),
    /// Write a scene, or the PVS of a cell, as GLB
    Export(export::Args),
    /// Measure the papers' tables and the speed comparisons
    Bench(bench::Args),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            eprintln!("{}", one_line(&error));
            return ExitCode::from(WRONG_USAGE);
        }
    };
    let outcome = match cli.command {
        None => view::run(cli.view),
        Some(Command::Pvs(args)) => pvs::run(args),
        Some(Command::Fly(args)) => fly::run(args),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Export(args)) => export::run(args),
        Some(Command::Bench(args)) => bench::run(args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// What is wrong and any tip, without the usage summary that follows them.
fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let is_cause = |paragraph: &&str| !paragraph.starts_with("Usage:") && !paragraph.starts_with("For more");
    let causes: Vec<_> = text.split("\n\n").take_while(is_cause).map(printable).collect();
    format!("{} (see --help)", causes.join("; "))
}
